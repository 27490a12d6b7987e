"""Small markets, and each admissions procedure as a textbook states it."""

import hashlib
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

import allotment as al


def lot(*parts):
    return hashlib.sha256(":".join(map(str, parts)).encode()).hexdigest()


class Market(NamedTuple):
    """With all ties settled as the draw says. `wishes` has the acceptable choices, and `rounds` their ranks."""

    problem: al.Problem
    wishes: dict
    rounds: dict
    lines: dict
    capacity: dict
    given: dict


def market(seed, most=14, *, common=False, demand=1, **options):
    """With ties on both sides, short lists, and often too few places."""
    rng = np.random.default_rng(seed)
    clients, providers = [f"c{i}" for i in range(rng.integers(1, most))], [f"p{i}" for i in range(rng.integers(1, 6))]

    def tiers(names, share):
        level = {name: rng.integers(len(names) + 1) for name in names if rng.random() < share}
        return [tuple(name for name in level if level[name] == one) for one in sorted(set(level.values()))]

    rankings = {client: tiers(providers, 0.8) for client in clients}
    order = tiers(clients, 1)
    priorities = {provider: order if common else tiers(clients, 0.95) for provider in providers}
    capacity = {provider: int(rng.integers(0, 4)) for provider in providers}
    demand = {client: int(rng.integers(0, demand + 1) if demand > 1 else rng.random() < 0.95) for client in clients}
    lines = {p: [c for tie in own for c in sorted(tie, key=lambda c: lot("d", c))] for p, own in priorities.items()}
    rounds = {
        c: {p: rank for rank, tie in enumerate(own, 1) for p in tie if c in lines[p]} for c, own in rankings.items()
    }
    wishes = {c: sorted(own, key=lambda p: (own[p], lot("d", c, p))) for c, own in rounds.items()}
    given = {
        "rankings": rankings,
        "priorities": priorities,
        "capacity": capacity,
        "demand": demand,
        "draw": "d",
    } | options
    wishes = {client: own * bool(demand[client]) for client, own in wishes.items()}
    return Market(al.Problem.from_rankings(**given), wishes, rounds, lines, capacity, given)


def pairs_of(result):
    return {(client, provider): amount for client, provider, amount, *_ in result.to_polars().rows() if provider}


def homes_of(result):
    return dict(list(pairs_of(result)))


def deferred(wishes, choose):
    """In rounds: all that are refused apply to their next choice, and each provider chooses afresh."""
    left = {client: list(own) for client, own in wishes.items()}
    while True:
        homes = {client: own[0] for client, own in left.items() if own}
        kept = {c for p in set(homes.values()) for c in choose(p, [c for c in homes if homes[c] == p])}
        if kept == homes.keys():
            return homes
        for client in homes.keys() - kept:
            left[client].pop(0)


def by_priority(market):
    return lambda provider, pool: sorted(pool, key=market.lines[provider].index)[: market.capacity[provider]]


def with_reserves(market, reserves, categories, open_first, held=()):
    def choose(provider, pool):
        pool = sorted(pool, key=lambda client: ((client, provider) not in held, market.lines[provider].index(client)))
        own, room = reserves.get(provider, {}), market.capacity[provider]
        chosen = pool[: room - sum(own.values())] if open_first else []
        for category, places in own.items():
            chosen += [client for client in pool if client not in chosen and category in categories[client]][:places]
        chosen += [client for client in pool if client not in chosen]
        return sorted(chosen, key=lambda client: (client, provider) not in held)[:room]

    return choose


def boston(market):
    homes, room = {}, dict(market.capacity)
    for rank in range(1, 7):
        left = {
            c: [p for p in own if market.rounds[c][p] == rank] for c, own in market.wishes.items() if c not in homes
        }
        placed = deferred(left, by_priority(market._replace(capacity=room)))
        homes, room = homes | placed, {p: own - Counter(placed.values())[p] for p, own in room.items()}
    return homes


def in_turns(market, at_a_time, limit=np.inf):
    taken, room, wanted = Counter(), dict(market.capacity), dict(market.given["demand"])
    for _ in range(5):
        for client in [client for client in market.lines["p0"] for _ in range(at_a_time)]:
            for provider in [p for p in market.wishes[client] if room[p] and taken[client, p] < limit][
                : min(wanted[client], 1)
            ]:
                taken[client, provider] += 1
                room[provider], wanted[client] = room[provider] - 1, wanted[client] - 1
    return dict(taken)


def top_trading_cycles(market):
    homes, room, left = {}, dict(market.capacity), set(market.wishes)
    while points := {c: own[0] for c in sorted(left) if (own := [p for p in market.wishes[c] if room[p]])}:
        path = [next(iter(points))]
        while (owner := next(c for c in market.lines[points[path[-1]]] if c in points)) not in path:
            path.append(owner)
        for client in path[path.index(owner) :]:
            homes[client], room[points[client]] = points[client], room[points[client]] - 1
            left.remove(client)
    return homes


def efficiency_adjusted(market):
    """Tang and Yu's form: settle those at providers that nobody else wants, strike their better choices, repeat."""
    wishes = dict(market.wishes)
    while True:
        homes = deferred(wishes, by_priority(market))
        wanted = {p for c, own in wishes.items() for p in own[: own.index(homes[c]) if c in homes else None]}
        settled = {c: [homes[c]] if c in homes else [] for c in wishes if homes.get(c) not in wanted}
        if wishes == wishes | settled:
            return homes
        wishes |= settled


def all_results(market):
    clients = list(market.wishes)
    for homes in itertools.product(*([None, *market.wishes[client]] for client in clients)):
        if all(homes.count(provider) <= room for provider, room in market.capacity.items()):
            yield al.Result.from_pairs(market.problem, clients, np.array(homes, object))
