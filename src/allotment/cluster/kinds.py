"""The rules on labels, across parts. Clients of one *kind* have the same cells in the columns of labels.

What a cell means can depend on all the others, as when commas part labels. So the rules are made once, from
every kind that any part has, and each part then looks its clients up.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from allotment.building.labels import label_rule
from allotment.building.rules import under
from allotment.model.problem import Problem
from allotment.sources.barred import barred
from allotment.sources.bars import Bars, LabelRule
from allotment.sources.base import Source
from allotment.structures.arrays import Rows, as_rows
from allotment.structures.pair_set import PairSet

Kinds: TypeAlias = Sequence[tuple[str, ...]]  # for each, its cell under each rule


def kinds_of(problem: Problem) -> tuple[Rows, Kinds]:
    """Each client's kind, and those kinds."""
    if not (rules := problem.rules.labels):
        return np.zeros(len(problem.demand), np.int32), [()]
    _, first, kind = np.unique(_bars(rules, problem.source).kind, return_index=True, return_inverse=True)
    return as_rows(kind), [tuple(rule.words[rule.sets.of_client[row]] for rule in rules) for row in first.tolist()]


class Labelling(NamedTuple):
    kinds: dict[tuple[str, ...], int]
    rules: tuple[LabelRule, ...]  # with a client of each kind

    @classmethod
    def of(cls, head: Problem, found: Iterable[Kinds]) -> "Labelling":
        kinds, rules = list(dict.fromkeys(kind for own in found for kind in own)), []
        for at, rule in enumerate(head.rules.labels):
            cells = [kind[at] for kind in kinds], [rule.words[own] for own in rule.sets.of_provider]
            rules.append(label_rule(rule.name, rule.is_same, cells, (np.arange(len(kinds)), head.provider_ids))[0])
        return cls({kind: number for number, kind in enumerate(kinds)}, tuple(rules))

    def numbers(self, kinds: Kinds) -> Rows:
        return as_rows([self.kinds[kind] for kind in kinds])

    def rules_for(self, kind: Rows) -> tuple[LabelRule, ...]:
        """With clients of these kinds."""
        return tuple(rule._replace(sets=rule.sets._replace(of_client=rule.sets.of_client[kind])) for rule in self.rules)

    def barring(self, source: Source, kind: Rows) -> Source:
        return barred(source, _bars(self.rules_for(kind), source)) if self.rules else source

    def imposed_on(self, part: Problem) -> Problem:
        """In place of the rules that the part alone gave."""
        kind, kinds = kinds_of(part)
        return (
            under(part, part.rules._replace(labels=self.rules_for(self.numbers(kinds)[kind]))) if self.rules else part
        )


def _bars(rules: Sequence[LabelRule], source: Source) -> Bars:
    return Bars(PairSet.of(as_rows([]), as_rows([]), source.shape), rules, source.shape[1])
