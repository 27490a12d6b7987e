"""A recipe in words: a line for each table, and the part of each column."""

from collections.abc import Iterator

from allotment.formats.table import Table
from allotment.reading.follow.weights import SCALES, wanted_attributes
from allotment.reading.inputs import Inputs, as_number, flag
from allotment.reading.recipe import PARTS, TableRecipe, Understood
from allotment.reading.where import conditions

_SAID = {
    "degrees": "latitude or longitude",
    "coordinates": "coordinate",
    "clients": "a client",
    "providers": "a provider",
}


def taken_lines(understood: Understood, usual_capacity: str | None) -> list[str]:
    inputs, recipes, lines = understood.inputs, understood.recipes, []
    found = {part for recipe in recipes.values() for part in (*recipe.parts, *recipe.margins)}
    for option, table in understood.tables.items():
        phrases = [*_filters(inputs, option, table), *_phrases(inputs, option, table, recipes[option])]
        for what, side, usual in ("demand", "clients", 1), ("capacity", "providers", usual_capacity):
            given = usual if getattr(inputs, what) is None and what not in found else getattr(inputs, what)
            is_home = option == side or (side not in recipes and option in ("costs", "rankings"))
            if is_home and (isinstance(given, str) or as_number(given) is not None):
                phrases.append(f"{what} {given}" + " each" * (as_number(given) is not None))
        lines.append(f"{option.capitalize()}: {table.name}, {table.kept.sum():,} rows; {'; '.join(phrases)}")
    return lines


def column_parts(understood: Understood, option: str) -> list[tuple[str, str]]:
    """Each column of a table, with what it is."""
    (table, recipe), is_ranked = understood.of(option), "rankings" in understood.tables
    said: dict[str, list[str]] = {}
    for part, columns in recipe.parts.items():
        for place, column in enumerate(columns, 1):
            name = ("latitude", "longitude")[place - 1] if part == "degrees" and columns[1:] else _SAID.get(part)
            if part == "priority" and is_ranked:
                name = f"priority: {'high' if recipe.high_priority_first else 'low'} first"
            said.setdefault(column, []).append(
                f"choice {place}" if part == "choices" else name or part.replace("_", " ")
            )
    unused = {
        column: [f"unused: {why}" if (why := recipe.reasons.get(column)) else "unused"] for column in recipe.unused
    }
    known = unused | said
    return [(column, ", ".join(known[column])) for column in table.columns if column in known]


def _filters(inputs: Inputs, option: str, table: Table) -> Iterator[str]:
    for name in "where", f"{option[:-1]}_where":
        for column, values in conditions(getattr(inputs, name, None), flag(name)).items():
            if table.has(column):
                yield f"only where {table.named(column, flag(name))} is {' or '.join(values)}"


def _phrases(inputs: Inputs, option: str, table: Table, recipe: TableRecipe) -> Iterator[str]:
    is_side, ranked = option in ("clients", "providers"), option in ("rankings", "priorities")
    if is_side and not recipe.columns("id"):
        yield "numbered from 1"
    if recipe.layout in ("wide", "grid", "choices", "cell") and not (
        recipe.column("client") or recipe.column("provider")
    ):
        yield "rows by position"
    for part, columns in recipe.parts.items():
        lead, named = PARTS[part], ", ".join(columns)
        if part in ("clients", "providers"):
            kind = (
                "scores, more is better" if recipe.more_is_better else "ranks, 1 is best (for scores, give --maximize)"
            )
            yield f"a column for each of {len(columns):,} {part}" + f", with {kind}" * ranked
        elif part == "choices":
            yield f"{lead} {columns[0]}" + f" to {columns[-1]}" * (len(columns) > 1)
        elif part == "value":
            scores = recipe.more_is_better if ranked else inputs.maximize
            yield f"{'score' if scores else 'rank' if ranked else 'cost'} from {named}"
        elif part == "attributes":
            marked = (
                column + " (less is better)" * one.less_is_better
                for column, one in zip(columns, wanted_attributes(inputs), strict=True)
            )
            yield f"{lead} {', '.join(marked)}, {SCALES[inputs.scale or 'minmax']}"
        elif part == "priority" and inputs.attributes is not None:
            yield f"{lead} {named}, which multiplies the score"
        elif part == "priority":
            yield f"{lead} {named}; {'higher' if recipe.high_priority_first else 'lower'} priority numbers first"
        elif part == "amount" and option == "reserves":
            yield f"places from {named}"
        elif part != "undecided":
            yield f"{lead} {named}"
    yield from (
        f"{what} from the row {label}" for what, label in recipe.margins.items() if getattr(inputs, what) is None
    )
    if (
        table.geometry
        and is_side
        and not recipe.parts.keys() & {"degrees", "coordinates", "node"}
        and inputs.costs is inputs.rankings is inputs.attributes is None
    ):
        yield "place from the geometry" + (f"; system {table.geometry.crs[:40]}" if table.geometry.crs else "")
    if recipe.layout == "long" and not recipe.column("value"):
        yield "ranked in the order of the rows"
    if recipe.layout == "consensus":
        yield (
            f"a consensus with changes; turns "
            f"{'by priority' if recipe.column('priority') else 'in the order of the rows'}"
        )
    if recipe.layout == "osm":
        yield f"the ways to {inputs.travel or 'drive'} on, by {'time' if inputs.weight == 'time' else 'length'}"
    elif option == "roads" and (inputs.directed or not recipe.parts.keys() & {"one_way", "reverse"}):
        yield "each row is one direction" if inputs.directed else "all two-way (or give --directed)"
