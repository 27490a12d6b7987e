"""Public data, against answers computed with other tools."""

import pytest

KATHMANDU = "-c kathmandu/schools.tsv -p kathmandu/centers.tsv"
PORTO_ALEGRE = "-c porto_alegre/hexgrid.csv -p porto_alegre/hexgrid.csv --capacity jobs --skip-bad-rows"
US = "-c us/block_groups.csv.gz -p us/hospitals.csv"


@pytest.fixture
def answer(data, command, monkeypatch):
    monkeypatch.chdir(data)
    return lambda line: command(*line.split(), "--json").json


@pytest.mark.parametrize(
    ("inputs", "served", "total"),
    [
        (KATHMANDU, 62_296, 30_050.568681),
        (f"{KATHMANDU} --max-cost 2", 61_232, 26_506.306853),
        (PORTO_ALEGRE, 337_921, 99_817.947066),
        (US, 334_735_155, 12_998_236_981.9),
    ],
)
def test_optimal(answer, inputs, served, total):
    found = answer(f"optimal {inputs}")
    assert (found["served"], found["total"], found["verified"]) == (served, pytest.approx(total, rel=1e-7), True)
