"""The header of a given plan, and what its columns are called."""

import numpy as np

from core.io.layouts.headers import header_over, own_header, used_columns
from core.io.layouts.names import called, is_called, known_names
from core.io.tables.cells import as_ids, cell_text, flags, starts_like, words
from core.io.tables.header import Header, headed
from core.io.tables.table import Table

_HEAD_ROWS = 20  # The header is among these.


def client_columns(columns: list[str]) -> list[str]:
    """The columns that are named like a station's ID, the likeliest first."""
    found = [
        *called(columns, "id", "client"),
        *(name for name in called(columns, "key") if not words(name).startswith("backup")),
    ]
    return [name for name in dict.fromkeys(found) if not is_called(name, "server") and "server" not in words(name)]


def with_plan_header(table: Table) -> tuple[Table, Header]:
    """The table without titles, comments and empty columns, under its header if it has one."""
    if table.has_header:
        return headed(table, header := own_header(table)), header
    plain = table.only(~flags(starts_like(table.text(table.columns[0]), "#[ #]|```")))
    used, passed = used_columns(plain), table.frame.index.difference(plain.frame.index).tolist()
    rows = [
        [cell_text(cell).strip() for cell in row] for row in plain.frame[used].iloc[:_HEAD_ROWS].to_numpy(dtype=object)
    ]
    place = _header_place(rows) if used else None
    if place is not None and len(plain.frame) == 1 and sum(map(is_heading, rows[0])) == 1 and is_heading(rows[0][0]):
        used, place = used[1:], None  # "servers,a,b,c".
    if place is None:
        header = header_over(plain, used, None, 0)._replace(is_written=False)
    else:
        header = header_over(plain, used, rows[place], place + 1)
        again = np.logical_and.reduce(
            [flags(as_ids(plain.frame[name]) == cell) for name, cell in zip(used, rows[place], strict=True)]
        )
        passed += plain.frame.index[again].tolist()  # Files that were joined repeat it.
    return headed(table, header := header._replace(rows_passed=tuple(passed))), header


def is_heading(cell: str) -> bool:
    """An ID with a digit in it, such as "Station (2)" or "7 ID", heads no column."""
    return not _has_digit(cell) and (
        is_called(cell, "server", "clients") or (bool(client_columns([cell])) and len(cell) < 30)
    )


def _has_digit(cell: str) -> bool:
    return any(char.isdigit() for char in cell)


def _header_place(rows: list[list[str]]) -> int | None:
    width, headings = max(sum(map(bool, row)) for row in rows), [sum(map(is_heading, row[:200])) for row in rows]
    # Below the first row, only titles come before a header: an ID such as "Hub" is none.
    found = [n for n in range(len(rows)) if headings[n] and all(_is_title(row, width, rows[n]) for row in rows[:n])]
    if found:
        return max(found, key=lambda place: headings[place] + known_names(rows[place][:200]))
    is_numbered = rows[0] == ["", *map(str, range(len(rows[0]) - 1))] and width > 1  # As pandas heads unnamed columns.
    return 0 if is_numbered or _starts_in_words(rows) else None


def _starts_in_words(rows: list[list[str]]) -> bool:
    first, below = list(filter(None, rows[0])), [row[0] for row in rows[1:] if row[0]]
    in_words = bool(below) and not any(map(_has_digit, first)) and all(map(_has_digit, below))
    tells = len(first) > 1 or bool(called(first, "telling") or known_names(first))
    recurs = any(cell in row for cell in first for row in rows[1:]) or len(set(first)) < len(first)
    return in_words and tells and not recurs


def _is_title(row: list[str], width: int, header: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    in_words = len(cells) == 1 and cells[0].count(" ") >= (1 if called(header[:200], "telling") else 2)
    return len(cells) < width or in_words or any(map(is_heading, cells))
