"""A live assignment in a file. The format is described in docs/live.md."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.output import replacing
from allotment.live.grid import Counts
from allotment.live.state import SCORE, Assignment, Members, Settings, State, source_of
from allotment.model.scales import Scale
from allotment.model.validate import LARGEST_COORDINATE, shown
from allotment.sources.metrics import HAVERSINE, METRICS
from allotment.structures.arrays import Array, sum_by

FORMAT, VERSION = "allotment-live", 1
_MEASURES = METRICS | {"score": SCORE}
_CLIENTS = {"client_at": "<f8", "demand": "<f8", "pinned": "|b1"}
_PROVIDERS = {"provider_at": "<f8", "capacity": "<f8", "reach": "<f8", "prices": "<f8"}
_TYPES = _CLIENTS | _PROVIDERS | {"pair_client": "<i4", "pair_provider": "<i4", "pair_amount": "<f8"}
_BAD_ARCHIVE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError
_DAMAGE = (*_BAD_ARCHIVE, ValueError, LookupError, TypeError, AttributeError, OverflowError)


class _NewerVersionError(Exception):
    pass


def write_state(state: State, commits: int, path: Path) -> None:
    """The bytes are read back as `read_state` would, before they take the place of anything."""
    try:
        data = _packed(state, commits)
        again, _ = _unpacked(data)
        _require(again.clients.ids == state.clients.ids and again.providers.ids == state.providers.ids)
    except _DAMAGE:
        for name in *state.clients.ids, *state.providers.ids:
            if not _can_be_saved(name):
                raise InputError(
                    f"The id {shown(name)} cannot be saved. Use text, numbers, or tuples of those."
                ) from None
        raise InputError(
            f"{path} is left as it was: this state would not open again. Write its result instead."
        ) from None
    with replacing(path) as draft:
        draft.write_bytes(data)


def _packed(state: State, commits: int) -> bytes:
    settings, clients, providers = state[:3]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "objective": settings.objective,
        "measure": next(name for name, metric in _MEASURES.items() if metric == settings.metric),
        "dimensions": clients.at.shape[1],
        "commits": commits,
        "penalty": state.penalty,
        "usual_reach": settings.usual_reach if settings.usual_reach < np.inf else None,
        "scales": [[part.tolist() for part in scale] for scale in settings.scales],
        "client_ids": clients.ids,
        "provider_ids": providers.ids,
    }
    of_clients = clients.at, clients.amount, clients.pinned
    of_providers = providers.at, providers.amount, providers.reach, state.prices
    members = {"header.json": _as_json(header).encode()}
    for (name, kind), array in zip(_TYPES.items(), (*of_clients, *of_providers, *state.pairs), strict=True):
        members[name] = array.astype(kind).tobytes()
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, contents in members.items():
            archive.writestr(zipfile.ZipInfo(name), contents)
    return data.getvalue()


def _as_json(value: object) -> str:
    return json.dumps(value, allow_nan=False, default=_plain_id)


def _plain_id(name: object) -> int | float:
    if isinstance(name, np.integer | np.floating):
        return name.item()
    raise TypeError


def _can_be_saved(name: Hashable) -> bool:
    try:
        return name is not None and _hashable(json.loads(_as_json(name))) == name
    except _DAMAGE:
        return False


def read_state(path: Path) -> tuple[State, int]:
    """The state and its number of commits. Its members and pins are sound; its assignment may not be."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        return _unpacked(data)
    except _DAMAGE:
        raise InputError(
            f"{path} is damaged, or is not a saved live assignment. Restore it from a copy, or start afresh."
        ) from None
    except _NewerVersionError as version:
        raise InputError(
            f"{path} has format version {version}, and this Allotment reads up to {VERSION}. Upgrade Allotment."
        ) from None


def _unpacked(data: bytes) -> tuple[State, int]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        _require(sum(entry.file_size for entry in entries) <= limits.EXPANSION * len(data))
        _require(all(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries))
        header = json.loads(archive.read("header.json"), parse_float=_finite, parse_constant=_finite)
        _require(header["format"] == FORMAT and header["version"] >= 1)
        if header["version"] > VERSION:
            raise _NewerVersionError(header["version"])
        arrays = {name: np.frombuffer(archive.read(name), kind).astype(kind[1:]) for name, kind in _TYPES.items()}
    _require(type(header["commits"]) is int and header["commits"] >= 0)
    _require(0 < header["dimensions"] <= max(len(data), limits.COLUMNS))
    state = _state_of(header, arrays)
    _check_settings(state.settings, state.clients.at.shape[1])
    _check_members(state)
    _check_pairs(state)
    return state, header["commits"]


def _finite(text: str) -> float:
    _require(math.isfinite(number := float(text)))
    return number


def _state_of(header: dict[str, Any], arrays: dict[str, Array]) -> State:
    client_ids, provider_ids = (list(map(_hashable, header[side])) for side in ("client_ids", "provider_ids"))
    n, m, width, reach = len(client_ids), len(provider_ids), header["dimensions"], header["usual_reach"]
    scales = tuple(Scale(*np.array(scale, float)) for scale in header["scales"])
    return State(
        Settings(header["objective"], _MEASURES[header["measure"]], np.inf if reach is None else float(reach), scales),
        Members(
            client_ids,
            arrays["client_at"].reshape(n, width),
            arrays["demand"].reshape(n),
            np.full(n, np.inf),
            arrays["pinned"].view(np.uint8).reshape(n) > 0,
        ),
        Members(
            provider_ids,
            arrays["provider_at"].reshape(m, width),
            arrays["capacity"].reshape(m),
            arrays["reach"].reshape(m),
            np.zeros(m, bool),
        ),
        Assignment(arrays["pair_client"], arrays["pair_provider"], arrays["pair_amount"]),
        arrays["prices"].reshape(m),
        float(header["penalty"]),
    )


def _hashable(name: object) -> Hashable:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def _check_settings(settings: Settings, width: int) -> None:
    objective, metric, usual_reach, scales = settings
    _require(objective == "stable" or (objective == "optimal" and metric != SCORE))
    _require((metric != HAVERSINE or width == 3) and usual_reach > -np.inf and len(scales) in (0, width))
    for given, scaled in scales:
        _require(given.ndim == 1 and len(given) > 1 and np.isfinite([given, scaled]).all())


def _check_members(state: State) -> None:
    """Kernels trust what they are given, so a sound checksum is not enough."""
    for side in state.clients, state.providers:
        _require(len(ids := set(side.ids)) == len(side.ids) and None not in ids)
        _require((np.abs(side.at) < LARGEST_COORDINATE).all() and (side.amount >= 0).all())
        _require((side.reach > -np.inf).all())
    _require((state.clients.amount < 2.0**62).all())
    if state.settings.metric == SCORE:
        _require((state.clients.at >= 0).all() and (state.providers.reach == np.inf).all())


def _check_pairs(state: State) -> None:
    """A pin is part of the problem, which no fresh solve could restore."""
    clients, providers, (client, provider, amount) = state.clients, state.providers, state.pairs
    _require(len(client) == len(provider) == len(amount) and (np.abs(amount) < 2.0**62).all())
    _require(((client >= 0) & (client < len(clients.ids)) & (provider >= 0) & (provider < len(providers.ids))).all())
    _require(0 < state.penalty < np.inf)
    Counts.of(state)
    if clients.pinned.any():
        pins, demand = state.pairs.pick(clients.pinned[client]), clients.amount * clients.pinned
        source = source_of(state.settings.metric, clients.at, providers.at, providers.reach)
        _require((pins.amount > 0).all() and (source.cost(pins.client, pins.provider) < np.inf).all())
        missing = np.abs(demand - sum_by(pins.client, pins.amount, len(demand)))
        _require((missing <= 1e-5 * demand + 2.0**-40 * clients.amount.sum()).all())


def _require(sound: object) -> None:
    if not sound:
        raise ValueError
