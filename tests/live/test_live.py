import tracemalloc
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import allotment as al
from allotment.live.keeper import Keeper
from tests.cases import METRICS


def pairs_of(result):
    ids = result.problem.client_ids[result.client].tolist(), result.problem.provider_ids[result.provider].tolist()
    return {(client, provider): n for client, provider, n in zip(*ids, result.amount.tolist(), strict=True) if n > 1e-9}


def town(rng, ties):
    """One-way streets, some of which lead to no way back."""
    graph = nx.DiGraph()
    graph.add_nodes_from(f"n{node}" for node in range(25))
    for tail, head in rng.integers(25, size=(70, 2)).tolist():
        graph.add_edge(f"n{tail}", f"n{head}", length=rng.integers(1, 3) if ties else rng.random())
    return graph


class World:
    """Plain dictionaries beside a Live, changed by the same random events."""

    def __init__(self, seed, objective, kind):
        self.rng = rng = np.random.default_rng(seed)
        self.objective, self.kind, self.ties = objective, kind, seed % 2 and kind != "haversine"
        self.unit, self.limited, self.serial = (
            rng.choice([1, 1, 0.1, np.pi]),
            kind not in ("weights", "scores") and rng.random() < 0.4,
            0,
        )
        self.gaps = [0, 0.2, 0.7][seed % 3]
        n, m = rng.integers(1, rng.choice([8, 120])), rng.integers(1, rng.choice([4, 60]))
        self.size = max(1, round(2 * n / m))
        self.clients = {f"c{row}": [self.point(), self.amount(4)] for row in range(n)}
        self.providers = {f"p{row}": [self.point(), self.amount(2 * self.size), self.reach()] for row in range(m)}
        self.pins, self.costs = {}, {}
        self.roads = town(rng, self.ties) if kind == "roads" else None
        for client in self.clients:
            self.at("client", client)
        self.live = al.Live(self.problem(), objective)
        self.pairs = Counter(pairs_of(self.live.result()))

    def at(self, side, name):
        """What an event is told of a member that has just been given a place. In a table, its costs are drawn anew."""
        if self.kind not in ("costs", "scores"):
            return (self.clients if side == "client" else self.providers)[name][0]
        others = self.providers if side == "client" else self.clients
        values = self.rng.integers(-2, 5, len(others)) if self.ties else self.rng.uniform(-2, 5, len(others))
        given = dict(zip(others, np.where(self.rng.random(len(others)) < self.gaps, np.nan, values), strict=True))
        self.costs |= {(name, other) if side == "client" else (other, name): cost for other, cost in given.items()}
        return [*given.values()] if self.rng.random() < 0.5 else {k: v for k, v in given.items() if not np.isnan(v)}

    def point(self):
        if self.kind == "roads":
            return f"n{self.rng.integers(25)}"
        return (self.rng.integers(1, 6, 2) if self.ties else self.rng.uniform(1, 5, 2)).tolist()

    def amount(self, most):
        return self.rng.integers(most + 1) * self.unit

    def reach(self):
        return self.rng.integers(1, 4) * (100 if self.kind == "haversine" else 1) if self.limited else np.inf

    def problem(self, pins=()):
        clients, providers = ({name: own[0] for name, own in side.items()} for side in (self.clients, self.providers))
        room = [own[1] - self.pinned_at(name) for name, own in self.providers.items()]
        amounts = {
            "demand": [own[1] * (name not in pins) for name, own in self.clients.items()],
            "capacity": [left * (left > 1e-9) for left in room],
        }
        if self.kind == "weights":
            return al.Problem.from_weights(clients, providers, **amounts)
        reach = [own[2] for own in self.providers.values()]
        if self.kind == "roads":
            return al.Problem.from_network(self.roads, clients, providers, max_cost=reach, **amounts)
        if self.kind in ("costs", "scores"):
            costs = np.reshape([self.costs[c, p] for c in clients for p in providers], (len(clients), len(providers)))
            limit = {"max_cost": reach} if self.kind == "costs" else {"maximize": True}
            return al.Problem.from_costs(costs, client_ids=[*clients], provider_ids=[*providers], **limit, **amounts)
        return al.Problem.from_points(clients, providers, metric=self.kind, max_cost=reach, **amounts)

    def pinned_at(self, provider):
        return sum(own.get(provider, 0) for own in self.pins.values())

    def event(self, first):
        live, action, self.serial = self.live, self.rng.integers(14), self.serial + 1
        client = str(self.rng.choice([*self.clients] or [""]))
        provider = str(self.rng.choice([name for name in self.providers if not self.pinned_at(name)] or [""]))
        if action < 3 or not client:
            self.clients[f"n{self.serial}"] = own = [self.point(), self.amount(4)]
            live.add_client(f"n{self.serial}", self.at("client", f"n{self.serial}"), own[1])
        elif action < 6:
            live.remove_client(client)
            del self.clients[client]
            self.pins.pop(client, None)
        elif client in self.pins:
            live.unpin_client(client)
            del self.pins[client]
        elif action < 8:
            self.clients[client][0] = self.point()
            live.move_client(client, self.at("client", client))
        elif action == 8:
            own = {name: amount for (who, name), amount in self.pairs.items() if who == client}
            if first and own and np.isclose(sum(own.values()), self.clients[client][1]):
                self.pins[client] = own
                live.pin_client(client)
            else:
                self.clients[client][1] = self.amount(6)
                live.set_demand(client, self.clients[client][1])
        elif action == 9 or not provider:
            self.providers[f"q{self.serial}"] = own = [self.point(), self.amount(2 * self.size), self.reach()]
            at = self.at("provider", f"q{self.serial}")
            live.add_provider(f"q{self.serial}", at, own[1], max_cost=own[2] if self.limited else None)
        elif action == 10:
            live.remove_provider(provider)
            del self.providers[provider]
        elif action == 11:
            self.providers[provider][0], self.providers[provider][2] = self.point(), self.reach()
            live.move_provider(provider, self.at("provider", provider))
            live.set_max_cost(provider, self.providers[provider][2] if self.limited else None)
        else:
            self.providers[provider][1] = self.amount(3 * self.size)
            live.set_capacity(provider, self.providers[provider][1])

    def step(self):
        for number in range(self.rng.choice([1, 1, 3, 12])):
            self.event(number == 0)
        for client, old, new, amount in self.live.commit():
            assert amount > 1e-9
            self.pairs.update({(client, old): -amount, (client, new): amount})
        self.pairs = Counter({pair: amount for pair, amount in self.pairs.items() if pair[1] and abs(amount) > 1e-9})

    def check(self):
        result = self.live.result()
        assert al.verify(result.problem, result).faults == ()
        assert (result.problem.client_ids.tolist(), result.problem.provider_ids.tolist()) == (
            [*self.clients],
            [*self.providers],
        )
        assert pairs_of(result) == pytest.approx(dict(self.pairs))
        assert all(
            self.pairs[client, name] == pytest.approx(n) for client, own in self.pins.items() for name, n in own.items()
        )
        if self.objective == "optimal" or not (self.ties or self.kind == "roads"):
            fresh = getattr(al, self.objective)(self.problem(self.pins))
            assert (result.unpinned.served, result.unpinned.total) == pytest.approx(
                (fresh.served, fresh.total), 1e-9, 1e-9
            )


KINDS = [(objective, metric) for objective in ("stable", "optimal") for metric in METRICS] + [("stable", "weights")]
KINDS += [(objective, kind) for objective in ("stable", "optimal") for kind in ("costs", "scores", "roads")]


@pytest.mark.parametrize(("objective", "kind"), KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_every_commit_is_as_good_as_a_fresh_solve(objective, kind, seed, tmp_path):
    world = World(seed + 10 * KINDS.index((objective, kind)), objective, kind)
    for step in range(60):
        if step % 25 == 24:
            world.live.save(tmp_path / "state")
            world.live = al.Live.load(tmp_path / "state")
        if step % 20 == 19:
            world.live._engine.keeper.budget = 0  # as a batch that is too large to repair
        world.step()
        world.live._engine.keeper.budget = 10**7
        world.check()


@pytest.mark.parametrize("objective", ["stable", "optimal"])
@pytest.mark.parametrize("max_cost", [None, 0.2])
def test_capacity_runs_short_and_recovers_with_few_fresh_solves(objective, max_cost, monkeypatch):
    rng, afresh = np.random.default_rng(1), []
    live = al.Live(
        al.Problem.from_points(rng.random((560, 2)), rng.random((150, 2)), capacity=4, max_cost=max_cost), objective
    )
    solve = Keeper.start_afresh
    monkeypatch.setattr(Keeper, "start_afresh", lambda *given: afresh.append(solve(*given)))
    short = []
    for step in range(160):
        live.add_client(560 + step, rng.random(2)) if step < 80 else live.remove_client(step)
        live.commit()
        if step % 4 == 3:
            result = live.result()
            assert al.verify(result.problem, result).ok
            assert result.total == pytest.approx(getattr(al, objective)(result.problem).total)
            short.append(result.unserved.sum())
    assert short[-1] < 40 <= short[19]
    assert len(afresh) <= 3


@pytest.mark.parametrize("objective", ["stable", "optimal"])
@pytest.mark.parametrize("budget", [0, 10**7])
def test_nobody_moves_for_a_tie(objective, budget):
    live = al.Live(al.Problem.from_points(np.zeros((7, 2)), [[1, 0], [0, 1], [-1, 0], [0, -1]], capacity=2), objective)
    live.add_client("late", [0, 0])
    assert [change.client for change in live.commit()] == ["late"]
    live.add_client("too late", [0, 0])
    for client in range(7):
        live.move_client(client, [0, 0])
    live._engine.keeper.budget = budget
    assert live.commit() == []
    live._engine.keeper.budget = 10**7
    live.remove_client(0)
    assert [change.client for change in live.commit()] == [0, "too late"]


def test_on_a_line_a_shift_of_everybody_moves_nobody():
    rng = np.random.default_rng(0)
    clients = rng.random(300)
    live = al.Live(al.Problem.from_points(clients, 2 + rng.random(30), capacity=10), "optimal")
    for client, at in enumerate(rng.permutation(clients)):
        live.move_client(client, at)
    assert live.commit() == []


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (("move_client", "zed", [0, 0]), "no such client"),
        (("add_client", "ann", [0, 0]), "there already"),
        (("add_client", "cy", [0, 0]), "there already"),
        (("add_client", "di", [np.nan, 0]), "2 finite numbers"),
        (("add_client", "di", [0]), "2 finite numbers"),
        (("add_client", ["di"], [0, 0]), "cannot be an id"),
        (("add_client", "di", [0, 0], -1), "0 or more"),
        (("set_capacity", "A", np.nan), "0 or more"),
        (("set_capacity", "A", 0), "would not hold its pinned"),
        (("remove_provider", "A"), "would not hold its pinned"),
        (("move_client", "ann", [9, 9]), "out of its reach"),
        (("set_demand", "ann", 2), "keeps its demand"),
        (("pin_client", "cy"), "Commit first"),
    ],
)
def test_a_batch_with_a_bad_event_is_refused_whole(event, message):
    problem = al.Problem.from_points({"ann": [0, 1], "bo": [3, 1]}, {"A": [0, 0], "B": [3, 0]}, capacity=1, max_cost=5)
    live = al.Live(problem, "optimal")
    live.pin_client("ann")
    live.commit()
    live.add_client("cy", [3, 0])
    getattr(live, event[0])(*event[1:])
    with pytest.raises(al.InputError, match=f"Event 2 .*{message}"):
        live.commit()
    assert live.commit() == []
    assert pairs_of(live.result()) == {("ann", "A"): 1, ("bo", "B"): 1}


def test_a_pinned_client_stays_and_no_solver_ignores_that():
    live = al.Live(al.Problem.from_points({"ann": [4]}, {"A": [5], "B": [0]}, capacity=1), "stable")
    live.pin_client("ann")
    live.add_client("bo", [5])
    assert live.commit() == [("bo", None, "B", 1)]
    assert "pinned" in str(live.result().explain("ann"))
    assert "A" in str(live.result().explain("bo"))
    for solver in al.stable, al.optimal, al.bottleneck:
        with pytest.raises(al.InputError, match="pinned"):
            solver(live.result().problem)
    live.unpin_client("ann")
    assert live.commit() == [("ann", "A", "B", 1), ("bo", "B", "A", 1)]


def test_prices_are_what_one_more_place_saves():
    rng = np.random.default_rng(3)
    live = al.Live(al.Problem.from_points(rng.random((90, 2)), rng.random((10, 2)), capacity=10), "optimal")
    for step in range(30):
        live.move_client(step, rng.random(2) / 2)
        live.commit()
    assert live.result().prices == pytest.approx(al.optimal(live.result().problem).prices, abs=1e-9)


@pytest.mark.parametrize("objective", ["stable", "optimal"])
def test_memory_does_not_grow_with_the_events(objective):
    rng, used = np.random.default_rng(0), []
    live = al.Live(al.Problem.from_points(rng.random((300, 2)), rng.random((10, 2)), capacity=32), objective)
    tracemalloc.start()
    for step in range(12_000):
        live.remove_client(step)
        live.add_client(300 + step, rng.random(2))
        if step % 100 == 99:
            live.commit()
            used.append(tracemalloc.get_traced_memory()[0] if step > 2000 else 0)
    tracemalloc.stop()
    assert max(used[-40:]) < max(used[:60]) + 100_000
