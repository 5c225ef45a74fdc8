"""A program that parses the workbook on its standard input, within the memory that its argument gives.

A workbook of a few kilobytes can repeat a long text or a row millions of times, and the parser ends its whole process
when memory runs out. So it gets a process of its own. This file imports nothing of `core`, to start quickly.
"""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main() -> None:
    """Write a pickled list of (title, first row, cells) for the worksheets, those that are visible first."""
    with suppress(ImportError, ValueError, OSError):  # Only Linux has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    found.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    sheets = (book.get_sheet_by_name(sheet.name) for sheet in found)
    grids = [(sheet.name, sheet.start[0] if sheet.start else 0, sheet.to_python()) for sheet in sheets]
    pickle.dump(grids, sys.stdout.buffer)


if __name__ == "__main__":
    main()
