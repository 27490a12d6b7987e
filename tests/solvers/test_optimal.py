import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import allotment as al
from benchmarks import instances
from tests import cases, naive

X = np.inf


def solved(problem):
    result = al.optimal(problem)
    assert al.verify(problem, result).faults == ()
    return result


def of_costs(costs, capacity=1, **options):
    return solved(al.Problem.from_costs(costs, capacity=capacity, **options))


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_a_linear_program(make, seed):
    case = make(seed)
    result = solved(case.problem)
    served, total = naive.least_total(*case.plain)
    assert result.served == pytest.approx(served)
    assert case.sign * result.total == pytest.approx(total, rel=1e-8, abs=1e-7)
    assert result.bound == result.total
    assert (np.bincount(result.client) > 1).sum() <= case.costs.shape[1]
    assert (result.prices >= 0).all()
    assert not result.prices[result.spare > 0].any()


@pytest.mark.parametrize("seed", range(12))
def test_a_price_is_what_one_more_place_saves(seed):
    rng = np.random.default_rng(seed)
    clients, providers = rng.integers(0, 9, (400, 2)), rng.integers(0, 9, (8, 2))
    result = solved(al.Problem.from_points(clients, providers, capacity=50))
    for provider, more in enumerate(np.eye(8)):
        roomier = al.optimal(al.Problem.from_points(clients, providers, capacity=50 + more))
        assert result.total - roomier.total == pytest.approx(result.prices[provider], abs=1e-9)


def test_prices_give_back_the_total():
    instance = instances.clustered(20_000, 200)
    result = solved(instance.problem())
    costs = naive.distances(instance.clients, instance.providers, "euclidean")
    dual = instance.demand @ (costs + result.prices).min(axis=1) - instance.capacity @ result.prices
    assert dual == pytest.approx(result.total, rel=1e-9)


@pytest.mark.parametrize("shape", [(700, 700), (150, 2000)])
def test_one_to_one_agrees_with_scipy(shape):
    rng = np.random.default_rng(1)
    clients, providers = rng.random((shape[0], 2)), rng.random((shape[1], 2))
    costs = naive.distances(clients, providers, "euclidean")
    best = costs[linear_sum_assignment(costs)].sum()
    assert solved(al.Problem.from_points(clients, providers, capacity=1)).total == pytest.approx(best, rel=1e-10)
    assert of_costs(costs).total == pytest.approx(best, rel=1e-10)


def test_the_number_of_threads_does_not_change_the_answer(monkeypatch):
    rng = np.random.default_rng(0)
    clients, providers, answers = rng.integers(0, 50, (70_000, 2)), rng.integers(0, 50, (40, 2)), []
    for threads in "13":
        monkeypatch.setenv("ALLOTMENT_THREADS", threads)
        answers.append(solved(al.Problem.from_points(clients, providers, capacity="equal")).provider)
    assert np.array_equal(*answers)


def test_forbidden_pairs():
    assert of_costs([[X, 14, 9], [6, np.nan, 5]]).total == 15


def test_the_client_left_over_is_listed():
    result = of_costs([[1, 2], [3, X], [4, X]])
    assert (result.served, result.total, result.unserved.tolist()) == (2, 5, [0, 0, 1])


def test_a_long_chain_is_followed_to_serve_one_more():
    n = 3000
    costs = sparse.diags_array([np.full(n, 1000.0), np.full(n - 1, 0.001)], offsets=[0, 1])
    assert of_costs(costs).total == 1000 * n


@pytest.mark.parametrize("impossible", [1e32, 2147483647])
@pytest.mark.parametrize("seed", range(25))
def test_stand_ins_for_impossible_do_not_swamp_ordinary_costs(impossible, seed):
    rng = np.random.default_rng(seed)
    costs, blocked = 1 + rng.random((12, 10 + seed % 4)), rng.random((12, 10 + seed % 4)) < 0.8
    best = linear_sum_assignment(np.where(blocked, 1e4, costs))
    result = of_costs(np.where(blocked, impossible, costs))
    ordinary = result.value < 10
    assert (~ordinary).sum() == blocked[best].sum()
    assert result.value[ordinary].sum() == pytest.approx(costs[best][~blocked[best]].sum(), abs=1e-9)
    assert any("impossible" in note for note in result.notes) == blocked[best].any()


def test_all_costs_equal():
    assert of_costs(np.full((1500, 1500), 7.0)).total == 7 * 1500
    assert solved(al.Problem.from_points(np.ones((50_000, 2)), np.ones((5000, 2)), capacity=10)).served == 50_000


def test_a_stored_zero_is_a_free_pair():
    result = of_costs(sparse.csr_array(([0.0, 5.0], ([0, 0], [1, 0])), (1, 3)))
    assert (result.provider.tolist(), result.total) == ([1], 0)


@pytest.mark.parametrize(("n", "m"), [(0, 0), (0, 3), (3, 0)])
def test_an_empty_side_serves_none(n, m):
    for result in (
        of_costs(np.ones((n, m))),
        solved(al.Problem.from_points(np.ones((n, 2)), np.ones((m, 2)), capacity=1)),
    ):
        assert (result.served, result.total, result.unserved.sum(), len(result.prices)) == (0, 0, n, m)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("n", [3, 10, 1009])
def test_rounding_is_not_a_shortage(kind, n):
    result = of_costs(np.arange(2.0 * n).reshape(n, 2), capacity=[0.5, 0.5], demand=np.full(n, 1 / n, kind))
    assert not result.unserved.any()
    assert result.served == pytest.approx(1)


def test_large_amounts_stay_exact():
    result = of_costs([[1, 2], [1, 3]], capacity=[2**53 + 1, 2**54], demand=[2**53 + 3, 2**40])
    assert result.amount.tolist() == [2**53 + 1 - 2**40, 2**40 + 2, 2**40]


def test_the_date_line_is_no_barrier():
    result = solved(al.Problem.from_points([[0, 179.9]], [[0, -179.9], [0, 179.0]], capacity=1, metric="haversine"))
    assert (result.provider[0], round(result.total, 3)) == (0, 22.239)


def test_an_even_share():
    rng = np.random.default_rng(0)
    result = solved(al.Problem.from_points(rng.random((1600, 2)), rng.random((8, 2)), capacity="equal"))
    assert result.load.tolist() == [200] * 8
