"""The one way that code is compiled here.

A `kernel` is called from Python; an `inline` function only from kernels. Neither may allocate:
with reference counting off, a tuple of arrays costs nothing to pass, and compilation is quick.

Numba's cache notices a change only in the kernel's own file, so the cache folder is named by a
hash of every file that holds compiled code.

What is private to Numba is used only where it is found. Without it, kernels are slower but right.
"""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from allotment.structures.kernel_files import KernelFiles

Function = TypeVar("Function", bound=Callable[..., Any])

_bodies: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}


def _if_known(**options: bool) -> dict[str, object]:
    """Numba refuses an unknown option only when it compiles, so its table of options is asked first."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


_OPTIONS = {"nogil": True, "error_model": "numpy"} | _if_known(_nrt=False)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache the code if there is anywhere to put it."""
    compiled = numba.njit(**_OPTIONS, **_if_known(no_cfunc_wrapper=True))(function)
    if compiled is function:  # under NUMBA_DISABLE_JIT
        return function
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    if folder := cache_folder():
        callers_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(AttributeError, RuntimeError):  # RuntimeError: Numba finds no place, or no source file
                compiled.enable_caching()
                store, name = compiled._cache, f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
                store._cache_file = KernelFiles(Path(store.cache_path), name, store._cache_file._dump)
        finally:
            numba.config.CACHE_DIR = callers_choice
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    """Called from another kernel, one would otherwise be compiled anew for each constant and width of integer."""
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def inline(function: Function) -> Function:
    """Make a function callable from kernels, at no cost per call."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def by_type(declaration: Function) -> Function:
    """Declare a function for kernels whose body depends on the named tuple that it gets first."""
    bodies = _bodies[declaration] = {}
    overload(declaration, jit_options=_OPTIONS | {"forceinline": True}, strict=False)(
        lambda first, *_: bodies[first.instance_class]
    )
    return declaration


def implements(declaration: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Give the body of a `by_type` function for these named tuples."""

    def register(body: Function) -> Function:
        _bodies[declaration].update(dict.fromkeys(kinds, body))
        return body

    return register


@cache
def cache_folder() -> Path | None:
    """The folder for this version's compiled code, or None if there can be none."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    if not (paths := sorted(Path(__file__).parents[1].rglob("*.py"))):  # in an archive, versions cannot be told apart
        return None
    for path in paths:
        text = path.read_bytes()
        if b"structures.jit import" in text or path.name in ("jit.py", "kernel_files.py"):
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
