"""Noticing that a cluster is gone. Dask itself waits for ever on a silent scheduler, or on one with no workers."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from threading import Thread
from typing import TYPE_CHECKING, TypeVar

from allotment.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

_Answer = TypeVar("_Answer")
_PULSE, _SILENCE, _VACANCY = 1.0, 30.0, 30.0  # seconds between roll calls, for an answer, and for a new worker to join
_NO_SCHEDULER = "The scheduler was lost, so the job was given up. Check that dask scheduler runs, and start again."


def awaited(task: "Future[_Answer]", client: "Client") -> _Answer:
    """The task's answer, however long it takes, so long as there are a scheduler and a worker."""
    answer, last_seen = _aside(task.result), time.monotonic()
    while not futures.wait([answer], _PULSE).done:
        roll_call = _aside(client.nthreads)
        futures.wait([answer, roll_call], _SILENCE, futures.FIRST_COMPLETED)
        if answer.done():
            break
        if not roll_call.done() or roll_call.exception():
            raise InputError(_NO_SCHEDULER)
        if roll_call.result():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _VACANCY:
            raise InputError(
                f"The last worker was lost, and none joined in {_VACANCY:g} seconds, so the job was given up. "
                "Start some with dask worker ADDRESS, and start again."
            )
    return answer.result()


@contextmanager
def scheduler_watched(client: "Client") -> Iterator[None]:
    """What Dask raises once its connection is closed depends on what it was doing, and on its version."""
    from distributed.comm.core import CommClosedError

    try:
        yield
    except InputError:
        raise
    except (futures.CancelledError, asyncio.CancelledError, CommClosedError):
        raise InputError(_NO_SCHEDULER) from None
    except Exception:
        if client.status == "running":
            raise
        raise InputError(_NO_SCHEDULER) from None


def _aside(call: Callable[[], _Answer]) -> futures.Future[_Answer]:
    """On a thread that may never finish. A pool's would keep the process from ending."""
    outcome = futures.Future[_Answer]()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    return outcome
