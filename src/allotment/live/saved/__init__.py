"""A live assignment in a file. The format is described in docs/live.md."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Hashable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.output import replacing
from allotment.live.ranked.register import Register
from allotment.live.saved.costed import packed_state, state_in
from allotment.live.saved.parts import Opened, hashable, require
from allotment.live.saved.ranked import packed_register, register_in
from allotment.live.state import State
from allotment.model.validate import shown
from allotment.structures.memory import TooLargeError

FORMAT, VERSION = "allotment-live", 2
_BAD_ARCHIVE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError
_DAMAGE = (*_BAD_ARCHIVE, ValueError, LookupError, TypeError, AttributeError, OverflowError)


class _NewerVersionError(Exception):
    pass


def write_state(state: State | Register, commits: int, path: Path) -> None:
    """The bytes are read back as `read_state` would, before they take the place of anything."""
    version, header, arrays = packed_register(state) if isinstance(state, Register) else packed_state(state)
    header = {"format": FORMAT, "version": version, "commits": commits} | header
    ids: dict[str, Any] = {name: header.get(name, []) for name in ("client_ids", "provider_ids", "node_ids")}
    try:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr(zipfile.ZipInfo("header.json"), _as_json(header))
            for member, (array, kind) in arrays.items():
                archive.writestr(zipfile.ZipInfo(member), array.astype(kind, copy=False).tobytes())
        _, again = _unpacked(data := buffer.getvalue(), has_costs=False)
        require(all(again.ids(name) == given for name, given in ids.items() if given))
    except _DAMAGE:
        for name in chain(*ids.values()):
            if not _can_be_saved(name):
                raise InputError(
                    f"The id {shown(name)} cannot be saved. Use text, numbers, or tuples of those."
                ) from None
        raise InputError(
            f"{path} is left as it was: this state would not open again. Write its result instead."
        ) from None
    with replacing(path) as draft:
        draft.write_bytes(data)


def _as_json(value: object) -> str:
    return json.dumps(value, allow_nan=False, default=_plain_id)


def _plain_id(name: object) -> int | float:
    if isinstance(name, np.integer | np.floating):
        return name.item()
    raise TypeError


def _can_be_saved(name: Hashable) -> bool:
    try:
        return name is not None and hashable(json.loads(_as_json(name))) == name
    except _DAMAGE:
        return False


def read_state(path: Path) -> tuple[State | Register, int]:
    """The state and its number of commits. Its members and pins are sound; its assignment may not be."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        state, file = _unpacked(data)
    except TooLargeError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{path} is damaged, or is not a saved live assignment. Restore it from a copy, or start afresh."
        ) from None
    except _NewerVersionError as version:
        raise InputError(
            f"{path} has format version {version}, and this Allotment reads up to {VERSION}. Upgrade Allotment."
        ) from None
    return state, file.header["commits"]


def _unpacked(data: bytes, has_costs: bool = True) -> tuple[State | Register, Opened]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        require(sum(entry.file_size for entry in entries) <= limits.EXPANSION * len(data))
        require(all(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries))
        header = json.loads(archive.read("header.json"), parse_float=_finite, parse_constant=_finite)
        require(header["format"] == FORMAT and header["version"] >= 1)
        if header["version"] > VERSION:
            raise _NewerVersionError(header["version"])
        require(type(header["commits"]) is int and header["commits"] >= 0)
        file = Opened(header, archive.read)
        if header["measure"] == "rankings":
            return register_in(file), file
        require(0 < header["dimensions"] <= max(len(data), limits.COLUMNS))
        return state_in(file, has_costs), file


def _finite(text: str) -> float:
    require(math.isfinite(number := float(text)))
    return number
