"""A recipe as TOML that a person can read and edit. The format is described in docs/recipes.md."""

import json
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from numbers import Real
from pathlib import Path

from allotment.errors import InputError
from allotment.formats.load import STANDARD_INPUT, is_path, split_path
from allotment.formats.output import check_writable, replacing
from allotment.formats.table import listing
from allotment.reading.inputs import TABLES, Inputs, as_number, flag
from allotment.reading.recipe import LAYOUTS, PARTS, Recipe, TableRecipe
from allotment.reading.what_if import what_ifs
from allotment.reading.where import conditions

VERSION = 1
_LARGEST = 16 << 20
_SETTINGS = {"layout": str, "sheet": str, "header_row": int, "more_is_better": bool, "high_priority_first": bool}
_OPTIONS = {
    entry.name: entry.metadata["takes"]
    for entry in fields(Inputs)
    if entry.name not in (*TABLES, "recipe", "save_recipe")
}
_PREAMBLE = "# How Allotment reads these files. Paths are relative to this file, and flags win over it."


def recipe_sections(recipe: Recipe, folder: Path) -> dict[str, dict[str, object]]:
    """A table that is no file is left for whoever uses the recipe to give."""
    options = {name: _plain(name, value) for name, value in recipe.inputs.given().items() if name in _OPTIONS}
    sections: dict[str, dict[str, object]] = {"options": options}
    for option in TABLES:
        given, own, usual = getattr(recipe.inputs, option), recipe.tables.get(option), TableRecipe(layout="")
        if given is None:
            continue
        section = sections[option] = {}
        if is_path(given) and given != STANDARD_INPUT:
            path = Path(os.path.abspath(split_path(given)[0]))
            with suppress(ValueError):  # on another drive there is no relative path
                path = Path(os.path.relpath(path, folder))
            section["file"] = path.as_posix()
        if own:
            section |= {
                name: getattr(own, name) for name in _SETTINGS if getattr(own, name) is not getattr(usual, name)
            }
            section |= {part: list(columns) if columns[1:] else columns[0] for part, columns in own.parts.items()}
            section |= {f"{what}_row": label for what, label in own.margins.items()} | {"unused": list(own.unused)}
    return sections


def as_toml(recipe: Recipe, folder: Path) -> str:
    lines = [_PREAMBLE, f"version = {VERSION}"]
    for title, section in recipe_sections(recipe, folder).items():
        lines += ["", f"[{title}]"] * bool(section or title != "options")
        lines += [f"{key} = {_toml_value(value)}" for key, value in section.items()]
    for change in recipe.what_if:
        lines += ["", "[[what_if]]", *(f"{key} = {_toml_value(value)}" for key, value in change.entry().items())]
    return "\n".join([*lines, ""])


def _toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml_value(key)} = {_toml_value(own)}" for key, own in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def save_recipe(recipe: Recipe, path: Path) -> None:
    given = (getattr(recipe.inputs, option) for option in TABLES)
    check_writable(path, [split_path(own)[0] for own in given if is_path(own)])
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path} would be a recipe. End its name with .toml.")
    text = as_toml(recipe, Path(os.path.abspath(path)).parent)
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "replace")


def load_recipe(path: Path) -> Recipe:
    try:
        with path.open("rb") as file:
            if len(data := file.read(_LARGEST + 1)) > _LARGEST:
                raise InputError(f"{path} is over {_LARGEST >> 20} MB, which no recipe is. Check the path.")
        sections = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not TOML in UTF-8: {error}. Mend it, or write it again with --save-recipe."
        ) from None
    version = sections.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path} is no recipe: it does not begin with version = {VERSION}. Write one with --save-recipe."
        )
    if version > VERSION:
        raise InputError(f"{path} has version {version}, and this Allotment reads up to {VERSION}. Upgrade Allotment.")
    changes = what_ifs(sections.pop("what_if", []), f"{path}, what_if")
    for title, section in sections.items():
        if title not in ("options", *TABLES) or not isinstance(section, dict):
            raise InputError(
                f"{path} has {title!r}, which is no section of a recipe. Choose from options, {listing(TABLES)}."
            )
    options, tables = checked_options(sections.pop("options", {}), f"{path}, [options]"), {}
    for option, section in sections.items():
        if "file" in section:
            options[option] = path.parent / str(_of_kind(section.pop("file"), str, f"{path}, [{option}], file"))
        tables[option] = _table(section, option, f"{path}, [{option}]")
    return Recipe(Inputs().changed(options), tables, changes)


def _plain(name: str, value: object) -> object:
    if name.endswith("where"):
        return [f"{column}={one}" for column, values in conditions(value, flag(name)).items() for one in values]  # type: ignore[arg-type]
    if isinstance(value, bool) or (isinstance(value, list | tuple) and all(isinstance(one, str) for one in value)):
        return value
    if isinstance(value, str | Real):
        number = as_number(value) if "NUMBER" in _OPTIONS[name] or "SEED" in _OPTIONS[name] else None
        return number if number is not None and abs(number) < 2**53 else str(value)
    raise InputError(f"{name} cannot be saved in a recipe. Give it as a column or as one number.")


def checked_options(section: Mapping[str, object], within: str) -> dict[str, object]:
    for name, value in section.items():
        where = f"{within}, {name}"
        if name not in _OPTIONS:
            raise InputError(f"{where}: there is no such option. They are named as the flags are, with _ for -.")
        takes = _OPTIONS[name] or ""
        is_list = isinstance(value, list) and (
            "..." in takes or "COLUMNS" in takes or "=" in takes or ("," in takes[1:-1] and name != "decimal")
        )
        if not (type(value) in (int, float) and ("NUMBER" in takes or "SEED" in takes)):
            for one in value if isinstance(value, list) and is_list else [value]:
                _of_kind(one, str if takes else bool, where)
    return dict(section)


def _table(section: Mapping[str, object], option: str, where: str) -> TableRecipe:
    settings: dict[str, object] = {"layout": LAYOUTS[option][0]}
    parts, margins = {}, {}
    for key, value in section.items():
        if key in _SETTINGS:
            settings[key] = _of_kind(value, _SETTINGS[key], f"{where}, {key}")
        elif key in ("demand_row", "capacity_row"):
            margins[key.removesuffix("_row")] = _of_kind(value, str, f"{where}, {key}")
        elif key in (*PARTS, "unused"):
            parts[key] = tuple(
                str(_of_kind(one, str, f"{where}, {key}")) for one in (value if isinstance(value, list) else [value])
            )
        else:
            raise InputError(f"{where}: {key!r} is nothing that a recipe says. Check its spelling.")
    if settings["layout"] not in LAYOUTS[option]:
        raise InputError(f"{where}: the layout is {settings['layout']!r}. Choose from {listing(LAYOUTS[option])}.")
    recipe = TableRecipe(margins=margins, unused=parts.pop("unused", ()), **settings).giving(**parts)  # type: ignore[arg-type]
    if (fault := recipe.fault(option)) and section:
        raise InputError(f"{where}: {fault}")
    return recipe


def _of_kind(value: object, kind: type, where: str) -> object:
    if type(value) is not kind or (isinstance(value, int) and not 0 <= value < 1 << 31):
        wanted = {str: "text in quotes", int: "a whole number", bool: "true or false"}[kind]
        raise InputError(f"{where}: it is {value!r:.60}. Give {wanted}.")
    return value
