"""Numbers as people write them, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.io.tables.cells import as_text, flags, holds_numbers, is_number, matches, may_hold
from core.io.tables.table import Table
from core.model.arrays import Flags, Floats
from core.model.stations import MAX_LOAD

OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "a point", ",": "a comma"}
_MOST_SUMMED = 50
_SPACERS = " '’\xa0\u2009\u202f"
_TYPESET = "０１２３４５６７８９．，－−–"
_NO_VALUE = ["", "NA", "NULL", "null", "\\N"]  # What R and databases write for an empty cell.
_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


class Numbers(NamedTuple):
    """`values` is NaN where a cell is blank or is not a number."""

    values: Floats
    blank: Flags


def _pattern(mark: str) -> str:
    point, spacer = re.escape(mark), f"[{OTHER_MARK[mark]}{_SPACERS}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{spacer}\d{{3}})+|[1-9]\d?(?:{spacer}\d\d)+{spacer}\d{{3}}"  # Also 1,25,000.
    return rf"[+-]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?".replace(r"\d", "[0-9]")


def parse_numbers(column: pd.Series, mark: str, unit: str = "") -> Numbers:
    """Read a column whose decimal mark is `mark`. A cell may end in the `unit`, which is a pattern."""
    if holds_numbers(column):
        values = column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        return Numbers(values, np.isnan(values))
    if column.dtype == object and (typed := _typed(column)).any():
        values, blank = np.empty(len(column)), np.empty(len(column), dtype=np.bool_)
        for rows, part in ((typed, _as_floats(column[typed])), (~typed, as_text(column[~typed]))):
            values[rows], blank[rows] = parse_numbers(part, mark, unit)
        return Numbers(values, blank)
    text = as_text(column)
    blank = flags(text.isin(_NO_VALUE))
    if mark == ".":
        try:
            return Numbers(_cast(text.mask(blank)), blank)
        except pa.ArrowInvalid:
            pass
    text = text.str.removeprefix("'")
    if text.str.contains(f"[{_TYPESET}]").any():
        text = text.str.translate(str.maketrans(_TYPESET, "0123456789.,---"))
    if text.str.endswith((")", "-")).any():  # As accountants write a negative number.
        text = text.str.replace(r"^\((.+)\)$", r"-\1", regex=True).str.replace(r"^(.+)-$", r"-\1", regex=True)
    if unit:
        text = text.str.replace(rf"(?i) *{unit}$", "", regex=True)
    text = text.where(matches(text, _pattern(mark)))
    plain = text.str.replace(f"[+{OTHER_MARK[mark]}{_SPACERS}]", "", regex=True).str.replace(mark, ".")
    return Numbers(_cast(plain), blank)


def _typed(column: pd.Series) -> Flags:
    return np.array([is_number(value) for value in column.tolist()], dtype=np.bool_)


def _as_floats(column: pd.Series) -> pd.Series:
    try:
        return column.astype(np.float64)
    except OverflowError:  # JSON may hold a whole number of any length.
        return column.map(lambda value: float(Decimal(value))).astype(np.float64)


def _cast(text: pd.Series) -> Floats:
    return np.array(pa.array(text).cast(pa.float64()).to_numpy(zero_copy_only=False))


def marked_cells(column: pd.Series) -> pd.Series:
    """The cells of text that hold a point or a comma."""
    if holds_numbers(column) or not may_hold(column, ",", "."):
        return as_text(column[:0])
    text = as_text(column[~_typed(column)] if column.dtype == object else column)
    return text[flags(text.str.contains("[.,]"))]


def evident_mark(columns: Iterable[pd.Series]) -> str | None:
    """The decimal mark that most cells prove, as 12,5 and 1.250.000 do. 1,250 proves nothing."""
    lead = 0
    for column in columns:
        text = marked_cells(column).str.replace(r"[^0-9.,]+$|^[^0-9.,]+", "", regex=True)
        lead += int(matches(text, _pattern(".")).sum()) - int(matches(text, _pattern(",")).sum())
    return "." if lead > 0 else "," if lead < 0 else None


def ambiguous_cells(column: pd.Series) -> pd.Series:
    """The cells that are numbers with either decimal mark, but different ones."""
    text = marked_cells(column)
    return text[flags(matches(text, _AMBIGUOUS))]


def rough_sums(table: Table, columns: Sequence[str], mark: str = "") -> Floats:
    """Each row's sum over the first of the columns, as evidence of a table's shape. A bad cell adds nothing."""
    cells = [table.counting_once([column]).frame[column] for column in columns[:_MOST_SUMMED]]
    mark = mark or evident_mark(cells) or ("," if table.separator == ";" else ".")
    values = np.array([parse_numbers(column, mark).values for column in cells])
    return np.asarray(np.where((values > 0) & (values <= MAX_LOAD), values, 0).sum(axis=0))


def parse_distances(cells: pd.Series, mark: str) -> Numbers:
    """They may have a unit, or be infinite."""
    values, blank = parse_numbers(cells, mark, unit="(?:ms|km)")
    unread = np.flatnonzero(~blank & np.isnan(values))
    values[unread[flags(matches(as_text(cells.iloc[unread]), r"(?i)\+?(?:inf|infinity|∞) *(?:ms|km)?"))]] = np.inf
    return Numbers(values, blank)
