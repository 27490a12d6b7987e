"""Runs in the peers' own environment, as they need an older NumPy. A market comes in; seconds and pairs go out."""

import json
import re
import sys
import tempfile
import time


def algmatch(market):
    from algmatch import HR

    hospitals = {
        p: {"capacity": room, "preferences": [c for tie in market["lines"][p] for c in tie]}
        for p, room in enumerate(market["capacity"])
    }
    given = {"residents": dict(enumerate(market["lists"])), "hospitals": hospitals}
    yield
    homes = HR(dictionary=given).get_stable_matching()["resident_sided"]
    yield [(int(client[1:]), int(provider[1:])) for client, provider in homes.items() if provider]


def fairpyx(market, name):
    from fairpyx import Instance, algorithms, divide

    lists, providers = market["lists"], range(len(market["capacity"]))
    values = {c: {p: len(own) - own.index(p) if p in own else 0 for p in providers} for c, own in enumerate(lists)}
    unlisted = {c: set(providers) - set(own) for c, own in enumerate(lists)}
    amounts = {"agent_capacities": market["demand"], "item_capacities": dict(enumerate(market["capacity"]))}
    yield
    instance = Instance(valuations=values, agent_conflicts=unlisted, **amounts)
    taken = divide(getattr(algorithms, name), instance=instance, agent_order=list(range(len(lists))))
    yield [(client, provider) for client, own in taken.items() for provider in own]


def matchingproblems(market, *flags):
    from matchingproblems.solver import Solver

    def written(tie):
        return f"({' '.join(str(one + 1) for one in tie)})" if tie[1:] else str(tie[0] + 1)

    rows = [f"{len(market['lists'])} {len(market['capacity'])}"]
    rows += [f"{c + 1}: {' '.join(str(p + 1) for p in own)}" for c, own in enumerate(market["lists"])]
    rows += [
        f"{p + 1}: 0: {room}: {' '.join(map(written, market['lines'][p]))}" for p, room in enumerate(market["capacity"])
    ]
    with tempfile.NamedTemporaryFile("w") as file:
        print(*rows, sep="\n", file=file, flush=True)
        yield
        solver = Solver(["-f", file.name, "-na", "2", *flags])
        solver.solve(msg=False, timeLimit=None, threads=2, write=False)
    homes = re.search(r"^matching: (.*)", solver.get_results(), re.MULTILINE)[1].split()
    yield [(client, int(home) - 1) for client, home in enumerate(homes) if home != "0"]


if __name__ == "__main__":
    steps = globals()[sys.argv[1]](json.load(sys.stdin), *sys.argv[2:])
    next(steps)  # imports, and the peer's own form of the input, are not timed
    start, pairs = time.perf_counter(), next(steps)
    print(json.dumps([time.perf_counter() - start, pairs]))
