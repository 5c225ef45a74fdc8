"""How much input is accepted. The manual states each of these."""

from core.errors import InputError

MB = 1_000_000

BLOCK_BYTES = 4 * MB  # Files are streamed in pieces of this size.

MAX_STATION_ROWS = 2_000_000
MAX_CELLS = 60_000_000  # Of a table that is held whole.
MAX_COLUMNS = 10_000
MAX_LINE_BYTES = 1 * MB
MAX_FILE_BYTES = 1_000 * MB  # Of a file that is held whole, once unpacked.
MAX_JSON_BYTES = 500 * MB  # Also of KML. Parsed JSON takes several times the room of its text.
MAX_DEPTH = 100  # Of elements in KML, and of the objects around records in JSON.
MAX_TAG_BYTES = 10 * MB
MAX_STREAMED_ROWS = 100_000_000
MAX_STREAMED_BYTES = 10_000 * MB
MAX_DISTANCES = 25_000_000
MAX_LINKS = 5_000_000  # Of a network: its links, or the vertices of its lines.
MAX_HOURS = 200_000  # Different dates and hours in a file: over twenty years.
MAX_STATION_HOURS = 200_000_000  # Stations times such hours, of two bytes each.
MAX_ARCHIVE_FILES = 1_000

# Real tables shrink 5 to 50 times. A small archive is let off, since unpacking it costs little whatever it holds.
MAX_PACKING_RATIO = 250
ALWAYS_UNPACKED_BYTES = 128 * MB

# Parsing a workbook may take this much memory, plus this many times its unpacked size.
WORKBOOK_MEMORY_BYTES = 500 * MB
WORKBOOK_MEMORY_RATIO = 10


def check_amount(name: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{name} is too large: the limit is {limit:,} {what}. Split it, or keep only what is needed.")


def check_bytes(name: str, size: int, limit: int) -> None:
    check_amount(name, -(-size // MB), limit // MB, "MB")


def check_shape(name: str, rows: int, columns: int, max_rows: int = MAX_STATION_ROWS) -> None:
    check_amount(name, rows, max_rows, "rows")
    check_amount(name, columns, MAX_COLUMNS, "columns")
    check_amount(name, rows * columns, MAX_CELLS, "cells")


def check_unpacked(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(
            f"{name} is too large when unpacked: the limit is {MAX_PACKING_RATIO} times an archive's own size. "
            "If it is a real table, unpack it first."
        )
