"""Delimited text, streamed in blocks. Arrow splits it, and Python's csv the rows that Arrow cannot."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from core.io import limits
from core.io.tables.cells import TEXT
from core.io.tables.files import FileBytes
from core.io.tables.table import SAMPLE_ROWS, Table, column_names, empty_file, without_empty_rows
from core.io.tables.text import MOST_LINES_IN_A_CELL, text_blocks
from core.model.arrays import Ints
from core.spreadsheet_text import FORMULA, unguarded

_SEPARATORS = ("\t", ";", "|", ",")  # The first wins a tie, since commas are also found in numbers and names.
_QUOTED = re.compile(r'(?<![^\n,;\t| ])"(?:[^"]|"")*+"')


class _Dialect(NamedTuple):
    separator: str  # A space stands for any run of spaces and tabs.
    width: int  # Of most rows.
    is_wrapped: bool = False  # A spreadsheet took the rows for single cells, and saved them again in quotes.


def delimited_chunks(file: FileBytes) -> Iterator[Table]:
    notices: list[str] = []
    dialect, lines_read = None, 0
    for block in text_blocks(file, limits.MAX_STREAMED_BYTES, notices):
        lines = block.count(b"\n")
        limits.check_amount(file.name, lines_read + lines, limits.MAX_STREAMED_ROWS, "rows")
        if dialect is None and block.strip():
            dialect, block = _dialect(block)
        if dialect is not None:
            limits.check_shape(file.name, lines, dialect.width, limits.MAX_STREAMED_ROWS)
            frame = _cells(file.name, block, dialect, np.arange(lines_read + 1, lines_read + lines + 1))
            yield Table(file.name, frame, False, separator=dialect.separator, notices=notices, size=len(block))
        lines_read += lines
    if dialect is None:
        raise empty_file(file.name)


def _dialect(block: bytes) -> tuple[_Dialect, bytes]:
    """Told by the shape of the first lines. Also the block, without a line that states its separator for Excel."""
    first_lines = re.match(rb"(?:\n*+[^\n]++\n){0,%d}" % SAMPLE_ROWS, block)
    head = first_lines[0].decode() if first_lines else ""
    if stated := re.match(r'(?i)\s*"?sep=([\t!-~])"?[,;\t]*(?=\n)', head):
        width = _fit(head[stated.end() :], stated[1]).width
        return _Dialect(stated[1], width), b"\n" * stated[0].count("\n") + block[len(stated[0].encode()) :]
    is_wrapped = re.fullmatch(r'(?:\n*+"(?:[^"\n]|"")*+"\n)++', head) is not None
    head = (_unwrapped(head) if is_wrapped else head).replace(" ;\n", " \n")  # That ends a row, as in TNTP.
    fits = {separator: _fit(head, separator) for separator in _SEPARATORS}
    separator = max(fits, key=lambda separator: fits[separator].merit)
    spaced = _fit(_tabbed(head), "\t")
    if _is_spaced(head, spaced, fits[separator], separator):
        return _Dialect(" ", spaced.width), block
    return _Dialect(separator, fits[separator].width, is_wrapped and fits[separator].evenness >= 0.5), block


class _Fit(NamedTuple):
    width: int
    evenness: float  # The share of rows that have that width, or nearly that share of those below a long preamble.
    merit: int  # A point for each of those, and for each row whose cells hold no other separator.


def _fit(text: str, separator: str) -> _Fit:
    rows = [line.split(separator) for line in _QUOTED.sub("q", text).split("\n") if line.strip()]
    split = [row for row in rows if len(row) > 1]
    width, even = next(iter(Counter(map(len, split)).most_common(1)), (1, 0))
    # A comma between digits may be a number's, and one before a space is prose.
    clean = sum(not re.search(r"[\t;|]|[^\d],\S|,[^\d ]|\.\d+,", "\0".join(row)) for row in split)
    last = [len(row) == width > 1 for row in rows[len(rows) // 2 :]]
    return _Fit(width, max(even / max(1, len(rows)), sum(last) / max(1, len(last)) - 0.1), even + clean)


def _is_spaced(head: str, spaced: _Fit, other: _Fit, separator: str) -> bool:
    """Whether spaces divide columns, and not merely the words of a cell."""
    if spaced.evenness < 0.5 or spaced.merit <= other.merit:
        return False
    if other.evenness >= 0.5 and (separator != "," or spaced.width < 3):
        return False
    lines = list(filter(str.strip, head.split("\n")))
    with_numbers = sum(bool(re.search(r"(?:^| )-?[\d.,]+ *$|\d +-?\d", line)) for line in lines)
    is_coded = lines[0].islower() or all(re.search(r"\d", line) for line in lines[1:])  # Unlike names of places.
    return 2 * with_numbers > len(lines) or (spaced.evenness == 1 and len(lines) > 1 and is_coded)


def _tabbed(text: str) -> str:
    trimmed = re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]++$", "", text)
    return re.sub(r'("[^"\n]*")|[ \t]+', lambda match: match[1] or "\t", trimmed)


def _unwrapped(text: str) -> str:
    return re.sub(r'(?m)^"(.*)"$', lambda match: match[1].replace('""', '"'), text)


def _cells(name: str, block: bytes, dialect: _Dialect, numbers: Ints) -> pd.DataFrame:
    separator = dialect.separator.replace(" ", "\t")
    if dialect.separator == " " or dialect.is_wrapped:
        block = (_unwrapped if dialect.is_wrapped else _tabbed)(block.decode()).encode()
    frames = []
    if _quotes_are_in_order(block, separator):
        frame, others = _even_rows(block, separator, dialect.width)
        frame.index = np.delete(numbers, list(others))
        frames.append(frame)
        rows = {place: _row([line], 0, separator, 0)[0] for place, line in others.items()}
    else:
        rows = dict(_rows(block.decode().split("\n")[:-1], separator, dialect.width))
    if rows:
        limits.check_shape(name, len(numbers), width := max(map(len, rows.values())), limits.MAX_STREAMED_ROWS)
        padded = [[*cells, *[None] * (width - len(cells))] for cells in rows.values()]
        frames.append(pd.DataFrame(padded, numbers[list(rows)], column_names(None, width), dtype=TEXT))
    frame = without_empty_rows(frames[0] if len(frames) == 1 else pd.concat(frames).sort_index())
    is_guarded = (b"=" in block and b'="' in block) or (b"'" in block and re.search(f"'{FORMULA}".encode(), block))
    return frame.apply(unguarded) if is_guarded else frame


def _quotes_are_in_order(block: bytes, separator: str) -> bool:
    """Arrow would let a stray quote swallow the rows after it, and does not say which rows have line breaks."""
    gap = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{gap}]*)'
    pattern = rf"\A(?:{cell}(?:{gap}{cell})*\n)*\z"
    return b'"' not in block or pc.match_substring_regex(pa.array([block], pa.large_binary()), pattern)[0].as_py()


def _even_rows(block: bytes, separator: str, width: int) -> tuple[pd.DataFrame, dict[int, str]]:
    """The rows of this width, and the other lines by their places."""
    names, others = column_names(None, width), {}

    def set_aside(row: Any) -> str:
        others[row.number - 1] = row.text
        return "skip"

    cells = arrow_csv.read_csv(
        pa.BufferReader(block),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
        arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, invalid_row_handler=set_aside),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
    )
    return cells.to_pandas(types_mapper={pa.large_string(): TEXT}.get, use_threads=False), others


def _rows(lines: Sequence[str], separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    place = 0
    while place < len(lines):
        cells, used = _row(lines, place, separator, width)
        yield place, cells
        place += used


def _row(lines: Sequence[str], place: int, separator: str, width: int) -> tuple[list[str], int]:
    """The cells of the row that starts here, and its number of lines. A stray quote, as PeMS has, is kept as text."""
    plain = lines[place].split(separator)
    if '"' not in lines[place]:
        return plain, 1
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_BYTES))
    ahead = lines[place : place + MOST_LINES_IN_A_CELL]
    is_whole = {line.count(separator) + 1 for line in ahead[:2]} == {width} and not plain[-1].endswith(('"{', '"['))
    for escape in (None, "\\"):
        tidy = (
            re.sub(f'" +(?={re.escape(separator)}|$)', '"', line) + "\n" for line in ahead[: 1 if is_whole else None]
        )
        reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, escapechar=escape, strict=True)
        with suppress(csv.Error):
            cells = next(reader)
            if len(cells) == width or len(plain) != width or not any("\t" in cell for cell in cells):
                return cells, reader.line_num
    return [re.sub(r'^ *"([^"]*)" *$', r"\1", cell) for cell in plain], 1
