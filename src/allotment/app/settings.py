"""Flags as the page's controls, and messages that speak of those controls in place of flags."""

import re
from collections.abc import Sequence
from dataclasses import fields

from allotment.app.job import Job
from allotment.app.menus import ROLES
from allotment.errors import InputError
from allotment.reading.inputs import TABLES, Inputs, flag
from allotment.reading.question import QuestionError
from allotment.report.figures import Json

_ABOUT = {
    entry.name: entry.metadata for entry in fields(Inputs) if entry.name not in (*TABLES, "recipe", "save_recipe")
}
SETTINGS = tuple(_ABOUT)
_LABELS = {
    "max_cost": "Limit for a pair",
    "minimum": "Least load",
    "whole": "Never split a client",
    "pair_limit": "Most from one provider",
    "same": "Must match in",
    "different": "Must differ in",
    "unserved_cost": "Cost of leaving one out",
    "open_count": "How many to open",
    "priority": "Order of priority",
    "draw": "Text for the draw",
    "unranked": "Providers left off a list",
    "maximize": "Higher is better",
    "ignore": "Pass over",
    "include": "Count as real",
    "where": "Only rows where",
    "client_where": "Only clients where",
    "provider_where": "Only providers where",
    "carry": "Repeat in the output",
    "client_crs": "Clients' map system",
    "provider_crs": "Providers' map system",
    "road_crs": "Roads' map system",
    "weight": "Add up along roads",
}
_HELP = {  # where the flag's own is too short
    "max_cost": "No pair may be further or dearer than this.",
    "minimum": "Each provider takes at least this: a number, or a column.",
    "same": "A column of both files, such as language.",
    "different": "A column of both files, such as employer.",
    "unserved_cost": "Anybody who would cost more than this is left out.",
    "open_count": "A number, with those that stay open; or fewest.",
    "priority": "Columns in turn, with commas between. Write band:low or score:high for which end comes first, "
    "sibling_at:here for a column that names providers, and distance for the nearest.",
    "draw": "Settles ties by a draw that anybody can check. Use a text that nobody knew in advance.",
    "unranked": "Such a provider is unacceptable to that client, unless you choose last.",
    "weight": "Length, unless you say time or name a column.",
}
_WORDS = {"layout": "long wide choices grid cell", "metric": "haversine euclidean manhattan", "weight": "length time"}
_BY_FLAG = {flag(name): name for name in (*_ABOUT, *TABLES)}
_FLAG = re.compile(r"""(?:\b([Aa]dd|[Gg]ive) )?(?<![\w-])(--[a-z][a-z-]*[a-z])(?![\w-])(?: (FILE|COLUMN|TEXT))?""")


def label(option: str) -> str:
    return ROLES.get(option) or _LABELS.get(option) or option.replace("_", " ").capitalize()


def controls(columns: Sequence[str]) -> dict[str, Json]:
    """For each setting: a switch, a choice, or text with suggestions."""
    found = {}
    for name, about in _ABOUT.items():
        takes = about["takes"] or ""
        words = _WORDS.get(name, " ".join(re.findall(r"[a-z][a-z-]+|[.,](?=$|\|)", takes) * ("|" in takes))).split()
        found[name] = {
            "label": label(name),
            "help": _HELP.get(name) or reworded(about["meaning"].removesuffix(" Repeatable.")),
            "panel": about["panel"],
            "is_switch": not takes,
            "is_choice": bool(re.fullmatch(r"[a-z|.,-]+", takes)),
            "offers": [*words, *(columns if "COLUMN" in takes and "=" not in takes else ())],
        }
    return found


def reworded(text: str) -> str:
    def control(found: re.Match[str]) -> str:
        if (option := _BY_FLAG.get(found[2])) is None:
            return found[0]
        is_set = option in _ABOUT and _ABOUT[option]["takes"]
        verb = "drop a file of" if option in TABLES else "set" if is_set else "tick"
        has_value = is_set and not found[3] and re.match(r" (?!with |a |too|or |and )\S", text[found.end() :])
        lead = "" if not found[1] else f"{verb.capitalize() if found[1].istitle() else verb} "
        return f"{lead}“{label(option)}”" + " to" * bool(found[1] and has_value)

    text = re.sub(r"^\w+ goes by the clients", "This aim goes by the clients", text)
    return _FLAG.sub(control, text).replace("Only stable honours", "Only “Fair by priority” honours")


def trouble(error: InputError, text: str, job: Job) -> Json:
    """An error with its `text`: as a question with a job for each answer, or beside the controls that it names."""
    named = [_BY_FLAG.get(found[2]) for found in _FLAG.finditer(text)]
    shown: Json = {"text": reworded(text), "controls": [name for name in dict.fromkeys(named) if name in _ABOUT]}
    if not isinstance(error, QuestionError):
        return shown
    is_of_capacity = all(way.options.keys() == {"capacity"} for way in error.ways)
    ways = [{"text": _answer(way.meaning), "job": job.answering(way.options).as_json()} for way in error.ways]
    return {"text": reworded(error.doubt), "ways": ways, "controls": ["capacity"] * is_of_capacity}


def _answer(meaning: str) -> str:
    """It was written to follow "if". A column's name keeps its case."""
    meaning = "no, pass it over" if meaning == "not" else meaning
    return re.sub(
        r"^(no|it|the[ym]?|there|that|those|each|all|only|more|nothing)\b", lambda word: word[0].title(), meaning
    )
