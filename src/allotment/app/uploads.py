"""The private folder that holds the files which were dropped. The page knows them by name alone."""

import os
import re
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

from allotment.errors import InputError
from allotment.formats.output import replacing

BYTES, FILES = 2 << 30, 100  # in all
LIMIT = f"up to {FILES} files and {BYTES >> 30} GB in all"
_NAME = re.compile(r'(?![.\s]|(con|prn|aux|nul|com\d|lpt\d)(\.|$))[^\x00-\x1f/\\:*?"<>|\ud800-\udfff]+(?<![. ])', re.I)


class TooLargeError(InputError):
    def __str__(self) -> str:
        return f"{self.args[0]} is too much for this page, which takes {LIMIT}. Use the command for it."


class Uploads(NamedTuple):
    folder: Path

    @property
    def recipe(self) -> Path:
        """Of the job in hand. It lies beside the files, so that it names them as it would in the user's folder."""
        return self.folder / "allotment.toml"

    def path(self, name: object) -> Path:
        """Where a file of this name is kept."""
        if not (isinstance(name, str) and _NAME.fullmatch(name) and len(name.encode()) < 200):
            raise InputError(f"{name!r:.80} is no plain name of a file. Rename the file, and drop it again.")
        return self.folder / (f".{name}" if is_recipe(name) else name)

    def table(self, name: str) -> Path:
        """Of a file, or of one sheet as in FILE#SHEET."""
        for file in name, name.rpartition("#")[0]:
            is_plain = _NAME.fullmatch(file) and not is_recipe(file) and not re.search(r"[/\\\x00]", name)
            if is_plain and os.path.isfile(self.folder / file):
                return self.folder / name
        raise InputError(f"{name[:80]} has not been dropped here. Drop it, or choose another file for its part.")

    def stamps(self, names: list[str]) -> list[tuple[str, int]]:
        """They change when one of these files, or one that goes with it, is dropped again."""
        stems = tuple(name.partition(".")[0] for name in names)
        own = (entry for entry in os.scandir(self.folder) if entry.is_file() and entry.name != self.recipe.name)
        return sorted(
            (entry.name, entry.stat().st_mtime_ns) for entry in own if entry.name.lstrip(".").startswith(stems)
        )

    async def receive(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> None:
        """`size` is what the request says, which is not relied on."""
        path = self.path(name)
        others = [
            entry.stat().st_size for entry in os.scandir(self.folder) if entry.is_file() and entry.name != path.name
        ]
        if size > (room := BYTES - sum(others)) or len(others) >= FILES:
            raise TooLargeError(name)
        with replacing(path, durable=False) as draft, draft.open("wb") as file:
            async for chunk in chunks:
                if file.tell() + len(chunk) > room:
                    raise TooLargeError(name)
                file.write(chunk)

    def remove(self, name: str) -> None:
        self.path(name).unlink(missing_ok=True)

    def unnamed(self, text: str) -> str:
        """A message as if the files lay in the working folder."""
        return re.sub(re.escape(f"{self.folder}{os.sep}") + r"\.?", "", text)


def is_recipe(name: str) -> bool:
    return name.lower().endswith(".toml")
