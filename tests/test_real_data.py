"""Public data, against answers computed with other tools."""

import polars as pl
import pytest

import allotment as al

KATHMANDU = "-c kathmandu/schools.tsv -p kathmandu/centers.tsv"
PORTO_ALEGRE = "-c porto_alegre/hexgrid.csv -p porto_alegre/hexgrid.csv --capacity jobs --skip-bad-rows"
SAN_FRANCISCO = "--costs san_francisco/distances.csv --capacity 62000"
MANHATTAN = "-c manhattan/block_groups.csv -p manhattan/hospitals.csv --roads manhattan/roads.graphml"
US = "-c us/block_groups.csv.gz -p us/hospitals.csv"


@pytest.fixture
def answer(data, command, monkeypatch):
    monkeypatch.chdir(data)
    return lambda line: command(*line.split(), "--json").json


@pytest.mark.parametrize(
    ("inputs", "served", "expected"),
    [
        (KATHMANDU, [62_296] * 3, [30_050.568681, 8.433811, 30_050.568681, 34_610.091807, 17.780154]),
        (
            f"{KATHMANDU} --max-cost 2",
            [61_232, 61_232, 57_593],
            [26_506.306853, 1.970320, 26_542.854011, 16_630.555549, 1.970320],
        ),
        (PORTO_ALEGRE, [337_921] * 3, [99_817.947066, 0.840584, 103_468.871219, 105_798.455326, 3.352911]),
        (
            SAN_FRANCISCO,
            [955_113] * 3,
            [1_894_815_761.666, 4_644.845691, 1_905_603_531.654, 2_133_120_805.420, 11_689.783438],
        ),
        (MANHATTAN, [589_048] * 3, [1_137_733_484.011, 3_771.558, 1_142_115_779.745, 1_212_338_502.681, 6_687.331]),
    ],
)
def test_three_objectives(answer, inputs, served, expected):
    found = answer(f"compare {inputs}")
    optimal, bottleneck, stable = (found["results"][name] for name in ("optimal", "bottleneck", "stable"))
    assert found["verified"]
    assert [optimal["served"], bottleneck["served"], stable["served"]] == served
    figures = [optimal["total"], bottleneck["worst"], bottleneck["total"], stable["total"], stable["worst"]]
    assert figures == pytest.approx(expected, rel=1e-7, abs=5e-7)
    assert stable["blocking_pairs"] == 0 < optimal["blocking_pairs"]
    assert answer(f"bottleneck {inputs} --method swap_chain --then none")["worst"] == bottleneck["worst"]


def test_massachusetts(data):
    people = pl.read_csv(data / "us/block_groups.csv.gz").filter(STATEFP=25)
    _, optimal, bottleneck, stable = al.compare(
        al.read_problem(people, pl.read_csv(data / "us/hospitals.csv").filter(STATE="MA"))
    ).values()
    figures = [optimal.served, optimal.total, bottleneck.worst, bottleneck.total, stable.total, stable.worst]
    assert figures == pytest.approx(
        [7_029_917, 49_727_201.9727, 45.329577, 49_982_463.7084, 58_364_886.0022, 149.450429], rel=1e-7
    )


def test_the_whole_of_the_us(answer):
    found = answer(f"optimal {US}")
    assert (found["served"], found["total"], found["verified"]) == (
        334_735_155,
        pytest.approx(12_998_236_981.9, rel=1e-7),
        True,
    )


def test_wpi(answer):
    files = "--rankings wpi/student_preference.csv --priorities wpi/project_preference.csv -p wpi/project_capacity.csv"
    stable, optimal = answer(f"stable {files}"), answer(f"optimal {files}")
    assert (stable["served"], stable["choices"]["1"], optimal["served"], optimal["total"]) == (1049, 889, 1126, 1203)


def test_project_choices(answer, data, tmp_path):
    files = "--rankings project_choices/students.csv -p project_choices/projects.csv"
    found = answer(f"stable {files}")
    assert (found["served"], found["choices"]["1"]) == (97, 77)
    assert answer(f"stable {files} --groups project_choices/supervisors.csv -o {tmp_path}/out.csv")["served"] == 93
    expected = pl.read_csv(data / "project_choices/expected_student_optimal.csv")
    assert pl.read_csv(tmp_path / "out.csv")["client", "provider"].rows() == expected.rows()


def test_preflib(answer):
    files = "--rankings preflib/00038-00000008.soi --capacity 1"
    found = answer(f"optimal {files}")
    assert (found["total"], found["providers"], answer(f"bottleneck {files}")["worst"]) == (70, 147, 3)
    assert answer("stable --rankings preflib/00009-00000001.soc --capacity 20 --lottery 1")["served"] == 146


def test_houses(answer):
    files = "-c houses/applicants.csv -p houses/houses.csv --capacity 1"
    files += " --attributes bedrooms,bathrooms,sqft_living,sqft_lot,price:min"
    found = answer(f"compare {files}")["results"]
    assert [found["stable"]["total"], found["optimal"]["total"]] == pytest.approx([381.460680, 389.753106], rel=1e-7)
    assert answer(f"stable {files} --method skyline")["total"] == pytest.approx(381.460680, rel=1e-7)


def test_bids(answer):
    found = answer("shortlist --costs bids/quotes.csv -k 1000")
    assert found["totals"] == pytest.approx([18_622_743.55] * 1000, abs=1e-3)
    assert 10 ** found["best_plans_log10"] == pytest.approx(1.4e24, rel=0.04)
    totals = answer("shortlist --costs bids/quotes.csv -k 100 --distinct")["totals"]
    expected = [18_622_750.72, 18_622_753.36, 18_622_769.35, 18_622_811.43]
    assert [totals[place - 1] for place in (2, 3, 10, 100)] == pytest.approx(expected, abs=6e-3)


def test_jester(answer):
    assert answer("shortlist --costs jester/ratings.csv --maximize -k 1280")["totals"] == pytest.approx(
        [39_497.08] * 1280
    )


@pytest.mark.parametrize(("capacity", "served", "total"), [(1, 4, 41_679.0), (2, 5, 43_265.0)])
def test_a_routing_servers_table(data, capacity, served, total):
    result = al.optimal(al.read_problem(costs=data / "osrm/table.json", capacity=capacity))
    assert (result.served, result.total) == (served, pytest.approx(total))


def test_reviewers(data):
    problem = al.read_problem(rankings=data / "reviewers/00039-00000001.cat", demand=3, capacity=2, pair_limit=1)
    result = al.optimal(problem)
    assert (result.served, result.total, al.verify(problem, result).ok) == (93, 113, True)


def test_no_pupil_of_kathmandu_sits_at_its_own_school(data):
    files = data / "kathmandu/schools.tsv", data / "kathmandu/centers.tsv"
    for different, expected in (None, True), ("scode", False):
        rows = al.optimal(al.read_problem(*files, different=different)).to_polars()
        assert (rows["client"] == rows["provider"]).any() == expected


@pytest.mark.parametrize(
    ("name", "solve", "rules", "best"),
    [
        ("pmed11", al.optimal, {"open_count": 5}, 7696),
        ("pmed1", al.bottleneck, {"open_count": 5}, 127),
        ("pmedcap1_01", al.optimal, {"open_count": 5, "whole": True}, 713),
        ("cap124", al.optimal, {"opening_cost": "opening_cost"}, 946051.325),
        ("holmberg_p41", al.optimal, {"opening_cost": "opening_cost", "whole": True}, 6589),
    ],
)
def test_published_optima_of_sites_are_reached_and_proven(data, name, solve, rules, best):
    files = {file.name.split(".")[0]: file for file in (data / "sites" / name).iterdir()}
    result = solve(problem := al.read_problem(**files, **rules, **({"capacity": None} if "roads" in files else {})))
    assert result.is_exact and result.bound == pytest.approx(best, abs=0.01) and al.verify(problem, result).ok


@pytest.mark.parametrize(
    ("line", "served", "total"),
    [
        ("-c gmns/clients.csv -p gmns/providers.csv --roads gmns/link.csv", 667, 500_555.345423),
        ("-c osm/clients.csv -p osm/providers.csv --roads osm/helsinki.osm.pbf", 2031, 1_079_070.888336),
        ("--rankings wpi_2018/student_preference.csv -p wpi_2018/project_capacity.csv", 928, 971),
    ],
)
def test_other_roads_and_another_year(command, data, monkeypatch, line, served, total):
    monkeypatch.chdir(data)
    found = command("optimal", *line.split(), "--json").json
    assert (found["served"], found["total"]) == (served, pytest.approx(total, 1e-7))
