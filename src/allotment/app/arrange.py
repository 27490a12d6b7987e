"""From files that were just dropped, or an example, to a job."""

import shutil
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from allotment.app.job import Job
from allotment.app.uploads import Uploads, is_recipe
from allotment.errors import InputError
from allotment.formats.graphml import is_graphml
from allotment.formats.load import load_table, sheets_in
from allotment.formats.osm import osm_format
from allotment.formats.table import Dialect, Table
from allotment.jobs.first_run import examples_folder
from allotment.reading.inputs import TABLES
from allotment.reading.recipe_file import load_recipe
from allotment.reading.survey.roles import guess_roles

_BESIDE_A_SHAPEFILE = ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd"


class Example(NamedTuple):
    title: str
    about: str
    job: Job


_TOWN = {"clients": "homes.csv", "providers": "schools.csv"}
_ROUND = {"priority": "band,sibling_at:here,distance", "category": "group", "draw": "lotto 4 17 23 31"}
EXAMPLES = {
    "catchments": Example("School catchments", "Homes and schools on a map", Job(tables=_TOWN | {"roads": "town.osm"})),
    "sites": Example(
        "A new school",
        "Which of three plots to build on",
        Job((), _TOWN | {"providers": "sites.csv"}, {"open_count": 7, "keep_open": "existing"}, aim="sites"),
    ),
    "admissions": Example(
        "Admissions",
        "Choices, priorities and a draw",
        Job((), {"rankings": "forms.csv", "providers": "intake.csv", "reserves": "reserves.csv"}, _ROUND, aim="stable"),
    ),
    "placements": Example(
        "Placements",
        "Both sides rank each other",
        Job((), {"rankings": "trainees.csv", "priorities": "teams.csv"}, {"capacity": 1}, aim="stable"),
    ),
    "housing": Example(
        "Housing",
        "What households want in a flat",
        Job(
            (),
            {"clients": "applicants.csv", "providers": "flats.csv"},
            {"attributes": "size,rooms,rent:min", "capacity": 1},
        ),
    ),
    "quotes": Example(
        "Buying", "Suppliers' prices for parts", Job((), {"costs": "quotes.csv"}, {"capacity": "unlimited"})
    ),
}


def example(name: str, uploads: Uploads) -> Job:
    job = EXAMPLES[name].job
    if "roads" in job.tables and not find_spec("osmium"):  # without the geo extra, it goes by straight lines
        job = job._replace(tables=_TOWN)
    for file in job.tables.values():
        shutil.copyfile(examples_folder() / file, uploads.path(file))
    return job._replace(files=tuple(job.tables.values()))


def with_dropped(job: Job, names: list[str], uploads: Uploads) -> Job:
    """Each sheet is a table. A new table takes a part that is still free."""
    files = [name for name in names if not (is_recipe(name) or name.lower().endswith(_BESIDE_A_SHAPEFILE))]
    new = [table for file in files for table in _tables_in(uploads.path(file)) if table not in job.files]
    job = job._replace(files=(*job.files, *new))
    for name in filter(is_recipe, names):
        job = _with_recipe(job, name, uploads)
    taken = {option: own for option, name in job.tables.items() if (own := _dropped(name, job))}
    tables, found = dict[str, Table](), dict[str, str]()
    for name in (name for name in new if name not in taken.values()):
        if _is_network(uploads.path(name) if name in files else None):
            found.setdefault("roads", name)
        else:
            with suppress(InputError):  # the page tells of that in the file's place
                tables[name] = load_table(uploads.table(name), Dialect())
    return job._replace(tables={**job.tables, **found, **guess_roles(tables, {*taken, *found}), **taken})


def _tables_in(path: Path) -> list[str]:
    with suppress(InputError):
        if len(sheets := sheets_in(path)) > 1:
            return [f"{path.name}#{sheet}" for sheet in sheets]
    return [path.name]


def _dropped(name: str, job: Job) -> str | None:
    """A recipe may name the sheet of a workbook that shows only one."""
    return next((own for own in (name, name.rpartition("#")[0]) if own in job.files), None)


def _is_network(path: Path | None) -> bool:
    if path is None:
        return False
    with path.open("rb") as file:
        return bool(osm_format(head := file.read(4096)) or is_graphml(head))


def _with_recipe(job: Job, name: str, uploads: Uploads) -> Job:
    """Its files are known by their last names alone, and have to be dropped too."""
    recipe, tables = load_recipe(uploads.path(name)), {}
    for option, own in recipe.tables.items():
        if path := getattr(recipe.inputs, option):
            tables[option] = PureWindowsPath(path).name + f"#{own.sheet}" * bool(own.sheet)
    options = {option: value for option, value in recipe.inputs.given().items() if option not in TABLES}
    return job._replace(tables=tables, options=options, recipe=name, what_if=recipe.what_if)
