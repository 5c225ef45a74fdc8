"""Tables as CSV, xlsx or JSON, in which users' text never becomes a formula."""

import io
from collections.abc import Callable, Mapping

import pandas as pd

from core.errors import InputError
from core.io.exports.safe_saving import Destination, check_destination, save
from core.spreadsheet_text import plain_values, table_csv

MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.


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
                values = plain_values(frame[name])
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
