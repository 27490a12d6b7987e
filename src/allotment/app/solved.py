"""A job that has been solved, and the views of it that the page asks for. None holds more than a screenful of rows."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import polars as pl

from allotment.app.settings import reworded
from allotment.errors import InputError
from allotment.formats.tiles import TileServer
from allotment.hints import Side
from allotment.jobs.answer import Answer, Found
from allotment.model.result import Result
from allotment.reading.what_if import WhatIf, in_words
from allotment.report import charts
from allotment.report.difference import Difference, diff
from allotment.report.explorer import explorer
from allotment.report.figures import Json
from allotment.report.maps import Sight, catchments
from allotment.report.overview import cards, headlines, title
from allotment.report.plane import Plane
from allotment.report.tables import Shown, clients_table, moves_table, plans_table, providers_table
from allotment.report.words import all_called, called, counted, measured, number
from allotment.solvers.lattice import lattice
from allotment.structures.arrays import Floats

_PAGE, _LIST, _MARKS = 12, 30, 4_000
_PAIRS, _STEPS = 200_000, 200_000  # up to which the stable matchings are drawn, and counted


class Asked(NamedTuple):
    """For some rows of a table."""

    table: str
    search: str = ""
    sort: int | None = None
    descending: bool = False
    start: int = 0


class Solved:
    def __init__(self, answer: Answer, recipe: str, tiles: TileServer | None, before: Result | None) -> None:
        """`before` is the result with none of the job's changes, if it has some."""
        assert answer.found
        self.found: Found = answer.found
        self.result, self.recipe, self._notes, self._tiles, self._before = (
            self.found.result,
            recipe,
            answer.notes,
            tiles,
            before,
        )
        self.plane = Plane.of(self.result.problem, has_tiles=tiles is not None)
        self._tables: dict[str, Shown] = {}
        self._makers: dict[str, Callable[[], Shown]] = {
            **({"moves": lambda: moves_table(self._difference, self.result, before)} if before else {}),
            **({"plans": lambda: plans_table(self.found.plans)} if self.found.plans else {}),
            "clients": lambda: clients_table(self.result),
            "providers": lambda: providers_table(self.result),
        }

    @cached_property
    def overview(self) -> Json:
        result, plans = self.result, self.found.plans
        known = self._before.problem.notes if self._before else result.problem.notes
        notes = [note for note in result.problem.notes if note not in known and not note.startswith("Unlike")]
        return {
            "title": f"The {counted(len(plans), 'best plan')}" if plans else title(result),
            "cards": cards(result),
            "lines": [(heading, reworded(text)) for heading, text in self.found.lines()],
            "notes": list(map(reworded, [*notes, *self._notes])),
            "map": self.map(None),
            "chart": charts.plan_totals(plans) if plans else charts.distribution(result),
            "tables": list(self._makers),
            "effect": self._before and self._effect(self._before),
        }

    def map(self, window: Floats | None) -> Json | None:
        """As vectors, since Plotly's WebGL needs a looser security policy. So a window is drawn in more detail."""
        if not (drawn := catchments(self.result, self._tiles, Sight(_MARKS, math.inf, window))):
            return None
        return {"chart": drawn[0], "remarks": drawn[1]}

    def said(self, changes: Sequence[WhatIf]) -> list[str]:
        """With names beside the ids."""

        def name(side: Side, own: str | None) -> str | None:
            for result in filter(None, [self.result, self._before] * (own is not None)):
                with suppress(InputError):
                    return called(result.problem, side, result.problem.row_of(side, own))
            return own

        return in_words(
            [
                own._replace(client=name("client", own.client), provider=name("provider", own.provider))
                for own in changes
            ]
        )

    @cached_property
    def _difference(self) -> Difference:
        assert self._before
        return diff(self._before, self.result)

    def _effect(self, before: Result) -> Json:
        counts, problem = self._difference.counts(), self.result.problem
        old, new = (
            {heading: own for heading, *own in headlines(result) if not heading.startswith("Total")}
            | {"In all": [result.overall, True]}
            for result in (before, self.result)
        )
        rows = []
        for heading in (heading for heading in old if heading in new):
            (was, is_value), (now, _) = old[heading], new[heading]
            texts = [measured(problem, own) if is_value else number(own) for own in (was, abs(now - was))]
            is_same = abs(now - was) <= 1e-12 * abs(was)
            rows.append([heading, texts[0], "none" if is_same else "+−"[int(now < was)] + texts[1]])
        moved = (
            f"{counted(counts['moved'], 'client')} move{'s' * (counts['moved'] == 1)}"
            if counts["moved"]
            else "Nobody moves"
        )
        return {"text": f"{moved}. Better off: {counts['gained']:,}. Worse off: {counts['lost']:,}.", "rows": rows}

    def rows(self, asked: Asked) -> Json:
        name = asked.table if asked.table in self._makers else "clients"
        if name not in self._tables:
            self._tables[name] = self._makers[name]()
        headings, frame, decimals = self._tables[name]
        texts, wanted = frame.select(pl.col(pl.String)).columns, asked.search.strip().lower()
        if wanted:
            frame = frame.filter(pl.any_horizontal(pl.col(texts).str.to_lowercase().str.contains(wanted, literal=True)))
        if asked.sort is not None and asked.sort < len(headings):
            frame = frame.sort(
                _order_of(frame[:, asked.sort]), descending=asked.descending, nulls_last=True, maintain_order=True
            )
        elif wanted:
            frame = frame.sort(pl.col(texts[0]).str.to_lowercase() != wanted, maintain_order=True)
        page = frame.slice(max(asked.start, 0), _PAGE).rows()
        return {"headings": headings, "decimals": decimals, "rows": page, "count": len(frame), "step": _PAGE}

    def reason(self, side: Side, row: int) -> Json:
        """Why it has what it has, and what the controls for changing that begin with."""
        result, problem = self.result, self.result.problem
        name, places = (problem.client_ids if side == "client" else problem.provider_ids)[row], problem.source.places()
        held = problem.provider_ids[result.provider[result.client == row]][:1] if side == "client" else []
        own = places and (places.clients if side == "client" else places.providers)[[row]]
        return {
            "side": side,
            "id": name,
            "title": called(problem, side, row),
            "sentences": [reworded(statement.text) for statement in result.explain(name, side).statements],
            "at": self.plane.drawn(own)[0].tolist() if self.plane and own is not None else None,
            "has": next(iter(held), None),
            "capacity": problem.capacity[row].item() if side == "provider" and not problem.unlimited else None,
            "list": self._list_of(side, row),
        }

    def _list_of(self, side: Side, row: int) -> list[tuple[str, str]]:
        problem = self.result.problem
        if not (source := problem.source.as_lists()):
            return []
        lists, other = source.lists[side == "provider"], _OTHER[side]
        rows = lists.partner[lists.starts[row] : lists.starts[row + 1]][:_LIST]
        ids = (problem.client_ids if other == "client" else problem.provider_ids)[rows].tolist()
        return list(zip(ids, all_called(problem, other, rows), strict=True))

    def matchings(self) -> Json:
        """All the stable ones of ranked lists, or why they are not drawn."""
        source = self.result.problem.source.as_lists()
        try:
            if source and len(source.provider) > _PAIRS:
                raise InputError(f"The lists have over {_PAIRS:,} entries. Use the command allotment lattice.")
            count, is_exact = (found := lattice(self.result.problem)).count_up_to(_STEPS)
        except InputError as error:
            return {"text": f"The other stable matchings are not drawn. {error}"}
        data, remarks = explorer(found)
        text = f"{'At least ' * (not is_exact)}{counted(count, 'stable matching')}"
        text += f", by way of {counted(len(found.rotations), 'rotation')}." if found.rotations else "."
        return {"text": " ".join([text, *remarks]), "explorer": data}


_OTHER: dict[Side, Side] = {"client": "provider", "provider": "client"}


def _order_of(column: pl.Series) -> pl.Series:
    """Text goes by its letters whatever their case, and by the value of the numbers in it."""
    if column.dtype != pl.String:
        return column
    padded = column.str.to_lowercase().str.replace_all(r"\d+", "0" * 20 + "$0")
    return padded.str.replace_all(r"0*(\d{20})", "$1")
