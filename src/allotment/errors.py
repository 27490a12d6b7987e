"""The one error that bad input raises."""

from collections.abc import Collection


class InputError(ValueError):
    """The input cannot be used. The message says what is wrong, where, and what to do."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a `value` that is none of the `choices`."""
    if not any(value is choice or (isinstance(value, str) and value == choice) for choice in choices):
        raise InputError(f"{name} is {value!r}. Choose one of {', '.join(map(repr, choices))}.")
