"""The report: one HTML file with its script, style and data inside, which asks nothing of the network."""

import base64
import gzip
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
import polars as pl

from allotment import __version__
from allotment.checks.verify import Verdict
from allotment.errors import InputError
from allotment.formats.output import check_writable, replacing
from allotment.formats.table import listing
from allotment.formats.tiles import TileServer
from allotment.model.plan import Plan
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.inputs import flag
from allotment.report import charts
from allotment.report.explain_client import explain_client
from allotment.report.figures import Json, comparison, comparison_rows
from allotment.report.maps import catchments
from allotment.report.overview import cards, title
from allotment.report.plane import require_on_the_globe
from allotment.report.summary import summary, verdict_lines
from allotment.report.tables import Shown, clients_table, plans_table, providers_table
from allotment.report.tradeoff import Point, tradeoff_chart
from allotment.report.words import measure

_LOOKED_UP, _EXPLAINED, _PROVIDERS, _PLANS = 400_000, 1_500, 100_000, 1_000


def check_report(path: Path, problem: Problem, tiles: TileServer | None = None) -> None:
    if tiles:
        require_on_the_globe(problem)
    check_writable(path, problem.origin.files.values())
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} would be a web page. End its name with .html.")


class Page:
    """A page about one result, to which a command may add its own section."""

    def __init__(
        self, result: Result, verdict: Verdict, command: Mapping[str, object], tiles: TileServer | None = None
    ) -> None:
        self.problem, self.remarks = (problem := result.problem), list[str]()
        self.data: Json = {"charts": {"distribution": charts.distribution(result)}, "tables": {}}
        if drawn := catchments(result, tiles):
            self.data["charts"]["map"], self.remarks = drawn
        self._add_tables(result)
        options = {**command, **problem.origin.options}
        self.text: dict[str, object] = {
            "title": title(result),
            "verified": verdict.ok,
            "verdict": [text for _, text in verdict_lines(verdict)],
            "cards": cards(result),
            "summary": summary(result),
            "notes": [*problem.notes, *result.notes],
            "measure": measure(problem),
            "files": [(flag(option), path.name, _checksum(path)) for option, path in problem.origin.files.items()],
            "options": [(name, _shown(value)) for name, value in options.items()],
            "taken": problem.origin.taken,
            "columns": {name: _grouped(parts) for name, parts in problem.origin.columns.items()},
            "version": __version__,
        }

    def add_comparison(self, results: Mapping[str, Result], shown: str) -> None:
        self.data["charts"]["comparison"] = charts.side_by_side(results)
        self.text |= {
            "title": "The objectives, side by side",
            "comparison": comparison_rows(comparison(results), self.problem),
            "shown": shown,
        }

    def add_tradeoff(self, points: Sequence[Point], rows: list[list[str]]) -> None:
        self.data["charts"]["tradeoff"] = tradeoff_chart(points)
        self.text |= {"title": "The price of stability", "comparison": rows, "shown": "the best total"}

    def add_counts(self, chart: charts.Chart, rows: list[list[str]], shown: int) -> None:
        self.data["charts"]["tradeoff"] = chart
        self.text |= {
            "title": "How many sites",
            "comparison": rows,
            "shown": f"at most {shown:,} sites",
            "of_sites": True,
        }

    def add_plans(self, plans: Sequence[Plan], lines: list[tuple[str, str]]) -> None:
        self.data["charts"]["plans"] = charts.plan_totals(plans)
        self.data["tables"]["plans"] = _packed(plans_table(plans[:_PLANS]))
        self.remarks += [f"The table lists the first {_PLANS:,} of {len(plans):,} plans."] * (len(plans) > _PLANS)
        self.text |= {"title": f"The {len(plans):,} best plans", "lead": lines, "shown": "the best plan"}

    def add_explorer(self, data: Json, remarks: list[str], lines: list[tuple[str, str]]) -> None:
        self.data["explorer"], self.remarks = data, self.remarks + remarks
        self.text |= {"title": "All stable matchings", "lead": lines, "shown": "the clients' best matching"}

    def write(self, path: Path) -> None:
        from jinja2 import Environment
        from plotly.offline import get_plotlyjs

        check_report(path, self.problem)
        own = {
            name: (files(__name__) / name).read_text("utf-8")
            for name in ("page.html", "page.css", "common.js", "explorer.js", "page.js")
        }
        packed = base64.b64encode(
            gzip.compress(json.dumps(self.data, allow_nan=False, default=str).encode(), 6, mtime=0)
        ).decode()
        template = Environment(autoescape=True, trim_blocks=True).from_string(own["page.html"])
        text = template.render(
            self.text, own=own, plotly=get_plotlyjs(), packed=packed, data=self.data, remarks=self.remarks
        )
        with replacing(path) as draft:
            draft.write_text(text, "utf-8", "backslashreplace")

    def _add_tables(self, result: Result) -> None:
        problem, rows = result.problem, len(result.client) + np.count_nonzero(result.unserved)
        if (count := len(problem.capacity)) > _PROVIDERS:
            self.remarks.append(f"The table lists the {_PROVIDERS:,} of {count:,} providers with the most load.")
        if rows > _LOOKED_UP:
            self.remarks.append(
                f"The look-up holds the unserved and worst {_LOOKED_UP:,} of {rows:,} rows; the output file has all."
            )
        self.data["tables"]["providers"] = _packed(providers_table(result, _PROVIDERS))
        self.data["tables"]["clients"] = _packed(clients_table(result, _LOOKED_UP))
        if len(problem.demand) <= _EXPLAINED:
            self.data["tables"]["clients"]["why"] = [
                (str(name), " ".join(one.text for one in explain_client(result, row)))
                for row, name in enumerate(problem.client_ids)
            ]


def _packed(table: Shown) -> Json:
    """Text that keeps coming back is listed once."""

    def packed(column: pl.Series) -> object:
        if column.dtype != pl.String or 2 * len(words := column.drop_nulls().unique().sort()) > len(column):
            return column.to_list()
        return {"words": words.to_list(), "at": (column.rank("dense") - 1).to_list()}

    return {"headings": table.headings, "decimals": table.decimals, "columns": list(map(packed, table.frame))}


def _grouped(parts: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Each part once, with the columns that play it."""
    columns: dict[str, list[str]] = {}
    for column, part in parts:
        columns.setdefault(part, []).append(column)
    return [(part[0].upper() + part[1:], listing(names, 100)) for part, names in columns.items()]


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() if path.is_file() else "not a plain file"
    except OSError:
        return "could not be read again"


def _shown(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)[:300]
