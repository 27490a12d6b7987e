"""Reading a table as a user does: by trying the flags that a message suggests."""

import re
import shlex

import allotment as al

FLAGS = re.compile(r"""add (--[a-z-]+(?: (?:"[^"]*"|'[^']*'|--[a-z-]+|[^\s"']*[^\s"'.]))*?)\.(?= |$)""")


def remedies(error):
    """The options of each remedy, as a shell would pass them."""
    found = []
    for flags in FLAGS.findall(str(error)):
        words = shlex.split(flags)
        values = [True if after.startswith("--") else after for after in [*words[1:], "--"]]
        found.append(
            {word[2:].replace("-", "_"): value for word, value in zip(words, values, strict=True) if word[:2] == "--"}
        )
    return found


def with_remedy(options, remedy):
    """--ignore and --include add up, and other flags replace."""
    return options | {
        key: [*options.get(key, ()), value] if key in ("ignore", "include") else value for key, value in remedy.items()
    }


def pairs(solve=al.optimal, **options):
    result = solve(al.read_problem(**options))
    return sorted(
        (client, provider, amount) for client, provider, amount, _ in result.to_polars().rows() if provider
    ), result.total


def answers(options, solve=al.optimal, depth=3):
    """Every answer that following the messages can lead to, and the errors that suggest nothing."""
    try:
        return [pairs(solve, **options)]
    except al.InputError as error:
        ways = [way for way in remedies(error) if "skip_bad_rows" not in way] if depth else []
        return [found for way in ways for found in answers(with_remedy(options, way), solve, depth - 1)] or [str(error)]
