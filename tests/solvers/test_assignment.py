"""`linear_sum_assignment` beside SciPy's."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment as scipys

import allotment as al

X = np.inf


def outcome(solve, costs, **options):
    try:
        rows, columns = solve(costs, **options)
    except (TypeError, ValueError) as error:
        return type(error), str(error)
    assert (np.diff(rows) > 0).all() and len(set(columns)) == len(rows) == min(np.shape(costs))
    return rows.dtype, columns.dtype, pytest.approx(np.asarray(costs, float)[rows, columns].sum(), rel=1e-12)


@pytest.mark.parametrize("seed", range(200))
def test_agrees_on_rectangles_with_ties_and_forbidden_pairs(seed):
    rng, maximize = np.random.default_rng(seed), seed % 3 == 0
    costs = rng.integers(-3, rng.choice([0, 9, 10**6]), rng.integers(0, [8, 70][seed % 2], 2)) / rng.choice([1, 7])
    costs[rng.random(costs.shape) < rng.choice([0, 0.3, 0.8])] = -X if maximize else X
    given = costs.copy()
    assert outcome(al.linear_sum_assignment, costs, maximize=maximize) == outcome(scipys, costs, maximize=maximize)
    assert np.array_equal(costs, given)


@pytest.mark.parametrize("shape", [(600, 600), (560, 900), (900, 560), (20, 60_000)])
def test_agrees_on_large_matrices(shape):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random(shape) < 0.1, X, rng.random(shape))
    assert outcome(al.linear_sum_assignment, costs) == outcome(scipys, costs)
    for costs[-1, :], costs[:, -1] in (X, X), (0, np.nan), (0, -X):
        assert outcome(al.linear_sum_assignment, costs) == outcome(scipys, costs)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "costs",
    [
        [1, 2],
        3,
        [[]],
        [[1, np.nan], [2, 3]],
        [[1, -X], [2, 3]],
        [[X, X], [2, 3]],
        [[True, False], [False, True]],
        np.array([[1j]]),
        np.array([["a"]]),
        np.array([[1, 2], [0, 9]], np.uint8),
        np.arange(12, dtype=np.float32).reshape(3, 4)[:, ::-2] ** 2,
        np.arange(4.0).reshape(2, 2).astype(">f8") ** 2,
    ],
    ids=repr,
)
def test_odd_input_gets_the_same_answer_or_error(costs, maximize):
    assert outcome(al.linear_sum_assignment, costs, maximize=maximize) == outcome(scipys, costs, maximize=maximize)


def test_equal_costs_give_the_diagonal():
    assert al.linear_sum_assignment(np.ones((9, 9)))[1].tolist() == list(range(9))


@pytest.mark.parametrize("seed", range(30))
def test_a_stand_in_for_impossible_hides_no_small_cost(seed):
    rng = np.random.default_rng(seed)
    costs, is_barred = rng.random((9, 9)), rng.random((9, 9)) < 0.7
    found = al.linear_sum_assignment(np.where(is_barred, 1e32, costs))
    modest = np.where(is_barred, 100, costs)
    assert modest[found].sum() == pytest.approx(modest[scipys(modest)].sum())


@pytest.mark.parametrize("shape", [(700, 20, 20), (5, 3, 8), (5, 8, 3), (0, 4, 4), (2, 0, 4), (2, 520, 520)])
def test_a_batch_is_each_of_its_matrices(shape):
    batch = np.random.default_rng(0).random(shape)
    rows, columns = al.linear_sum_assignment(batch, maximize=True)
    assert rows.shape == columns.shape == (shape[0], min(shape[1:]))
    for one, costs in enumerate(batch):
        np.testing.assert_equal((rows[one], columns[one]), scipys(costs, True))


def test_the_error_of_a_batch_names_the_matrix():
    with pytest.raises(ValueError, match="infeasible: matrix 1 of the batch"):
        al.linear_sum_assignment([[[1]], [[X]]])
