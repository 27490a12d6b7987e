"""What the layouts of a saved file share: a header, bare arrays, and checks that raise ValueError."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from allotment.structures.arrays import Array

Header: TypeAlias = dict[str, Any]
FLOAT, ROW, LONG, BYTE = "<f8", "<i4", "<i8", "|u1"


class Packed(NamedTuple):
    version: int  # the first that can hold it
    header: Header
    arrays: dict[str, tuple[Array, str]]  # each with its type


class Opened(NamedTuple):
    header: Header
    read: Callable[[str], bytes]

    def array(self, name: str, kind: str, *shape: int) -> Array:
        return np.frombuffer(self.read(name), kind).astype(kind[1:]).reshape(shape or -1)

    def ids(self, name: str) -> list[Hashable]:
        ids = list(map(hashable, self.header[name]))
        require(len(distinct := set(ids)) == len(ids) and None not in distinct)
        return ids


def hashable(name: object) -> Hashable:
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def are_rows(values: Array, count: int, least: int = 0) -> bool:
    return bool(((least <= values) & (values < count) & (values == np.floor(values))).all())


def require(sound: object) -> None:
    if not sound:
        raise ValueError
