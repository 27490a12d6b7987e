"""From a file's bytes to UTF-8 with plain line ends."""

import codecs
import gzip
import io
import re
import zlib

from allotment.errors import InputError
from allotment.formats import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "cp936", "cp949", "cp950"]


def unpacked(data: bytes, name: str) -> bytes:
    """The contents of a gzip file; any other bytes as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    out = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while out.write(packed.read(1 << 22)):
                limits.check_unpacked(out.tell(), len(data), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}). Fetch or pack it again.") from None
    return out.getvalue()


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """UTF-8 with no byte-order mark, in which no line ends with a bare carriage return; and a note on any guess."""
    notes: list[str] = []
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked or not (data.isascii() or _decodes(data, "utf-8")):
        if not (codec := marked or encoding):
            codec, notes = _guess_code_page(data, name)
        try:
            data = data.decode(codec).encode().removeprefix(codecs.BOM_UTF8)
        except UnicodeError:
            raise InputError(
                f"{name} is not valid {codec}. Give its real --encoding, or save it again as UTF-8."
            ) from None
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding is {codec!r}, which is unknown. Try cp1252, cp1250, cp1251 or cp932."
            ) from None
    if b"\0" in data:
        raise InputError(f"{name} is not a text table: it holds zero bytes. Save it as CSV, xlsx or Parquet.")
    if b"\r" in data and re.search(rb"\r(?!\n)", data):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), notes  # the end-of-file mark of old DOS programs


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True


def _guess_code_page(data: bytes, name: str) -> tuple[str, list[str]]:
    """Western text has an accent here and there. Whole words of high bytes are another script."""
    words = re.findall(
        rb"[\w ]{0,20}[\x80-\xff][\w \x80-\xff]{0,40}", data[max(_first_high(data) - 20, 0) :][: 1 << 18]
    )[:500]
    sample, codec = b"\n".join(words), "cp1252"
    western = _decodes(data, codec) and not re.search(
        rb"[\x80-\xff]{3}|[a-z][\xa3\xa5\xb3\xb9\xbc\xbe\xbf][a-z]", sample
    )
    if not western:
        from charset_normalizer import from_bytes

        guesses = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
        codec = next((guess for guess in [*guesses, *_CODE_PAGES] if _decodes(data, guess)), "")
        if not codec:
            raise InputError(
                f"{name} is not UTF-8 or a Windows code page. Give its --encoding, or save it again as UTF-8."
            )
    example = words[0].decode(codec, "replace").strip()
    return codec, [
        f"{name} is not UTF-8 and was read as {codec}, giving {example!r}. If that looks wrong, give --encoding."
    ]


def _first_high(data: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", data)
    return found.start() if found else 0
