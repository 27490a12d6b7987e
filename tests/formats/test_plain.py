import pytest

import allotment as al
from allotment.formats import plain
from allotment.reading.inputs import Inputs
from allotment.reading.opening import dialect_of

HOMES = "id,x,y,demand\n" + "".join(f"0{row},{row}.50,{row % 7},{row % 3}\n" for row in range(300))
LAST_ROWS = [
    "", "a,1,2,3", "a,1,2.5,3\n", "a,1,2,0.5\n", "a,,2,3\n", "a,n/a,2,3\n", "a,1,2,-3\n", "\n\na,1,2,3\n",
    " , , , \n", "Total,,,300\n", "Total,1,2,300\n", ",1,2,3\n", "a, 1.5,2,3\n", "a,1,2\n", "a,1,2,3,4\n",
    'a,"1",2,3\n', "é,1,2,3\n",
]  # fmt: skip


@pytest.fixture(autouse=True)
def small_counts_as_large(monkeypatch):
    monkeypatch.setattr(plain, "BLOCK", 1000)


def outcome(*files, **options):
    try:
        problem = al.read_problem(*files, capacity=None, **options)
    except al.InputError as error:
        return str(error)
    return al.optimal(problem).to_polars().rows(), problem.notes


def test_numbers_are_parsed_and_ids_are_not(write):
    assert plain.read_plain(write("homes.csv", HOMES), dialect_of(Inputs(), "clients")).frame.row(1) == (
        "01",
        1.5,
        1,
        1,
    )


@pytest.mark.parametrize("options", [{}, {"client_id": "X"}, {"carry": "x"}, {"client_where": "x=1.50"}])
@pytest.mark.parametrize("last", LAST_ROWS)
def test_the_outcome_is_that_of_the_careful_way(last, options, write, monkeypatch):
    files = write("homes.csv", HOMES + last), write("depots.csv", "id,x,y\nA,0,0\nB,200,0\n")
    quick = outcome(*files, **options)
    monkeypatch.setattr(plain, "BLOCK", 10**6)
    assert quick == outcome(*files, **options)
