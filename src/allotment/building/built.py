"""What every builder hands back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from allotment.building.rules import under
from allotment.errors import InputError
from allotment.hints import Capacity, Ids, Numbers
from allotment.model.origin import Origin
from allotment.model.problem import Problem
from allotment.model.rules import Rules
from allotment.sources.base import Source
from allotment.structures.arrays import Array

GivenIds: TypeAlias = tuple[Ids | None, Ids | None]  # the clients' and the providers'


class Built(NamedTuple):
    source: Source
    client_ids: Array
    provider_ids: Array
    notes: Sequence[str] = ()
    rules: Rules = Rules()
    crs: str | None = None  # of flat coordinates, if it is known

    def problem(self, demand: Numbers, capacity: Capacity, kind: type[Problem] = Problem) -> Problem:
        plain = kind.assemble(self.source, self.client_ids, self.provider_ids, demand, capacity, self.notes)
        if self.source.as_consensus() and plain.units.per_one != 1:
            raise InputError("With a consensus, each client takes one whole place. Give whole capacities.")
        return under(replace(plain, origin=Origin(crs=self.crs)) if self.crs else plain, self.rules)
