"""Each source with each rule and each objective, from files to a report. The manual's table is made from what happens.

After a change, run this with UPDATE_DOCS=1, which writes that table again.
"""

import os
import re
from functools import cache
from pathlib import Path

import polars as pl
import pytest

import allotment as al
from allotment.model import rules
from allotment.model.objectives import OBJECTIVES

PAGE = Path(__file__).parents[1] / "docs" / "objectives.md"
CLIENTS = {
    "id": list("abcde"),
    "tongue": ["en", "cy", "en", "en", "cy"],
    "kind": ["low", "", "", "low", ""],
    "hours": [2, 1, 2, 1, 1],
}
PROVIDERS = {"id": list("KLM"), "capacity": [2, 4, 3], "tongue": ["en", "en; cy", "cy"], "trust": ["one", "one", "two"]}
PAIRS = pl.DataFrame(
    [
        (client, provider, (2 * row + row // 2 + place) % 3 + 1)
        for row, client in enumerate("abcde")
        for place, provider in enumerate("KLM")
    ],
    ["client", "provider", "value"],
    orient="row",
)
# The columns that each source adds to the two sides, and its other options.
SOURCES = {
    "points": ({"x": [0, 1, 2, 6, 9], "y": [0, 3, 1, 1, 4]}, {"x": [1, 5, 9], "y": [1, 0, 2]}, {}),
    "roads": (
        {"node": list("pqrst")},
        {"node": list("qst")},
        {"roads": pl.DataFrame({"from": list("pqrs"), "to": list("qrst"), "length": [1, 2, 4, 3]})},
    ),
    "costs": ({}, {}, {"costs": PAIRS.rename({"value": "cost"})}),
    "scores": ({}, {}, {"costs": PAIRS.rename({"value": "score"}), "maximize": True}),
    "attributes": (
        {"u": [1, 2, 5, 1, 3], "v": [4, 2, 1, 3, 1]},
        {"u": [9, 5, 1], "v": [2, 6, 8]},
        {"attributes": "u,v"},
    ),
    "rankings": (
        {"band": [2, 1, 3, 5, 4]},
        {},
        {"rankings": PAIRS.rename({"value": "rank"}), "priority": "band", "draw": "7"},
    ),
}
A_PAIR = pl.DataFrame({"client": ["a"], "provider": ["L"]})
# The options that give each rule, and the kind that is then in force.
RULES = {
    "no rule": ({}, None),
    "demands over 1": ({"demand": "hours"}, None),
    "those, with no capacities": ({"demand": "hours", "capacity": "unlimited"}, None),
    "`max_cost`": ({"max_cost": 4}, None),
    "`forbid`": ({"forbid": A_PAIR}, rules.BARRED),
    "`require`": ({"require": A_PAIR}, rules.REQUIRED),
    "`same`": ({"same": "tongue"}, rules.BARRED),
    "`different`": ({"different": "tongue"}, rules.BARRED),
    "`pair_limit`": ({"demand": "hours", "pair_limit": 1}, rules.PAIR_LIMIT),
    "`groups`": (
        {"groups": pl.DataFrame({"trust": ["one", "two"], "capacity": [3, 9]}), "group": "trust"},
        rules.GROUPS,
    ),
    "`minimum`": ({"minimum": 1}, rules.MINIMUM),
    "`unserved_cost`": ({"unserved_cost": 1.5}, rules.UNSERVED_COST),
    "`whole`": ({"demand": "hours", "whole": True}, rules.WHOLE),
    "`open_count`": ({"open_count": 2}, rules.SITES),
    "`opening_cost`": ({"opening_cost": 3}, rules.SITES),
    "`keep_open`": ({"open_count": 2, "keep_open": "K"}, rules.SITES),
    "`may_close`": ({"may_close": True, "minimum": 2}, rules.SITES),
    "`reserves`": (
        {"reserves": pl.DataFrame({"provider": ["K"], "category": ["low"], "places": [1]}), "category": "kind"},
        rules.RESERVES,
    ),
    "`after`": ({"after": A_PAIR}, rules.OFFERS),
}
ALTERNATIVE = r"[.;:] (Use|Make|Give|Leave|Add|Allow|Drop|Solve|For) "


def read(source, rule, folder):
    ours, theirs, options = SOURCES[source]
    given = {
        "clients": pl.DataFrame(CLIENTS | ours),
        "providers": pl.DataFrame(PROVIDERS | theirs),
        **options,
        **RULES[rule][0],
    }
    for option, frame in given.items():
        if isinstance(frame, pl.DataFrame):
            frame.write_csv(folder / f"{option}.csv")
            given[option] = folder / f"{option}.csv"
    return al.read_problem(**given)


def go_through(problem, objective, folder):
    result = OBJECTIVES[objective].solve(problem, **({"plan": 1} if objective == "shortlist" else {}))
    assert al.verify(problem, result).faults == ()
    for side, ids in ("client", problem.client_ids), ("provider", problem.provider_ids):
        assert all(result.explain(own, side).startswith((own, *"12")) for own in ids)
    for ending in "xlsx", "csv":
        result.write(folder / f"out.{ending}")
        assert al.read_assignment(problem, folder / f"out.{ending}").to_polars().equals(result.to_polars())
    result.report(folder / "out.html")
    assert "✓ Verified" in (folder / "out.html").read_text("utf-8")


@pytest.fixture(scope="module")
def able(tmp_path_factory):
    """The objectives that work for a source and a rule. The others have to say why not, and what would."""

    @cache
    def able(source, rule):
        folder, found = tmp_path_factory.mktemp("mixture"), set()
        for objective in OBJECTIVES:
            try:
                problem = read(source, rule, folder)
                assert RULES[rule][1] in (None, *problem.rules_in_force)
                go_through(problem, objective, folder)
                found.add(objective)
            except al.InputError as error:
                assert re.search(ALTERNATIVE, str(error)), f"{objective}: {error}"
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("plotly.offline.get_plotlyjs", str)  # 5 MB that are the same in every report
        yield able


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("source", SOURCES)
def test_a_mixture_works_or_names_one_that_does(able, source, rule):
    assert able(source, rule) or rule in ("`max_cost`", "`reserves`", "`after`")


def test_the_manual_has_the_table_of_mixtures(able):
    def cell(objective, rule):
        own = [source for source in SOURCES if objective in able(source, rule)]
        return (
            "yes"
            if own == list(SOURCES)
            else {"rankings": "lists", "points roads costs": "costs", "": ""}[" ".join(own)]
        )

    columns = {}
    for objective in OBJECTIVES:
        columns.setdefault(tuple(cell(objective, rule) for rule in RULES), []).append(f"`{objective}`")
    rows = [
        ["With", *map(", ".join, columns.values())],
        ["---"] * (len(columns) + 1),
        *zip(RULES, *columns, strict=True),
    ]
    table, text = "".join(f"| {' | '.join(row)} |\n" for row in rows), PAGE.read_text("utf-8")
    if os.environ.get("UPDATE_DOCS"):
        PAGE.write_text(text := re.sub(r"\| With \|.*\n(\|.*\n)*", table, text), "utf-8")
    assert table in text
