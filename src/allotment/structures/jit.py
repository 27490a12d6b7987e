"""The one way that code is compiled here.

A `kernel` is called from Python; an `inline` function only from kernels. Neither may allocate:
with reference counting off, a tuple of arrays costs nothing to pass, and compilation is quick.

Kernels are plain Python, and a small job runs them as they stand, without importing Numba. A kernel
is compiled once that has taken, or by the size of its arguments would take, as long as the wait for
compiled code. So each must mean the same either way: NumPy's narrow integers do not widen in
arithmetic as Numba's do, and its truth values do not add up.
"""

import sys
import threading
import time
from collections.abc import Callable
from functools import cached_property, update_wrapper, wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from allotment.structures.kernel_files import is_stored

Body: TypeAlias = Callable[..., Any]
Function = TypeVar("Function", bound=Body)

_TO_COMPILE, _TO_IMPORT = 1.0, 0.1  # seconds of plain Python that are worth one kernel's compiling, and Numba's import
_PER_NUMBER = 2e-6  # roughly what plain Python takes for each number in the arguments
_COMPILER = "allotment.structures.compiler"

inlined: list[Body] = []  # the compiler takes these over when it is first needed
bodies: dict[Body, dict[type, Body]] = {}
_within = threading.local()


class Kernel:
    is_eager = False  # compile at the first call, however small
    _spent_by_all = 0.0

    def __init__(self, function: Body) -> None:
        update_wrapper(self, function)
        self.py_func, self._spent = function, 0.0
        self._run = self._by_size

    def __call__(self, *arguments: object) -> object:
        return self._run(*arguments)

    @cached_property
    def compiled(self) -> Body:
        from allotment.structures.compiler import compiled

        return compiled(self.py_func)

    def interpreted(self, *arguments: object) -> object:
        """As plain Python, which goes for the kernels that this one calls too."""
        _within.kernel = True
        try:
            with np.errstate(all="ignore"):
                return _native(self.py_func(*arguments))
        finally:
            _within.kernel = False

    def _by_size(self, *arguments: object) -> object:
        if getattr(_within, "kernel", False):
            return self.py_func(*arguments)
        if self.is_eager or _PER_NUMBER * _size(arguments) > self._patience():
            self._run = self.compiled
            return self._run(*arguments)
        start = time.perf_counter()
        answer = self.interpreted(*arguments)
        spent = time.perf_counter() - start
        self._spent += spent
        Kernel._spent_by_all += spent
        return answer

    def _patience(self) -> float:
        if not self._is_stored:
            return _TO_COMPILE - self._spent
        return -1.0 if _COMPILER in sys.modules else _TO_IMPORT - Kernel._spent_by_all

    @cached_property
    def _is_stored(self) -> bool:
        return is_stored(self.py_func)


def _size(argument: object) -> int:
    return sum(map(_size, argument)) if isinstance(argument, tuple) else getattr(argument, "size", 1)


def _native(answer: object) -> object:
    """In Python's own types, as compiled code returns it."""
    if isinstance(answer, tuple):
        return tuple(map(_native, answer))
    return answer.item() if isinstance(answer, np.generic) else answer


def kernel(function: Function) -> Function:
    """Compile when that pays, release the GIL, and cache the code if there is anywhere to put it."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Make a function callable from kernels, at no cost per call."""
    inlined.append(function)
    return function


def by_type(declaration: Function) -> Function:
    """Declare a function for kernels whose body depends on the named tuple that it gets first."""

    @wraps(declaration)
    def dispatch(first: object, *others: object) -> object:
        return known.get(type(first), declaration)(first, *others)

    known = bodies[dispatch] = {}
    return cast(Function, dispatch)


def implements(declaration: Body, *kinds: type) -> Callable[[Function], Function]:
    """Give the body of a `by_type` function for these named tuples."""

    def register(body: Function) -> Function:
        bodies[declaration].update(dict.fromkeys(kinds, body))
        return body

    return register


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set. One instruction, when compiled."""
    return int(bits & -bits).bit_length() - 1


def lesser(one: float, other: float) -> float:
    """Of two floats that are not NaN. Unlike `min`, a loop of this compiles to vector instructions."""
    return one if one < other else other


def prefetch(array: object, place: int) -> None:
    """When compiled, start to fetch this entry of a flat array into the cache. Any place is harmless."""
