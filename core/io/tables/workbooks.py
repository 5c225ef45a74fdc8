"""Spreadsheet workbooks: xlsx, and also xls and ods."""

import io
import os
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
from core.io.tables.cells import UNCALCULATED, cell_text
from core.io.tables.delimited import delimited_chunks
from core.io.tables.files import FileBytes, Upload, damage_reported, open_file
from core.io.tables.table import SAMPLE_ROWS, Part, Span, Table, column_names, empty_file
from core.wording import count

Members = Mapping[PurePosixPath, FileBytes]

_PARSER = Path(__file__).with_name("workbook_parser.py")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)["\'][^<>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\b[^<>]*) t="e"')
_FORMULA_CELL = re.compile(
    rb"<c\b(?P<attributes>[^<>]*)>\s*<f\b(?:[^<>]*/>|[^<>]*>[^<]*</f>)\s*(?:<v\s*/>|<v>(?P<result>[^<]*)</v>)?\s*</c>"
)


def sheets(file: FileBytes, members: Members) -> list[Part]:
    """The worksheets, those that are visible first. `members` are the files in a workbook that is a zip archive."""
    unpacked = sum(member.size for member in members.values()) or file.size
    limits.check_bytes(file.name, unpacked, limits.MAX_FILE_BYTES)
    data = _with_faults_as_text(members) if _scan(file.name, members) else file.read()
    grids = _parse(file.name, data, limits.WORKBOOK_MEMORY_BYTES + limits.WORKBOOK_MEMORY_RATIO * unpacked)
    names = [f'{file.name} (sheet "{title}")' if grids[1:] else file.name for title, *_ in grids]
    return [
        Part(title, partial(_chunks, grid, top, spans, name))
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
    # -P keeps this folder's files from hiding Python's own. A child does not inherit additions to sys.path.
    command, path = [sys.executable, "-P", str(_PARSER), str(memory)], os.pathsep.join(map(os.path.abspath, sys.path))
    parser = subprocess.run(command, input=data, capture_output=True, env=os.environ | {"PYTHONPATH": path})
    if parser.returncode and (missing := re.search(rb"(?:ModuleNotFound|Import)Error: .*", parser.stderr)):
        cause = missing[0].decode(errors="replace").strip()
        raise InputError(
            f"{name} was not read, since the workbook parser did not start ({cause}). Install edgeplace again."
        )
    if parser.returncode and re.search(rb"memory allocation|MemoryError|capacity overflow", parser.stderr):
        raise InputError(
            f"{name} is too large when unpacked: its cells take more than {memory // limits.MB:,} MB. "
            "Delete any stray cells far from the table, or save the sheet as CSV."
        )
    with damage_reported(name, "workbook without a password"):
        parser.check_returncode()
        return list(pickle.loads(parser.stdout))


def _chunks(grid: list[list[Any]], top: int, spans: list[Span], name: str) -> Iterator[Table]:
    width = len(grid[0]) if grid else 0
    limits.check_shape(name, len(grid), width)
    if not (filled := [place for place, row in enumerate(grid) if any(cell_text(cell).strip() for cell in row)]):
        raise empty_file(name)
    if width == 1 and all(re.search(r"[,;\t|]", cell_text(grid[place][0])) for place in filled[:SAMPLE_ROWS]):
        lines = [""] * top + [cell_text(row[0]) for row in grid]  # CSV that was opened unsplit.
        yield from delimited_chunks(open_file(Upload(name, "\n".join(lines).encode())))
        return
    numbers = [top + place + 1 for place in filled]
    frame = pd.DataFrame([grid[place] for place in filled], numbers, column_names(None, width), dtype=object)
    formulas = sum(row.count(UNCALCULATED) for row in grid)
    notices = [f"{name} has {count(formulas, 'formula')} with no saved result."] if formulas else []
    yield Table(name, frame, has_header=False, notices=notices, merged=spans)
