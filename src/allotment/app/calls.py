"""What the page can ask of the worker.

To solve, the job is written down as a recipe and run from that, as the command would run it. So the recipe that
is downloaded repeats exactly what was shown.
"""

import json
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from allotment.app import arrange, menus, new_provider
from allotment.app.aims import AIMS
from allotment.app.job import Job
from allotment.app.look import look
from allotment.app.settings import trouble
from allotment.app.solved import Asked, Solved
from allotment.app.uploads import BYTES, LIMIT, Uploads
from allotment.app.worker import Reply
from allotment.errors import InputError, check_choice
from allotment.hints import Side
from allotment.jobs import steps
from allotment.jobs.answer import Destination, NotVerifiedError
from allotment.model.objectives import OBJECTIVES
from allotment.reading.follow.what_if import can_reorder
from allotment.reading.inputs import Inputs
from allotment.reading.recipe import TableRecipe, Understood
from allotment.reading.recipe_file import as_toml
from allotment.report.explain import find
from allotment.report.figures import Json
from allotment.structures.progress import announce

_Kept = TypeVar("_Kept")
_CALLS = "begin", "example", "drop", "pick", "look", "solve", "rows", "reason", "map", "matchings", "place", "download"
_DOWNLOADS = {
    "workbook": "allotment.xlsx",
    "table": "allotment.csv",
    "report": "allotment.html",
    "recipe": "allotment.toml",
}


class Calls:
    def __init__(self, folder: Path, basemap: str | None) -> None:
        self._uploads, self._to = Uploads(folder), Destination(basemap=basemap)
        self._read: dict[str, Understood] = {}
        self._results: dict[str, Solved] = {}

    def answer(self, name: str, arguments: Json) -> Reply:
        job, status = Job(), 400
        try:
            check_choice("The call", name, _CALLS)
            job = Job.of(arguments.pop("job", {}))
            found = getattr(self, name)(job, **arguments)
            if isinstance(found, bytes):
                return Reply(200, found, "application/octet-stream")
            return Reply(200, json.dumps(found, allow_nan=False).encode())
        except InputError as error:
            shown = trouble(error, self._uploads.unnamed(str(error)), job)
        except NotVerifiedError as error:
            shown = {"text": f"The answer failed its check, and is not shown. {' '.join(error.args)}"}
        except MemoryError:
            shown = {"text": "This problem does not fit in memory. Keep fewer rows, or use a larger machine."}
        except Exception as error:
            traceback.print_exc()
            shown = {"text": f"Allotment failed with {type(error).__name__}. Its terminal has the details."}
            status = 500
        return Reply(status, json.dumps({"trouble": shown}).encode())

    def begin(self, job: Job) -> Json:
        examples = [{"name": name, "title": own.title, "about": own.about} for name, own in arrange.EXAMPLES.items()]
        return {"limit": LIMIT, "bytes": BYTES, "examples": examples, "roles": menus.ROLES, "job": job.as_json()}

    def example(self, job: Job, name: str) -> Json:
        check_choice("The example", name, arrange.EXAMPLES)
        return arrange.example(name, self._uploads).as_json()

    def drop(self, job: Job, names: list[str]) -> Json:
        announce("Reading")
        return arrange.with_dropped(job, names, self._uploads).as_json()

    def pick(self, job: Job, table: str, column: str, part: str) -> Json:
        check_choice("The part", part, menus.picks_for(table))
        last = self._read.get(job.key(self._uploads))
        return menus.picking(job, table, column, part, last.recipes[table] if last else TableRecipe()).as_json()

    def look(self, job: Job) -> Json:
        try:
            understood: Understood | InputError = self._understood(job)
        except InputError as error:
            understood = error
        return look(job, self._uploads, understood)

    def solve(self, job: Job) -> Json:
        solved, understood, aim = self._solved(job), self._understood(job), AIMS[job.aim]
        announce("Drawing")
        outputs = "-o", _DOWNLOADS["workbook"], "--report", _DOWNLOADS["report"]
        tiles = ("--basemap", self._to.basemap) if self._to.basemap and solved.plane and solved.plane.crs else ()
        return solved.overview | {
            "changes": solved.said(job.what_if),
            "new_provider": new_provider.form(understood),
            "has_matchings": OBJECTIVES[aim.objective].has_cutoffs and can_reorder(understood, "provider"),
            "command": aim.line("--recipe", _DOWNLOADS["recipe"], *outputs, *tiles),
            "downloads": _DOWNLOADS,
        }

    def rows(self, job: Job, asked: Json) -> Json:
        return self._solved(job).rows(Asked(**asked))

    def reason(self, job: Job, side: Side, who: str | int) -> Json:
        """`who` is an id, or a row."""
        solved = self._solved(job)
        found = solved.reason(side, who if isinstance(who, int) else find(solved.result.problem, who, side)[1])
        return found if can_reorder(self._understood(job), side) else found | {"list": []}

    def map(self, job: Job, window: list[list[float]]) -> Json | None:
        return self._solved(job).map(np.array(window, float).reshape(2, 2))

    def matchings(self, job: Job) -> Json:
        return self._solved(job).matchings()

    def place(self, job: Job, x: float, y: float) -> Json:
        plane = self._solved(job).plane
        return new_provider.cells_at(self._understood(job), plane, x, y) if plane else {}

    def download(self, job: Job, kind: str) -> bytes:
        check_choice("The download", kind, _DOWNLOADS)
        solved = self._solved(job)
        self._uploads.recipe.write_text(solved.recipe, "utf-8", "replace")  # the report gives its checksum
        if kind == "recipe":
            return self._uploads.recipe.read_bytes()
        announce("Writing")
        with tempfile.TemporaryDirectory() as folder:
            path, command = Path(folder) / _DOWNLOADS[kind], AIMS[job.aim].command
            report = Destination(report=path, command=command, basemap=self._to.basemap)
            solved.found.write(report if kind == "report" else Destination(path))
            return path.read_bytes()

    def _understood(self, job: Job) -> Understood:
        return _kept(self._read, job.key(self._uploads), 1, lambda: job.understood(self._uploads))

    def _solved(self, job: Job) -> Solved:
        check_choice("The aim", job.aim, AIMS)
        return _kept(self._results, f"{job.key(self._uploads)} {job.aim} {job.what_if!r}", 4, lambda: self._run(job))

    def _run(self, job: Job) -> Solved:
        aim, before = AIMS[job.aim], None
        with suppress(InputError):  # the changes may be what makes it possible
            before = self._solved(job._replace(what_if=())).result if job.what_if else None
        recipe = as_toml(self._understood(job).recipe._replace(what_if=job.what_if), self._uploads.folder)
        self._uploads.recipe.write_text(recipe, "utf-8", "replace")
        usual = OBJECTIVES[aim.objective].usual_capacity
        problem = steps.read(Inputs(recipe=self._uploads.recipe), Destination(), usual, weighted=aim.lists_plans)
        announce("Solving")
        if not (answer := aim.run(problem)).ok:
            raise NotVerifiedError(*cast(list[str], answer.figures()["faults"]))
        return Solved(answer, recipe, self._to.tiles, before)


def _kept(kept: dict[str, _Kept], key: str, most: int, make: Callable[[], _Kept]) -> _Kept:
    """The last few that were asked for stay in memory."""
    kept[key] = found = kept.pop(key) if key in kept else make()
    for old in list(kept)[:-most]:
        del kept[old]
    return found
