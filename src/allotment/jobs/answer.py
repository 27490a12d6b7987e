"""What a job hands back, and where it is asked to write."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from allotment.formats.tiles import TileServer

if TYPE_CHECKING:
    from allotment.model.plan import Plan
    from allotment.model.result import Result


@dataclass(frozen=True)
class Destination:
    output: Path | None = None
    as_json: bool = False
    report: Path | None = None
    command: Mapping[str, object] = field(default_factory=dict)  # its name and own options, for the report
    waiting_lists: Path | None = None
    basemap: str | None = None

    @property
    def tiles(self) -> TileServer | None:
        return None if self.basemap is None else TileServer.named(self.basemap)

    def written(self) -> list[tuple[str, str]]:
        return [("Written", str(path)) for path in (self.output, self.waiting_lists, self.report) if path]


class Lines(NamedTuple):
    """Headings, each with what stands beside it."""

    lines: Sequence[tuple[str, str]]


class Grid(NamedTuple):
    """A small table, headings first."""

    rows: Sequence[Sequence[str]]
    left: int = 1  # so many columns are words, and the others figures


Block: TypeAlias = Lines | Grid | str


class Found(NamedTuple):
    """For a front end that shows a result itself, and writes it later."""

    result: "Result"
    lines: Callable[[], Sequence[tuple[str, str]]]  # its summary, and what was verified
    write: Callable[[Destination], Sequence[str]]  # returns notes
    plans: Sequence["Plan"] = ()


class Answer(NamedTuple):
    """For a program and for a person. Each is worked out only if it is asked for."""

    figures: Callable[[], Mapping[str, object]]
    text: Callable[[], Iterable[Block]]
    notes: Sequence[str] = ()
    taken: Sequence[str] = ()  # what was read from where, if the job did its own reading
    ok: bool = True
    found: "Found | None" = None


class NotVerifiedError(Exception):
    """The checker rejected a result, so nothing was written. The arguments are the faults."""
