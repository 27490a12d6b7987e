"""The tables and columns that state rules, on any source."""

import re
from collections.abc import Callable

import polars as pl

from allotment.errors import InputError
from allotment.formats.table import listing, typed_table
from allotment.model.names import folded
from allotment.reading.amend import COLUMN_OPTIONS
from allotment.reading.inputs import Inputs, column_in, flag, listed
from allotment.reading.names import option_name
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.ids import Roll
from allotment.reading.survey.keys import find_keys
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import View

NAMED_PAIRS, _OF_PAIRS = ("forbid", "require"), ("costs", "rankings")
YES = r"y(es)?|true|t|1|x|j(a)?|oui|s[ií]m?|tak|open|keep|existing"
NO = r"n(o|on|ein|ee|ão|ie)?|false|f|0|-|closed?|new|"
_AMOUNTS = "minimum", "opening_cost", "unserved_cost"
_AMOUNT = terms.term("amount|least|min(imum)?", *terms.DEMAND.tiers, *terms.CAPACITY.tiers[1:2])


def without_rules(seen: Seen) -> Seen:
    """For the survey of a source, which must not take a rule's column for a provider or a choice."""
    views = {option: view for option, view in seen.views.items() if option not in NAMED_PAIRS}
    for option in views.keys() & set(_OF_PAIRS):
        own = [column for part in _AMOUNTS if (column := _amount_in(seen, part).get(option))]
        own = [column for column in own if not (terms.DEMAND.names(column) or terms.CAPACITY.names(column))]
        if hidden := own + _labels_in(seen, option):
            inputs = views[option].inputs
            views[option] = View(views[option].table, inputs.changed({"ignore": listed(inputs.ignore) + hidden}))
    return seen._replace(views=views)


def with_rules(seen: Seen, recipes: Recipes) -> Recipes:
    recipes = dict(recipes)
    for part in _AMOUNTS:
        for option, column in _amount_in(seen, part).items():
            recipes[option] = recipes[option].giving(**{part: column})
    if "providers" in recipes:
        table, wanted = seen.views["providers"].table, seen.inputs.keep_open
        is_column = isinstance(wanted, str) and table.has(wanted)
        recipes["providers"] = recipes["providers"].giving(
            keep_open=table.named(wanted, "--keep-open") if is_column else None
        )
    for option in recipes.keys() & {"clients", "providers", *_OF_PAIRS}:
        recipes[option] = recipes[option].giving(labels=tuple(_labels_in(seen, option)))
    for recipe_of in list(recipes):
        own = recipes[recipe_of]
        recipes[recipe_of] = own.giving(
            undecided=tuple(column for column in own.columns("undecided") if column not in own.used)
        )
    if "groups" not in recipes and (seen.inputs.groups is not None or seen.inputs.group):
        recipes["groups"], recipes["providers"] = _groups(seen, recipes.get("providers"))
    for option in NAMED_PAIRS:
        if option in seen.views and option not in recipes:
            recipes[option] = pairs_in(seen, option, recipes)
    return recipes


def label_columns(inputs: Inputs, option: str, has: Callable[[str], bool]) -> list[str]:
    """The names that --same or --different gives. One with commas is several, unless a column has it."""
    given = getattr(inputs, option)
    names = [given] if isinstance(given, str) else list(given or ())
    return [part for name in names for part in ([name] if has(name) else listed(name)[1:] or [name])]


def _labels_in(seen: Seen, option: str) -> list[str]:
    """A table of pairs has the clients' labels, unless their own table does."""
    table, clients = seen.views[option].table, seen.views.get("clients")
    names = [name for rule in ("same", "different") for name in listed(getattr(seen.inputs, rule)) if table.has(name)]
    names = [name for name in names if not (option in _OF_PAIRS and clients is not None and clients.table.has(name))]
    return [table.named(name, "a rule") for name in names]


def _amount_in(seen: Seen, part: str) -> dict[str, str]:
    """The table that has the column which this option names, and that column."""
    if not (wanted := column_in(getattr(seen.inputs, part))):
        return {}
    homes = [home for home in COLUMN_OPTIONS[part][0] if home in seen.views] or list(seen.views)
    home = next((home for home in homes if seen.views[home].table.has(wanted)), homes[0])
    return {home: seen.views[home].table.named(wanted, flag(part))}


def _groups(seen: Seen, providers: TableRecipe | None) -> tuple[TableRecipe, TableRecipe]:
    view, own = seen.view("groups"), seen.view("providers")
    assert providers
    numbers = [column for column in view.columns if view[column].holds_numbers]
    capacity = view.usual(None, terms.CAPACITY) or (numbers[0] if len(numbers) == 1 < len(view.columns) else None)
    if capacity is None or len(view.columns) < 2:
        raise InputError(f"{view.name} has the columns {listing(view.columns)}. It needs a group and its capacity.")
    ids = view.besides([capacity])[0]
    roll, spare = Roll(view, "provider", ids=(ids,)), own.besides(providers.used)
    holding = [column for column in spare[:40] if own[column].holds_words and roll.fit(own[column].names) == 1]
    if (column := own.pick("group", terms.GROUP) or (holding[0] if len(holding) == 1 else None)) is None:
        raise InputError(f"{own.name}: say which column names the group, with --group. It has {listing(own.columns)}.")
    return TableRecipe().giving(id=ids, capacity=capacity), providers.giving(group=column)


def pairs_in(seen: Seen, option: str, recipes: Recipes) -> TableRecipe:
    view = View(seen.views[option].table, Inputs(ignore=seen.inputs.ignore))
    if len(view.columns) < 2:
        raise InputError(f"{view.name} has the columns {listing(view.columns)}. It needs a client and a provider.")
    amount = view.usual(None, _AMOUNT) if option == "require" and len(view.columns) > 2 else None
    rolls = {role: roll_in(seen, role, recipes) for role in ("client", "provider")}
    try:
        keys = find_keys(view, view.besides([amount]), rolls)
    except QuestionError as question:  # the flags that it names are for the other tables
        raise InputError(f"{question.doubt} Head the two columns client and provider.") from None
    recipe = TableRecipe("pairs").giving(client=keys.client, provider=keys.provider, amount=amount)
    spare = [own for own in view.besides(recipe.used) if view[own].holds_numbers and not view[own].is_line_number]
    if option == "require" and not amount and spare:
        doubt = f"{view.name}, column {spare[0]}: it could be the least amount of each pair. If it is, head it amount."
        raise QuestionError(doubt, [Way("not", {"ignore": ",".join(spare)})])
    for column in view.besides(recipe.used):
        require_idle(view, column, recipe, rolls["provider"])
    return recipe


def require_idle(view: View, column: str, recipe: TableRecipe, providers: Roll | None) -> None:
    """Every row is a pair, so a column that says otherwise, or names further providers, is not passed over."""
    own, otherwise = view[column], Way("it is only a remark", {"ignore": column})
    ayes = [name for name in own.names if re.fullmatch(YES, folded(name))]
    is_answer = all(re.fullmatch(f"{YES}|{NO}", folded(name)) for name in own.names)
    if ayes and is_answer and len(set(own.text)) > 1:
        ways = [Way(f"only those with {ayes[0]} count", {"where": f"{column}={ayes[0]}"}), otherwise]
        raise QuestionError(f"{view.name}, column {column}: it says yes to some rows, and not to others.", ways)
    if (
        providers
        and own.holds_words
        and providers.fit(own.names) >= 0.5
        and own.text != view[recipe.columns("provider")[0]].text
    ):
        raise QuestionError(f"{view.name}, column {column}: it names providers too. Give each pair a row.", [otherwise])


def roll_in(seen: Seen, role: str, recipes: Recipes) -> Roll | None:
    """All of a side, from its own table or else from the names in the table of pairs."""
    for option in [f"{role}s", *_OF_PAIRS]:
        if option in recipes:
            table, recipe = seen.views[option].table, recipes[option]
            across = [option_name(column) for column in recipe.columns(f"{role}s")]
            choices = [table.text(column) for column in recipe.columns("choices") * (role == "provider")]
            columns = recipe.columns("id" if option == f"{role}s" else role)
            names = pl.concat(
                [pl.Series(across, dtype=pl.String), *choices, *([table.joined(columns)] if columns else [])]
            )
            heading = columns[0] if columns else role
            known = typed_table(table.name, names.drop_nulls().unique(maintain_order=True).to_frame(heading))
            return Roll(View(known, Inputs()), role, ids=(heading,), is_partial=True) if len(known) else None
    return None
