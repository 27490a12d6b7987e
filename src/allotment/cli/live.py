"""The steps of the live command: events in, changes out, a JSON object to a line."""

import inspect
import json
import sys
from pathlib import Path

from allotment.cli import steps
from allotment.cli.terminal import remark, remark_notes, say_json, say_verbatim, working
from allotment.errors import InputError
from allotment.formats.output import check_writable
from allotment.jobs.answer import Destination
from allotment.jobs.steps import require_verified
from allotment.live import Change, Live
from allotment.live.events import BadEventError
from allotment.reading.inputs import Inputs
from allotment.writing.write import check_output

_EVENTS = {
    name: inspect.signature(method)
    for name, method in vars(Live).items()
    if name.endswith(("_client", "_provider")) or name.startswith("set_")
}
_OTHER_NAMES = {"set_capacity": "capacity", "set_demand": "demand"}  # for `n`
_LONGEST_LINE = 1 << 20


def follow(inputs: Inputs, objective: str | None, state: Path | None, output: Path | None) -> None:
    live = _resume(state, objective, output) if state and state.exists() else _start(inputs, objective, state, output)
    lines: list[int] = []  # of the queued events
    number = 0
    while line := sys.stdin.buffer.readline(_LONGEST_LINE):
        number += 1
        try:
            if len(line) == _LONGEST_LINE:
                while line and not line.endswith(b"\n"):
                    line = sys.stdin.buffer.readline(_LONGEST_LINE)
                raise InputError("The line is over 1 MB long. Give one event on each line.")
            if not line.strip():
                continue
            name, fields = _parsed(line)
        except InputError as error:
            say_json({"error": str(error), "line": number})
            continue
        if name == "commit":
            _commit(live, lines, state)
        else:
            getattr(live, name)(**fields)
            lines.append(number)
    if lines:
        _commit(live, lines, state)
    if output:
        require_verified([live.result()])
        live.result().write(output)


def _start(inputs: Inputs, objective: str | None, state: Path | None, output: Path | None) -> Live:
    if objective is None:
        raise InputError("Say what to keep up: --objective stable or --objective optimal.")
    if "-" in (inputs.clients, inputs.providers):
        raise InputError("Standard input carries the events. Give the clients and providers as files.")
    problem = steps.read(inputs, Destination(output), maps=True)
    if state:
        check_writable(state, problem.origin.files.values())
        if output and output.resolve() == state.resolve():
            raise InputError(f"{state} cannot hold both the state and the output. Choose two names.")
    with working():
        live = Live(problem, objective)
        require_verified([result := live.result()])
    if state:
        live.save(state)
    ids = problem.client_ids[result.client].tolist(), problem.provider_ids[result.provider].tolist()
    _tell(live, [Change(client, None, new, n) for client, new, n in zip(*ids, result.amount.tolist(), strict=True)])
    return live


def _resume(state: Path, objective: str | None, output: Path | None) -> Live:
    check_writable(state)
    with working():
        live, changes, note = Live._reopened(state)
    if objective not in (None, live.objective):
        raise InputError(f"{state} is kept {live.objective}. Leave --objective out, or name another --state.")
    if output:
        check_writable(output, [state])
        check_output(output, live.result().problem)
    remark(f"Resuming from {state} at commit {live.commits:,}. No other input is read.")
    if note:
        remark_notes([note])
    if note or changes:
        live.save(state)
    _tell(live, changes)
    return live


def _parsed(line: bytes) -> tuple[str, dict[str, object]]:
    try:
        if b"\0" in line:
            raise UnicodeError
        fields = json.loads(line)
    except UnicodeError:
        raise InputError("The line is not UTF-8 text. Write the events in UTF-8.") from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError('The line is not a JSON object. Give one such as {"event": "remove_client", "id": "7"}.')
    name = fields.pop("event", None)
    if name == "commit":
        return name, {}
    if not isinstance(name, str) or name not in _EVENTS:
        raise InputError(f'"event" is {name!r:.40}. Choose one of {", ".join(_EVENTS)} or commit.')
    if _OTHER_NAMES.get(name) in fields:
        fields["n"] = fields.pop(_OTHER_NAMES[name])
    if type(fields.get("id")) is int:
        fields["id"] = str(fields["id"])  # ids from files are text
    try:
        _EVENTS[name].bind(None, **fields)
    except TypeError as error:
        raise InputError(f"{name}: {error}. It takes {', '.join(list(_EVENTS[name].parameters)[1:])}.") from None
    return name, fields


def _commit(live: Live, lines: list[int], state: Path | None) -> None:
    """The state is saved before its changes are told, so that nobody acts on changes that a kill could undo."""
    try:
        changes = live.commit()
    except BadEventError as error:
        say_json(
            {"error": f"{error.fault} The whole batch is refused.", "line": lines[error.number], "refused": len(lines)}
        )
    else:
        if state:
            live.save(state)
        _tell(live, changes)
    lines.clear()


def _tell(live: Live, changes: list[Change]) -> None:
    say_verbatim(json.dumps(change._asdict()) for change in changes)
    say_json({"commit": live.commits, "changes": len(changes)})
