"""Compiled code on disk: a file for each kernel and signature, with a checksum.

Numba's own store numbers a function's files through a shared index, so two processes that compile
different signatures at once can file one's code under the other's name. It also runs whatever
bytes it finds. Here the name comes from the key alone, and a file that fails its checksum is absent.
"""

import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_CHECKSUM = hashlib.sha256().digest_size


class KernelFiles:
    """Stands in for Numba's `IndexDataCacheFile`. A cache that cannot be read or written only costs time."""

    def __init__(self, folder: Path, kernel: str, dumps: Callable[[object], bytes]) -> None:
        self._folder, self._kernel, self._dumps = folder, kernel, dumps

    def load(self, key: object) -> object:
        with suppress(OSError):
            stored = self._path(key).read_bytes()
            if hashlib.sha256(body := stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
                stored_key, code = pickle.loads(body)
                return code if stored_key == key else None
        return None

    def save(self, key: object, code: object) -> None:
        body, draft = self._dumps((key, code)), self._folder / f"{uuid.uuid4().hex[:16]}.tmp"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(body).digest() + body)
                os.replace(draft, self._path(key))
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for file in self._folder.glob(f"{self._kernel}-*.nbc"):
            file.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._kernel}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
