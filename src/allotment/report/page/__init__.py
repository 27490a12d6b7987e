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
from allotment.model.plan import Plan
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.inputs import flag
from allotment.report import charts
from allotment.report.explain_client import explain_client
from allotment.report.figures import Json, comparison, comparison_rows, figures
from allotment.report.maps import catchments
from allotment.report.plans import changes_in_words, signed
from allotment.report.summary import summary, verdict_lines
from allotment.report.tradeoff import Point, tradeoff_chart
from allotment.report.words import closeness, measure, measured, number
from allotment.writing.frames import assignment_rows, providers_frame

_LOOKED_UP, _EXPLAINED, _PROVIDERS, _PLANS = 400_000, 1_500, 100_000, 1_000


def check_report(path: Path, problem: Problem) -> None:
    check_writable(path, problem.origin.files.values())
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} would be a web page. End its name with .html.")


def _title(result: Result) -> str:
    if result.is_exact:
        return result.aim.title
    return "A plan with a proven gap" if result.problem.is_hard else f"An assignment {closeness(result.gap)}"


class Page:
    """A page about one result, to which a command may add its own section."""

    def __init__(self, result: Result, verdict: Verdict, command: Mapping[str, object] | None = None) -> None:
        problem, found = result.problem, figures(result)
        self.problem, self.remarks = problem, list[str]()
        self.data: Json = {"charts": {"distribution": charts.distribution(result)}, "tables": {}}
        if drawn := catchments(result):
            self.data["charts"]["map"], self.remarks = drawn
        self._add_providers(result)
        self._add_clients(result)
        cards = [("Served", number(result.served)), ("Unserved", number(found["unserved"]))]
        cards += [
            (f"{word} {measure(problem)}", measured(problem, found[word.lower()]))
            for word in ("Mean", "Worst")
            if found["mean"] is not None
        ]
        options = {**(command or {}), **problem.origin.options}
        self.text: dict[str, object] = {
            "title": _title(result),
            "verified": verdict.ok,
            "verdict": [text for _, text in verdict_lines(verdict)],
            "cards": cards,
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
        rows = [
            (plan.number, plan.total, float(signed(plan.extra).replace(",", "")), "\n".join(changes_in_words(plan)))
            for plan in plans[:_PLANS]
        ]
        self.data["tables"]["plans"] = {
            "headings": ["Plan", "Total", "Extra", "Changes from the best plan"],
            "columns": list(zip(*rows, strict=True)),
        }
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
            for name in ("page.html", "page.css", "page.js", "explorer.js")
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

    def _add_providers(self, result: Result) -> None:
        frame = providers_frame(result).with_columns(pl.col("provider").cast(pl.String))
        if len(frame) > _PROVIDERS:
            self.remarks.append(f"The table lists the {_PROVIDERS:,} of {len(frame):,} providers with the most load.")
            frame = frame.top_k(_PROVIDERS, by="load")
        headings = [
            {"cutoff": "cut-off"}.get(name, name).removeprefix("provider_").capitalize() for name in frame.columns
        ]
        self.data["tables"]["providers"] = {"headings": headings, "columns": _columns(frame)}

    def _add_clients(self, result: Result) -> None:
        problem, rows = result.problem, assignment_rows(result)
        if len(rows) > _LOOKED_UP:
            self.remarks.append(
                f"The look-up holds the unserved and worst {_LOOKED_UP:,} of {len(rows):,} rows; "
                "the output file has all."
            )
            rows = rows.top_k(_LOOKED_UP, by=(problem.source.sign * pl.col("value")).fill_null(np.inf))
        names = [list(map(str, problem.client_ids[rows["client"].to_numpy()].tolist())), rows["provider"].to_list()]
        self.data["tables"]["clients"] = {
            "headings": ["Client", "Provider", "Amount", charts.value_title(problem)],
            "columns": names + _columns(rows["amount", "value"]),
            "providers": {row: str(problem.provider_ids[row]) for row in rows["provider"].drop_nulls().unique()},
        }
        if len(problem.demand) <= _EXPLAINED:
            why = {
                str(name): " ".join(one.text for one in explain_client(result, row))
                for row, name in enumerate(problem.client_ids)
            }
            self.data["tables"]["clients"]["why"] = list(why.items())


def _columns(frame: pl.DataFrame) -> list[list[object]]:
    def plain(column: pl.Series) -> pl.Series:
        return (
            column.set(~column.is_finite().fill_null(True), None).round_sig_figs(6)
            if column.dtype.is_float()
            else column
        )

    return [plain(column).to_list() for column in frame]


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
