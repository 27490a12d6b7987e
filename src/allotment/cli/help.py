"""Help as plain text: the flags that most people need, with examples, or all of them by topic."""

import inspect
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

from typer.core import TyperCommand, TyperGroup

_OF_COMMANDS = "Start", "Solve", "Check", "Compare", "Other"
_OF_FLAGS = "Input", "Columns", "Rows", "Values", "Rules", "Sites", "Rankings", "Admissions", "Roads", "File format"
_WIDEST_NAME = 32


class Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        lines = [f"Usage: {ctx.command_path} COMMAND [FLAGS]", "", str(self.help)]
        for topic in _OF_COMMANDS:
            own = (command for command in self.commands.values() if getattr(command, "rich_help_panel", None) == topic)
            lines += _section(topic, [(str(command.name), str(command.help).partition("\n")[0]) for command in own], 10)
        formatter.write(
            "\n".join([*lines, "", "allotment COMMAND --help has its flags. --version gives the version.\n"])
        )


class Command(TyperCommand):
    usual: ClassVar[Sequence[str]] = ()

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(self.text(ctx, in_full=False) + "\n")

    def text(self, ctx: Any, *, in_full: bool) -> str:
        arguments = [own for own in self.params if own.param_type_name == "argument"]
        flags = {str(own.name): own for own in self.params if own not in arguments and own.name != "help_all"}
        about = inspect.cleandoc(self.help or "").split("\n")
        examples = [f"  {line}" for line in about if line.startswith("allotment ")]
        lines = [" ".join(["Usage:", ctx.command_path, *map(_name, arguments), "[FLAGS]"])]
        for paragraph in (line for line in about if line and not line.startswith("allotment ")):
            lines += ["", textwrap.fill(paragraph, _width())]
        lines += ["", "Examples, on the files of allotment demo --copy-to FOLDER:", *examples] * bool(examples)
        lines += _section("Arguments", _entries(own for own in arguments if getattr(own, "help", None)))
        if in_full:
            topics = {own: getattr(own, "rich_help_panel", None) or "This command" for own in flags.values()}
            for topic in dict.fromkeys(["This command", *_OF_FLAGS, *topics.values()]):
                lines += _section(topic, _entries(own for own in topics if topics[own] == topic))
            return "\n".join(lines)
        shown = [flags[name] for name in self.usual or flags if name in flags]
        more = ["", f"--help-all lists these and {len(flags) - len(shown)} more, by topic."] * bool(self.usual)
        return "\n".join([*lines, *_section("Usual flags" if self.usual else "Flags", _entries(shown)), *more])


def _name(parameter: Any) -> str:
    takes = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return takes
    return ", ".join(sorted(parameter.opts, key=len)) + f" {takes}" * (not parameter.is_flag)


def _entries(parameters: Iterable[Any]) -> list[tuple[str, str]]:
    def meaning(own: Any) -> str:
        has_default = own.default and isinstance(own.default, str | int | float) and not own.required
        return f"{own.help or ''}{f' Otherwise {own.default}.' * bool(has_default)}"

    return [(_name(own), meaning(own)) for own in parameters]


def _section(title: str, entries: Sequence[tuple[str, str]], least: int = 0) -> Iterator[str]:
    yield from ["", f"{title}:"] * bool(entries)
    width = max([least, *(len(name) for name, _ in entries if len(name) <= _WIDEST_NAME)])
    for name, meaning in entries:
        lines = [""] * (len(name) > width) + textwrap.wrap(
            meaning, max(_width() - width - 4, 30), break_on_hyphens=False
        )
        yield from (f"  {'' if at else name:<{width}}  {line}".rstrip() for at, line in enumerate(lines or [""]))


def _width() -> int:
    return min(shutil.get_terminal_size((100, 24)).columns, 120)
