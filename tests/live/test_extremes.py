"""Extreme values and faults. LIVE_SEEDS=START:STOP runs other seeds than the usual few."""

import os
from collections import Counter

import numpy as np
import pytest

import allotment as al
from allotment.live.keeper import Keeper
from tests.live.faults import cut_short

SEEDS = range(*map(int, os.environ.get("LIVE_SEEDS", "0:9").split(":")))
pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # a file that had to be solved afresh is a failure


def pairs_of(result):
    ids = result.problem.client_ids[result.client].tolist(), result.problem.provider_ids[result.provider].tolist()
    return dict(zip(zip(*ids, strict=True), result.amount.tolist(), strict=True))


def reopened(live, folder):
    live.save(folder / "state")
    return al.Live.load(folder / "state")


def assert_best(live):
    result = live.result()
    assert al.verify(result.problem, result).faults == ()
    fresh = al.optimal(result.problem)
    assert (result.served, result.total) == pytest.approx((fresh.served, fresh.total), rel=1e-11, abs=0)


@pytest.fixture
def fresh_solves(monkeypatch):
    calls, solve = [], Keeper.start_afresh
    monkeypatch.setattr(Keeper, "start_afresh", lambda *given: calls.append(solve(*given)))
    return calls


def town(rng, capacity=4, scale=1, **more):
    places = scale * rng.random((30, 2)), scale * rng.random((6, 2))
    return al.Live(al.Problem.from_points(*places, capacity=capacity, metric="sqeuclidean", **more), "optimal")


@pytest.mark.parametrize("side", ["client", "provider"])
@pytest.mark.parametrize("far", [1e6, 1e40])
@pytest.mark.parametrize("capacity", [4, 5, 6])
@pytest.mark.parametrize("max_cost", [None, [0.1, 0.1, 0.2, np.inf, 0.05, 0.3]])
def test_a_far_member_leaves_no_trace(side, far, capacity, max_cost, tmp_path, fresh_solves):
    live = town(rng := np.random.default_rng(0), capacity, max_cost=max_cost)
    getattr(live, f"add_{side}")("far", [far, far], 1)
    live.commit()
    live = reopened(live, tmp_path) if capacity == 5 else live
    getattr(live, f"remove_{side}")("far")
    live.commit()
    fresh_solves.clear()
    for client in range(10):
        live.move_client(client, rng.random(2))
        live.commit()
        assert_best(live)
    assert len(fresh_solves) <= 1
    assert_best(reopened(live, tmp_path))


@pytest.mark.parametrize("far", [1e6, 1e30])
def test_a_far_client_that_is_served_blurs_nothing_for_the_others(far):
    """Its costs are equal to the last digit, so only the others' can tell."""
    rng = np.random.default_rng(0)
    clients, providers = rng.random((30, 2)), rng.random((6, 2)) * [0, 1]
    live = al.Live(al.Problem.from_points(clients, providers, capacity=6, metric="chebyshev"), "optimal")
    live.add_client("far", [far, 0], 5)
    for client in range(30):
        live.move_client(client, rng.random(2) ** 2)
        live.commit()
        result = live.result()
        near = [one.value[one.client < 30].sum() for one in (result, al.optimal(nearer(result.problem)))]
        assert near[0] == pytest.approx(near[1], rel=1e-11)


def nearer(problem):
    clients = np.minimum(problem.source.clients, 2)
    return al.Problem.from_points(
        clients, problem.source.providers, demand=problem.demand, capacity=6, metric="chebyshev"
    )


def test_a_far_client_that_waits_costs_no_fresh_solves(fresh_solves):
    live = town(rng := np.random.default_rng(0))
    live.add_client("far", [1e6, 1e6])
    fresh_solves.clear()
    for client in range(20):
        live.move_client(client, rng.random(2))
        live.commit()
        assert_best(live)
    assert not fresh_solves


@pytest.mark.parametrize("capacity", [4, 6])
def test_a_town_that_shrinks_to_a_speck_stays_optimal(capacity):
    live = town(rng := np.random.default_rng(0), capacity)
    for scale in 1e-3, 1e-9, 1e-60:
        for side, count in ("client", 30), ("provider", 6):
            for name in range(count):
                getattr(live, f"move_{side}")(name, scale * rng.random(2))
                live.commit()
        assert_best(live)


@pytest.mark.parametrize("objective", ["stable", "optimal"])
def test_tenths_stay_exact(objective, fresh_solves):
    rng = np.random.default_rng(0)
    amounts = {"demand": rng.integers(1, 30, 30) / 10, "capacity": rng.integers(1, 150, 6) / 10}
    live = al.Live(al.Problem.from_points(rng.random((30, 2)), rng.random((6, 2)), **amounts), objective)
    for step in range(600):
        live.set_demand(step % 30, rng.integers(1, 30) / 10)
        assert all(change.amount == round(change.amount, 1) for change in live.commit())
    assert all(amount == round(amount, 1) for amount in live.result().amount.tolist())
    assert len(fresh_solves) <= 3


def test_a_finer_amount_is_told_exactly_and_moves_nobody_else():
    live = al.Live(al.Problem.from_points({"ann": [0], "bo": [0]}, {"A": [1], "B": [-1]}, capacity=1), "optimal")
    home = pairs_of(live.result())
    live.set_capacity("A", 1.1)
    live.add_client("cy", [0], 1 / 3)
    assert live.commit() == [("cy", None, "A", 0.1)]
    assert pairs_of(live.result()) == home | {("cy", "A"): 0.1}


def test_whole_amounts_stay_exact_past_the_digits_of_a_float():
    live = al.Live(al.Problem.from_points({"ann": [0]}, {"A": [0]}, capacity=None), "optimal")
    for name in range(4):
        live.add_client(name, [1], 2**53 - 1)
    live.commit()
    assert live.result().served == 2**55 - 3
    for name in range(4, 70):
        live.add_client(name, [1], 2**53)
    with pytest.raises(al.InputError, match=r"Event 66 .*larger unit"):
        live.commit()
    assert (live.commit(), live.result().served) == ([], 2**55 - 3)


class Storm:
    """Plain dictionaries beside a Live. Now and then a place, an amount or a limit is extreme."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.objective = "stable" if seed % 3 == 2 else "optimal"
        self.metric = str(rng.choice(["sqeuclidean", "sqeuclidean", "euclidean", "manhattan"]))
        self.scale, self.unit = rng.choice([1, 1, 1e-40, 1e9]), rng.choice([1, 1, 0.1, 1 / 3, np.pi, 1e-12, 1e11])
        self.far, self.odd, self.limited = rng.choice([0, 0.04, 0.1]), rng.choice([0, 0.04, 0.1]), rng.random() < 0.4
        self.ties, (n, m) = rng.random() < 0.25, (rng.integers(1, 40), rng.integers(1, 9))
        self.size, self.serial = max(1, round(2 * n / m)), 0
        self.clients = {f"c{row}": [self.point(), self.amount(4)] for row in range(n)}
        self.providers = {f"p{row}": [self.point(), self.amount(2 * self.size), self.reach()] for row in range(m)}
        self.live, self.pins = al.Live(problem := self.problem(), self.objective), set()
        for own, capacity in zip(self.providers.values(), problem.capacity.tolist(), strict=True):
            own[1] = capacity  # a problem may round what it is given
        self.told, self.largest = Counter(pairs_of(self.live.result())), 0.0

    def point(self):
        at = self.rng.integers(1, 5, 2) / 4 if self.ties else self.rng.random(2)
        return (
            at * self.scale * (self.rng.choice([1e-9, 1e3, 1e6, -1e30]) if self.rng.random() < self.far else 1)
        ).tolist()

    def amount(self, most):
        if self.rng.random() < self.odd:
            return float(self.rng.choice([1e-200, 1e-13, 1e-7, 0.7, np.e, 1e9, 1e14]))
        return float(self.rng.integers(most + 1) * self.unit)

    def reach(self):
        limit = self.rng.choice([0, 1e-20, 0.2, 0.4, 0.4, 1, 1e9, np.inf]) if self.limited else np.inf
        return float(limit * self.scale ** (1 + (self.metric == "sqeuclidean")))

    def problem(self):
        (clients, demand), (providers, capacity, reach) = (
            [{name: own[field] for name, own in side.items()} for field in range(fields)]
            for side, fields in ((self.clients, 2), (self.providers, 3))
        )
        return al.Problem.from_points(
            clients, providers, demand=demand, capacity=capacity, max_cost=reach, metric=self.metric
        )

    def event(self):
        """Those who are pinned, and their providers, are left alone until they are unpinned."""
        live, action, self.serial = self.live, self.rng.integers(12), self.serial + 1
        held = {provider for client, provider in pairs_of(live.result()) if client in self.pins}
        client = str(self.rng.choice([*self.clients][-self.rng.choice([2, 99]) :]))
        provider = str(self.rng.choice([name for name in self.providers if name not in held] or [""]))
        if client in self.pins:
            live.unpin_client(client)
            self.pins.remove(client)
        elif action < 2 or len(self.clients) < 2:
            self.clients[f"n{self.serial}"] = own = [self.point(), self.amount(4)]
            live.add_client(f"n{self.serial}", *own)
        elif action < 4:
            live.remove_client(client)
            del self.clients[client]
        elif action < 6:
            self.clients[client][0] = self.point()
            live.move_client(client, self.clients[client][0])
        elif action == 6:
            self.clients[client][1] = self.amount(6)
            live.set_demand(client, self.clients[client][1])
        elif action == 7 or not provider or len(self.providers) < 2:
            self.providers[f"q{self.serial}"] = own = [self.point(), self.amount(2 * self.size), self.reach()]
            live.add_provider(f"q{self.serial}", *own[:2], max_cost=own[2])
        elif action == 8:
            live.remove_provider(provider)
            del self.providers[provider]
        elif action == 9:
            self.providers[provider][0], self.providers[provider][2] = self.point(), self.reach()
            live.move_provider(provider, self.providers[provider][0])
            live.set_max_cost(provider, self.providers[provider][2])
        else:
            self.providers[provider][1] = self.amount(3 * self.size)
            live.set_capacity(provider, self.providers[provider][1])

    def pin(self):
        result = self.live.result()
        row = self.rng.integers(len(self.clients))
        if 0 < result.problem.demand[row] <= result.amount[result.client == row].sum() * (1 + 1e-12):
            self.pins.add(name := [*self.clients][row])
            self.live.pin_client(name)

    def step(self):
        live, rng = self.live, self.rng
        if rng.random() < 0.1:
            self.pin()
        for _ in range(rng.choice([1, 1, 1, 4])):
            self.event()
        before, commits, changes = pairs_of(live.result()), live.commits, None
        while live.commits == commits:
            if rng.random() < 0.7:
                changes = live.commit()
                break
            with cut_short(int(2 ** rng.uniform(0, 12)), [KeyboardInterrupt, MemoryError, OSError][rng.integers(3)]):
                changes = live.commit()
            if live.commits == commits and rng.random() < 0.5:
                live._result = None  # so that it is read from the structures
                assert pairs_of(live.result()) == before
        if changes is None:  # cut short as it returned
            self.told = Counter(pairs_of(live.result()))
        for client, old, new, amount in changes or []:
            self.told.update({(client, old): -amount})
            self.told.update({(client, new): amount})

    def check(self):
        result, problem = self.live.result(), self.problem()
        assert al.verify(result.problem, result).faults == ()
        assert result.problem.client_ids.tolist() == [*self.clients]
        assert result.problem.provider_ids.tolist() == [*self.providers]
        assert np.array_equal(result.problem.source.clients, problem.source.clients)
        assert np.array_equal(result.problem.source.providers, problem.source.providers)
        assert result.problem.demand == pytest.approx(problem.demand, rel=1e-12, abs=0)
        assert {[*self.clients][row] for row in np.flatnonzero(result.problem.rules.pinned)} == self.pins
        self.largest = max(self.largest, problem.demand.sum())
        pairs = pairs_of(result)
        for pair in {*pairs, *self.told}:
            assert pair[1] is None or abs(pairs.get(pair, 0) - self.told[pair]) <= 1e-10 * self.largest
        if self.objective == "optimal" or not (self.ties or self.far):
            ours = result.unpinned
            fresh = getattr(al, self.objective)(ours.problem if self.pins else problem)
            dust = 0 if problem.demand.dtype.kind == "i" else 1e-12 * problem.demand.sum()
            dearest = np.append(ours.value, fresh.value).max(initial=0)
            assert ours.served == pytest.approx(fresh.served, rel=0, abs=dust)
            assert ours.total == pytest.approx(fresh.total, rel=1e-9, abs=dust * dearest)


@pytest.mark.parametrize("seed", SEEDS)
def test_through_extremes_and_faults_it_equals_a_fresh_solve_and_reopens(seed, tmp_path):
    storm = Storm(seed)
    for step in range(50):
        storm.step()
        storm.check()
        if step % 5 == 4:
            again = reopened(storm.live, tmp_path)
            storm.live = again if step % 15 == 14 else storm.live
            storm.check()
