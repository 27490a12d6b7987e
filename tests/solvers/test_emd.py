import numpy as np
import ot
import pytest
from sklearn.datasets import load_digits

import allotment as al
from allotment.reading.histograms import grid_ground


def by_pot(a, b, ground):
    return ot.emd2(a / a.sum(), b / b.sum(), ground - ground.min()) + ground.min()


def sparse_rows(rng, count, bins):
    rows = rng.integers(0, 4, (count, bins)) * (rng.random((count, bins)) < 0.6)
    rows[np.arange(count), rng.integers(bins, size=count)] += 1
    return rows


@pytest.mark.parametrize("seed", range(30))
def test_emd_agrees_with_pot(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 30, 2) + 450 * (seed % 10 == 0)
    a, b, ground = sparse_rows(rng, 1, n)[0], sparse_rows(rng, 1, m)[0], rng.integers(-2, 9, (n, m)) / 7
    assert al.emd(a, b, ground) == pytest.approx(by_pot(a, b, ground), abs=1e-11)


@pytest.mark.parametrize("kind", ["metric", "squared", "lopsided", "oblong", "flat"])
@pytest.mark.parametrize("seed", range(4))
def test_search_equals_a_scan_on_any_ground(kind, seed):
    rng, grid = np.random.default_rng(seed), grid_ground("3x4", 12)
    ground = {
        "metric": grid,
        "squared": grid**2,
        "lopsided": rng.normal(size=(12, 12)),
        "oblong": grid[:7],
        "flat": 0 * grid,
    }[kind]
    rows, query = sparse_rows(rng, 150, 12)[rng.integers(150, size=200)], sparse_rows(rng, 1, len(ground))[0]
    index, scan = al.EmdIndex(rows, ground), np.array([by_pot(query, row, ground) for row in rows])
    for k in 1, 7, 500:
        found, distances = index.search(query, k)
        assert distances == pytest.approx(np.sort(scan)[:k], abs=1e-11)
        assert distances == pytest.approx(scan[found], abs=1e-11)
        assert len(set(found)) == len(found)
    limit = np.sort(scan)[40]
    assert sorted(index.search(query, None, max_cost=limit + 1e-9)[0]) == np.flatnonzero(scan <= limit + 1e-9).tolist()


def test_search_equals_a_scan_of_the_digits():
    digits, ground = load_digits().data, grid_ground("8x8", 64)
    index = al.EmdIndex(digits, ground)
    for query in digits[[0, 900]]:
        scan = [by_pot(query, row, ground) for row in digits]
        assert index.search(query, 10)[0].tolist() == np.argsort(scan)[:10].tolist()


def test_dotmark(data):
    a, b = (np.loadtxt(data / "dotmark" / name, delimiter=",") for name in ("a.csv", "b.csv"))
    assert al.emd(a, b, grid_ground("32x32", 1024)) == pytest.approx(2.01287455, abs=1e-8)


@pytest.mark.parametrize(
    ("row", "message"),
    [([1, -1], "row 1: bin 1 is -1"), ([0, 0], "row 1: every bin is 0"), ([np.nan, 1], "bin 0 is nan")],
)
def test_a_bad_histogram_is_named(row, message):
    with pytest.raises(al.InputError, match=message):
        al.EmdIndex([[1, 1], row], [[0, 1], [1, 0]])


def test_the_command_reads_rows_and_a_ground_by_their_names(command, write):
    write("h.csv", "town,young,middle,old\nA,1,0,0\nB,0,2,2\nC,0,0,5\n")
    write("g.csv", "from,old,young,middle\nmiddle,1,1,0\nold,0,2,1\nyoung,2,0,1\n")
    for ground in ("--shape", 3), ("--ground", "g.csv"):
        found = command("similar", "h.csv", "--query", "C", *ground, "--json").json["matches"]
        assert [(match["id"], match["distance"]) for match in found] == [("C", 0), ("B", 0.5), ("A", 2)]
    assert (
        len(command("similar", "h.csv", "--queries", "h.csv", "--shape", 3, "--max-cost", 1, "--json").json["matches"])
        == 5
    )
    run = command("similar", write("h.csv", "town,a,b\nA,1,0\nB,0,0\n"), "--query", "A", "--shape", 2)
    assert (run.status, "row 3" in run.err) == (2, True)
    run = command("similar", write("h.csv", "id,a,b,remarks\nA,1,0,new\nB,0,1,old\n"), "--query", "A", "--shape", 2)
    assert "--ignore 'remarks'" in run.err
