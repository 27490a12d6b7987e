"""One task from a first plan to its end."""

import numpy as np

from allotment.solvers.sites.ascent import Ascent, Relaxed
from allotment.solvers.sites.closing import branch, close_core
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.knapsacks import Knapsacks
from allotment.solvers.sites.proposals import follow, move_sites, reweigh
from allotment.solvers.sites.state import Search

_BLOCK = 20  # steps of an ascent between looks at its progress, and at the sites that it chooses
_SMALLEST_STEP, _DIVES = 2e-3, 24
_FEW_SITES = 25  # open ones, up to which a tree is tried before HiGHS


def finish(search: Search) -> Search:
    """Each stage runs only while a gap is left."""
    task = search.task
    ascent: Ascent | None = None
    if task.has_choice and task.is_free and task.is_loose:
        reweigh(search)
    if task.has_choice and not (search.is_done and (search.relaxed or task.is_free)):
        ascent = Ascent(task, search.near, effort := search.effort.share(0.75 if task.is_loose else 0.5))
        _ascend(search, ascent, effort)
        _dive(search)
        move_sites(search, ascent)
    tightest = search.relaxed
    if not search.is_done and tightest and Knapsacks.suits(task):
        ascent = Knapsacks(task, search.near, effort := search.effort.share(0.25), tightest.dual.pays)
        tightest = max(tightest, _ascend(search, ascent, effort), key=lambda relaxed: relaxed.value)
        move_sites(search, ascent)
    is_few = tightest and tightest.chosen.sum() <= _FEW_SITES
    if not search.is_done and search.best and tightest and is_few and not (task.whole or task.is_free):
        branch(search, tightest)
    if not search.is_done:
        close_core(search, tightest)
    if ascent:  # a core too large for HiGHS leaves work over
        move_sites(search, ascent, share=1.0)
    return search


def _ascend(search: Search, ascent: Ascent, effort: Effort) -> Relaxed:
    """Steps shrink whenever a block closes little of the gap."""
    peak: Relaxed | None = None
    while True:
        effort.announce("Raising the bound")
        aim = search.value if search.best else 2 * abs(peak.value if peak else 0.0) + 1
        best = max((ascent.step(aim, search.unserved) for _ in range(_BLOCK)), key=lambda relaxed: relaxed.value)
        if peak and best.value - peak.value <= 0.03 * (aim - max(peak.value, best.value)):
            ascent.size *= 0.7
        is_first, peak = peak is None, best if peak is None or best.value > peak.value else peak
        if isinstance(ascent, Knapsacks):
            search.take_word("a bound by knapsacks", peak.value)
        else:
            search.relaxed = peak
        if search.is_done or effort.is_over or ascent.size < _SMALLEST_STEP or peak.value >= aim:
            return peak
        follow(search, best)
        if is_first:
            move_sites(search, ascent, 0)  # steps are sized by the gap, so a good plan is needed early
        ascent.refresh()


def _dive(search: Search) -> None:
    """Keep open the sites that an ascent chooses most often, a few at a time, and let it adapt."""
    if search.is_done or not search.best or not search.relaxed:
        return
    ascent = Ascent(search.task, search.near, effort := search.effort.share(0.6), search.relaxed.dual.pays)
    ascent.size = 0.1
    for turn in range(_DIVES):
        effort.announce("Choosing sites")
        for _ in range(_BLOCK if turn else 3 * _BLOCK):
            relaxed = ascent.step(search.value, search.unserved)
        free = np.flatnonzero(~ascent.kept & (ascent.openness > 0.02))
        free, wanted = (
            free[np.argsort(-ascent.openness[free], kind="stable")],
            int((relaxed.chosen & ~ascent.kept).sum()),
        )
        if 4 * wanted < relaxed.chosen.sum() or not len(free) or effort.is_over:
            follow(search, relaxed)
        if not wanted or not len(free) or effort.is_over or search.is_done:
            return
        sure = int((ascent.openness[free] > 0.9).sum())
        ascent.kept[free[: min(max(sure, wanted // 6, 1), wanted)]] = True
        ascent.allowed &= ascent.kept | (ascent.openness > 1e-3) | (not turn)
        ascent.refresh()
