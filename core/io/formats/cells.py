"""Columns as text. A column holds text, numbers, or a mix of both as a spreadsheet's may."""

import datetime
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from core.model.arrays import Flags

TEXT = pd.StringDtype("pyarrow")
UNCALCULATED = "#UNCALCULATED"  # Stands for a formula whose result a workbook does not hold.
_PADDING = " \t\n\r\v\f\x00\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


class Continued(float):
    """A lower row of a merged cell of a number. It shows that number, but as an amount it is 0, to count only once."""

    shown: object = None


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def cell_text(value: object) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if isinstance(value, Continued):
            return cell_text(value.shown)
        return (
            "" if value != value else f"{value:.0f}" if value.is_integer() and abs(float(value)) < 1e21 else str(value)
        )
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return cell_text(str(value))


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, with "" for a blank."""
    if isinstance(column.dtype, pd.StringDtype) or column.dtype.kind in "iu":
        text = column.astype(TEXT).fillna("")
    else:
        text = pd.Series([cell_text(value) for value in column.tolist()], index=column.index, dtype=TEXT)
    return text.str.strip(_PADDING)


def is_blank(column: pd.Series) -> Flags:
    return flags(column.isna() if holds_numbers(column) else as_text(column) == "")


def flags(condition: pd.Series) -> Flags:
    return condition.to_numpy(dtype=np.bool_, copy=True)


def as_label(column: pd.Series) -> pd.Series:
    """Text without the wrapping that keeps a spreadsheet from changing it: ="007", or the apostrophe of '=1+1."""
    text = as_text(column)
    if text.str.contains("[\u0300-\u036f\u1100-\u11ff\u3099\u309a]").any():  # macOS stores accents separately.
        text = text.str.normalize("NFC")
    if text.str.startswith("=").any() or text.str.startswith("'").any():
        text = text.str.replace(r'^="([\w .-]*)"$', r"\1", regex=True).str.replace(r"^'([=+@-])", r"\1", regex=True)
    return text


def as_ids(column: pd.Series) -> pd.Series:
    """IDs as written, but 400001 for a spreadsheet's 400001.0. Beside 4.1, the ID 4.0 stays as it is."""
    text = as_label(column)
    whole = text.str.fullmatch(r"(?:0|-?[1-9]\d*)[.,]00?")
    if whole.any() and not text[~whole].str.fullmatch(r"\d+[.,]\d+").any():
        text = text.mask(whole, text.str.replace(r"[.,]0+$", "", regex=True))
    return text
