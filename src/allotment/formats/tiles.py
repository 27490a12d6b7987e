"""Map tiles from a server. Nothing else in reading or reporting asks the network."""

import base64
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import urlsplit

from allotment import __version__
from allotment.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png#© OpenStreetMap contributors"
_BYTES, _SECONDS = 2 << 20, 10  # for one tile
_PICTURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"RIFF": "webp"}


class TileServer(NamedTuple):
    template: str
    host: str
    credit: str

    @classmethod
    def named(cls, given: str) -> "TileServer":
        """From "osm", or from an address with its credit after a #."""
        template, _, credit = (OPENSTREETMAP if given == "osm" else given).partition("#")
        if not (re.fullmatch(r"https?://[\w.:-]+/[!-~]+", template) and all(f"{{{a}}}" in template for a in "zxy")):
            raise InputError(
                f"--basemap is {given!r}. Give osm, or an address such as https://HOST/{{z}}/{{x}}/{{y}}.png#CREDIT."
            )
        host = urlsplit(template).netloc
        return cls(template, host, credit or f"Map from {host}")

    @property
    def warning(self) -> str:
        return f"The map's background comes from {self.host}, which tells that server the area. Nothing else is sent."

    def tile(self, zoom: int, x: int, y: int) -> str:
        """As a data: address. Raises OSError if there is none."""
        return _fetched(self.template.replace("{z}", str(zoom)).replace("{x}", str(x)).replace("{y}", str(y)))


@lru_cache(256)
def _fetched(address: str) -> str:
    from http.client import HTTPException
    from urllib.request import Request, urlopen

    try:
        with urlopen(Request(address, headers={"User-Agent": f"Allotment/{__version__}"}), timeout=_SECONDS) as reply:
            data = reply.read(_BYTES + 1)
    except (HTTPException, ValueError) as error:
        raise OSError(error) from None
    for start, kind in _PICTURES.items():
        if data.startswith(start) and len(data) <= _BYTES:
            return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    raise OSError("its answer is no tile")
