"""What the page asks for. It states all of it with every call, and nothing in it is taken on trust."""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from allotment.app.uploads import Uploads, is_recipe
from allotment.errors import InputError, check_choice
from allotment.reading.inputs import TABLES, Inputs, flag, listed
from allotment.reading.read import understand
from allotment.reading.recipe import Recipe, Understood
from allotment.reading.recipe_file import checked_options, load_recipe
from allotment.reading.what_if import WhatIf, what_ifs
from allotment.report.figures import Json

_ADDING_UP = "ignore", "include", "where"


class Job(NamedTuple):
    files: tuple[str, ...] = ()  # each table that was dropped, whether or not it is used
    tables: Mapping[str, str] = {}  # which of them each option names
    options: Mapping[str, object] = {}  # as in a recipe
    recipe: str | None = None  # one that was dropped, for the parts of the columns
    aim: str = ""  # until one is chosen
    what_if: tuple[WhatIf, ...] = ()

    @classmethod
    def of(cls, given: Json) -> "Job":
        job = cls(**given)
        for option in job.tables:
            check_choice("A table's part", option, TABLES)
        return job._replace(
            files=tuple(map(str, job.files)),
            tables={option: str(name) for option, name in job.tables.items()},
            options=checked_options(job.options, "Settings"),
            what_if=what_ifs(given.get("what_if", []), "Change"),
        )

    def as_json(self) -> Json:
        return self._asdict() | {"what_if": [change.entry() for change in self.what_if]}

    def key(self, uploads: Uploads) -> str:
        """Equal for jobs that read alike, before any change is made."""
        stamps = uploads.stamps([*self.tables.values(), *filter(None, [self.recipe])])
        return json.dumps([self.tables, self.options, self.recipe, stamps], sort_keys=True)

    def answering(self, options: Mapping[str, object]) -> "Job":
        """With the options that one answer to a question brings."""
        merged = dict(self.options)
        for name, value in options.items():
            merged[name] = [*self.names_in(name), value] if name in _ADDING_UP else value
        return self._replace(options=merged)

    def names_in(self, option: str) -> list[str]:
        given = self.options.get(option)
        return list(given) if isinstance(given, list) else (listed(str(given))[1:] or [str(given)]) if given else []

    def inputs(self, uploads: Uploads) -> Inputs:
        for name, value in self.options.items():
            if name.endswith("_crs") and not re.fullmatch(r"(?i)(EPSG|ESRI):\d{1,9}", str(value)):
                raise InputError(
                    f"{flag(name)} takes only a code here, as other forms can name a file. Give EPSG:CODE."
                )
            if name.endswith("_coordinates") and isinstance(value, list) and "" in value:
                raise InputError("A place needs two columns. Choose the other one from the menu over it.")
        return Inputs().changed({**self.options, **{option: uploads.table(own) for option, own in self.tables.items()}})

    def understood(self, uploads: Uploads) -> Understood:
        """Of a dropped recipe only the parts of the columns are taken here, and never its paths."""
        inputs, saved = self.inputs(uploads).changed({"save_recipe": uploads.recipe}), None
        if self.recipe and is_recipe(self.recipe):
            tables = {
                name: own for name, own in load_recipe(uploads.path(self.recipe)).tables.items() if name in self.tables
            }
            saved = Recipe(Inputs(attributes=inputs.attributes), tables)
            inputs = inputs.changed({"attributes": None})  # as a flag, it would set the recipe aside
        return understand(inputs, saved=saved)
