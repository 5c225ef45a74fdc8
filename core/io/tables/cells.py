"""Columns as text. A column holds text, numbers, or a mix of both as a spreadsheet's may."""

import datetime
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd

from core.model.arrays import Flags

TEXT = pd.StringDtype("pyarrow")
UNCALCULATED = "#UNCALCULATED"  # Stands for a formula whose result a workbook does not hold.
YES = {"1", "true", "yes", "y", "x", "t", "✓", "server", "edge server", "open", "ja", "oui", "si", "sí", "wahr"}
_PADDING = " \t\n\r\v\f\x00\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_DATA = re.compile(
    r"[(\[]?\s*[-+−]?[.,]?\d[\d\s.,;:/'’+eETZ°−-]*[)\]]?|(?i:POINT)\s*\(.*|\{(?s:.*)\}"
    # An angle, and no ID such as N12 or 4E.
    r"|(?:[NSEW] ?)?-?\d{1,3}(?: ?[°º˚] ?\d|[NSEW] ?\d\d?['′’]|[.,]\d{3}|[ :]\d\d[ :]\d\d|\d{4}(?=[.\d]*[NSEW])"
    r"""|[NSEW]\d{4})[\d\s.,;:°º˚'′’"″”NSEW-]*"""
)


@lru_cache(maxsize=32768)
def words(text: str) -> str:
    """Its start as lower-case words, so that "Query_Count", "queryCount" and "query count" are the same."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:100])
    plain = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def looks_like_data(cell: str) -> bool:
    """Whether it is a number, a time or a position, and no word."""
    return _DATA.fullmatch(cell.strip()) is not None


def starts_like(text: pd.Series, pattern: str) -> pd.Series:
    """Without the brackets, pandas 2 would anchor only the first of several alternatives."""
    return text.str.match(f"(?:{pattern})")


def matches(text: pd.Series, pattern: str) -> pd.Series:
    return starts_like(text, f"(?:{pattern})$")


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
        return (
            "" if value != value else f"{value:.0f}" if value.is_integer() and abs(float(value)) < 1e21 else str(value)
        )
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return f"{value:.0f}"  # A database may give its whole numbers ten decimal places.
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


def may_hold(column: pd.Series, first: str, last: str = "\xff") -> bool:
    """False if no cell has a byte in this range. A glance at Arrow's bytes spares most large columns a search."""
    if not isinstance(column.array, pd.arrays.ArrowStringArray):
        return True
    texts = (chunk.buffers()[2] for chunk in column.array.__arrow_array__().chunks)
    shifted = (np.frombuffer(text, np.uint8) - np.uint8(ord(first)) for text in texts if text is not None)
    return any(codes.min(initial=255) <= ord(last) - ord(first) for codes in shifted)


def as_label(column: pd.Series) -> pd.Series:
    """Text with its accents joined to their letters. macOS stores them apart."""
    text = as_text(column)
    has_marks = may_hold(text, "\x80") and text.str.contains("[\u0300-\u036f\u1100-\u11ff\u3099\u309a]").any()
    return text.str.normalize("NFC") if has_marks else text


def as_ids(column: pd.Series) -> pd.Series:
    """IDs as written, but 400001 for a spreadsheet's 400001.0. Beside 4.1, the ID 4.0 stays as it is."""
    text = as_label(column)
    whole = matches(text, r"(?:0|-?[1-9]\d*)[.,]00?")
    if whole.any() and not matches(text[~whole], r"\d+[.,]\d+").any():
        text = text.mask(whole, text.str.replace(r"[.,]0+$", "", regex=True))
    return text
