"""Everything that can be said about the input: `read_problem`'s keywords, and the commands' flags."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from allotment.formats.table import Table
    from allotment.hints import Capacity, FilePath, Graph, Numbers, TableLike

Names: TypeAlias = str | Sequence[str] | None  # of columns, in a list or with commas between
Conditions: TypeAlias = str | Sequence[str] | Mapping[str, object] | None


def option(panel: str, takes: str | None, meaning: str, short: str | None = None) -> Any:
    """A field, with what the command line needs to offer it. One that takes nothing is a switch."""
    about = {"panel": panel, "takes": takes, "meaning": meaning, "short": short}
    return field(default=None if takes else False, metadata=about)


@dataclass(frozen=True)
class Inputs:
    clients: "TableLike | Table | None" = option("Input", "FILE", "Who needs a place: a row for each.", "-c")
    providers: "TableLike | Table | None" = option("Input", "FILE", "Who offers places: a row for each.", "-p")

    costs: "TableLike | Table | None" = option(
        "Input", "FILE", "Costs of pairs, long or wide. A missing pair is forbidden."
    )
    roads: "TableLike | Graph | None" = option(
        "Input", "FILE", "Travel by road: OpenStreetMap, a layer of lines, GraphML, or a table of from, to and length."
    )
    nodes: "TableLike | Table | None" = option("Input", "FILE", "The coordinates of the nodes in a table of roads.")

    attributes: Names = option(
        "Input", "A,B,C:min", "Weights in the clients, values in the providers; :min if less is better."
    )
    rankings: "TableLike | Table | None" = option("Input", "FILE", "The clients' ranked lists of providers.")
    priorities: "TableLike | Table | None" = option(
        "Input", "FILE", "The providers' ranked lists of clients, or a number for each client."
    )
    groups: "TableLike | Table | None" = option(
        "Rules", "FILE", "Groups of providers, and the capacity that each shares."
    )
    forbid: "TableLike | Table | None" = option("Rules", "FILE", "Pairs of client and provider that are not allowed.")
    require: "TableLike | Table | None" = option("Rules", "FILE", "Pairs that are agreed, perhaps with a least amount.")
    reserves: "TableLike | Table | None" = option(
        "Admissions", "FILE", "Reserved places: provider, category and places."
    )
    after: "TableLike | Table | None" = option(
        "Admissions", "FILE", "Earlier offers. Nobody loses one except for a better."
    )
    demand: "Numbers | None" = option("Columns", "COLUMN|NUMBER", "What each client needs. 1 if no column is found.")
    capacity: "Capacity" = option("Columns", "COLUMN|NUMBER|equal|unlimited", "What each provider holds.")
    client_id: str | None = option("Columns", "COLUMN", "The clients' ids.")
    provider_id: str | None = option("Columns", "COLUMN", "The providers' ids.")
    client_coordinates: Names = option("Columns", "COLUMNS", "Such as lat,lon or x,y,z.")
    provider_coordinates: Names = option("Columns", "COLUMNS", "The same for the providers.")

    value: str | None = option("Values", "COLUMN", "The costs or ranks in a long table.")
    layout: str | None = option(
        "Columns", "NAME", "If the guess is wrong. Costs: long or wide. Rankings: long, choices, grid or cell."
    )
    weight: str | None = option("Roads", "NAME", "What to add up, if not length: a column, or time for minutes.")
    travel: str | None = option("Roads", "drive|walk|cycle", "Which ways of OpenStreetMap may be used.")
    snap: str | None = option(
        "Roads", "road|node", "Put points on the nearest place along a road, or the nearest node."
    )
    speed: str | None = option("Roads", "COLUMN", "The lines' speeds in km/h, for travel time.")
    direction: str | None = option("Roads", "COLUMN", "Which way each road may be travelled.")
    road_crs: str | None = option("Roads", "EPSG:CODE", "The system of the roads' x and y.")

    priority: str | None = option(
        "Admissions",
        "COLUMN|CRITERIA",
        "Each client's priority, or criteria in turn: band,score:high,sibling_at:here,distance.",
    )
    client_weight: str | None = option(
        "Columns", "COLUMN", "For shortlist: multiplies each client's part of the total."
    )
    group: str | None = option("Rules", "COLUMN", "Each provider's group.")
    priority_order: str | None = option("Rankings", "low|high", "Which priority numbers come first.")
    draw: str | None = option("Admissions", "TEXT", "Settle ties by the SHA-256 of TEXT:id, which anybody can check.")
    category: str | None = option("Admissions", "COLUMN", "Each client's categories, for --reserves.")
    reserve_order: str | None = option("Admissions", "reserved-first|open-first", "Which places are filled first.")
    lottery: "Numbers | None" = option("Rankings", "SEED|COLUMN", "Settle ties by lot, and not by row order.")
    lottery_per_provider: bool = option("Rankings", None, "Draw anew at each provider.")
    unranked: str | None = option("Rankings", "unacceptable|last", "What a provider that a client left out is.")
    pair_limit: int | str | None = option("Rules", "NUMBER", "The most that one client gets from one provider.")
    minimum: "Numbers | None" = option("Rules", "COLUMN|NUMBER", "Each provider's least load.")
    same: Names = option("Rules", "COLUMN...", "A pair needs a label in common there. Repeatable.")
    different: Names = option("Rules", "COLUMN...", "A pair must have no label in common there. Repeatable.")
    unserved_cost: "Numbers | None" = option(
        "Rules", "COLUMN|NUMBER", "The price of leaving one unit out, in place of serving the most first."
    )
    whole: bool = option("Sites", None, "A client is served in full by one provider, or not at all.")
    open_count: int | str | None = option(
        "Sites", "NUMBER|fewest", "At most so many providers open, or the fewest that will do."
    )
    opening_cost: "Numbers | None" = option("Sites", "COLUMN|NUMBER", "Paid for each provider that opens.")
    keep_open: Names = option("Sites", "COLUMN|ID,ID", "A column of yes and no, or ids: open whatever it costs.")
    may_close: bool = option("Sites", None, "A provider takes its minimum or nobody.")
    maximize: bool = option("Values", None, "The table holds scores: more is better.")
    scale: str | None = option("Values", "minmax|percentile|none", "How attributes are brought to one scale.")
    directed: bool = option("Roads", None, "Each row of the table of roads is one direction only.")
    metric: str | None = option(
        "Values",
        "NAME",
        "haversine (for latitude and longitude), euclidean (for the rest), sqeuclidean, manhattan or chebyshev.",
    )
    max_cost: "Numbers | None" = option(
        "Rules", "NUMBER|COLUMN", "Forbid pairs that cost more; a column gives each provider's reach."
    )

    where: Conditions = option(
        "Rows", "COLUMN=VALUE", "Keep only such rows, in each table that has the column. Repeatable."
    )
    client_where: Conditions = option("Rows", "COLUMN=VALUE", "The same, for the clients alone.")
    provider_where: Conditions = option("Rows", "COLUMN=VALUE", "The same, for the providers alone.")
    carry: Names = option("Columns", "COLUMNS|all", "Columns of the two sides to repeat in the output.")
    ignore: Names = option("Columns", "NAME...", "A column or a row to pass over, or a word for no offer. Repeatable.")
    include: Names = option(
        "Columns", "NAME...", "A column or a row that is real, though it looks like a sum. Repeatable."
    )
    repeats: str | None = option("Rows", "first|last", "Which row counts when a client stands twice.")
    recipe: "FilePath | None" = option(
        "Recipe", "FILE.toml", "Read the files as a saved recipe says. Flags win over it."
    )
    save_recipe: "FilePath | None" = option("Recipe", "FILE.toml", "Write down how the files were read.")
    sheet: str | None = option("File format", "NAME", "Of a workbook. FILE#NAME chooses for one file, or a map layer.")
    client_crs: str | None = option("File format", "EPSG:CODE", "The system of the clients' x and y.")
    provider_crs: str | None = option("File format", "EPSG:CODE", "The same for the providers.")
    encoding: str | None = option("File format", "NAME", "Such as cp1252, if the guess is wrong.")
    separator: str | None = option("File format", "CHARACTER", "Between cells, if the guess is wrong; 'tab' for a tab.")
    decimal: str | None = option("File format", ".|,", "The decimal mark, where 1,234 or 1.234 could mean either.")
    skip_bad_rows: bool = option("File format", None, "Leave out rows with bad values, and list them.")

    def given(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if value is not None and value is not False}

    def changed(self, options: Mapping[str, object]) -> "Inputs":
        return replace(self, **options)  # type: ignore[arg-type]


TABLES = tuple(entry.name for entry in fields(Inputs) if entry.metadata["takes"] == "FILE")


def listed(given: Names) -> list[str]:
    """Each name as it was given and, as it may be several, its parts between commas."""
    names = [given] if isinstance(given, str) else list(map(str, given or ()))
    return list(dict.fromkeys([*names, *(part.strip() for name in names for part in name.split(","))]))


def as_number(given: object) -> int | float | None:
    """A number if `given` is one, or spells one."""
    if isinstance(given, Real):
        return int(given) if isinstance(given, Integral) else float(given)
    for kind in (int, float) if isinstance(given, str) else ():
        with suppress(ValueError):
            return kind(str(given))
    return None


def column_in(given: object) -> str | None:
    """The column that an amount's option names, unless it gives numbers or a word."""
    return (
        given if isinstance(given, str) and as_number(given) is None and given not in ("equal", "unlimited") else None
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-").replace("open-count", "open")
