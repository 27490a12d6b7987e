"""One problem, written in many ways, gives its answer or a stop that a flag settles. Never another answer."""

import numpy as np
import pytest
import xlsxwriter

import allotment as al
from tests.reading.remedies import answers

NONSENSE = ["vorp", "Klim", "ZUB", "drex_a", "Fnu Bar", "ψω", "q7", "wug"]
WORDS = ["Alder", "Brook", "Cove", "Dune", "Esker", "Fjord", "Glen", "Heath", "Isle", "Knoll", "Loch", "Moor", "Ness"]


class Writer:
    def __init__(self, seed, write):
        self.rng, self._write = np.random.default_rng(seed), write
        self._nonsense = iter(
            self.rng.permutation([word + end for word in NONSENSE for end in ("", "x", "ly")]).tolist()
        )
        self._words = iter(self.rng.permutation(WORDS).tolist())

    def chance(self, share=0.5):
        return self.rng.random() < share

    def heading(self, usual):
        return usual if self.chance() else next(self._nonsense)

    def ids(self, count):
        first = self.rng.choice([1, 101, 7001])
        if self.chance():
            return [next(self._words) for _ in range(count)]
        return (first + (self.rng.permutation(count) if self.chance() else np.arange(count))).tolist()

    def table(self, name, columns, *, shuffled=True):
        rows = len(next(iter(columns.values())))
        if self.chance(0.3):
            columns = columns | {
                self.heading("remarks"): [["call back on Monday", "", "see the letter"][row % 3] for row in range(rows)]
            }
        order = self.rng.permutation(len(columns)) if shuffled and self.chance() else range(len(columns))
        columns = [list(columns.items())[at] for at in order]
        if self.chance(0.2):
            columns.insert(0, (self.heading("No."), list(range(1, rows + 1))))
        grid = list(zip(*([heading, *cells] for heading, cells in columns), strict=True))
        if self.chance(0.25):
            with xlsxwriter.Workbook(f"{name}.xlsx") as book:
                sheet = book.add_worksheet()
                for line, row in enumerate(grid):
                    sheet.write_row(line, 0, [cell if line else str(cell) for cell in row])
            return f"{name}.xlsx"
        mark = self.rng.choice([",", ";", "\t", ", "])
        return self._write(f"{name}.csv", "".join(mark.join(map(str, row)) + "\n" for row in grid))


def expect(options, problem, solve):
    result = solve(problem)
    right = sorted(
        (str(client), str(provider), amount) for client, provider, amount, _ in result.to_polars().rows() if provider
    )
    assert (right, pytest.approx(result.total)) in answers(options, solve)


@pytest.mark.parametrize("seed", range(150))
def test_costs(seed, write):
    to = Writer(seed, write)
    n, m = to.rng.integers(3, 8), to.rng.integers(2, 5)
    clients, providers = to.ids(n), to.ids(m)
    costs = (10 + to.rng.permutation(4000)[: n * m]).reshape(n, m) / to.rng.choice([1, 4])
    costs = costs.astype(int) if not (costs % 1).any() else costs
    demand, capacity = to.rng.integers(10, 30, n), to.rng.integers(20, 60, m)
    options = {
        "clients": to.table("c", {to.heading("id"): clients, "demand": demand.tolist()}),
        "providers": to.table("p", {to.heading("id"): providers, "capacity": capacity.tolist()}),
    }
    if to.chance():
        kept = to.rng.permutation(n * m)[: n * m - to.rng.integers(2)]
        row, column = np.divmod(np.sort(kept) if to.chance() else kept, m)
        columns = [[clients[at] for at in row], [providers[at] for at in column], costs[row, column].tolist()]
        options["costs"] = to.table(
            "t", dict(zip(map(to.heading, ["client", "provider", "cost"]), columns, strict=True))
        )
        costs = np.where(np.isin(np.arange(n * m), kept).reshape(n, m), costs, np.inf)
    else:
        options["costs"] = to.table(
            "t", {to.heading("client"): clients} | dict(zip(providers, costs.T.tolist(), strict=True))
        )
    expect(
        options,
        al.Problem.from_costs(costs, demand=demand, capacity=capacity, client_ids=clients, provider_ids=providers),
        al.optimal,
    )


@pytest.mark.parametrize("seed", range(150))
def test_rankings(seed, write):
    to = Writer(seed, write)
    n, m = to.rng.integers(4, 8), to.rng.integers(3, 5)
    clients, providers, lists = to.ids(n), to.ids(m), np.argsort(to.rng.random((n, m)))
    layout, priority = to.rng.integers(4), to.rng.permutation(n) + 1
    named, own = np.array(providers, object)[lists], {to.heading("student"): clients}
    if layout == 0:
        stem = to.heading("choice")
        columns = own | {f"{stem} {place}": column.tolist() for place, column in enumerate(named.T, 1)}
    elif layout == 1:
        columns = own | dict(zip(providers, (np.argsort(lists).T + 1).tolist(), strict=True))
    elif layout == 2:
        columns = own | {to.heading("choices"): [" > ".join(map(str, row)) for row in named]}
    else:
        row, place = np.divmod(to.rng.permutation(n * m), m)
        cells = [clients[at] for at in row], named[row, place].tolist(), (place + 1).tolist()
        columns = dict(zip(map(to.heading, ["student", "school", "rank"]), cells, strict=True))
    options = {
        "rankings": to.table("r", columns),
        "clients": to.table("c", {to.heading("id"): clients, "priority": priority.tolist()}),
        "providers": to.table("p", {to.heading("id"): providers, "capacity": [2] * m}),
    }
    expect(
        options,
        al.Problem.from_rankings(lists, priority, capacity=2, client_ids=clients, provider_ids=providers),
        al.stable,
    )
