"""All that differs from one objective to the next: how it is solved, checked and worded, and which rules it keeps."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from allotment.errors import InputError
from allotment.model import doors
from allotment.model.rules import BARRED, FLOW_RULES, GROUPS, PAIR_LIMIT, REQUIRED, SITES, WHOLE, Rule

if TYPE_CHECKING:
    from allotment.model.problem import Problem
    from allotment.model.result import Result


ObjectiveName: TypeAlias = Literal["optimal", "bottleneck", "stable", "shortlist", "ordinal"]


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
    usual_capacity: str | None = None  # if the files give none
    methods: tuple[Mapping[str, object], ...] = ()  # keywords that lead to other kernels

    def accept(self, problem: "Problem") -> tuple[str, ...]:
        """Raise for a rule that this would break. Returns notes on what it has no use for."""
        require_kept(problem, self.name, self.keeps)
        if self.has_cutoffs and problem.origin.undecided:
            raise problem.origin.undecided
        if not self.has_cutoffs and (problem.source.has_priorities or problem.source.has_lottery):
            return (
                f"{self.name} goes by the clients' ranks alone. "
                "Only stable honours the order of priorities and lotteries.",
            )
        return ()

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
    methods=({"method": "swap_chain", "start": "fair"}, {"method": "swap_chain", "start": "sort"}),
)
STABLE = Objective(
    "stable",
    lambda problem, **options: doors.stable(problem, **options),
    lambda problem, result: doors.blocked(problem, result),
    "A stable assignment",
    "no client and provider would both rather have each other",
    keeps=frozenset({PAIR_LIMIT, GROUPS, BARRED, REQUIRED}),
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
OBJECTIVES = {objective.name: objective for objective in (OPTIMAL, BOTTLENECK, STABLE, SHORTLIST, ORDINAL)}
_NO_CLAIM = ORDINAL._replace(title="An assignment", proven="it keeps to every demand, capacity and limit")


def objective_named(name: str | None) -> Objective:
    """Somebody else's assignment has none, and claims nothing."""
    return OBJECTIVES.get(name or "", _NO_CLAIM)


def require_kept(problem: "Problem", who: str, keeps: frozenset[Rule] = frozenset()) -> None:
    """A rule is never ignored: refuse one that is not among `keeps`, and name what can keep it."""
    for rule in problem.rules_in_force:
        if rule not in keeps:
            able = " or ".join(name for name, objective in OBJECTIVES.items() if objective.can_keep(problem))
            remedy = f"Use {able}, or {rule.undo}" if able else rule.undo[0].upper() + rule.undo[1:]
            raise InputError(f"{who} cannot keep {rule.what}. {remedy}.")
