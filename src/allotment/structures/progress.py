"""Long jobs say how far they are, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


def announce(stage: str, share: float | None = None) -> None:
    """Report the present stage, and roughly what share of it is done if that is known."""
    if listener := _listener.get():
        listener(stage, share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's announcements to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def is_asked_to_stop() -> bool:
    """A search that has a plan in hand then ends, and gives it with its gap."""
    return bool((asked := _stop.get()) and asked.is_set())


@contextmanager
def stopping_on(asked: Event) -> Iterator[None]:
    token = _stop.set(asked)
    try:
        yield
    finally:
        _stop.reset(token)
