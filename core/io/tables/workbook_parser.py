"""A program that parses the workbook on its standard input, within the memory that its argument gives.

A workbook of a few kilobytes can repeat a long text or a row millions of times, and the parser ends its whole process
when memory runs out. So it gets a process of its own. This file imports nothing of `core`, to start quickly.
"""

import datetime
import html
import io
import pickle
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_DAY_AFTER_ZERO = (datetime.date(1900, 1, 1), datetime.date(1904, 1, 2))  # In each of Excel's two calendars.
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)")


def main() -> None:
    """Write a pickled list of (title, cells, first row, spans) for the worksheets, those that are visible first."""
    with suppress(ImportError, ValueError, OSError):  # Only Linux has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
    data = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    found.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    grids, in_ods = [], _ods_spans(data)
    for sheet in (book.get_sheet_by_name(sheet.name, load_merged_cells=in_ods is None) for sheet in found):
        top, left = sheet.start or (0, 0)
        if in_ods is None:
            merged = [(*first, last[0]) for first, last in sheet.merged_cell_ranges]
        else:
            merged = in_ods.get(sheet.name, [])
        spans = [(column - left, first + 1, last + 1) for first, column, last in merged if last > first]
        grids.append([sheet.name, _with_ends_of_days(sheet.to_python()), top, spans])
    pickle.dump(grids, sys.stdout.buffer)


def _with_ends_of_days(rows: list[list[Any]]) -> list[list[Any]]:
    """Among times of day, calamine gives 24:00 as a bare date."""
    if not {datetime.time, datetime.date} <= {type(cell) for row in rows for cell in row}:
        return rows
    return [["24:00" if cell in _DAY_AFTER_ZERO else cell for cell in row] for row in rows]


def _ods_spans(data: bytes) -> dict[str, list[tuple[int, int, int]]] | None:
    """The first row, column and last row of each sheet's merged cells, or None if it is no ods. Calamine gives none."""
    xml = b""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml")
    if not re.search(rb'number-rows-spanned="(?!1")', xml):
        return {} if xml else None
    sheets: dict[str, list[tuple[int, int, int]]] = {}
    spans, row, next_row, column = [], 0, 0, 0
    for kind, text in _ODS_TAG.findall(xml):
        given = {key.decode(): value.decode() for key, value in re.findall(rb'\stable:([\w-]+)="([^"]*)"', text)}
        if kind == b"table":
            spans, next_row = sheets.setdefault(html.unescape(given.get("name", "")), []), 0
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + int(given.get("number-rows-repeated", 1)), 0
        else:
            if (rows := int(given.get("number-rows-spanned", 1))) > 1:
                spans.append((row, column, row + rows - 1))
            column += int(given.get("number-columns-repeated", 1))
    return sheets


if __name__ == "__main__":
    main()
