"""Everything that can be said about the input: `read_problem`'s keywords, and the commands' flags."""

from dataclasses import dataclass, field
from typing import Any


def option(panel: str, takes: str | None, meaning: str, short: str | None = None) -> Any:
    """A field, with what the command line needs to offer it. One that takes nothing is a switch."""
    about = {"panel": panel, "takes": takes, "meaning": meaning, "short": short}
    return field(default=None if takes else False, metadata=about)


@dataclass(frozen=True)
class Inputs:
    clients: Any = option("Input", "FILE", "Who needs a place: a row for each.", "-c")
    providers: Any = option("Input", "FILE", "Who offers places: a row for each.", "-p")

    costs: Any = option("Input", "FILE", "Costs of pairs, long or wide. A missing pair is forbidden.")
    roads: Any = option("Input", "FILE", "Travel by road: GraphML, or a table of from, to and length.")
    nodes: Any = option("Input", "FILE", "The coordinates of the nodes in a table of roads.")

    attributes: Any = option(
        "Input", "A,B,C:min", "Weights in the clients, values in the providers; :min if less is better."
    )
    rankings: Any = option("Input", "FILE", "The clients' ranked lists of providers.")
    priorities: Any = option("Input", "FILE", "The providers' ranked lists of clients, or a number for each client.")
    groups: Any = option("Input", "FILE", "Groups of providers, and the capacity that each shares.")
    demand: Any = option("Columns", "COLUMN|NUMBER", "What each client needs. 1 if no column is found.")
    capacity: Any = option("Columns", "COLUMN|NUMBER|equal|unlimited", "What each provider holds.")
    client_id: str | None = option("Columns", "COLUMN", "The clients' ids.")
    provider_id: str | None = option("Columns", "COLUMN", "The providers' ids.")
    client_coordinates: Any = option("Columns", "COLUMNS", "Such as lat,lon or x,y,z.")
    provider_coordinates: Any = option("Columns", "COLUMNS", "The same for the providers.")

    value: str | None = option("Columns", "COLUMN", "The costs or ranks in a long table.")
    layout: str | None = option(
        "Columns", "NAME", "If the guess is wrong. Costs: long or wide. Rankings: long, choices, grid or cell."
    )
    weight: str | None = option("Columns", "NAME", "The roads' attribute to add up, if not length.")

    priority: str | None = option("Columns", "COLUMN", "Each client's priority.")
    client_weight: str | None = option(
        "Columns", "COLUMN", "For shortlist: multiplies each client's part of the total."
    )
    group: str | None = option("Columns", "COLUMN", "Each provider's group.")
    priority_order: str | None = option("Rankings", "low|high", "Which priority numbers come first.")
    lottery: Any = option("Rankings", "SEED|COLUMN", "Settle ties by lot, and not by row order.")
    lottery_per_provider: bool = option("Rankings", None, "Draw anew at each provider.")
    unranked: str | None = option("Rankings", "unacceptable|last", "What a provider that a client left out is.")
    pair_limit: Any = option("Rankings", "NUMBER", "The most that one client gets from one provider.")
    maximize: bool = option("Rules", None, "The table holds scores: more is better.")
    scale: str | None = option("Rules", "minmax|percentile|none", "How attributes are brought to one scale.")
    directed: bool = option("Rules", None, "Each row of the table of roads is one direction only.")
    metric: str | None = option(
        "Rules",
        "NAME",
        "haversine (for latitude and longitude), euclidean (for the rest), sqeuclidean, manhattan or chebyshev.",
    )
    max_cost: Any = option(
        "Rules", "NUMBER|COLUMN", "Forbid pairs that cost more; a column gives each provider's reach."
    )

    where: Any = option("Rows", "COLUMN=VALUE", "Keep only such rows, in each table that has the column. Repeatable.")
    client_where: Any = option("Rows", "COLUMN=VALUE", "The same, for the clients alone.")
    provider_where: Any = option("Rows", "COLUMN=VALUE", "The same, for the providers alone.")
    carry: Any = option("Columns", "COLUMNS|all", "Columns of the two sides to repeat in the output.")
    sheet: str | None = option("File format", "NAME", "Of a workbook. FILE#NAME chooses for one file, or a map layer.")
    client_crs: str | None = option("File format", "EPSG:CODE", "The system of the clients' x and y.")
    provider_crs: str | None = option("File format", "EPSG:CODE", "The same for the providers.")
    encoding: str | None = option("File format", "NAME", "Such as cp1252, if the guess is wrong.")
    separator: str | None = option("File format", "CHARACTER", "Between cells, if the guess is wrong; 'tab' for a tab.")
    decimal: str | None = option("File format", ".|,", "The decimal mark, where 1,234 or 1.234 could mean either.")
    skip_bad_rows: bool = option("File format", None, "Leave out rows with bad values, and list them.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
