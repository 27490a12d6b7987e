"""The objectives in plain words, with the command that each stands for and the rules that can go with it."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple

from allotment.errors import InputError
from allotment.jobs.answer import Answer, Destination
from allotment.jobs.plans import list_plans
from allotment.jobs.solve import solve
from allotment.model import rules
from allotment.model.objectives import MECHANISMS, OBJECTIVES, PROFILES
from allotment.model.problem import Problem
from allotment.reading.inputs import Inputs, flag
from allotment.reading.read import applies
from allotment.report.figures import Json


class Aim(NamedTuple):
    objective: str
    command: Mapping[str, object]  # its name and own options, as the report lists them
    words: Mapping[str, str]  # by what the values are called, with "" for any other; it is offered for no others
    about: str
    first: tuple[str, ...] = ()  # the settings that belong to it
    is_usual: bool = True
    lists_plans: bool = False

    def run(self, problem: Problem) -> Answer:
        if self.first and not problem.rules.may_close:
            raise InputError("Say how many sites to open with --open, or what each costs with --opening-cost.")
        if self.lists_plans:
            return list_plans(problem, 10, {"distinct": True, "differ": None, "split": False}, Destination())
        return solve(problem, self.objective, Destination())

    def line(self, *more: str) -> str:
        words = ["allotment"]
        for name, value in self.command.items():
            words += [str(value)] if name in ("command", "name") else [flag(name), str(value)][: 2 - (value is True)]
        return shlex.join([*words, *more])


def _by_travel(words: str) -> dict[str, str]:
    return dict.fromkeys(["distance", "time"], words)


_SITES = "open_count", "keep_open", "opening_cost"
AIMS = {
    "optimal": Aim(
        "optimal",
        {"command": "optimal"},
        _by_travel("Least travel in all")
        | {"rank": "Best choices on average", "score": "Best score in all", "": "Least cost in all"},
        "Serves as many as can be, at the best total. A few may do badly so that many do well.",
    ),
    "bottleneck": Aim(
        "bottleneck",
        {"command": "bottleneck"},
        _by_travel("Nobody too far")
        | {"rank": "Nobody too far down their list", "score": "Nobody too badly off", "": "No pair too dear"},
        "Serves as many as can be, with the worst case as good as it can be. Then the best total.",
    ),
    "stable": Aim(
        "stable",
        {"command": "stable"},
        _by_travel("Fair by nearness") | {"rank": "Fair by priority", "score": "Fair by priority"},
        "Nobody is turned away from a place that went to somebody with a weaker claim.",
    ),
    "sites": Aim(
        "optimal",
        {"command": "optimal"},
        _by_travel("Which sites to open") | {"cost": "Which providers to use"},
        "Chooses among the providers too. A large job may take a minute, and says how near the best it is.",
        _SITES,
    ),
    "shortlist": Aim(
        "shortlist",
        {"command": "shortlist", "distinct": True},
        dict.fromkeys(["cost", "score"], "The ten best plans"),
        "The best plan and the runners-up, each with a different total, as changes from the best.",
        lists_plans=True,
    ),
} | {
    own.name: Aim(own.name, command, {"rank": own.title}, f"{own.proven[0].upper()}{own.proven[1:]}.", is_usual=False)
    for own, command in [
        *((own, {"command": "optimal", "profile": own.name}) for own in PROFILES),
        *((own, {"command": "mechanism", "name": own.name}) for own in MECHANISMS),
    ]
}
# The settings that are offered as rules, each with the kind that an objective has to keep.
_RULES = {
    "priority": None,
    "draw": None,
    "unranked": None,
    "max_cost": None,
    "minimum": rules.MINIMUM,
    "whole": rules.WHOLE,
    "pair_limit": rules.PAIR_LIMIT,
    "same": rules.BARRED,
    "different": rules.BARRED,
    "unserved_cost": rules.UNSERVED_COST,
    "weight": None,
    "travel": None,
}


def offered(problem: Problem, inputs: Inputs) -> list[Json]:
    """Those that fit the files. One that cannot keep a rule says so."""
    found, noun = list[Json](), problem.source.words.noun
    for name, aim in AIMS.items():
        if words := aim.words.get(noun, aim.words.get("")):
            own = [*aim.first, *(option for option in _RULES if _fits(option, aim, problem, inputs))]
            own += [option for option in (*_RULES, *_SITES) if option in inputs.given() and option not in own]
            is_deaf = problem.has_priorities and not OBJECTIVES[aim.objective].by_priority
            about = {"name": name, "words": words, "about": aim.about + " It takes no account of priorities." * is_deaf}
            refusal = _refusal(aim, problem)
            found.append(
                about
                | {"is_usual": aim.is_usual, "is_likely": not (is_deaf or refusal), "rules": own, "refusal": refusal}
            )
    return found


def _fits(option: str, aim: Aim, problem: Problem, inputs: Inputs) -> bool:
    objective, rule = OBJECTIVES[aim.objective], _RULES[option]
    can_split = problem.demand.dtype.kind == "f" or problem.demand.max(initial=0) > 1
    needs = {
        "priority": objective.by_priority and inputs.priorities is None,
        "draw": objective.by_priority or objective.uses_draw,
        "max_cost": problem.source.sign > 0,
        "whole": can_split,
        "pair_limit": can_split,
        "same": inputs.providers is not None,
        "different": inputs.providers is not None,
    }
    return bool(needs.get(option, True) and (rule is None or rule in objective.keeps) and applies(option, inputs))


def _refusal(aim: Aim, problem: Problem) -> str | None:
    keeps = OBJECTIVES[aim.objective].keeps
    return next((f"It cannot keep {rule.what}." for rule in problem.rules_in_force if rule not in keeps), None)
