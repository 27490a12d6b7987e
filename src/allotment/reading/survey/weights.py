"""Which columns hold the clients' weights and the providers' attributes."""

from allotment.formats.table import Table, plain_heading
from allotment.reading.follow.weights import wanted_attributes
from allotment.reading.names import option_name
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.vocabulary import term


def survey_weights(seen: Seen) -> Recipes:
    names, clients, providers = (
        [one.name for one in wanted_attributes(seen.inputs)],
        seen.view("clients"),
        seen.view("providers"),
    )
    weights = tuple(_weight_column(clients.table, name) for name in names)
    attributes = tuple(providers.table.named(name, "--attributes") for name in names)
    priority = clients.pick("priority", term("priority"), weights)
    return {
        "clients": seen.side("client", TableRecipe().giving(weights=weights, priority=priority)),
        "providers": seen.side("provider", TableRecipe().giving(attributes=attributes)),
    }


def _weight_column(table: Table, name: str) -> str:
    """Also under a heading such as "How much does it matter? [Size]" or "size_weight"."""
    plain = plain_heading(name)
    forms = {plain, *(f"{word}{plain}" for word in ("w", "weight")), f"{plain}weight", f"{plain}importance"}
    found = [column for column in table.columns if plain_heading(option_name(column)) in forms]
    return found[0] if len(found) == 1 else table.named(name, "--attributes")
