"""Spreadsheet workbooks: xlsx, and also xls and ods."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.formats.cells import UNCALCULATED, cell_text
from core.io.formats.delimited import delimited_chunks
from core.io.formats.files import File, Upload, damage_reported, open_file
from core.io.formats.headers import known_header, table_layout
from core.io.formats.merged_cells import Span, filled_down
from core.io.formats.table import SAMPLE_ROWS, Hints, Part, Table, column_names, empty_file
from core.wording import count

Members = Mapping[PurePosixPath, File]

_PARSER = Path(__file__).with_name("workbook_parser.py")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)["\'][^<>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\b[^<>]*) t="e"')
_FORMULA_CELL = re.compile(
    rb"<c\b(?P<attributes>[^<>]*)>\s*<f\b(?:[^<>]*/>|[^<>]*>[^<]*</f>)\s*(?:<v\s*/>|<v>(?P<result>[^<]*)</v>)?\s*</c>"
)


def sheets(file: File, members: Members, hints: Hints) -> list[Part]:
    """The worksheets, those that are visible first. `members` are the files in a workbook that is a zip archive."""
    unpacked = sum(member.size for member in members.values()) or file.size
    limits.check_bytes(file.name, unpacked, limits.MAX_FILE_BYTES)
    data = _with_faults_as_text(members) if _scan(file.name, members) else file.read()
    grids = _parse(file.name, data, limits.WORKBOOK_MEMORY_BYTES + limits.WORKBOOK_MEMORY_RATIO * unpacked)
    names = [f'{file.name} (sheet "{title}")' if grids[1:] else file.name for title, *_ in grids]
    return [
        Part(title, partial(_chunks, grid, top, spans, name, hints))
        for (title, grid, top, spans), name in zip(grids, names, strict=True)
    ]


def _scan(name: str, members: Members) -> bool:
    """Whether an xlsx file has errors or formulas. A cell far out is refused, since all before it take room."""
    found = False
    for member in members.values():
        rows, columns, tail = 0, 0, b""
        for block in member.blocks(limits.MAX_FILE_BYTES):
            xml, tail = tail + block, block[-1000:]
            found = found or b' t="e"' in xml or b"</f>" in xml
            if cells := _FILLED_CELL.findall(xml):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *(int(number[:12]) for number in numbers))
                columns = max(columns, *map(_column_number, letters))
                limits.check_shape(name, rows, columns)
    return found


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:4])))


def _with_faults_as_text(members: Members) -> bytes:
    """The parser gives #DIV/0!, and a formula with no result, as empty, which would be taken for a count of 0."""
    settings = members.get(PurePosixPath("xl/workbook.xml"))
    awaits_calculation = settings is not None and b'fullCalcOnLoad="1"' in settings.read()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, member in members.items():
            xml = _ERROR_CELL.sub(rb'\1 t="str"', member.read())
            archive.writestr(str(path), _uncalculated_marked(xml, awaits_calculation))
    return stream.getvalue()


def _uncalculated_marked(xml: bytes, awaits_calculation: bool) -> bytes:
    """Scripts write formulas with no result, or with 0 for every result and a request to calculate on opening."""
    all_unknown = awaits_calculation and all(
        cell["result"] in (None, b"", b"0") for cell in _FORMULA_CELL.finditer(xml)
    )

    def marked(cell: re.Match[bytes]) -> bytes:
        if not all_unknown and (cell["result"] or b't="str"' in cell["attributes"]):  # Empty text is a result.
            return cell[0]
        return b'<c%b t="str"><v>%b</v></c>' % (re.sub(rb' t="\w*"', b"", cell["attributes"]), UNCALCULATED.encode())

    return _FORMULA_CELL.sub(marked, xml)


def _parse(name: str, data: bytes, memory: int) -> list[list[Any]]:
    # -P keeps this folder's numbers.py and encodings.py from hiding Python's own.
    parser = subprocess.run([sys.executable, "-P", _PARSER, str(memory)], input=data, capture_output=True)
    if parser.returncode and re.search(rb"memory allocation|MemoryError|capacity overflow", parser.stderr):
        raise InputError(
            f"{name} is too large when unpacked: its cells take more than {memory // limits.MB:,} MB. "
            "Delete any stray cells far from the table, or save the sheet as CSV."
        )
    with damage_reported(name, "workbook without a password"):
        parser.check_returncode()
        return list(pickle.loads(parser.stdout))


def _chunks(grid: list[list[Any]], top: int, spans: list[Span], name: str, hints: Hints) -> Iterator[Table]:
    width = len(grid[0]) if grid else 0
    limits.check_shape(name, len(grid), width)
    if not (filled := [place for place, row in enumerate(grid) if any(cell_text(cell).strip() for cell in row)]):
        raise empty_file(name)
    sample = [[cell_text(cell) for cell in grid[place]] for place in filled[:SAMPLE_ROWS]]
    if width == 1 and all(re.search(r"[,;\t|]", row[0]) for row in sample):  # CSV that was opened unsplit.
        lines = [""] * top + [cell_text(row[0]) for row in grid]
        yield from delimited_chunks(open_file(Upload(name, "\n".join(lines).encode())), hints)
        return
    notices: list[str] = []
    start, header, _ = table_layout(name, sample, filled, hints, notices)
    if header is None and not hints.raw:
        header = known_header(name, sample[start:], notices)
    frame = pd.DataFrame(
        [grid[place] for place in filled[start:]],
        index=[top + place + 1 for place in filled[start:]],
        columns=column_names(header, width),
        dtype=object,
    )
    if formulas := sum(row.count(UNCALCULATED) for row in grid):
        notices.append(f"{name} has {count(formulas, 'formula')} with no saved result.")
    yield filled_down(Table(name, frame, header is not None, notices=notices), spans, hints)
