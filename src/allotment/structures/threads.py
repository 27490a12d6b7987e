"""The thread pool. Work is cut by its size and never by the number of threads, so results repeat."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from allotment.errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def thread_count() -> int:
    """`ALLOTMENT_THREADS`, or else the cores that this process may use."""
    if chosen := os.environ.get("ALLOTMENT_THREADS"):
        if not chosen.isdecimal() or int(chosen) == 0:
            raise InputError(f"ALLOTMENT_THREADS is {chosen!r}. Set it to a whole number from 1, or unset it.")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """`work` on every task, answers in order. `work` must not call `run_all` in turn."""
    tasks = list(tasks)
    if len(tasks) < 2 or (threads := thread_count()) == 1:
        return [work(task) for task in tasks]
    return list(_pool(os.getpid(), threads).map(work, tasks))


def run_spans(work: Callable[[int, int], Answer], count: int, size: int) -> list[Answer]:
    """`work(start, stop)` on consecutive spans of `size` that cover `range(count)`."""
    return run_all(lambda start: work(start, min(start + size, count)), range(0, count, size))


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix=f"allotment-{process}")
