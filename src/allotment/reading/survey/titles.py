"""The column that says what each id is called, so that reports can show both."""

from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.ids import full_name
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import Column, View
from allotment.reading.survey.vocabulary import SIDES, term

_A_ROW_EACH = "choices", "cell", "grid"
_ANY_NAME = term(r"\w+name")
_OF_OTHERS = term(
    r"(first|last|given|family|sur|user|file)name",
    hint="parent|guardian|carer|teacher|tutor|contact|manager|head|owner|supervisor|sibling|friend|partner|street",
)


def with_names(seen: Seen, recipes: Recipes) -> Recipes:
    """From a side's own table or, for clients that have none, from their forms."""
    homes = {"clients": "client", "providers": "provider"}
    if (forms := recipes.get("rankings")) and "clients" not in recipes and forms.layout in _A_ROW_EACH:
        homes |= {"rankings": "client"} if forms.columns("client") else {}
    return {
        option: own.giving(name=_name_in(seen.views[option], own, homes[option])) if option in homes else own
        for option, own in recipes.items()
    }


def _name_in(view: View, recipe: TableRecipe, role: str) -> Columns:
    spare = view.besides(recipe.used)[:100]
    if (both := full_name(view)) and set(both) <= set(spare):
        return both
    if set(both) & recipe.used:
        return ()
    names = term(rf"(full|{SIDES[role]})?(name|title)|nameaddress|nom|nombre|nome|naam").names
    worded = [column for column in spare if _ANY_NAME.names(column) or names(column) if _has_letters(view[column])]
    others = (own for own in worded if view[own].is_unique and not _OF_OTHERS.is_hinted(own))
    return (*filter(names, worded), *others)[:1]


def _has_letters(column: Column) -> bool:
    """In most of the cells that are filled."""
    return 2 * sum(any(map(str.isalpha, name)) for name in column.names) > len(column.names)
