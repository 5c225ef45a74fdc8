"""Columns of dates and times. Arrow cuts each distinct cell in two, which leaves few distinct halves to be read."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.io.layout import TimeColumns
from core.io.spellings.numbers import parse_numbers
from core.io.spellings.times import Clock, Day, read_clock, read_days
from core.io.tables.cells import TEXT, as_ids, as_label, flags, matches
from core.io.tables.table import Table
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
UNREADABLE_TIME = "is not a date or a time that can be read. Write it as 2024-03-01, 07:30 or both, or remove the row."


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
    is_padded = matches(as_label(cells), r"00\d\d").all()
    return "hhmm" if is_padded or (is_hhmm.mean() > 0.9 and (values >= 100).mean() > 0.3) else ""


def _numbers(cells: pd.Series) -> np.ndarray:
    text = as_label(cells).str.replace(",", ".")
    return parse_numbers(text.where(matches(text, r"[0-9]+(?:\.[0-9]+)?"), ""), ".").values


def read_stamps(cells: pd.Series, form: str = "") -> Stamps:
    codes, distinct = pd.factorize(cells if cells.dtype != object else _spelled(cells), use_na_sentinel=False)
    text = _spelled(pd.Series(distinct))
    text = _from_numbers(text, form) if form else text
    if not matches(text, _PLAIN).all() or text.str.startswith(("1899", "1900")).any():
        for pattern, plain in _REWRITES:
            text = text.str.replace(pattern, plain, regex=True)
    alike, distinct = pd.factorize(text.str.replace(_SECONDS, r"\1:00", regex=True))
    text, codes = pd.Series(distinct, dtype=TEXT), alike[codes]
    for pattern, cut in _CUTS:
        text = text.str.replace(pattern, cut, regex=True)
    is_cut = flags(text.str.contains("|", regex=False))
    date_codes, dates = pd.factorize(text.str.replace(r"\|.*", "", regex=True))
    days = read_days([date.removesuffix(".0") for date in dates.tolist()])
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
    values = pd.Series(_numbers(text), text.index)
    if form in UNIX_UNITS:
        read = pd.to_datetime(values.where(values.between(0.1 * UNIX_UNITS[form], 7 * UNIX_UNITS[form])), unit=form)
    else:  # Days, often with too few decimals for the second.
        days = values.where(values.between(0, 1) if form == "fraction" else values.between(26_727, 106_587))
        read = pd.to_datetime(days, unit="D", origin="1899-12-30").dt.round("min")
    spelled = _spelled(read.dt.floor("s").dt.as_unit("s"))
    if form == "fraction":
        spelled = spelled.str.slice(11).mask(spelled.str.startswith("1899-12-31"), "24:00")
    return spelled.set_axis(text.index).where(read.notna(), text)


class Times(NamedTuple):
    """For each row. `day` is a place in `days`."""

    days: Sequence[Day]
    day: Ints
    minute: Ints
    offset: Ints

    def take(self, rows: Flags | Ints) -> "Times":
        return Times(self.days, self.day[rows], self.minute[rows], self.offset[rows])


def read_times(table: Table, columns: TimeColumns) -> tuple[Times, dict[str, Flags]]:
    """Each row's time, and for each column the rows in which it cannot be read."""
    zeros, date, clock = np.zeros(len(table.frame), dtype=np.int64), columns.date, columns.clock
    stamps = {name: read_stamps(table.frame[name], columns.forms[name]) for name in {date, clock} - {""}}
    days, day, minute, offset, faults = [Day()], zeros, zeros, zeros, {}
    if date:
        days, day = stamps[date][:2]
        faults[date] = (day < 0) | stamps[date].unreadable
    if columns.parts:
        named, name, more = _days_from_parts(table, columns)
        faults |= more
        day, both = pd.factorize(np.maximum(day, 0) * len(named) + name)
        days = [named[one % len(named)]._replace(weekday=days[one // len(named)].weekday) for one in both.tolist()]
    if clock:
        minute, offset = stamps[clock][2:4]
        if clock == date:  # Many programs write midnight as the date alone.
            minute = np.maximum(minute, 0)
        else:
            faults[clock] = minute < 0
    if columns.minute:
        minutes = pd.to_numeric(table.text(columns.minute), errors="coerce").to_numpy(np.float64, na_value=np.nan)
        faults[columns.minute] = ~((minutes >= 0) & (minutes < 60))
        minute = minute + np.where(faults[columns.minute], 0, minutes).astype(np.int64)
    return Times(days, day, minute, offset), faults


def _days_from_parts(table: Table, columns: TimeColumns) -> tuple[list[Day], Ints, dict[str, Flags]]:
    cells = [as_ids(table.frame[part]) for part in columns.parts]
    day, distinct = pd.factorize(cells[0].str.cat(cells[1:], sep=" ") if cells[1:] else cells[0])
    faults = {part: flags(cell == "") for part, cell in zip(columns.parts, cells, strict=True)}
    if not columns.parts_are_dates:
        return [Day(name=text) for text in distinct.tolist()], day, faults
    found = read_days([re.sub(r"^(?=\d\d )", "20", text) for text in distinct.tolist()])
    faults[columns.parts[2]] = np.array([one is None for one in found], dtype=np.bool_)[day]
    return [one or Day() for one in found], day, faults


def labels_of(table: Table, columns: Sequence[str]) -> pd.Series:
    """The cells as written, but spaced as a heading would be, so that they read back from one."""
    cells = [as_label(table.frame[column]) for column in columns]
    joined = cells[0].str.cat(cells[1:], sep=" ") if cells[1:] else cells[0]
    return joined.str.replace("[\\s\xa0]+", " ", regex=True).str.strip()
