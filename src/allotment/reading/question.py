"""Where two readings fit and give different answers."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from allotment.errors import InputError
from allotment.reading.inputs import flag


class Way(NamedTuple):
    """One reading, and the options that ask for it."""

    meaning: str  # follows "if"
    options: Mapping[str, str | bool]


class QuestionError(InputError):
    def __init__(self, doubt: str, ways: Sequence[Way]) -> None:
        super().__init__(doubt, ways)
        self.doubt, self.ways = doubt, ways

    def __str__(self) -> str:
        return " ".join([self.doubt, *(f"If {way.meaning}, add {as_flags(way.options)}." for way in self.ways)])


def as_flags(options: Mapping[str, str | bool]) -> str:
    return " ".join(
        flag(name) + ("" if value is True else f" {_quoted(str(value))}") for name, value in options.items()
    )


def _quoted(word: str) -> str:
    """In a way that every system's shell takes, if there is one."""
    if re.fullmatch(r"\w[\w.,:/-]*(?<![.,])", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', word) else f'"{word}"'
