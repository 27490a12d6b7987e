"""A public draw: a lot is the SHA-256 of a text and an id, so anybody can work out their own."""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Rows, as_rows, inverse


class Draw(NamedTuple):
    text: str
    per_provider: bool = False

    def lot(self, *ids: object) -> bytes:
        return self.lots(*(np.fromiter([own], object) for own in ids))[0]

    def lots(self, *ids: Array) -> list[bytes]:
        """Of `TEXT:id`, or with two columns of `TEXT:id:id`."""
        tails: Iterable[object] = ids[0].tolist()
        if ids[1:]:
            tails = (f"{one}:{other}" for one, other in zip(tails, ids[1].tolist(), strict=True))
        return [sha256(f"{self.text}:{tail}".encode("utf-8", "surrogatepass")).digest() for tail in tails]

    def order(self, *ids: Array) -> Rows:
        """The rows, lowest lot first."""
        lots = np.frombuffer(b"".join(self.lots(*ids)), "S32")
        heads = lots.view(">u8")[::4].astype(np.uint64)
        order = np.argsort(heads)
        return as_rows(order if np.diff(heads[order]).all() else np.argsort(lots, kind="stable"))

    def places(self, *ids: Array) -> Rows:
        """Each row's place in the draw, from 1."""
        return inverse(self.order(*ids)) + 1
