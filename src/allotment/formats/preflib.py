"""PrefLib's ordinal files (soc, soi, toc, toi), as a long table."""

import re

import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.structures.memory import require_memory

_NAME = re.compile(r"#\s*ALTERNATIVE NAME (\d+):\s*(.*)")
_ORDER = re.compile(r"(\d{1,9})\s*:((?:[\d\s,]|\{[\d\s,]*\})*+)")


def is_preflib(data: bytes) -> bool:
    return data.startswith(b"#") and b"ALTERNATIVE NAME" in data[:4096]


def read_preflib(text: str, name: str) -> Table:
    """Rows of voter, alternative and rank, with voters numbered from 1."""
    names: dict[str, str] = {}
    rows: list[tuple[int, int, str | None, int | None]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if named := _NAME.fullmatch(line):
            names[named[1]] = named[2] or named[1]
        elif order := _ORDER.fullmatch(line):
            places = enumerate(re.findall(r"\{[^{}]*\}|\d+", order[2]), 1)
            ranked = [(choice, rank) for rank, place in places for choice in re.findall(r"\d+", place)]
            for unknown in [choice for choice, _ in ranked if choice not in names][:1]:
                raise InputError(f"{name}, line {number}: there is no alternative {unknown}. Name it in the header.")
            rows += [(number, int(order[1]), *choice) for choice in ranked]
            rows += [(number, int(order[1]), None, None)] * (not ranked)
        elif line and not line.startswith("#"):
            raise InputError(f"{name}, line {number}: this is no PrefLib order. Write it as '3: 1,2,{{4,5}}'.")
    require_memory(200 * sum(row[1] for row in rows), name, "Check its counts of voters.")
    if len(set(names.values())) < len(names):
        names = {number: number for number in names}
    schema = {"line": pl.Int64, "count": pl.Int64, "option": pl.String, "rank": pl.Int64}
    orders = pl.DataFrame(rows, schema, orient="row").with_columns(pl.col("option").replace(names))
    voters = orders.unique("line", maintain_order=True).filter(pl.col("count") > 0)
    voters = voters.select(pl.col("line").repeat_by("count").explode()).with_row_index("voter", 1)
    long = voters.join(orders.drop("count"), on="line", maintain_order="left_right")
    return Table(
        name, long.drop("line"), long["line"].to_numpy(), listed=pl.Series(list(names.values()), dtype=pl.String)
    )
