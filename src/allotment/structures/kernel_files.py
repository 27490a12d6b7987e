"""Compiled code on disk: a file for each kernel and signature, with a checksum.

Numba's own store numbers a function's files through a shared index, so two processes that compile
different signatures at once can file one's code under the other's name. It also runs whatever
bytes it finds. Here the name comes from the key alone, and a file that fails its checksum is absent.

Numba notices a change only in the kernel's own file, so the folder is named by a hash of every file
that holds compiled code.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

_CHECKSUM = hashlib.sha256().digest_size


class KernelFiles:
    """Stands in for Numba's `IndexDataCacheFile`. A cache that cannot be read or written only costs time."""

    def __init__(self, folder: Path, kernel: str, dumps: Callable[[object], bytes], compiler: str) -> None:
        self._folder, self._kernel, self._dumps, self._compiler = folder, kernel, dumps, compiler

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
        digest = hashlib.sha256(f"{self._compiler} {key!r}".encode())
        return self._folder / f"{self._kernel}-{digest.hexdigest()[:16]}.nbc"


def name_of(function: Callable[..., object]) -> str:
    return f"{Path(function.__code__.co_filename).stem}.{function.__name__}"


def is_stored(function: Callable[..., object]) -> bool:
    """Whether an earlier run has compiled it, for some kind of arguments."""
    return name_of(function) in _stored(cache_folder())


@cache
def _stored(folder: Path | None) -> set[str]:
    return {file.name.rpartition("-")[0] for file in folder.glob("*/*.nbc")} if folder else set()


@cache
def cache_folder() -> Path | None:
    """The folder for this version's compiled code, or None if there can be none."""
    digest = hashlib.sha256(sys.version.encode())
    if not (paths := sorted(Path(__file__).parents[1].rglob("*.py"))):  # in an archive, versions cannot be told apart
        return None
    for path in paths:
        text = path.read_bytes()
        if b"structures.jit import" in text or path.name in ("jit.py", "compiler.py", "kernel_files.py"):
            digest.update(text)
    with suppress(OSError, RuntimeError):  # RuntimeError: the user has no home folder
        folder = _cache_home() / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
        if folder.is_dir():  # as in a read-only image. Numba will not read from where it cannot write
            copy = Path(tempfile.mkdtemp(prefix="allotment-"))
            atexit.register(shutil.rmtree, copy, ignore_errors=True)
            for file in folder.glob("*/*.nb[ci]"):
                (copy / file.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(file, copy / file.parent.name / file.name)
            return copy
    return None


def _cache_home() -> Path:
    if chosen := os.environ.get("ALLOTMENT_CACHE"):
        return Path(chosen)
    system = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(system or Path.home() / ".cache") / "allotment"
