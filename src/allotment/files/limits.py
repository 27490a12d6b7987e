"""Limits on what is read, well above real use, so that a wrong or hostile file is refused quickly."""

FILE_BYTES = 16 << 30  # after unpacking
EXPANSION = 200  # unpacked size over packed size ...
FREE_EXPANSION_BYTES = 64 << 20  # ... once the unpacked size is over this
NESTING = 64  # of XML and JSON
COLUMNS = 50_000
CELL_CHARACTERS = 1 << 20


def most_unpacked(packed: int) -> int:
    return min(FILE_BYTES, max(FREE_EXPANSION_BYTES, EXPANSION * packed))
