"""Spreadsheet workbooks: xlsx, and also xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from core.io import limits, pems
from core.io.cells import cell_text
from core.io.delimited import delimited_chunks
from core.io.files import File, Upload, damage_reported, open_file
from core.io.table import SAMPLE_ROWS, Hints, Part, Table, column_names, empty_file, find_layout, title_notices

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)["\'][^<>]*(?<!/)>')


def checked_workbook(file: File, members: Mapping[PurePosixPath, File]) -> File:
    """A zipped workbook that is safe to parse: a sheet takes memory for every cell out to its farthest one."""
    limits.check_bytes(file.name, sum(member.size for member in members.values()), limits.MAX_FILE_BYTES)
    has_errors = False
    for member in members.values():
        rows, columns, tail = 0, 0, b""
        for block in member.blocks(limits.MAX_FILE_BYTES):
            xml, tail = tail + block, block[-1000:]
            has_errors = has_errors or b' t="e"' in xml
            if cells := _FILLED_CELL.findall(xml):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *(int(number[:12]) for number in numbers))
                columns = max(columns, *map(_column_number, letters))
                limits.check_shape(file.name, rows, columns)
    return _errors_as_text(file.name, members) if has_errors else file


def _errors_as_text(name: str, members: Mapping[PurePosixPath, File]) -> File:
    """The parser gives a cell such as #DIV/0! as empty, which would be taken for a count of 0."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, member in members.items():
            archive.writestr(str(path), re.sub(rb'(<(?:\w+:)?c\b[^<>]*) t="e"', rb'\1 t="str"', member.read()))
    return open_file(Upload(name, stream.getvalue()))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:4])))


def sheets(file: File, hints: Hints) -> list[Part]:
    """The worksheets, those that are visible first."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with damage_reported(file.name, "workbook without a password"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    found.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [file.name if len(found) == 1 else f'{file.name} (sheet "{sheet.name}")' for sheet in found]
    return [
        Part(sheet.name, partial(_chunks, book, sheet.name, name, hints))
        for sheet, name in zip(found, names, strict=True)
    ]


def _chunks(book: Any, title: str, name: str, hints: Hints) -> Iterator[Table]:
    with damage_reported(name, "workbook"):
        sheet = book.get_sheet_by_name(title)
        limits.check_shape(name, sheet.height, sheet.width)
        grid = sheet.to_python()
    if not (filled := [place for place, row in enumerate(grid) if any(cell_text(cell).strip() for cell in row)]):
        raise empty_file(name)
    sample = [[cell_text(cell) for cell in grid[place]] for place in filled[:SAMPLE_ROWS]]
    if sheet.width == 1 and all(re.search(r"[,;\t|]", row[0]) for row in sample):  # CSV that was opened unsplit.
        lines = [""] * sheet.start[0] + [cell_text(row[0]) for row in grid]
        yield from delimited_chunks(open_file(Upload(name, "\n".join(lines).encode())), hints)
        return
    start, header = layout = find_layout(sample, hints)
    if header is None and not hints.raw:
        header = pems.known_header(name, sample[start])
    frame = pd.DataFrame(
        [grid[place] for place in filled[start:]],
        index=[sheet.start[0] + place + 1 for place in filled[start:]],
        columns=column_names(header, sheet.width),
        dtype=object,
    )
    yield Table(name, frame, header is not None, notices=title_notices(name, sample, layout))
