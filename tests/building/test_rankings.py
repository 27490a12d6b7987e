import numpy as np
import pandas as pd
import polars as pl
import pytest

import allotment as al

CHOICES = {"client": list("aabb"), "provider": ["X", "Y", "X", "Y"], "rank": [1, 2, 1, 2]}


@pytest.mark.parametrize(
    ("rankings", "priorities"),
    [
        ({"a": ["X", "Y"], "b": ["X", "Y"]}, {"X": ["b", "a"], "Y": [("a", "b")]}),
        ({"a": ["X", "Y"], "b": ["X", "Y"]}, {"a": 2, "b": 1}),
        (np.array([[0, 1, -1], [0, 1, -1]]), np.array([[1, 0], [0, 1]])),
        ([[0, 1, -1], [0, 1]], [7.5, 3]),
        (pl.DataFrame(CHOICES | {"priority": [2, 1, 1, 1]}), None),
        (pl.DataFrame(CHOICES | {"lottery": [9, 9, 4, 4]}), None),
        (pd.DataFrame(CHOICES), pd.DataFrame(CHOICES | {"rank": [2, 1, 1, 2]})),
    ],
)
def test_every_form_gives_the_same_result(rankings, priorities):
    result = al.stable(al.Problem.from_rankings(rankings, priorities, capacity=1))
    assert (result.provider.tolist(), result.value.tolist()) == ([1, 0], [2, 1])


def test_what_is_accepted_gets_one_note_each():
    problem = al.Problem.from_rankings(
        {"a": ["Oak ", "Oak", "Elm"], "b": ["oak", "Elm"], "c": []}, {"Oak": ["b"], "Elm": ["a"], "Ash": []}, capacity=1
    )
    assert [word in " ".join(problem.notes) for word in ("taken for 'Oak'", "1 of the choices repeat", "2 of the")] == [
        True
    ] * 3
    assert al.stable(problem).to_polars().rows() == [("a", "Elm", 1, 2), ("b", "Oak", 1, 1), ("c", None, 1, None)]


def test_unranked_providers_can_be_tied_last():
    problem = al.Problem.from_rankings(
        {"a": ["X"], "b": ["X"], "c": []}, capacity=dict.fromkeys("XYZ", 1), unranked="last"
    )
    assert sorted(al.optimal(problem).value) == [1, 1, 2]


@pytest.mark.parametrize(
    ("rankings", "options", "message"),
    [
        ({"a": ["Oka"]}, {"capacity": {"Oak": 1}}, r"row 0 \('a'\): There is no provider 'Oka'. Did you mean 'Oak'"),
        ({"a": "Oak"}, {}, "is not a list"),
        (np.array([[0, 5]]), {"capacity": [1, 1]}, "Row numbers run from 0 to 1"),
        (np.array([[0.5]]), {}, "Give row numbers"),
        ([[0]], {"pair_limit": 0}, "whole number from 1"),
        ([[0]], {"lottery": 0.5}, "seed"),
        ([[0, 1], [0, 1]], {"priorities": [[0, 1], [1, 0]], "groups": "gg", "group_capacity": 1}, "needs one order"),
    ],
)
def test_bad_lists_are_refused(rankings, options, message):
    with pytest.raises(al.InputError, match=message):
        al.Problem.from_rankings(rankings, **{"capacity": 1} | options)
