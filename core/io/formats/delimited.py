"""Delimited text, streamed in blocks. Arrow parses a regular block, and any other is split line by line."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from core.errors import InputError
from core.io import limits
from core.io.columns.usual_names import known_names
from core.io.formats import pems
from core.io.formats.cells import TEXT
from core.io.formats.encodings import text_blocks
from core.io.formats.files import File
from core.io.formats.headers import known_header, table_layout
from core.io.formats.line_splitting import records
from core.io.formats.table import (
    SAMPLE_ROWS,
    Hints,
    Table,
    column_names,
    empty_file,
    looks_like_data,
    without_empty_rows,
)
from core.wording import count

# Commas come last, since they are also found in numbers and names.
_SEPARATORS = ("\t", ";", "|", ",")


@dataclass(frozen=True)
class _Format:
    separator: str
    columns: list[str]
    has_header: bool
    first_line: int  # Of the data, counted from 0.
    tidy: Callable[[bytes], bytes]


def delimited_chunks(file: File, hints: Hints) -> Iterator[Table]:
    notices: list[str] = []
    form, lines_read, is_first = None, 0, True
    for block in text_blocks(file, limits.MAX_STREAMED_BYTES, notices):
        if form is None and block.strip():
            form = _detect(file.name, block, hints, notices)
            block = block.split(b"\n", form.first_line)[-1]
            lines_read += form.first_line
        lines = block.count(b"\n")
        limits.check_amount(file.name, lines_read + lines, limits.MAX_STREAMED_ROWS, "rows")
        if form is not None and (is_first or block.strip()):
            limits.check_amount(file.name, lines * len(form.columns), limits.MAX_CELLS, "cells")
            block, first_row = form.tidy(block), lines_read + 1
            frame = _regular(block, form, range(first_row, first_row + lines))
            if frame is None:
                frame = _irregular(block, form, first_row, file.name, notices)
            yield Table(file.name, frame, form.has_header, separator=form.separator, notices=notices, size=len(block))
            is_first = False
        lines_read += lines
    if form is None:
        raise empty_file(file.name)


def _detect(name: str, block: bytes, hints: Hints, notices: list[str]) -> _Format:
    first_lines = re.match(rb"(?:\n*+[^\n]++\n){0,%d}" % (2 * SAMPLE_ROWS), block)
    head = first_lines[0] if first_lines else b""
    declared = re.match(rb'(?i)\s*"?sep=([\t -~])"?[,;\t]*\n', head)  # A line that Excel understands.
    skipped = declared[0].count(b"\n") if declared else 0
    head = head[declared.end() :] if declared else head
    tidy, separator = (bytes, declared[1].decode()) if declared else _dialect(head, hints)
    sample = _sample(tidy(head), separator)
    if not sample:
        raise empty_file(name)
    places, rows = zip(*sample, strict=True)
    limits.check_shape(name, 1, max(map(len, rows)))
    start, header, _ = table_layout(name, rows, places, hints, notices)
    data = rows[start:]
    if header is None:
        header = None if hints.raw else known_header(name, data, notices)
        width = max(map(len, data)) if hints.raw or header else _usual_width(data)
    else:
        if data and all(len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(data, 1)):
            header = ["", *header]  # R writes row numbers, and gives their column no heading.
        width = len(header)
    # A heading may hold a line break, so the data starts at its own first line.
    first_line = places[start] + skipped if data else block.count(b"\n")
    return _Format(separator, column_names(header, width), header is not None, first_line, tidy)


def _sample(head: bytes, separator: str) -> list[tuple[int, list[str]]]:
    return list(itertools.islice(records(head.decode().split("\n"), separator), SAMPLE_ROWS))


def _usual_width(rows: tuple[list[str], ...]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width))


def _dialect(head: bytes, hints: Hints) -> tuple[Callable[[bytes], bytes], str]:
    """The separator that gives the most usual names, and then rows of the most even width."""

    def fit(tidy: Callable[[bytes], bytes], separator: str) -> tuple[int, int]:
        rows = [row[: limits.MAX_COLUMNS + 1] for _, row in _sample(tidy(head), separator)]
        split = Counter(len(row) for row in rows if len(row) > 1)
        named = max((known_names(row[:100], hints.names) for row in rows[:50] if len(row) > 1), default=0)
        even_share = max(split.values(), default=0) / max(1, len(rows))
        return named if named > 1 else 0, (even_share >= 0.5) + (even_share >= 0.9)

    options: list[tuple[Callable[[bytes], bytes], str]] = [(bytes, separator) for separator in _SEPARATORS]
    if re.fullmatch(rb'(?:\n*+"(?:[^"\n]|"")*+"\n)++', head):
        options += [(_unwrapped, separator) for separator in _SEPARATORS]
    fits = [fit(*option) for option in options]
    named, even = max(fits)
    spaced = (0, 0) if named or (b" " not in head and b"\t" not in head) else fit(_tabbed, "\t")
    if spaced[1] >= max(1, even) and (spaced[0] > 2 or not even) and _is_spaced(head, spaced[0]):
        return _tabbed, "\t"
    if named or even:
        return options[fits.index((named, even))]
    return bytes, max(reversed(_SEPARATORS), key=lambda separator: head.count(separator.encode()))


def _is_spaced(head: bytes, named: int) -> bool:
    """Whether spaces divide columns, and not merely the words of one column."""
    return named > 1 or 2 * len(re.findall(rb"(?m)(?:^| )-?[\d.,]+ *$|\d +-?\d", head)) > head.count(b"\n") + 1


def _tabbed(block: bytes) -> bytes:
    """Columns that are lined up with spaces."""
    trimmed = re.sub(rb"(?m)^[ \t]+|(?<![ \t])[ \t]++$", b"", block)
    return re.sub(rb'("[^"\n]*")|[ \t]+', lambda match: match[1] or b"\t", trimmed)


def _unwrapped(block: bytes) -> bytes:
    """Rows that a spreadsheet took for single cells, and saved again in quotes."""
    return re.sub(rb'(?m)^"(.*)"$', lambda match: match[1].replace(b'""', b'"'), block)


def _regular(block: bytes, form: _Format, rows: range) -> pd.DataFrame | None:
    """The block's cells, if each line is one row of the right width with its quotes in order."""
    if b'"' in block:
        gap = rf"\x{ord(form.separator):02x}"
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{gap}]*)'
        text = pa.array([block], pa.large_binary())
        if not pc.match_substring_regex(text, rf"\A(?:{cell}(?:{gap}{cell})*\n)*\z")[0].as_py():
            return None
    try:
        cells = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(column_names=form.columns, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=form.separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(form.columns, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    frame = cells.to_pandas(types_mapper={pa.large_string(): TEXT}.get, use_threads=False)
    return without_empty_rows(frame.set_axis(rows))


def _irregular(block: bytes, form: _Format, first_row: int, name: str, notices: list[str]) -> pd.DataFrame:
    width, numbers, rows, mended = len(form.columns), [], [], []
    longer: list[str] = []
    last_is_used = False
    name_place = pems.name_place(form.columns)
    for place, cells in records(block.decode().split("\n"), form.separator, width):
        surplus = len(cells) - width
        if surplus > 0 and name_place is not None and any(cells[name_place + 1 :]):
            pieces = slice(name_place, name_place + surplus + 1)
            cells[pieces] = [" ".join(filter(None, cells[pieces]))]
            mended.append(f"row {first_row + place}")
        elif stray := [cell for cell in cells[width:] if cell.strip()]:
            if not _is_remark(cells):
                raise InputError(
                    f"{name}, row {first_row + place}: it has {len(cells)} cells, but the table has "
                    f'{count(width, "column")}, so "{stray[0][:40]}" belongs to none. '
                    f"Put quotes around any value that holds a {form.separator!r}."
                )
            cells = [form.separator.join(cells)]
        elif surplus > 0 and cells[width - 1].strip():
            longer.append(f"row {first_row + place}")
        elif surplus == 0 and cells[-1].strip():
            last_is_used = True
        numbers.append(first_row + place)
        rows.append(cells[:width] + [""] * (width - len(cells)))
    if mended:
        notices.append(f"{name}: a name had a stray tab in {count(len(mended), 'row')}: {', '.join(mended[:5])}.")
    if longer and not last_is_used and len(longer) < len(rows):  # An empty last column hides a shift, as by 1,250.
        notices.append(
            f"{name} has more cells than columns in {count(len(longer), 'row')}: {', '.join(longer[:5])}. "
            f"If a value there holds a {form.separator!r}, it was cut at it: put quotes around it."
        )
    columns = zip(*rows, strict=True) if rows else [()] * width
    cells_by_name = {key: pd.array(column, dtype=TEXT) for key, column in zip(form.columns, columns, strict=True)}
    return pd.DataFrame(cells_by_name, index=pd.Index(numbers, dtype="int64"))


def _is_remark(cells: list[str]) -> bool:
    """A comment or a footnote, such as "Source: Caltrans, District 4, 2022". Prose has a space after a comma."""
    if cells[0].startswith(("# ", "##")):
        return True
    has_numbers = any(looks_like_data(cell) and not cell.startswith(" ") for cell in cells[1:])
    return not has_numbers and (cells[0].startswith("#") or ": " in cells[0] or cells[0].count(" ") > 3)
