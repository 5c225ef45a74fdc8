"""CSV in which users' text never becomes a formula, and the way back from that."""

import csv
import math
import re

import pandas as pd

# Apostrophes that are already there count too, so that taking one off always gives the text back.
FORMULA = r"[' ]*[=+@\t\r\n-]"


def table_csv(frame: pd.DataFrame, *, guard: bool = True) -> bytes:
    """UTF-8 CSV. With `guard`, text that a spreadsheet would run as a formula gets an apostrophe before it."""
    columns = [[str(name), *plain_values(frame.iloc[:, place])] for place, name in enumerate(frame.columns)]
    if guard:
        columns = [[_guarded(value) for value in column] for column in columns]
    lines = _CsvRows()
    csv.writer(lines).writerows(zip(*columns, strict=True))
    return "".join(lines).encode(errors="replace")


def _guarded(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(FORMULA, value) else value


def unguarded(cells: pd.Series) -> pd.Series:
    """Cells of CSV without what keeps a spreadsheet from changing them: ="007", or the apostrophe of '=1+1."""
    return cells.str.replace(r'^ *="([\w .-]*)" *$', r"\1", regex=True).str.replace(
        f"^ *'({FORMULA})", r"\1", regex=True
    )


class _CsvRows(list[str]):
    """Ends rows with a bare line feed. Told to do that itself, `csv` would not quote a carriage return."""

    def write(self, line: str) -> None:
        self.append(line.removesuffix("\r\n") + "\n")


def plain_values(column: pd.Series) -> list[object]:
    """Python values, with None for a missing one and no ".0" on a whole number."""
    values = column.astype(object).where(column.notna(), None).tolist()
    return [int(value) if _is_whole(value) else value for value in values]


def _is_whole(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value) and abs(value) < 1e15 and value.is_integer()
