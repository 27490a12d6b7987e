"""The one error that bad input raises."""

from collections.abc import Collection
from importlib import import_module
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message says what is wrong, where, and what to do."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a `value` that is none of the `choices`."""
    if not any(value is choice or (isinstance(value, str) and value == choice) for choice in choices):
        raise InputError(f"{name} is {value!r}. Choose one of {', '.join(map(repr, choices))}.")


def check_count(name: str, value: object) -> None:
    """Refuse anything but None or a whole number from 1."""
    if value is not None and not (isinstance(value, Integral) and int(value) >= 1):
        raise InputError(f"{name} is {value!r}. Give a whole number from 1.")


def import_extra(module: str, extra: str, what: str) -> Any:
    """A module of an optional extra, or an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{what} needs the {extra} extra. Install it with: pip install 'allotment[{extra}]'") from None
