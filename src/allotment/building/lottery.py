"""How ties are settled: by a public draw, by a seed, by given numbers, or else by row."""

from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.hints import Numbers
from allotment.model import validate
from allotment.model.rules import Rules
from allotment.structures.arrays import Array, Floats, Ints, Rows, as_floats, inverse, run_heads
from allotment.structures.lots import Draw
from allotment.structures.sorting import lexical_order


class Lottery(NamedTuple):
    """At most one of the first three is given."""

    draw: Draw | None
    seed: int | None
    numbers: Numbers | None
    per_provider: bool

    @classmethod
    def of(cls, lottery: Numbers | None, per_provider: bool, text: str | None, *, has_numbers: bool) -> "Lottery":
        seed = int(lottery) if isinstance(lottery, int | np.integer) and not isinstance(lottery, bool) else None
        if text is not None:
            if lottery is not None or has_numbers:
                raise InputError("A draw and a lottery are both given, and each would settle the ties. Keep one.")
            if not isinstance(text, str | int) or not str(text).strip():
                raise InputError(
                    f"The draw is {text!r}. Give a text that nobody could foresee, such as a lotto result."
                )
            return cls(Draw(str(text), per_provider), None, None, per_provider)
        if seed is None and (per_provider or (lottery is not None and not hasattr(lottery, "__len__"))):
            raise InputError("A lottery needs a whole number as its seed, such as lottery=1 or --lottery 1.")
        if has_numbers and lottery is not None:
            raise InputError("The rankings have lottery numbers, and another lottery is asked for too. Keep one.")
        return cls(None, seed, lottery if seed is None else None, per_provider)

    def tickets(self, client: Rows, provider: Rows, ids: tuple[Array, Array], rules: Rules) -> Array | None:
        """For each pair; the least comes first."""
        if self.draw and self.per_provider:
            if not rules.has_groups:
                return self.draw.places(ids[1][provider], ids[0][client])
            keys, pair = np.unique(client.astype(np.int64) * len(ids[1]) + rules.group[provider], return_inverse=True)
            drawers = np.empty(len(rules.group_capacity), object)
            drawers[rules.group] = rules.drawers(ids[1])
            return self.draw.places(drawers[keys % len(ids[1])], ids[0][keys // len(ids[1])])[pair]
        if self.draw:
            return self.draw.places(ids[0])[client]
        if self.seed is not None and self.per_provider:
            return seeded(self.seed, client, rules.group[provider] if rules.has_groups else provider)
        if self.seed is not None:
            return inverse(lexical_order(seeded(self.seed, np.arange(len(ids[0])), -1)).astype(np.int32))[client] + 1
        return None if self.numbers is None else client_numbers(self.numbers, "lottery", ids[0])[client]

    def order_of_choices(self, client: Rows, provider: Rows, rank: Floats, ids: tuple[Array, Array]) -> Ints:
        """By client and rank. Under a draw, those that a client ranks alike go by the lot of `TEXT:client:provider`."""
        order = lexical_order(client, rank, provider if self.seed is None else seeded(self.seed + 1, client, provider))
        if self.draw:
            heads = run_heads(client[order], rank[order])
            tied = np.flatnonzero(~(heads & np.append(heads[1:], True)))
            places = self.draw.places(ids[0][client[order[tied]]], ids[1][provider[order[tied]]])
            order[tied] = order[tied][lexical_order(np.cumsum(heads)[tied], places)]
        return order


def client_numbers(given: object, name: str, ids: Array) -> Floats:
    values = as_floats(validate.one_each(given, name, "clients", ids))
    validate.refuse_rows(~np.isfinite(values), "clients", ids, values, name, "Give a number.")
    return values


def seeded(seed: int, row: Array, other: Array | int) -> Ints:
    """Lottery numbers under 2^40: the SplitMix64 hash, so that a seed gives the same draw in every version."""
    mixed = np.full(len(row), seed % 2**64, np.uint64)
    for part in 0, row, other:
        mixed += np.asarray(part).astype(np.uint64) + np.full(1, 0x9E3779B97F4A7C15, np.uint64)
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
            mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return (mixed >> np.uint64(24)).astype(np.int64)
