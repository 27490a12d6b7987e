"""Output appears whole or not at all, and never in the place of an input."""

import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from allotment.errors import InputError

_PAUSES = 0.01, 0.05, 0.2, 0.5, 1.0  # seconds between tries at renaming


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise now if writing to `path` would fail, or would destroy one of `inputs`."""
    if any(os.path.exists(path) and os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs. Choose another name for the output.")
    if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):
        raise InputError(f"{path} is not a file that can be replaced. Choose another name for the output.")
    with explained(path):
        if os.path.exists(path):  # on Windows, only opening it shows that another program holds it
            os.close(os.open(path, os.O_WRONLY))
        draft = _draft_of(Path(os.path.realpath(path)))
        draft.touch(exist_ok=False)
        draft.unlink()


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` in one step if all goes well."""
    target = Path(os.path.realpath(path))
    draft = _draft_of(target)
    try:
        with explained(path):
            yield draft
            if durable:
                with draft.open("r+b") as written:
                    os.fsync(written.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            _rename(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_folder(draft: Path, path: Path) -> None:
    """No system renames onto a folder with files in it. So the old one steps aside, and comes back on any fault."""
    aside = _draft_of(path.absolute())
    try:
        with explained(path):
            if os.path.lexists(path):
                _rename(path, aside)
            _rename(draft, path)
    except BaseException:
        if os.path.lexists(aside) and not os.path.lexists(path):
            try:
                _rename(aside, path)
            except OSError as error:
                raise InputError(
                    f"{path} cannot be written: {error.strerror}. What it held is now in {aside}. Rename that back."
                ) from None
        raise
    finally:
        if not draft.exists():
            shutil.rmtree(aside, ignore_errors=True)
            with suppress(OSError):
                aside.unlink()  # if it was a file or a link


def _rename(old: Path, new: Path) -> None:
    """On Windows, virus scanners and indexers hold new files for a moment, and so bar their renaming."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(old, new)
        time.sleep(pause)
    return os.replace(old, new)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}-{path.name}")


@contextmanager
def explained(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Check that its folder exists and has room, and that no program has it open."
        ) from None
