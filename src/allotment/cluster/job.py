"""What the jobs on parts share: what they are given, what they hand back, and how their output appears."""

import secrets
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from allotment.building.rules import with_amounts
from allotment.cluster.budget import Budget
from allotment.cluster.workers import Cluster, Workers, engaged
from allotment.errors import InputError
from allotment.formats.copying import copy_as_parquet
from allotment.formats.load import is_path, load_table
from allotment.formats.output import check_writable, explained, replace_folder, replacing
from allotment.formats.parts import Part, is_parquet, parquet_files, parts_of
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.describe import taken_lines
from allotment.reading.follow.rules import rule_amounts, rules_in
from allotment.reading.follow.sides import read_side
from allotment.reading.inputs import TABLES, Inputs, flag
from allotment.reading.opening import dialect_of
from allotment.reading.read import follow, understand
from allotment.reading.recipe import Recipe, Understood
from allotment.reading.recipe_file import load_recipe, save_recipe
from allotment.reading.survey.decimal_mark import common_mark
from allotment.reading.survey.totals import require_no_total, without_totals
from allotment.structures.progress import announce
from allotment.writing.write import encoded, guarded

HEAD = 100_000  # rows from which columns are told
_PIECES = "part-[0-9][0-9][0-9][0-9][0-9][0-9].parquet"
_LITTER = ".DS_Store", "Thumbs.db", "desktop.ini"  # left by looking at a folder in Finder or Explorer


@dataclass(frozen=True)
class Outcome:
    """The figures of an assignment that was solved in parts. Its pairs are in the output."""

    objective: str
    measure: str
    clients: int
    served: int | float
    unserved: int | float
    total: float
    worst: float
    faults: tuple[str, ...]  # none if it is verified
    notes: tuple[str, ...] = ()
    taken: tuple[str, ...] = ()  # which columns were used
    totals: tuple[float, ...] = ()  # shortlist: of each plan
    changes: pl.DataFrame | None = field(default=None, repr=False)  # shortlist: from the best plan
    providers: pl.DataFrame | None = field(default=None, repr=False)  # optimal: load and price
    traffic: tuple[int, ...] = ()  # optimal: bytes of arrays to and from the workers, in each round


class Tally(NamedTuple):
    clients: int
    served: float
    unserved: float
    total: float
    worst_cost: float
    faults: tuple[str, ...]

    @classmethod
    def of(cls, result: Result, faults: Iterable[str]) -> "Tally":
        worst = (result.problem.source.sign * result.value).max(initial=-float("inf"))
        return cls(
            len(result.problem.demand), result.served, result.unserved.sum().item(), result.total, worst, tuple(faults)
        )

    def __add__(self, other: "Tally") -> "Tally":  # type: ignore[override]
        sums = (ours + theirs for ours, theirs in zip(self[:4], other[:4], strict=True))
        return Tally._make([*sums, max(self.worst_cost, other.worst_cost), (self.faults + other.faults)[:10]])

    def outcome(self, objective: str, label: str, sign: int, notes: Iterable[str], taken: tuple[str, ...]) -> Outcome:
        worst = sign * float(self.worst_cost) if self.served else float("nan")
        return Outcome(
            objective,
            label,
            self.clients,
            self.served,
            self.unserved,
            self.total,
            worst,
            self.faults,
            tuple(dict.fromkeys(notes))[:20],
            taken,
        )


NOTHING = Tally(0, 0, 0, 0.0, -float("inf"), ())


class Job(NamedTuple):
    inputs: Inputs
    budget: Budget
    workers: Workers
    pieces: Path | None  # the folder for the output's parts, if there is output

    def parts(self, option: str, bytes_each: float) -> list[Part]:
        """`bytes_each` is for a row, beside what its columns take. Text is first copied to the scratch folder."""
        if not is_path(given := getattr(self.inputs, option)):
            raise InputError(f"To be read in parts, {flag(option)} has to name a CSV file, or Parquet.")
        path, copy_of = Path(given), None
        if not is_parquet(path):
            announce("Copying")
            text, path = path, self.workers.scratch / option
            copy_of = text.name, copy_as_parquet(text, path, dialect_of(self.inputs, option))
        head = parts_of(path, None)[0].read(1000)
        parts = parts_of(path, self.budget.rows(bytes_each + 4 * head.estimated_size() / max(len(head), 1)))
        parts = [part._replace(copy_of=copy_of) for part in parts]
        if copy_of:
            require_no_total(
                parts[-1]._replace(start=parts[-1].start + max(parts[-1].rows - 3, 0)).table(), self.inputs
            )
        return parts

    def head(
        self, option: str, parts: list[Part], usual_capacity: str | None = None, keeps: Collection[str] = ()
    ) -> tuple[Problem, Recipe]:
        """The problem of the first rows of the table in parts, and the recipe for any others.

        The other tables are in the recipe themselves, so that it can travel to workers. Minimums are a rule of
        the first problem alone, and are not checked against its few clients.
        """
        inputs = self.inputs.changed({option: parts[0].table(HEAD)})
        opened = {
            other: without_totals(load_table(given, dialect_of(inputs, other)), [], inputs)
            for other in TABLES
            if other != option and (given := getattr(inputs, other)) is not None and not inputs.recipe
        }
        understood = understand(inputs.changed(opened), usual_capacity)
        for rule in (rule for rule in rules_in(understood) if rule not in keeps):
            raise InputError(
                f"Work in parts cannot keep to {flag(rule)} here. "
                "Solve in memory, with no --memory or --cluster, or leave the rule out."
            )
        if understood.what_if:
            raise InputError(
                "Work in parts cannot make a recipe's what_if changes. Solve in memory, or edit the files."
            )
        plain = _without_minimums(understood)
        problem = _with_minimums(follow(plain, usual_capacity), understood, usual_capacity)
        if inputs.save_recipe:
            files = {name: getattr(self.inputs, name) or getattr(understood.inputs, name) for name in understood.tables}
            save_recipe(Recipe(understood.inputs.changed(files), understood.recipes), Path(inputs.save_recipe))
        # A later part may have no cell that shows the decimal mark.
        mark = common_mark(understood.tables, understood.recipes)
        return problem, Recipe(
            plain.inputs.changed({option: None, "decimal": plain.inputs.decimal or mark}), plain.recipes
        )

    def piece(self, number: int) -> Path | None:
        return self.pieces and self.pieces / f"part-{number:06}.parquet"


def _without_minimums(understood: Understood) -> Understood:
    recipes = {name: own.giving(minimum=None) for name, own in understood.recipes.items()}
    return understood._replace(inputs=understood.inputs.changed({"minimum": None}), recipes=recipes)


def _with_minimums(problem: Problem, understood: Understood, usual_capacity: str | None) -> Problem:
    if "minimum" not in rules_in(understood):
        return problem
    least = rule_amounts(understood, read_side(understood, "providers"), "minimum")
    rules = with_amounts(problem, 0 if least is None else least, None, (None, None), None)
    return replace(problem, rules=rules, origin=problem.origin._replace(taken=taken_lines(understood, usual_capacity)))


def write_piece(frame: pl.DataFrame, path: Path | None) -> None:
    if path:
        with replacing(path) as draft:
            draft.write_bytes(encoded(frame, ".parquet"))


def in_all(taken: Sequence[str], role: str, name: object, rows: int) -> tuple[str, ...]:
    """What was taken from the head of a table, said of the whole."""
    return tuple(
        f"{role}: {Path(str(name)).name}, {rows:,} rows; {line.partition(' rows; ')[2]}"
        if line.startswith(role)
        else line
        for line in taken
    )


@contextmanager
def started(
    inputs: Inputs, budget: Budget, cluster: Cluster, output: Path | None, scratch: Path | None
) -> Iterator[Job]:
    """Workers of another machine get their scratch folder beside the output, which they have to see anyway."""
    if inputs.repeats:
        raise InputError(
            "--repeats does not go with --memory or --cluster: a part cannot see the others. Leave one out."
        )
    if inputs.recipe:
        inputs = inputs.changed(
            {
                name: path
                for name, path in load_recipe(Path(inputs.recipe)).inputs.given().items()
                if getattr(inputs, name) is None
            }
        )
    if output:
        _check_output(output, [Path(given) for given in vars(inputs).values() if is_path(given)])
    here = cluster is None or (isinstance(cluster, str) and cluster.startswith("local"))
    home = scratch or (output.absolute().parent if output else None if here else Path.cwd())
    with explained(home or Path(tempfile.gettempdir())):
        folder = tempfile.TemporaryDirectory(prefix=".allotment-", dir=home, ignore_cleanup_errors=True)
    pieces = output and output.absolute().with_name(f".{secrets.token_hex(4)}-{output.name}")
    try:
        with folder, engaged(cluster, Path(folder.name).absolute()) as workers:
            if pieces:
                with explained(pieces.parent):
                    pieces.mkdir()
            yield Job(inputs, budget, workers, pieces)
    finally:
        if pieces:
            shutil.rmtree(pieces, ignore_errors=True)


def _check_output(path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() not in (".parquet", ".csv", ""):
        raise InputError(f"{path} is no format that can be written in parts. Name a .parquet folder or a .csv file.")
    for given in filter(Path.exists, inputs):
        if path.resolve().is_relative_to(given.resolve()) or given.resolve().is_relative_to(path.resolve()):
            raise InputError(f"{path} is one of the inputs, or in with one. Choose another name for the output.")
    if not (path.is_dir() and path.suffix.lower() != ".csv"):
        check_writable(path)
    elif not all(file.match(_PIECES) or file.name in _LITTER for file in path.iterdir()):
        raise InputError(f"{path} is a folder with other files in it. Choose another name for the output.")


def publish(pieces: Path, output: Path) -> None:
    """A folder takes the output's place by renaming. For CSV, the pieces are joined."""
    files = parquet_files(pieces)
    if output.suffix.lower() == ".csv":
        with replacing(output) as draft, draft.open("wb") as file:
            for piece in files:
                frame, first = guarded(pl.read_parquet(piece, glob=False)), piece == files[0]
                file.write(frame.write_csv(include_header=first).encode("utf-8-sig" if first else "utf-8"))
        return
    with explained(output):
        for stray in set(pieces.iterdir()) - set(files):  # the draft of a worker that was lost
            stray.unlink()
    replace_folder(pieces, output)
