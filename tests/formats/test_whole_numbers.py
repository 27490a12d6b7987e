import numpy as np
import pytest

import allotment as al
from allotment.formats import whole_numbers


@pytest.fixture(autouse=True)
def small_counts_as_large(monkeypatch):
    monkeypatch.setattr(whole_numbers, "HEAD_BYTES", 200)
    monkeypatch.setattr(whole_numbers, "MANY_ROWS", 10)


def quotes(last=""):
    rng = np.random.default_rng(0)
    rows = [f"{c},{p},{rng.integers(2000)}" for c in rng.permutation(30) + 90 for p in rng.permutation(12)[:4]]
    return "\n".join(["client,provider,cost", *rows, last])


def outcome(**inputs):
    try:
        problem = al.read_problem(**inputs)
    except al.InputError as error:
        return str(error)
    return (
        problem.client_ids.tolist(),
        problem.provider_ids.tolist(),
        al.optimal(problem).to_polars().rows(),
        problem.notes,
    )


@pytest.mark.parametrize("end", [None, -1])
def test_a_clean_file_is_read_as_numbers(end, write):
    frame, _ = whole_numbers.read_whole_numbers(write("q.csv", quotes()[:end]), None)
    assert (frame.shape, frame["client"].max()) == ((120, 3), 119)


@pytest.mark.parametrize("providers", [None, "id\n" + "\n".join(map(str, range(12))), "id\n1\n2\n"])
@pytest.mark.parametrize(
    "last",
    ["", "7,1,5\n", "007,1,5\n", "07,1,5", "+7,1,5\n", '"7",1,5\n', " 7,1,5\n", "7,,5\n",
     "7,1,-5\n", "7,1,0.5\n", "\n7,1,5", "7,1,5\r\n",
     "7,1\n", "7,1,5,6\n", "99999999999,1,5\n", "4000000000,1,5\n", "7,1,5\n7,1,6\n", "Total,,9\n", "1e2,1,5\n"],
)  # fmt: skip
def test_the_outcome_is_that_of_reading_text(last, providers, write, monkeypatch):
    inputs = {
        "costs": write("q.csv", quotes(last)),
        "providers": providers and write("p.csv", providers),
        "capacity": 3,
    }
    quick = outcome(**inputs)
    monkeypatch.setattr(whole_numbers, "HEAD_BYTES", 10**6)
    assert quick == outcome(**inputs)
