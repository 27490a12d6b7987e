"""All that touches Numba. Importing that takes longer than a small job, so this waits until a kernel needs it.

What is private to Numba is used only where it is found. Without it, kernels are slower but right.
"""

import logging
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload, register_jitable, typeof_impl

from allotment.structures import jit
from allotment.structures.kernel_files import KernelFiles, cache_folder, name_of


def _if_known(**options: bool) -> dict[str, object]:
    """Numba refuses an unknown option only when it compiles, so its table of options is asked first."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


_OPTIONS = {"nogil": True, "error_model": "numpy"} | _if_known(_nrt=False)
_INLINE = _OPTIONS | {"forceinline": True}
_lock = threading.Lock()
_declared: set[jit.Body] = set()


def compiled(function: jit.Body) -> jit.Body:
    """Numba's dispatcher, which loads or compiles the function for each kind of arguments that it meets."""
    dispatcher = numba.njit(**_OPTIONS, **_if_known(no_cfunc_wrapper=True))(function)
    if dispatcher is function:  # under NUMBA_DISABLE_JIT
        return function
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    if folder := cache_folder():
        with _lock:
            callers_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                with suppress(AttributeError, RuntimeError):  # RuntimeError: Numba finds no place, or no source file
                    dispatcher.enable_caching()
                    _keep_in_our_files(dispatcher._cache, name_of(function))
            finally:
                numba.config.CACHE_DIR = callers_choice
    return dispatcher


def _keep_in_our_files(store: Any, name: str) -> None:
    store._cache_file = KernelFiles(Path(store.cache_path), name, store._cache_file._dump, numba.__version__)
    if "_nrt" in _OPTIONS:
        # Before it loads anything, Numba would set up all that it can compile. Code that never allocates needs none.
        store.load_overload = store._load_overload


def _widened(kind: Any) -> Any:
    """Called from another kernel, one would otherwise be compiled anew for each constant and width of integer."""
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


class _BeforeCompiling(event.Listener):  # type: ignore[misc]
    """Tells Numba of the functions that kernels may call, and the user of the wait."""

    has_told = False

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].targetoptions.items() >= _OPTIONS.items():
            _declare_new()
            if not self.has_told:
                self.has_told = True
                logging.getLogger("allotment").warning(
                    "Compiling for this machine. That is needed only once, and takes some seconds."
                )

    def on_end(self, _: object) -> None:
        pass


def _declare_new() -> None:
    while jit.inlined:
        register_jitable(**_INLINE)(jit.inlined.pop())
    for declaration in jit.bodies.keys() - _declared:
        _declare(declaration, jit.bodies[declaration])


def _declare(declaration: jit.Body, known: dict[type, jit.Body]) -> None:
    _declared.add(declaration)
    overload(declaration, jit_options=_INLINE, strict=False)(lambda first, *_: known[first.instance_class])


@intrinsic  # type: ignore[untyped-decorator]
def _minimum(_: object, one: object, other: object) -> Any:
    def build(_: object, builder: Any, __: object, values: Any) -> Any:
        is_less = builder.fcmp_ordered("<", *values, flags=("nnan", "nsz"))
        return builder.select(is_less, *values, flags=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), build


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: object, array: object, place: object) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address, word = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t), cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, word(0), word(3), word(1)])  # to read, into every cache, as data

    return numba.void(array, numba.int64), build


event.register("numba:compile", _BeforeCompiling())
typeof_impl.register(jit.Kernel)(lambda kernel, context: typeof_impl(kernel.compiled, context))
overload(jit.lowest_bit, jit_options=_INLINE)(lambda bits: lambda bits: trailing_zeros(bits))
overload(jit.lesser, jit_options=_INLINE)(lambda one, other: lambda one, other: _minimum(one, other))
overload(jit.prefetch, jit_options=_INLINE)(lambda array, place: lambda array, place: _prefetch(array, place))
