"""Which columns say where a table's rows lie."""

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.reading.inputs import flag
from allotment.reading.numbers import parse_degrees, split_position
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import term

LATITUDE = term(
    "lat(itude)?(deg(rees)?|dd)?",
    r"\w*latitude\w*|(intpt|centroid|geo|gps|point|y)lat|lat(wgs84|y)|latitud|breitengrad",
)
LONGITUDE = term(
    "(lon|lng|long|longitude)(deg(rees)?|dd)?",
    r"\w*longitude\w*|(intpt|centroid|geo|gps|point|x)(lon|lng|long)|long?(wgs84|x)|longitud|langengrad",
)
_BOTH = term(
    "coordinates|coords|lat(itude)?(lon|lng|long|longitude)|geopoint|gps|wkt",
    "(geo)?location|position|geometry|point",
)
_AXES = [
    term("(point|coord)?x(coord(inate)?)?|easting"),
    term("(point|coord)?y(coord(inate)?)?|northing"),
    term("z(coord(inate)?)?"),
]


class NoCoordinatesError(InputError):
    """No columns of a table say where its rows lie."""


def survey_points(seen: Seen) -> Recipes:
    views = {role: seen.view(f"{role}s") for role in ("client", "provider")}
    return {f"{role}s": seen.side(role, find_coordinates(view, role)) for role, view in views.items()}


def find_coordinates(view: View, role: str, *, by_option: bool = True) -> TableRecipe:
    """No columns at all stand for the table's shapes."""
    option, table = f"{role}_coordinates", view.table
    wanted = getattr(view.inputs, option) if by_option else None
    if wanted is not None:
        names = wanted if not isinstance(wanted, str) else [wanted] if wanted in table.columns else wanted.split(",")
        columns = tuple(table.named(name, flag(option)) for name in names)
        return as_parts(view, columns, len(columns) == 1 and _holds_positions(view, columns[0]))
    if table.geometry:
        return TableRecipe()
    axes = tuple(filter(None, (view.usual(None, axis) for axis in _AXES)))
    plane = len(axes) > 1 and _AXES[0].names(axes[0]) and _AXES[1].names(axes[1])
    if plane and getattr(view.inputs, f"{role}_crs"):
        return as_parts(view, axes[:2], False)
    latitude, longitude = view.usual(None, LATITUDE), view.usual(None, LONGITUDE)
    if latitude and longitude and latitude != longitude:
        note = f"{table.name} has {', '.join(axes[:2])} too; {latitude}, {longitude} were used. {flag(option)} chooses."
        return as_parts(view, (latitude, longitude), True).noting(*[note] * plane)
    if plane:
        return as_parts(view, axes, False)
    if (both := view.usual(option, _BOTH)) and _holds_positions(view, both):
        return as_parts(view, (both,), True)
    headless = "" if table.headed else " It seems to have no header row: add one."
    raise NoCoordinatesError(
        f"{table.name} has no coordinates, such as lat and lon or x and y. "
        f"Name them with {flag(option)}, from {listing(table.columns)}.{headless}"
    )


def as_parts(view: View, columns: Columns, degrees: bool, end: str = "") -> TableRecipe:
    """With the latitude first, if they are in degrees."""
    if len(columns) == 2 and not degrees:
        first, second = columns
        backward = LONGITUDE.names(first) and LATITUDE.names(second)
        degrees = backward or (LATITUDE.names(first) and LONGITUDE.names(second)) or view.inputs.metric == "haversine"
        if backward or (degrees and _AXES[0].names(first)):
            columns = second, first
    return TableRecipe().giving(**{end + ("degrees" if degrees else "coordinates"): columns})


def _holds_positions(view: View, column: str) -> bool:
    latitude, _ = split_position(view[column].cells.head(50))
    return parse_degrees(latitude, "NS").is_not_null().any()
