"""Labels as people write them, for the rules `same` and `different`."""

import re
from collections.abc import Iterable, Mapping, Sized
from typing import cast

import numpy as np

from allotment.errors import InputError
from allotment.hints import LabelRules, Labels
from allotment.model.names import folded
from allotment.model.validate import shown
from allotment.sources import bars
from allotment.structures.arrays import Array, Rows, as_rows

Cell = tuple[str, ...] | str  # a list of labels, or a text that may be one


def each_rule(given: LabelRules | None, keyword: str) -> list[tuple[Labels, Labels]]:
    is_list = isinstance(given, list) and all(isinstance(one, tuple) for one in given)
    rules = [] if given is None else cast(list[tuple[Labels, Labels]], given if is_list else [given])
    if not all(isinstance(rule, tuple | list) and len(rule) == 2 for rule in rules):
        raise InputError(f"{keyword} must be (the clients' labels, the providers' labels), or a list of such tuples.")
    return rules


def label_rule(
    name: str, is_same: bool, given: tuple[Labels, Labels], ids: tuple[Array, Array]
) -> tuple[bars.LabelRule, list[str]]:
    """The rule, and notes on labels that look like slips."""
    cells: dict[Cell, int] = {}
    keyword = "same" if is_same else "different"
    sides = [numbered_cells(*side, keyword, cells) for side in zip(given, ids, ("clients", "providers"), strict=True)]
    written = list(cells)
    ours, theirs = ([written[at] for at in np.unique(side).tolist()] for side in sides)
    at_commas, number = _commas_part_labels(ours, theirs), dict[str, int]()
    sets = [sorted({number.setdefault(label, len(number)) for label in labels_in(cell, at_commas)}) for cell in cells]
    flat = as_rows([label for own in sets for label in own])
    found = bars.Labels(sides[0], sides[1], np.cumsum([0, *map(len, sets)]), flat)
    rule = bars.LabelRule(name, is_same, found, [cell if isinstance(cell, str) else "; ".join(cell) for cell in cells])
    return rule, _notes(rule, sets, ids)


def numbered_cells(given: Labels, ids: Array, side: str, keyword: str, cells: dict[Cell, int]) -> Rows:
    if isinstance(given, Mapping):
        if strangers := given.keys() - set(ids.tolist()):
            raise InputError(
                f"{keyword} has a label for {shown(strangers.pop())}, which is none of the {side}. Correct it."
            )
        given = [given.get(name) for name in ids.tolist()]
    if isinstance(given, str) or not isinstance(given, Sized) or len(given) != len(ids):
        raise InputError(f"{keyword} needs a label for each of the {len(ids):,} {side}, in a list or by id.")
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind != "O":
        distinct, place = np.unique(given, return_inverse=True)
        return as_rows([cells.setdefault(_cell(one), len(cells)) for one in distinct.tolist()])[place]
    return as_rows([cells.setdefault(one if type(one) is str else _cell(one), len(cells)) for one in given])


def _cell(given: object) -> Cell:
    if isinstance(given, str):
        return given
    if isinstance(given, Iterable):
        return tuple(text for one in given if (text := str(_cell(one))))
    return "" if given is None or str(given) in ("nan", "<NA>", "NaT") else str(given)


def labels_in(cell: Cell, at_commas: bool) -> set[str]:
    parts = re.split(r"[;|\n,]" if at_commas else r"[;|\n]", cell) if isinstance(cell, str) else cell
    return set(map(folded, parts)) - {""}


def _commas_part_labels(ours: list[Cell], theirs: list[Cell]) -> bool:
    """They do not in "Smith, Ann": there, texts match whole across the sides, and no part of one stands alone."""
    texts = [cell for cell in (*ours, *theirs) if isinstance(cell, str)]
    if any(";" in text or "|" in text for text in texts if "," in text):
        return False
    these, those = ({label for cell in side for label in labels_in(cell, False)} for side in (ours, theirs))
    parts = {part for label in these | those if "," in label for part in labels_in(label, True)}
    return bool(parts & (these | those)) or not any("," in label for label in these & those)


def _notes(rule: bars.LabelRule, sets: list[list[int]], ids: tuple[Array, Array]) -> list[str]:
    offered = {label for own in np.unique(rule.sets.of_provider).tolist() for label in sets[own]}
    is_alone = np.array([offered.isdisjoint(own) for own in sets], bool)[rule.sets.of_client]
    if not rule.is_same:
        is_idle = is_alone.all() and len(is_alone)
        return [f"{rule.title}: no client shares a label with any provider, so it bars nobody."] * bool(is_idle)
    notes, is_bare = [], np.array([not own for own in sets], bool)[rule.sets.of_provider]
    if is_alone.any():
        first = int(is_alone.argmax())
        notes.append(
            f"{rule.title}: no provider has a label of {is_alone.sum():,} of the clients, "
            f"such as {shown(ids[0][first])} ({rule.words[rule.sets.of_client[first]].strip() or 'it has none'}). "
            "They cannot be served."
        )
    if is_bare.any():
        notes.append(
            f"{rule.title}: {is_bare.sum():,} of the providers, such as {shown(ids[1][is_bare.argmax()])}, "
            "have no label, and so take nobody."
        )
    return notes
