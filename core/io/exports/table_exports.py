"""Tables as CSV, xlsx or JSON, in which users' text never becomes a formula."""

import csv
import io
import math
from collections.abc import Callable, Mapping

import pandas as pd

from core.errors import InputError
from core.io.exports.safe_saving import Destination, check_destination, save

FORMULA_START = "=+-@\t\r"
MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.


def table_csv(frame: pd.DataFrame, *, guard: bool = True) -> bytes:
    """UTF-8 CSV. With `guard`, text that a spreadsheet would run as a formula gets an apostrophe before it."""
    columns = [[str(name), *_values(frame.iloc[:, place])] for place, name in enumerate(frame.columns)]
    if guard:
        columns = [[_guarded(value) for value in column] for column in columns]
    lines = _Lines()
    csv.writer(lines).writerows(zip(*columns, strict=True))
    return "".join(lines).encode(errors="replace")


class _Lines(list[str]):
    """Ends rows with a bare line feed. Told to do that itself, `csv` would not quote a carriage return."""

    def write(self, line: str) -> None:
        self.append(line.removesuffix("\r\n") + "\n")


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx file with a sheet for each frame."""
    import xlsxwriter

    if any(len(frame) > MAX_SHEET_ROWS for frame in sheets.values()):
        raise InputError(f"An xlsx sheet holds at most {MAX_SHEET_ROWS:,} rows. Write CSV or GeoPackage instead.")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(frame.columns):
                values = _values(frame[name])
                sheet.write_string(0, column, str(name), bold)
                widest = max(len(text) for text in (str(name), *values[:200]) if isinstance(text, str))
                sheet.set_column(column, column, min(max(widest + 2, 12), 50))
                for row, value in enumerate(values, start=1):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif isinstance(value, int | float):
                        sheet.write_number(row, column, value)
                    elif value:
                        sheet.write_string(row, column, str(value), as_text)
    return stream.getvalue()


TABLE_FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "csv": table_csv,
    "xlsx": lambda frame: workbook({"table": frame}),
    "json": lambda frame: frame.to_json(orient="records", double_precision=15, force_ascii=False).encode(),
}


def write_table(frame: pd.DataFrame, path: Destination) -> None:
    """Write a table in the format of the path's extension: .csv, .xlsx or .json."""
    save(TABLE_FORMATS[check_destination(path, TABLE_FORMATS)](frame), path)


def _values(column: pd.Series) -> list[object]:
    """Python values, with None for a missing one and no ".0" on a whole number."""
    values = column.astype(object).where(column.notna(), None).tolist()
    return [int(value) if _is_whole(value) else value for value in values]


def _is_whole(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value) and abs(value) < 1e15 and value.is_integer()


def _guarded(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple(FORMULA_START)) else value
