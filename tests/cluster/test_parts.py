from pathlib import Path

import numpy as np
import polars as pl
import pytest

import allotment as al
from allotment.cluster import holdings
from allotment.reading.histograms import grid_ground


@pytest.mark.parametrize("seed", range(16))
def test_optimal_in_parts_equals_the_whole(tables, seed):
    inputs = tables("optimal", seed)
    outcome, problem = (
        al.solve_in_parts("optimal", output="out.parquet", part_rows=700, **inputs),
        al.read_problem(**inputs),
    )
    best = al.optimal(problem)
    assert outcome.faults == ()
    assert (outcome.total, outcome.served, outcome.unserved) == pytest.approx(
        (best.total, best.served, best.unserved.sum())
    )
    assert al.verify(problem, al.read_assignment(problem, "out.parquet"), "optimal").faults == ()


def test_an_assignment_that_is_not_the_best_is_neither_passed_nor_written(tables, monkeypatch):
    monkeypatch.setattr(holdings, "_MARGIN", 0.0)
    monkeypatch.setattr(holdings, "report_of", lambda grouping: grouping.report._replace(misplaced=0))
    monkeypatch.setattr("allotment.cluster.points.SPLIT", 0)
    assert al.solve_in_parts("optimal", output="out.parquet", part_rows=700, **tables("optimal")).faults
    assert sorted(path.name for path in Path().iterdir()) == ["c.parquet", "p.csv"]


@pytest.mark.parametrize("seed", range(6))
def test_stable_in_parts_has_the_same_pairs_with_either_side_on_disk(tables, seed):
    inputs = tables("stable", seed) | {"scale": ["minmax", "none"][seed // 4]}
    outcome = al.solve_in_parts("stable", output="out.csv", part_rows=400, **inputs)
    whole = al.stable(al.read_problem(**inputs)).to_polars()
    assert outcome.faults == ()
    assert set(pl.read_csv("out.csv", schema_overrides={"client": pl.String}, infer_schema_length=None).rows()) == set(
        whole.rows()
    )


@pytest.mark.parametrize("options", [{}, {"distinct": True}, {"split": True}])
@pytest.mark.parametrize("seed", range(3))
def test_shortlist_in_parts_has_the_same_totals(tables, seed, options):
    inputs = tables("shortlist", seed) | {"maximize": seed == 2}
    outcome = al.solve_in_parts("shortlist", k=40, output="out", part_rows=300, **inputs, **options)
    assert outcome.faults == ()
    assert outcome.totals == pytest.approx(
        al.shortlist(al.read_problem(**inputs, capacity=None), 40, **options).totals().tolist()
    )
    rows = pl.read_parquet("out")
    extras = rows.filter(pl.col("plan") > 1).group_by("plan").agg(pl.sum("extra")).sort("plan")["extra"]
    assert (extras + outcome.total).to_list() == pytest.approx(outcome.totals[1:])
    assert rows.filter(plan=1).select(pl.col("amount").dot(outcome.measure)).item() == pytest.approx(outcome.total)


def test_search_in_parts_equals_one_index(command, write):
    rows, ground = np.random.default_rng(0).random((500, 9)), grid_ground("3x3", 9)
    pl.DataFrame(rows).write_parquet("h.parquet")
    pl.DataFrame(rows[:2]).write_csv("q.csv")
    found = al.search_in_parts("h.parquet", rows[:2], ground, 5, part_rows=70)
    assert found["id"].cast(int).to_list() == [
        row + 1 for query in rows[:2] for row in al.EmdIndex(rows, ground).search(query, 5)[0]
    ]
    said = command(
        "similar", "h.parquet", "--queries", "q.csv", "--shape", "3x3", "-k", 5, "--memory", "1GB", "--json"
    ).json
    assert [match["id"] for match in said["matches"]] == found["id"].to_list()


def test_a_bad_row_in_a_late_part_is_named_and_the_old_output_is_kept(tables):
    inputs = tables("shortlist")
    al.solve_in_parts("shortlist", output="out", **inputs)
    before, quotes = pl.read_parquet("out"), pl.read_parquet("q.parquet")
    pl.concat([quotes, quotes[4].with_columns(price=0.0)]).write_parquet("q.parquet")
    with pytest.raises(al.InputError, match=f"rows 5 and {len(quotes) + 1}"):
        al.solve_in_parts("shortlist", output="out", part_rows=300, **inputs)
    assert pl.read_parquet("out").equals(before)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--memory", "9"], "500MB or more"),
        (["--memory", "1GB", "--differ", 2], "does not go with"),
        (["--memory", "1GB", "--capacity", 9], "no capacities"),
        (["--memory", "1GB", "-o", "q.parquet"], "one of the inputs"),
        (["--memory", "1GB", "-o", "mine"], "other files in it"),
        (["--cluster", "nowhere"], "tcp://HOST:8786"),
    ],
)
def test_what_parts_cannot_do_is_refused(tables, command, words, message):
    tables("shortlist")
    Path("mine/letters").mkdir(parents=True)
    run = command("shortlist", "--costs", "q.parquet", *words)
    assert (run.status, message in run.err) == (2, True)
