"""Output appears whole or not at all, and never in the place of an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from allotment.errors import InputError


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise now if writing to `path` would fail, or would destroy one of `inputs`."""
    if any(os.path.exists(path) and os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs. Choose another name for the output.")
    if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):
        raise InputError(f"{path} is not a file that can be replaced. Choose another name for the output.")
    with explained(path):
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
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}-{path.name}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Check that its folder exists and has room, and that no program has it open."
        ) from None
