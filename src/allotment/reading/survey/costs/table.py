"""A table of costs, and the tables of the sides that it names."""

from allotment.errors import check_choice
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.costs.long import long_recipe
from allotment.reading.survey.costs.shape import is_long
from allotment.reading.survey.costs.wide import wide_recipe
from allotment.reading.survey.grids import headed_names
from allotment.reading.survey.sides import Recipes, Seen, amounts_in, amounts_to_use
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import PLAIN_DEMAND


def survey_costs(seen: Seen) -> Recipes:
    check_choice("--layout", seen.inputs.layout, ["long", "wide", None])
    view, rolls = seen.view("costs"), {role: seen.roll(role) for role in ("client", "provider")}
    amounts = amounts_in(view)
    if (
        len(view.columns) == 3
        and sum(view[column].holds_words for column in view.columns) == 2
        and not seen.inputs.demand
    ):
        amounts.pop("demand", None)  # the only numbers, under a heading such as "amount"
    free = view.besides(amounts.values())
    recipe = (long_recipe if is_long(view, free, rolls) else wide_recipe)(view, free, rolls, amounts)
    if recipe.layout == "long" and "demand" in amounts and _counts_something_else(view, recipe, amounts["demand"]):
        del amounts["demand"]
    found = {
        what: column
        for what in amounts.keys() | {"demand", "capacity"}
        if (column := recipe.column(what) or amounts.get(what))
    }
    sides = {}
    for role, roll in rolls.items():
        if roll is not None:
            columns = recipe.columns(role)
            names = view.table.only(view.rows).joined(columns).drop_nulls().unique().sort().to_list() if columns else []
            names = [name for name in names if name not in recipe.margins.values()] or headed_names(
                recipe.columns(f"{role}s") * view.table.headed, roll
            )
            sides[f"{role}s"] = seen.joined(roll, names, recipe.column(role) or "", [*found, *recipe.margins])
    return {"costs": recipe.giving(demand=None, capacity=None).giving(**amounts_to_use(view, found, sides)), **sides}


def _counts_something_else(view: View, recipe: TableRecipe, column: str) -> bool:
    """A mere count that differs among a client's rows is no demand."""
    if view.inputs.demand is not None or PLAIN_DEMAND.names(column) or len(recipe.columns("client")) != 1:
        return False
    client = recipe.columns("client")[0]
    return not (view[client].is_sparse or view.decides(client, column))
