"""All that differs from one objective to the next: how it is solved, checked and worded, and which rules it keeps."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from allotment.errors import InputError
from allotment.hints import Mechanism, Profile
from allotment.model import doors
from allotment.model.rules import BARRED, FLOW_RULES, GROUPS, OFFERS, PAIR_LIMIT, REQUIRED, RESERVES, SITES, WHOLE, Rule

if TYPE_CHECKING:
    from allotment.model.problem import Problem
    from allotment.model.result import Result


ObjectiveName: TypeAlias = Literal["optimal", "bottleneck", "stable", "shortlist", "ordinal"] | Profile | Mechanism


class Objective(NamedTuple):
    name: str
    solve: Callable[..., "Result"]  # of a problem and the objective's own keywords
    judge: Callable[["Problem", "Result"], Iterable[str]]  # the faults of a result that keeps the rules
    title: str
    proven: str  # what "Verified" then means
    keeps: frozenset[Rule] = frozenset()
    proven_at_a_price: str = ""  # and where leaving out has one
    bounds_total: bool = False  # its `bound` is on the total, which a gap may leave open
    bounds_worst: bool = False
    has_cutoffs: bool = False  # providers take clients in their own order
    turned_away: str = ""  # otherwise, if priorities count at all, how a provider came to be full
    honesty: str = ""  # whether a client can gain by misstating its choices
    uses_draw: bool = False  # although it has no use for priorities
    needs_lists: bool = False
    usual_capacity: str | None = None  # if the files give none
    methods: tuple[Mapping[str, object], ...] = ()  # keywords that lead to other kernels

    def accept(self, problem: "Problem") -> tuple[str, ...]:
        """Raise for a rule that this would break. Returns notes on what it has no use for."""
        require_kept(problem, self.name, self.keeps)
        source = problem.source
        if self.needs_lists and not source.is_ranked:
            raise InputError(f"{self.name} works on ranked lists alone. Give rankings, or use optimal or stable.")
        if self.by_priority and problem.origin.undecided:
            raise problem.origin.undecided
        is_drawn = self.uses_draw and source.draw and not problem.is_hard
        if not self.by_priority and (source.has_priorities or (source.has_lottery and not is_drawn)):
            return (
                f"{self.name} goes by the clients' ranks alone. "
                "Only stable honours the order of priorities and lotteries."
                + " A draw (--draw TEXT) settles ties between equally good answers."
                * self.uses_draw,
            )
        return ()

    @property
    def by_priority(self) -> bool:
        return self.has_cutoffs or bool(self.turned_away)

    def can_keep(self, problem: "Problem") -> bool:
        return self.keeps.issuperset(problem.rules_in_force)


OPTIMAL = Objective(
    "optimal",
    lambda problem, **options: doors.optimal(problem, **options),
    lambda problem, result: doors.judge_optimal(problem, result),
    "The assignment with the best total",
    "no assignment serves more, and none that serves as much has a better total",
    keeps=FLOW_RULES | {WHOLE, SITES},
    proven_at_a_price="no assignment is better overall, with the cost of those left out",
    bounds_total=True,
    honesty="no",
    uses_draw=True,
    methods=({"gap": 0.5},),
)
BOTTLENECK = Objective(
    "bottleneck",
    lambda problem, **options: doors.bottleneck(problem, **options),
    lambda problem, result: doors.judge_bottleneck(problem, result),
    "The assignment with the best worst pair",
    "no assignment serves more, and none that serves as much has a better worst pair",
    keeps=FLOW_RULES | {WHOLE, SITES},
    proven_at_a_price="no assignment has a better worst, of its pairs and its prices for leaving out",
    bounds_worst=True,
    honesty="no",
    methods=({"method": "swap_chain", "start": "fair"}, {"method": "swap_chain", "start": "sort"}),
)
STABLE = Objective(
    "stable",
    lambda problem, **options: doors.stable(problem, **options),
    lambda problem, result: doors.blocked(problem, result),
    "A stable assignment",
    "no client and provider would both rather have each other",
    keeps=frozenset({PAIR_LIMIT, GROUPS, BARRED, REQUIRED, RESERVES, OFFERS}),
    honesty="yes, for a client that takes one place",
    has_cutoffs=True,
    methods=({"favor": "providers"}, {"method": "skyline"}),
)
SHORTLIST = Objective(
    "shortlist",
    lambda problem, **options: doors.nth_plan(problem, **options),
    lambda problem, result: doors.judge_plan(problem, result),
    "A plan from the shortlist",
    "it keeps to every rule, and no assignment serves more",
    keeps=frozenset({BARRED, REQUIRED, WHOLE}),
    usual_capacity="unlimited",
    methods=({"plan": 5},),
)
ORDINAL = Objective(
    "ordinal",
    lambda problem, **options: doors.ordinal(problem, **options),
    lambda problem, result: (),  # a rule of thumb promises only to keep the rules
    "An assignment by rule of thumb",
    "it keeps to every demand, capacity and limit; nothing is claimed of its total",
)


def _profile(name: Profile, title: str, proven: str) -> Objective:
    return Objective(
        name,
        lambda problem: doors.optimal(problem, profile=name),
        lambda problem, result: doors.judge_profile(problem, result, name),
        title,
        f"no assignment serves more, and none that serves as much has {proven}",
        keeps=FLOW_RULES,
        proven_at_a_price=f"with leaving out counted as a choice at its price, no assignment has {proven}",
        honesty="no",
        uses_draw=True,
        needs_lists=True,
    )


def _mechanism(name: Mechanism, title: str, proven: str, keeps: set[Rule], turned_away: str, honesty: str) -> Objective:
    return Objective(
        name,
        lambda problem: doors.mechanism(problem, name),
        lambda problem, result: doors.judge_mechanism(problem, result, name),
        title,
        proven,
        keeps=frozenset({PAIR_LIMIT, BARRED, *keeps}),
        turned_away=turned_away,
        honesty=honesty,
        needs_lists=True,
    )


PROFILES = (
    _profile("greedy", "The most first choices", "more first choices, or as many and more second, and so on"),
    _profile("generous", "The fewest last choices", "fewer last choices, or as few and fewer next to last, and so on"),
)
MECHANISMS = (
    _mechanism(
        "boston",
        "First choices first (Boston)",
        "no provider took a client over one that ranked it higher, or as high and with a better priority",
        {REQUIRED, RESERVES, OFFERS},
        "clients that ranked it higher, or as high and came before it",
        "no: a client can gain by putting a safer choice first",
    ),
    _mechanism(
        "serial",
        "Each chooses in turn (serial dictatorship)",
        "each client has the best that those before it left",
        {GROUPS, REQUIRED, RESERVES, OFFERS},
        "clients whose turn came earlier",
        "yes: no client can gain by misstating its choices",
    ),
    _mechanism(
        "ttc",
        "Top trading cycles",
        "no clients could all gain by swapping or by taking a free place, and none is worse off than at a provider "
        "where its priority assures it of a place",
        {OFFERS},
        "clients that had a better priority there, or traded with one that had",
        "yes for the order of choices; where providers rank only their applicants, a longer list can help",
    ),
    _mechanism(
        "eadam",
        "Efficiency-adjusted deferred acceptance",
        "no clients could all gain by swapping or by taking a free place, and none is worse off than under stable",
        {OFFERS},
        "clients that had a better priority there, or swapped in when it could not itself have gained",
        "no: a client can sometimes gain by misstating its choices",
    ),
    _mechanism(
        "round_robin",
        "One place a turn (round robin)",
        "at each of its turns, each client took the best that was left",
        {GROUPS, REQUIRED},
        "clients at earlier turns",
        "no, for a client that takes several places: it can gain by taking a popular one early",
    ),
)
_GENERAL = OPTIMAL, BOTTLENECK, STABLE, SHORTLIST, ORDINAL
OBJECTIVES = {objective.name: objective for objective in (*_GENERAL, *PROFILES, *MECHANISMS)}
_NO_CLAIM = ORDINAL._replace(title="An assignment", proven="it keeps to every demand, capacity and limit")


def objective_named(name: str | None) -> Objective:
    """Somebody else's assignment has none, and claims nothing."""
    return OBJECTIVES.get(name or "", _NO_CLAIM)


def require_kept(
    problem: "Problem", who: str, keeps: frozenset[Rule] = frozenset(), *, at_any_amounts: bool = False
) -> None:
    """A rule is never ignored: refuse one that is not among `keeps`, and name what can keep it.

    With `at_any_amounts`, that goes for a rule that would bind only if demands grew.
    """
    for rule in problem.rules.given if at_any_amounts else problem.rules_in_force:
        if rule not in keeps:
            able = " or ".join(objective.name for objective in _GENERAL if objective.can_keep(problem))
            remedy = f"Use {able}, or {rule.undo}" if able else rule.undo[0].upper() + rule.undo[1:]
            raise InputError(f"{who} cannot keep {rule.what}. {remedy}.")
