"""Every column that plays no part is named, with the flag that would use it if it looks as if it should."""

from collections.abc import Iterator, Mapping

from allotment.reading.inputs import Inputs
from allotment.reading.question import QuestionError, Way, as_flags
from allotment.reading.recipe import TableRecipe, Understood
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.view import View


def unused_note(option: str, view: View, recipes: Mapping[str, TableRecipe]) -> str | None:
    recipe = recipes[option]
    if not recipe.unused or recipe.layout == "osm":
        return None
    named = [column + (f" ({why})" if (why := recipe.reasons.get(column)) else "") for column in recipe.unused]
    parts = {part for own in recipes.values() for part in (*own.parts, *own.margins)}
    spare = [column for column in recipe.unused[:100] if column in view.columns and column not in recipe.reasons]
    return " ".join([f"{view.name}: not used: {', '.join(named)}.", *_advice(option, view, spare, parts)])


def _advice(option: str, view: View, spare: list[str], parts: set[str]) -> Iterator[str]:
    inputs: Inputs = view.inputs
    figures = [column for column in spare if view[column].holds_numbers and not view[column].counts_rows]

    def looks_like(what: str, part: str, term: terms.Term) -> Iterator[str]:
        if part not in parts and getattr(inputs, part) is None:
            for column in list(filter(term.is_hinted, figures))[:3]:
                yield f"If {column} is {what}, add {as_flags({part: column})}."

    if option in ("clients", "costs", "rankings"):
        yield from (hinted := list(looks_like("the demand", "demand", terms.DEMAND)))
        counts = [column for column in figures if view[column].is_whole and not terms.ID.is_hinted(column)]
        if (
            len(counts) == 1
            and not hinted
            and not terms.BACKGROUND.names(counts[0])
            and not terms.PRIORITY.is_hinted(counts[0])
        ):
            yield from looks_like("the demand", "demand", terms.term(".*"))
    if (
        option in ("clients", "rankings")
        and inputs.rankings is not None
        and inputs.priorities is None
        and "criteria" not in parts
    ):
        yield from looks_like("a priority", "priority", terms.PRIORITY)
    if option == "providers":
        yield from looks_like("the capacity", "capacity", terms.CAPACITY)
        if inputs.rankings is None and inputs.attributes is None and not inputs.maximize:
            yield from looks_like(
                "how far it reaches", "max_cost", terms.term(hint=r"radius|range|reach|max\w* (dist\w*|km|time)")
            )
        yield from looks_like("a least load", "minimum", terms.MINIMUM)
    if option == "roads" and not parts & {"length", "speed"}:
        yield "Lengths are measured along the lines. --weight COLUMN adds up a column, and --speed COLUMN gives time."
    if option == "roads" and not inputs.directed and not parts & {"one_way", "reverse"}:
        for column in list(filter(terms.DIRECTION.is_hinted, spare))[:1]:
            yield (
                f"{column} looks like a direction. If it marks one-way streets, add {as_flags({'direction': column})}; "
                "if all are, add --directed."
            )


def undecided_priority(understood: Understood) -> QuestionError | None:
    """A question that matters only where providers choose, and so waits until they do."""
    for option, recipe in understood.recipes.items():
        if columns := recipe.columns("undecided"):
            ways = [
                Way(f"the {end}est {column} comes first", {"priority": column, "priority_order": end})
                for column in columns[:2]
                for end in ("low", "high")
            ]
            doubt = f"{understood.tables[option].name}: {' or '.join(columns)} could be the clients' priority."
            return QuestionError(doubt, [*ways, Way("not", {"ignore": ",".join(columns)})])
    return None
