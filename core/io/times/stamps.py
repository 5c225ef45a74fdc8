"""A column of dates or times. Arrow cuts each distinct cell in two, which leaves few distinct halves to be read."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.io.formats.cells import TEXT, as_label, flags
from core.io.formats.numbers import parse_numbers
from core.io.times.spellings import Clock, Day, read_clock, read_day
from core.model.arrays import Flags, Ints

MISSING, UNREADABLE = -1, -2
UNIX_UNITS = {"s": 1e9, "ms": 1e12, "us": 1e15, "ns": 1e18}  # With the size of a time in September 2001.

# Each brings some spelling to "date|time", or nearer to it.
_REWRITES = (
    (r"^\[(.*)\]$", r"\1"),
    (r"^(\d)(?:[.,]0*)?[eE]\+?0+$", r"\1"),  # An hour in scientific notation, as numpy saves it.
    (r"^(\d)[eE]\+?0*1$", r"\1.0e1"),
    (r"^(\d)[.,](\d)0*[eE]\+?0*1$", r"\1\2"),
    (r"^(?:1899-12-3[01][ T]|0 days )(\d)", r"\1"),  # A spreadsheet's time with no date, and a duration.
    (r"^(?:1900-01-01 |1 days?,? )0?0:00:00(?:\.0+)?$", "24:00"),
    (r"^1900-01-01 (\d)", r"\1"),
    (r"^((?:19|20)\d{6})[T _-]?(\d\d)$", r"\1 \2:00"),
    (r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(?:\d\d(?:\.\d+)?)?(Z|[+-][\d:]+)?$", r"\1 \2:\3\4"),
    (r"^(.+) (\d\d?:\d\d.*) (\d{4})$", r"\1 \3 \2"),
    (r"^(\d\d?:\d\d[^/]*?),? (\d{1,4}[./-]\d\d?[./-]\d{1,4})$", r"\2 \1"),
)
_SECONDS = r"(\d:\d\d):[0-6]\d(?:[.,]\d+)?"
_CUTS = (
    (r"^(\d{1,4}[./-]\w{1,9}[./-]\d{1,4})[ T_,:]+(\d[^|]*)$", r"\1|\2"),
    (r"^([^|:]*?)(?:^|[ T_,:@-]+)(\d\d?:\d\d[^|]*)$", r"\1|\2"),
)
_PLAIN = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}[ T]\d\d?:\d\d[\d:.Z+-]*(?: [AP]M)?"


class Stamps(NamedTuple):
    """For each row. `day` is a place in `days`. It and `minute` may be MISSING or UNREADABLE."""

    days: list[Day]
    day: Ints
    minute: Ints
    offset: Ints
    length: Ints

    @property
    def unreadable(self) -> Flags:
        return (self.day == UNREADABLE) | (self.minute == UNREADABLE)


def number_form(cells: pd.Series) -> str:
    """What numbers stand for in this column: a unit of Unix time, "serial", "fraction", "hhmm", or "" for hours."""
    if cells.dtype.kind in "Mm" or not len(cells):
        return ""
    values = _numbers(cells)
    if 2 * np.isfinite(values).sum() <= len(values):
        return ""
    values = values[np.isfinite(values)]
    middle = float(np.median(values))
    if unit := next((unit for unit, size in UNIX_UNITS.items() if 0.5 * size < middle < 1.9 * size), ""):
        return unit
    if 30_000 < middle < 70_000:
        return "serial"
    if values.max() <= 1 and (values % 1).any():
        return "fraction"
    is_hhmm = (values % 1 == 0) & (values % 100 < 60) & (values <= 2400)
    is_padded = as_label(cells).str.fullmatch(r"00\d\d").all()
    return "hhmm" if is_padded or (is_hhmm.mean() > 0.9 and (values >= 100).mean() > 0.3) else ""


def _numbers(cells: pd.Series) -> np.ndarray:
    text = as_label(cells).str.replace(",", ".")
    return parse_numbers(text.where(text.str.fullmatch(r"[0-9]+(?:\.[0-9]+)?"), ""), ".").values


def read_stamps(cells: pd.Series, form: str = "") -> Stamps:
    codes, distinct = pd.factorize(cells if cells.dtype != object else _spelled(cells), use_na_sentinel=False)
    text = _spelled(pd.Series(distinct))
    text = _from_numbers(text, form) if form else text
    if not text.str.fullmatch(_PLAIN).all() or text.str.startswith(("1899", "1900")).any():
        for pattern, plain in _REWRITES:
            text = text.str.replace(pattern, plain, regex=True)
    alike, distinct = pd.factorize(text.str.replace(_SECONDS, r"\1:00", regex=True))
    text, codes = pd.Series(distinct, dtype=TEXT), alike[codes]
    for pattern, cut in _CUTS:
        text = text.str.replace(pattern, cut, regex=True)
    is_cut = flags(text.str.contains("|", regex=False))
    date_codes, dates = pd.factorize(text.str.replace(r"\|.*", "", regex=True))
    days = [read_day(date.removesuffix(".0")) for date in dates.tolist()]
    is_day = np.array([day is not None for day in days], dtype=np.bool_)[date_codes]
    dated = is_cut & ~flags(text.str.startswith("|"))
    times = text.str.replace(r"^[^|]*\|", "", regex=True).mask(is_day & ~is_cut, "")
    time_codes, distinct = pd.factorize(times)
    after_date = bool(dated.any())
    clocks = [read_clock(time, after_date) or Clock(UNREADABLE if time else MISSING) for time in distinct.tolist()]
    minute, offset, length = np.array(clocks, dtype=np.int64).reshape(-1, 3).T[:, time_codes[codes]]
    day = np.where(is_day, date_codes, np.where(dated, UNREADABLE, MISSING))[codes]
    return Stamps([day or Day() for day in days], day, minute, offset, length)


def _spelled(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind == "M":
        return pd.Series(pa.array(cells).cast(pa.string()).to_pandas(), dtype=TEXT).fillna("")
    if cells.dtype == object:
        cells = pd.Series([_rounded(cell) for cell in cells.tolist()], dtype=object)
    return as_label(cells)


def _rounded(cell: object) -> object:
    """A spreadsheet that adds an hour at a time drifts to 06:59:59.999."""
    if isinstance(cell, datetime.time) and cell.microsecond >= 990_000 and cell.second == 59:
        return (datetime.datetime.combine(datetime.date.min, cell) + datetime.timedelta(seconds=1)).timetz()
    if isinstance(cell, datetime.datetime) and cell.microsecond >= 990_000 and cell.year < datetime.MAXYEAR:
        return cell + datetime.timedelta(milliseconds=10)
    return cell


def _from_numbers(text: pd.Series, form: str) -> pd.Series:
    if form == "hhmm":
        padded = text.str.replace(r"^(\d{1,4})(?:\.0)?$", r"000\1", regex=True)
        return padded.str.replace(r"^0*(\d\d)(\d\d)$", r"\1:\2", regex=True)
    values = _numbers(text)
    if form in UNIX_UNITS:
        seconds = values // (UNIX_UNITS[form] / 1e9)
    else:  # Days since the end of 1899, often with too few decimals for the second.
        seconds = np.round((values - 25_569 * (form == "serial")) * 1440) * 60
    fits = (seconds >= 0) & (seconds <= 86_400) if form == "fraction" else (seconds > 1e8) & (seconds < 7e9)
    spelled = _spelled(pd.Series(np.where(fits, seconds, 0).astype("int64").astype("datetime64[s]")))
    if form == "fraction":
        spelled = spelled.str.slice(11).mask(seconds == 86_400, "24:00")
    return spelled.where(fits, text.set_axis(spelled.index))
