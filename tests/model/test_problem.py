import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import allotment as al

TWO = [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clients": [[0, 0], [np.nan, 1]]}, "clients, row 1"),
        ({"providers": {"a": [0, np.inf], "b": [0, 0]}}, r"providers, row 0 \('a'\)"),
        ({"demand": [1, -2]}, "row 1: demand is -2"),
        ({"demand": [1, np.nan]}, "row 1: demand is nan"),
        ({"capacity": [np.inf, 1]}, "row 0: capacity is inf.*capacity=None"),
        ({"capacity": [1, 1, 1]}, "one number, or one each"),
        ({"capacity": {0: 1}}, "no entry for 1"),
        ({"capacity": "even"}, "'equal'"),
        ({"metric": "taxi"}, "'manhattan'"),
        ({"max_cost": np.nan}, "max_cost is nan"),
        ({"clients": [[0, 0, 0]]}, "3 coordinates"),
        ({"clients": [[0, 0], [1]]}, "rows of one length"),
        ({"clients": [[120, 0]], "metric": "haversine"}, "row 0: latitude is 120"),
        ({"client_ids": ["a", "a"]}, "both have the id 'a'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(al.InputError, match=message):
        al.Problem.from_points(**{"clients": TWO, "providers": TWO, "capacity": 1} | change)


def test_odd_coordinates_get_a_note():
    city = np.array([[27.7, 85.3], [27.71, 85.31], [27.72, 85.29]])

    def notes(clients):
        return " ".join(al.Problem.from_points(clients, city, capacity=1, metric="haversine").notes)

    assert notes(city) == ""
    assert "3 at latitude 0" in notes([*city, [0, 0]])
    assert "swapped" in notes(city[:, ::-1])


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_long_frame_keeps_its_ids(frame):
    costs = frame({"cost": [1, 2, 5], "job": ["b", "b", "a"], "machine": ["x", "y", "x"]})
    result = al.optimal(al.Problem.from_costs(costs, capacity={"y": 1, "x": 1}, demand={"a": 2, "b": 1}))
    assert result.to_polars().rows() == [("b", "y", 1, 2.0), ("a", "x", 1, 5.0), ("a", None, 1, None)]
    assert result.to_pandas()["client"].tolist() == ["b", "a", "a"]


def test_one_pair_cannot_have_two_costs():
    with pytest.raises(al.InputError, match=r"both 1\.0 and 2\.0"):
        al.Problem.from_costs(sparse.coo_array(([1.0, 2.0], ([0, 0], [0, 0]))), capacity=1)


def test_inputs_are_left_alone_and_results_cannot_be_changed():
    points, capacity = np.array(TWO, float), np.array([1.0, 1.0])
    problem = al.Problem.from_points(points, points, capacity=capacity)
    points[0], capacity[0] = 9, 0
    result = al.optimal(problem)
    assert (result.served, result.total) == (2, 0)
    for array in result.amount, result.load, result.prices, problem.demand:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5
    with pytest.raises(AttributeError):
        result.total = 1


def test_whole_numbers_in_give_whole_numbers_out():
    result = al.optimal(al.Problem.from_costs([[1, 2]], demand=3.0, capacity=np.float32(2)))
    assert result.amount.dtype == np.int64
    assert al.optimal(al.Problem.from_costs([[1, 2]], demand=0.3, capacity=[0.1, 1])).amount.tolist() == [0.1, 0.2]
