"""A table of costs with a column for each of one side: which way round it lies, and which columns those are."""

from dataclasses import replace

from allotment.errors import InputError
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.costs.margins import find_margins
from allotment.reading.survey.costs.odd_columns import like_demand, no_costs, odd_heading, out_of_step, plain_axes
from allotment.reading.survey.costs.series import other_measures
from allotment.reading.survey.grids import find_label, strangers
from allotment.reading.survey.keys import Rolls
from allotment.reading.survey.sides import amounts_in
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import REMARK, SUPPLIER
from allotment.reading.survey.worked_out import doubt_about, line_numbers, worked_out


def wide_recipe(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
    clients, providers = rolls["client"], rolls["provider"]
    # Headings that are the clients' ids, and not the providers', say that it lies the other way round.
    turned = (
        view.table.headed
        and clients is not None
        and clients.fit(free) > max(providers.fit(free) if providers else 0, 0.3)
    )
    if turned and all(map(str.isdigit, free[1:])):
        turned = providers is not None
    asked = view.inputs.provider_id
    turned |= bool(asked and view.table.has(asked))
    label = find_label(view, free, *(("provider", providers) if turned else ("client", clients)))
    columns = [column for column in free if column not in label]
    recipe = find_margins(view, label, columns, amounts)
    if providers is not None and label and view.table.headed and not providers.fit(columns):
        turned |= providers.fit(view[label[0]].names) >= 0.5
    turned |= (
        "demand" in recipe.margins
        or bool(recipe.column("capacity"))
        or ("capacity" in amounts and "demand" not in amounts and not recipe.margins)
    )
    if not (turned or clients or providers or amounts or recipe.margins or recipe.parts):
        _require_clients_in_rows(view, label)
    down, across = ("provider", "client") if turned else ("client", "provider")
    if ("capacity" if turned else "demand") in recipe.margins:
        raise InputError(
            f"{view.name} has both demand and capacity along one edge. Give one a row, and the other a column."
        )
    columns = [column for column in columns if column not in recipe.used]
    if view.table.headed:
        has_demand = turned or "demand" in amounts or recipe.column("demand") or view.inputs.demand is not None
        has_demand = has_demand or (clients is not None and "demand" in amounts_in(clients.view, sure=True))
        columns, reasons = _members(view, columns, label, across, rolls, bool(has_demand))
        recipe = replace(recipe, reasons=reasons)
    return recipe.giving(**{down: label, f"{across}s": tuple(columns)})


def _members(
    view: View, columns: list[str], label: Columns, side: str, rolls: Rolls, has_demand: bool
) -> tuple[list[str], dict[str, str]]:
    """The columns that each stand for one of a side, and why others do not."""
    roll = rolls[side]
    suspects = strangers(view, columns, roll) if roll else [own for own in columns if own not in view.included]
    notes = {column for column in suspects if _holds_remarks(view, column)}
    if len(notes) == len(columns):
        return columns, {}
    members = [column for column in columns if column not in notes]
    reasons = {} if roll and roll.fit(members) >= 0.5 else other_measures(view, members)
    figures = [column for column in members if column not in reasons and view[column].holds_numbers]
    if suspects:
        reasons |= _no_members(view, figures, set(suspects), label, side, roll is not None, has_demand)
    doubtful = [column for column in figures if column in suspects and column not in reasons]
    if roll is None:
        _require_alike(view, [column for column in figures if column not in reasons], side, has_demand)
    elif len(columns) - len(suspects) == roll.size:
        reasons |= dict.fromkeys(doubtful, f"it is not among the {side}s")
    return [column for column in members if column not in reasons], reasons


def _holds_remarks(view: View, column: str) -> bool:
    own = view[column]
    if REMARK.names(column):
        return not own.holds_numbers or bool(own.cells.str.contains(r"\p{L}{4}").any())
    return not (own.holds_numbers or own.is_blank)


def _no_members(
    view: View, figures: list[str], suspects: set[str], label: Columns, side: str, has_roll: bool, has_demand: bool
) -> dict[str, str]:
    """Those of the suspects that are line numbers, coordinates or sums, each with the reason."""
    reasons = line_numbers(view, figures, next(iter(label), None), side) | no_costs(view, figures)
    figures = [column for column in figures if column not in reasons]
    for column in figures if not has_demand and len(figures) > 1 else ():
        if column in suspects and (why := like_demand(view, column, figures, has_roll)):
            raise doubt_about(view, column, why, side, Way("it is the demand", {"demand": column}))
    reasons |= worked_out(view, figures, side)
    return {column: why for column, why in reasons.items() if column in suspects}


def _require_alike(view: View, figures: list[str], side: str, has_demand: bool) -> None:
    """With no list of the side to go by, a column that is unlike the others is asked about."""
    strays = out_of_step(view, figures)
    if axes := ",".join(plain_axes(view, figures)):
        ways = [Way("they are", {"ignore": axes}), Way(f"they are {side}s", {"include": axes})]
        raise QuestionError(f"{view.name}: the columns {axes} are headed like coordinates.", ways)
    for column in (column for column in figures if column not in view.included and len(figures) > 1):
        if why := odd_heading(column, figures, side):
            raise doubt_about(view, column, why, side)
        if column in strays:
            more = [Way("it is the demand", {"demand": column})] * (not has_demand)
            raise doubt_about(view, column, "the other columns rise and fall together, and it does not", side, *more)


def _require_clients_in_rows(view: View, label: Columns) -> None:
    """With nothing else to go by, rows that are headed "Supplier" may be the providers."""
    if not label or view.inputs.client_id or not SUPPLIER.names(label[0]):
        return
    raise QuestionError(
        f"{view.name}: the rows are headed {label[0]}, so the table may lie the other way round.",
        [
            Way("each row is a provider", {"layout": "wide", "provider_id": label[0]}),
            Way("each row is a client", {"client_id": label[0]}),
        ],
    )
