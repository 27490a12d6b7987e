"""Tables 4.1 to 4.7 of Dabney's dissertation, ours beside the published: python -m benchmarks.dissertation

The text gives no size. Here there are 100 jobs and 100 machines, with sizes uniform in 0 to 100, and
an instance is job-heavy if the jobs add up to more. Each cell is from 100 instances.
"""

import numpy as np

import allotment as al
from benchmarks.instances import seeded

SIZE, INSTANCES = 100, 100
NOISE, FLOOR = 20, 0.1  # of random-2. The text says 10 and has no floor, but its tables come out only with these
FAMILIES = "geometric", "random-1", "random-2"
PUBLISHED = {  # job-heavy and machine-heavy, for each family
    "greedy": (19.13, 19.0, 65.29, 73.93, 18.57, 18.49),
    "pagerank": (-4.06, 0.78, -2.59, -0.65, 0.82, 0.67),
    "additive_regret": (-105.54, -9.96, -849.95, 5.34, -44.05, -6.35),
    "multiplicative_regret": (-13.72, -1.12, -28.17, 5.97, -26.56, -3.68),
    "longer_look": (0.57, 1.23, 8.67, 9.38, 2.96, 2.79),
    "best": (1.49, 2.1, 9.97, 13.85, 2.98, 2.79),
}
INSTABILITY = {
    "multiplicative_max": (np.max, (78.7, 3473.86, 727.68)),
    "multiplicative_mean": (np.mean, (1.57, 5.63, 28.12)),
    "additive_max": (np.max, (0.34, 4.94, 74.73)),
    "additive_mean": (np.mean, (0.04, 0.81, 16.08)),
    "blocking_share, greatest, %": (lambda shares: 100 * max(shares), (3.72, 0.99, 11.38)),
    "blocking_share, mean, %": (lambda shares: 100 * np.mean(shares), (1.45, 0.53, 8.23)),
}


def instance(rng, family, job_heavy):
    capacity, demand = sorted(rng.uniform(0, 100, (2, SIZE)), key=sum, reverse=not job_heavy)
    if family == "geometric":
        return al.Problem.from_points(*rng.random((2, SIZE, 2)), demand=demand, capacity=capacity)
    costs = rng.uniform(0, 100, (SIZE, SIZE))
    if family == "random-2":
        costs = np.maximum(np.add.outer(*rng.uniform(0, 100, (2, SIZE))) + rng.normal(0, NOISE, costs.shape), FLOOR)
    return al.Problem.from_costs(costs, demand=demand, capacity=capacity)


def table(headings, rows):
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for name, ours, theirs in rows:
        print(f"| {name} |", " | ".join(f"{a:,.2f} ({b:,.2f})" for a, b in zip(ours, theirs, strict=True)), "|")
    print()


def main():
    rng, percents, measures = seeded(), [], {family: [] for family in FAMILIES}
    for family in FAMILIES:
        for job_heavy in True, False:
            runs = []
            for _ in range(INSTANCES):
                best = al.optimal(problem := instance(rng, family, job_heavy))
                greedy, *others = (al.ordinal(problem, rule).total for rule in PUBLISHED)
                runs.append([greedy / best.total - 1, *(1 - total / greedy for total in others)])
                measures[family].append(al.instability(best)._asdict())
            percents.append(100 * np.mean(runs, axis=0))
    names = ["4.1 greedy over optimal", *(f"4.{number} {rule}" for number, rule in enumerate(list(PUBLISHED)[1:], 2))]
    headings = [f"{family}, {side}-heavy" for family in FAMILIES for side in ("job", "machine")]
    table(["Mean %, ours (published)", *headings], zip(names, np.transpose(percents), PUBLISHED.values(), strict=True))
    rows = [
        (name, [over([one[name.split(",")[0]] for one in measures[family]]) for family in FAMILIES], published)
        for name, (over, published) in INSTABILITY.items()
    ]
    table(["4.7 instability of optimal", *FAMILIES], rows)


if __name__ == "__main__":
    main()
