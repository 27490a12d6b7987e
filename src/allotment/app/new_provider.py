"""The form for a provider that is not in the files: a field for each column that plays a part."""

from allotment.formats.geo import WGS84
from allotment.reading.follow.what_if import can_add_providers
from allotment.reading.recipe import Understood
from allotment.reading.what_if import SHAPE
from allotment.report.figures import Json
from allotment.report.plane import Plane

_OF_TEXT = "id", "name", "node", "labels", "group", "keep_open"
_OPTIONAL = "name", "labels", "group", "keep_open", "minimum", "max_cost"


def form(understood: Understood) -> list[Json]:
    if not can_add_providers(understood):
        return []
    recipe, fields = understood.recipes["providers"], dict[str, Json]()
    for part, columns in recipe.parts.items():
        is_text = part in _OF_TEXT or (part == "degrees" and len(columns) == 1)
        for column in columns:
            fields.setdefault(column, {"name": column, "is_text": is_text, "is_needed": part not in _OPTIONAL})
    shape = [{"name": axis, "is_text": False, "is_needed": True} for axis in SHAPE if _is_placed_by_shape(understood)]
    return [*fields.values(), *shape]


def cells_at(understood: Understood, plane: Plane, x: float, y: float) -> Json:
    """The fields that put it at this spot of the map."""
    (table, recipe), crs = understood.of("providers"), understood.inputs.provider_crs
    if columns := recipe.columns("degrees"):
        place = plane.located(x, y, WGS84)[::-1].round(6).tolist()
        return dict(zip(columns, place if columns[1:] else ["{:f}, {:f}".format(*place)], strict=True))
    if table.geometry and _is_placed_by_shape(understood):
        columns, crs = SHAPE, crs or table.geometry.crs
    place = [float(f"{axis:.8g}") for axis in plane.located(x, y, crs)]
    return dict(zip(columns or recipe.columns("coordinates"), place, strict=False))


def _is_placed_by_shape(understood: Understood) -> bool:
    table, recipe = understood.of("providers")
    return table.geometry is not None and not recipe.parts.keys() & {"degrees", "coordinates", "node", "attributes"}
