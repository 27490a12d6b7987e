import gzip
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import allotment as al
from allotment.cluster import holdings
from allotment.formats import copying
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


@pytest.mark.parametrize("seed", range(40))
def test_optimal_in_parts_keeps_minimums_and_labels(tables, seed):
    inputs, rng = tables("optimal", seed), np.random.default_rng(seed)
    clients, providers = pl.read_parquet("c.parquet"), pl.read_csv("p.csv")
    tongues = np.append(rng.choice(["en", "cy", "EN ", "en, cy"], len(clients) - 1), "cy, gd")
    clients.with_columns(tongue=tongues, side=rng.integers(3, size=len(clients))).write_parquet("c.parquet")
    least = (providers["places"] * rng.choice([0, 0.3, 0.7], 12)).floor()
    tongues = rng.choice(["en", "cy", "en; cy"], 12)
    providers.with_columns(least=least, tongue=tongues, side=rng.integers(3, size=12)).write_csv("p.csv")
    inputs |= [{"minimum": "least"}, {"same": "tongue"}, {"different": "side", "minimum": "least"}][seed // 2 % 3]
    inputs |= {"same": "tongue"} if seed > 30 else {}
    try:
        best = al.optimal(problem := al.read_problem(**inputs))
    except al.InputError:
        with pytest.raises(al.InputError, match="minimums cannot all be met"):
            al.solve_in_parts("optimal", part_rows=700, **inputs)
        return
    outcome = al.solve_in_parts("optimal", output="out.parquet", part_rows=700, **inputs)
    assert outcome.faults == ()
    assert (outcome.total, outcome.served) == pytest.approx((best.total, best.served))
    assert al.verify(problem, al.read_assignment(problem, "out.parquet"), "optimal").faults == ()


def test_a_minimum_is_met_by_clients_whose_group_is_out_of_reach(write):
    rows = "".join(f"{at / 100},0\n" for at in range(2000))
    inputs = {"clients": write("c.csv", "x,y\n" + rows), "capacity": 2000, "max_cost": "reach", "minimum": "least"}
    inputs["providers"] = write("p.csv", "x,y,reach,least\n10,0,99,0\n21,0,1.025,2\n")
    assert al.solve_in_parts("optimal", part_rows=700, **inputs).providers["load"].to_list() == [1998, 2]


FORMS = {
    "plain": lambda text: text.encode(),
    "trailing": lambda text: text.replace("\n", ",\n").encode(),
    "packed": lambda text: gzip.compress(text.encode("utf-16")),
    "continental": lambda text: (
        ("A title\n\n" + text.replace(",", ";").replace(".", ",")).replace("\n", "\r\n").encode("utf-8-sig")
    ),
    "remarks": lambda text: "\n".join(
        line + ',"a ""b""\nc"' * bool(line) for line in text.replace("\n1", "\n\n1").split("\n")
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("objective", "option"), [("optimal", "clients"), ("stable", "clients"), ("shortlist", "costs")]
)
def test_csv_is_read_in_parts_as_parquet_is(tables, write, monkeypatch, objective, option, form):
    monkeypatch.setattr(copying, "BLOCK", 5000)
    inputs = tables(objective, 2)
    text = write("in.csv", FORMS[form](pl.read_parquet(inputs[option]).write_csv()))
    ours, theirs = (al.solve_in_parts(objective, part_rows=700, **own) for own in (inputs | {option: text}, inputs))
    assert (ours.faults, ours.clients, ours.total) == ((), theirs.clients, pytest.approx(theirs.total))


@pytest.mark.parametrize(
    ("last", "said"),
    [
        (b"h,1,oops\n", "c.csv, row 903, column y"),
        (b"h,1,2,3\n", "row 903: it has more cells"),
        (b"Total,900,1800\n", "row 903: 'Total' looks like"),
        (b'"h,1,2\n', "never closed"),
        (b"\xe9,1,2\n", "give its --encoding"),
    ],
)
def test_a_fault_late_in_a_csv_is_named(write, monkeypatch, last, said):
    monkeypatch.setattr(copying, "BLOCK", 999)
    write("c.csv", b"id,x,y\n\n" + b"".join(b"h%d,1,2\n" % row for row in range(900)) + last)
    with pytest.raises(al.InputError, match=said):
        al.solve_in_parts(
            "optimal", clients="c.csv", providers=write("p.csv", "x,y\n0,0\n"), capacity=None, part_rows=99
        )


def test_an_assignment_that_is_not_the_best_is_neither_passed_nor_written(tables, monkeypatch):
    monkeypatch.setattr(holdings, "_MARGIN", 0.0)
    monkeypatch.setattr(holdings, "report_of", lambda grouping: grouping.report._replace(misplaced=0))
    monkeypatch.setattr("allotment.cluster.model.SPLIT", 0)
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
