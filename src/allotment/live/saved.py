"""A live assignment in a file. The format is described in docs/live.md."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from allotment.checks.verify import verify
from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.output import replacing
from allotment.live.state import SCORE, Members, Settings, State, as_result
from allotment.model.scales import Scale
from allotment.model.validate import LARGEST_COORDINATE, shown
from allotment.sources.metrics import HAVERSINE, METRICS
from allotment.structures.arrays import Array

FORMAT, VERSION = "allotment-live", 1
_MEASURES = METRICS | {"score": SCORE}
_TYPES = {
    "client_at": "<f8", "demand": "<f8", "pinned": "|b1",
    "provider_at": "<f8", "capacity": "<f8", "reach": "<f8", "prices": "<f8",
    "pair_client": "<i4", "pair_provider": "<i4", "pair_amount": "<f8",
}  # fmt: skip
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError,
    ValueError, LookupError, TypeError, AttributeError, OverflowError,
)  # fmt: skip


def write_state(state: State, commits: int, path: Path) -> None:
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
    arrays = (
        clients.at, clients.amount, clients.pinned, providers.at, providers.amount, providers.reach, state.prices,
        state.client, state.provider, state.amount,
    )  # fmt: skip
    text = json.dumps(header, allow_nan=False, default=_plain_id)
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), text)
        for (name, kind), array in zip(_TYPES.items(), arrays, strict=True):
            archive.writestr(zipfile.ZipInfo(name), array.astype(kind).tobytes())


def _plain_id(name: Any) -> Any:
    if isinstance(name, np.integer | np.floating):
        return name.item()
    raise InputError(f"The id {shown(name)} cannot be saved. Use text, numbers, or tuples of those.")


def read_state(path: Path) -> tuple[State, int]:
    """The state, once it is verified, and the number of commits that led to it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require(sum(entry.file_size for entry in archive.infolist()) <= limits.EXPANSION * len(data))
            header = json.loads(archive.read("header.json"))
            _require(header["format"] == FORMAT and header["version"] >= 1)
            if header["version"] <= VERSION:
                arrays = {
                    name: np.frombuffer(archive.read(name), kind).astype(kind[1:]) for name, kind in _TYPES.items()
                }
                return _verified(_state_of(header, arrays)), int(header["commits"])
    except _DAMAGE:
        raise InputError(
            f"{path} is damaged, or is not a saved live assignment. Restore it from a copy, or start afresh."
        ) from None
    raise InputError(
        f"{path} has format version {header['version']}, and this Allotment reads up to {VERSION}. Upgrade Allotment."
    )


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
            arrays["pinned"].reshape(n),
        ),
        Members(
            provider_ids,
            arrays["provider_at"].reshape(m, width),
            arrays["capacity"].reshape(m),
            arrays["reach"].reshape(m),
            np.zeros(m, bool),
        ),
        arrays["pair_client"],
        arrays["pair_provider"],
        arrays["pair_amount"],
        arrays["prices"].reshape(m),
        float(header["penalty"]),
    )


def _hashable(name: Any) -> Any:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def _verified(state: State) -> State:
    """Kernels trust what they are given, so a sound checksum is not enough."""
    (objective, metric, _, scales), width = state.settings, state.clients.at.shape[1]
    _require(objective == "stable" or (objective == "optimal" and metric != SCORE))
    _require(width == 3 if metric == HAVERSINE else width > 0)
    _require(len(scales) in (0, width) and all(len(scale.given) > 1 for scale in scales))
    for side in state.clients, state.providers:
        _require(len(set(side.ids)) == len(side.ids) and None not in side.ids)
        _require(
            (np.abs(side.at) < LARGEST_COORDINATE).all() and (side.amount >= 0).all() and (side.reach > -np.inf).all()
        )
    _require((state.provider >= 0).all() and (state.amount > 0).all() and 0 < state.penalty < np.inf)
    result = as_result(state)
    _require(verify(result.problem, result).ok and not result.unserved[state.clients.pinned].any())
    return state


def _require(sound: Any) -> None:
    if not sound:
        raise ValueError
