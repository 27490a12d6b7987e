"""The process that reads and solves. It is apart from the server, so the page stays alive and Cancel always works.

It keeps nothing that it cannot work out again: every call states its whole job. So it may be ended at any time.
"""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Mapping
from ctypes import c_bool
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from allotment.structures.progress import listening

_PATIENCE = 1.0  # seconds in which a call may stop by itself, which saves what the worker has solved so far


class Reply(NamedTuple):
    status: int
    body: bytes
    kind: str = "application/json"


class Progress(NamedTuple):
    stage: str = ""
    share: float | None = None


CANCELLED = Reply(409, b'{"cancelled": true}')
_DIED = Reply(
    500, b'{"trouble": {"text": "The job ended without an answer. It may not fit in memory: try fewer rows."}}'
)


class Worker:
    """The server's end. Calls take turns, and may come from any thread."""

    def __init__(self, folder: Path, basemap: str | None) -> None:
        self._settings, self._turn = (folder, basemap), threading.Lock()
        self._cancels, self._is_closed, self.progress = 0, False, Progress()
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._is_cancelled = context.RawValue(c_bool, False)
        self._process = context.Process(target=_serve, args=(far_end, self._is_cancelled, *self._settings), daemon=True)
        self._process.start()
        far_end.close()

    def call(self, name: str, arguments: Mapping[str, object]) -> Reply:
        cancels = self._cancels
        with self._turn:
            self._is_cancelled.value = False
            if cancels != self._cancels or self._is_closed:
                return CANCELLED
            try:
                self._pipe.send((name, arguments))
                while isinstance(said := self._pipe.recv(), Progress):
                    self.progress = said
                return said
            except (EOFError, OSError):
                self._end()
                if not self._is_closed:
                    self._start()
                return CANCELLED if cancels != self._cancels or self._is_closed else _DIED
            finally:
                self.progress = Progress()

    def cancel(self) -> None:
        """The call in hand, and all that wait."""
        process = self._process
        self._cancels += 1
        self._is_cancelled.value = True
        if self._turn.acquire(timeout=_PATIENCE):
            self._turn.release()
        elif self._is_cancelled.value:  # and so no later call has begun
            process.kill()

    def close(self) -> None:
        self._is_closed = True
        self._process.kill()
        with self._turn:
            self._end()

    def _end(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _serve(pipe: Connection, is_cancelled: c_bool, folder: Path, basemap: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this process
    threading.Thread(target=_outlive_nothing, args=(folder,), daemon=True).start()
    tempfile.tempdir = tempfile.mkdtemp(dir=folder, prefix=".")
    from allotment.app.calls import Calls

    def tell(stage: str, share: float | None) -> None:
        if is_cancelled.value:
            raise KeyboardInterrupt
        pipe.send(Progress(stage, share))

    calls = Calls(folder, basemap)
    with listening(tell):
        while True:
            try:
                pipe.send(calls.answer(*pipe.recv()))
            except KeyboardInterrupt:
                pipe.send(CANCELLED)
            except (EOFError, BrokenPipeError, ConnectionResetError):
                _outlive_nothing(folder)


def _outlive_nothing(folder: Path) -> None:
    """If the server is killed outright, it cannot remove the files."""
    if server := multiprocessing.parent_process():
        server.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)
