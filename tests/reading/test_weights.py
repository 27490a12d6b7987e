import pytest

import allotment as al

PEOPLE = "id,How much? [Beds],How much? [Price]\nann,5,0\nbo,1,3\n"
FLATS = "id,beds,price,capacity\nx,1,100,1\ny,2,900,1\nz,5,500,1\n"


def read(write, people=PEOPLE, flats=FLATS, **options):
    return al.read_problem(write("c.csv", people), write("p.csv", flats), attributes="beds,price:min", **options)


@pytest.mark.parametrize(("scale", "scores"), [("minmax", [1, 0.75]), ("percentile", [1, 0.75]), ("none", [5, -74.75])])
def test_attributes_are_scaled_as_asked(write, scale, scores):
    assert al.stable(read(write, scale=scale)).to_polars()["provider", "score"].rows() == list(
        zip("zx", scores, strict=True)
    )


def test_a_constant_attribute_is_fine(write):
    assert al.stable(read(write, flats="id,beds,price\nx,2,7\ny,2,7\n", capacity=1)).served == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"people": PEOPLE.replace("1,3", "-1,3")}, "c.csv, row 3.*cannot be negative"),
        ({"people": PEOPLE.replace("5,0", "0,0")}, "c.csv, row 2.*at least one"),
        ({"flats": FLATS.replace("900", "")}, "p.csv, row 3, column price"),
        ({"flats": FLATS.replace("900", "ask")}, "p.csv, row 3, column price"),
        ({"flats": "id,beds,price\nx,2,7\n"}, "no column of capacity"),
    ],
)
def test_bad_values_name_their_row(write, change, message):
    with pytest.raises(al.InputError, match=message):
        read(write, **change)


@pytest.mark.parametrize("row", [[1, -1], [0, 0]])
def test_bad_weights_in_an_array_name_their_row(row):
    with pytest.raises(al.InputError, match="clients, row 1"):
        al.Problem.from_weights([[1, 1], row], [[1, 2]], capacity=1)
