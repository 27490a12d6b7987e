"""Who works on the parts: this process, one part at a time, or a Dask cluster.

Every task is a pure function of its arguments, and any file that it writes appears whole. So when a
worker is lost, Dask can simply run its tasks again.
"""

import logging
import multiprocessing
import pickle
import re
import secrets
import signal
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from allotment import __version__
from allotment.cluster.losses import awaited, scheduler_watched
from allotment.errors import InputError, import_extra
from allotment.formats.output import explained
from allotment.structures.progress import announce
from allotment.structures.threads import thread_count

if TYPE_CHECKING:
    from distributed import Client

Cluster: TypeAlias = "str | Client | None"
Task: TypeAlias = tuple[object, ...]
_Answer = TypeVar("_Answer")
_PATIENCE = 5  # seconds for a scheduler to answer, and three times that for a first worker
_BEFORE_SPAWNING = "distributed.nanny.pre-spawn-environ"
# Dask has glibc hand every freed array back to the system, and faulting those pages in again takes much of a round.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 128 << 20, "MALLOC_MMAP_THRESHOLD_": 32 << 20}


class _Shelved(NamedTuple):
    path: Path


class Workers:
    """This process. What is held for later waits in the scratch folder."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch

    def map(self, stage: str, work: Callable[..., _Answer], tasks: Iterable[Task]) -> Iterator[_Answer]:
        """`work(*task)` for each, in order. Something that is held stands for its value."""
        for done, task in enumerate(tasks := list(tasks)):
            announce(stage, done / len(tasks))
            yield work(
                *(pickle.loads(given.path.read_bytes()) if isinstance(given, _Shelved) else given for given in task)
            )

    def hold(self, stage: str, work: Callable[..., object], tasks: Iterable[Task]) -> list[object]:
        """The same, with the answers left where they are."""
        held = list[_Shelved]()
        for answer in self.map(stage, work, tasks):
            held.append(_Shelved(self.scratch / secrets.token_hex(8)))
            with explained(held[-1].path):
                held[-1].path.write_bytes(pickle.dumps(answer, 5))
        return list(held)

    def wait(self, stage: str, held: list[object]) -> None:
        """For answers that are held, to show how far the work has got."""

    def fetch(self, stage: str, held: object) -> object:
        [answer] = self.map(stage, _same, [(held,)])
        return answer

    def share(self, value: object) -> object:
        """Something that many tasks take, so that it travels to each worker once."""
        return value


class DaskWorkers(Workers):
    def __init__(self, scratch: Path, client: Any) -> None:
        super().__init__(scratch)
        self._client, self._window = client, 2 * sum(client.nthreads().values())

    def map(self, stage: str, work: Callable[..., _Answer], tasks: Iterable[Task]) -> Iterator[_Answer]:
        """Only a few tasks are ahead of the reader, so that answers do not pile up."""
        from distributed import KilledWorker

        waiting = deque(tasks)
        running, count = deque[Any](), len(waiting)
        while waiting or running:
            while waiting and len(running) <= self._window:
                running.append(self._submit(work, waiting.popleft()))
            announce(stage, 1 - (len(waiting) + len(running)) / count)
            try:
                yield awaited(running.popleft(), self._client)
            except KilledWorker:
                raise InputError(
                    "One part ended every worker that took it. Set --memory below what a worker has."
                ) from None

    def hold(self, stage: str, work: Callable[..., object], tasks: Iterable[Task]) -> list[object]:
        return [self._submit(work, task) for task in tasks]

    def wait(self, stage: str, held: list[object]) -> None:
        for _ in self.map(stage, _nothing, ((answer,) for answer in held)):
            pass

    def share(self, value: object) -> object:
        return self._submit(_same, (value,))  # not scattered: that could not be restored after a loss

    def _submit(self, work: Callable[..., object], task: Task) -> Any:
        from distributed import Future

        sealed = [given if isinstance(given, Future) else _Sealed(given) for given in task]
        key = f"{work.__name__}-{secrets.token_hex(8)}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # what is shared travels so on purpose
            return self._client.submit(_run, _Sealed((__version__, work)), *sealed, key=key)


class _Sealed:
    """Dask looks inside tuples and lists for tasks of its own."""

    def __init__(self, value: object) -> None:
        self.value = value


def _run(*arguments: Any) -> object:
    version, work = arguments[0].value
    task = (given.value if isinstance(given, _Sealed) else given for given in arguments[1:])
    _require_version("A worker that joined late", __version__, version)
    return work(*task)


def _nothing(value: object) -> None:
    pass


def _same(value: object) -> object:
    return value


def _require_version(who: str, theirs: str | None, ours: str) -> None:
    if theirs != ours:
        has = f"Allotment {theirs}" if theirs else "no Allotment"
        raise InputError(f"{who} has {has}, and this is {ours}. Install the same on the scheduler and every worker.")


@contextmanager
def engaged(cluster: Cluster, scratch: Path) -> Iterator[Workers]:
    """`cluster` is None, "local", "local:N", a scheduler's address, or a Dask client, which is left open."""
    if cluster is None:
        yield Workers(scratch)
        return
    distributed = import_extra("distributed", "cluster", "--cluster")
    with ExitStack() as stack:
        client = cluster if isinstance(cluster, distributed.Client) else _connect(distributed, cluster, scratch, stack)
        stack.enter_context(scheduler_watched(client))
        try:
            client.wait_for_workers(1, timeout=3 * _PATIENCE)
        except TimeoutError:
            raise InputError("The scheduler has no workers. Start some with: dask worker ADDRESS") from None

        def version() -> str | None:  # travels as code, so that it runs where the package is missing
            try:
                return __import__("allotment").__version__
            except ImportError:
                return None

        _require_version("The scheduler", client.run_on_scheduler(version), __version__)
        for address, theirs in client.run(version, on_error="ignore").items():
            _require_version(f"The worker at {address}", theirs, __version__)
        yield DaskWorkers(scratch, client)


def _connect(distributed: Any, cluster: Cluster, scratch: Path, stack: ExitStack) -> Any:
    if isinstance(cluster, str) and (local := re.fullmatch(r"local(?::([1-9]\d{0,3}))?", cluster)):
        return _start_here(distributed, int(local[1] or thread_count()), scratch, stack)
    if not (isinstance(cluster, str) and re.fullmatch(r"((tcp|tls)://)?[^\s/]+:\d{1,5}", cluster)):
        raise InputError(
            f"cluster is {cluster!r}. Give local, local:N for N workers, or an address such as tcp://HOST:8786."
        )
    try:
        client = distributed.Client(cluster, timeout=_PATIENCE, set_as_default=False)
    except (OSError, RuntimeError, ValueError):
        raise InputError(
            f"No scheduler answers at {cluster}. Check the address, and that dask scheduler runs there."
        ) from None
    stack.callback(_close, client)
    return client


def _start_here(distributed: Any, count: int, scratch: Path, stack: ExitStack) -> Any:
    # A trial comes first, since older versions of Dask restart for ever a worker that dies as it starts.
    (trial := multiprocessing.get_context("spawn").Process()).start()
    trial.join()
    if trial.exitcode:
        raise InputError(
            "The local workers cannot start. Each imports the script that started it, "
            'so a script has to do its work under: if __name__ == "__main__":'
        )
    config = import_extra("dask", "cluster", "--cluster").config
    stack.enter_context(config.set({_BEFORE_SPAWNING: config.get(_BEFORE_SPAWNING, {}) | _KEEP_MEMORY}))
    started = distributed.LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        memory_limit=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(scratch),
        env=dict.fromkeys(["ALLOTMENT_THREADS", "POLARS_MAX_THREADS"], "1"),
        silence_logs=logging.CRITICAL,
    )
    client = stack.enter_context(distributed.Client(stack.enter_context(started), set_as_default=False))
    client.run(_ignore_interrupts)
    return client


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of a terminal. It is for the one that started the workers to end them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _close(client: "Client") -> None:
    with suppress(OSError):  # a scheduler that is lost cannot take leave
        client.close(_PATIENCE)  # type: ignore[no-untyped-call]
