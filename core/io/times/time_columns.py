"""Which columns say when a row was counted, and the time of each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.clues import suggests
from core.io.columns.roles import given_columns
from core.io.columns.usual_names import ranked
from core.io.formats import pems
from core.io.formats.cells import as_ids, as_label, cell_text
from core.io.formats.table import SAMPLE_ROWS, Table
from core.io.times.spellings import MINUTES_A_DAY, Day, is_moment, read_day
from core.io.times.stamps import MISSING, UNIX_UNITS, UNREADABLE, Stamps, number_form, read_stamps
from core.io.times.time_names import PARTS, is_called
from core.model.arrays import Flags, Ints

_FIRST_CELLS = 8
_WHOLE_NUMBER = r"\d*(?:[.,]0)?|\d[\d.,]*[eE]\+?\d+"
UNREADABLE_TIME = "is not a date or a time that can be read. Write it as 2024-03-01, 07:30 or both, or remove the row."


class Times(NamedTuple):
    """For each row. `day` is a place in `days`."""

    days: Sequence[Day]
    day: Ints
    minute: Ints
    offset: Ints

    def take(self, rows: Flags | Ints) -> "Times":
        return Times(self.days, self.day[rows], self.minute[rows], self.offset[rows])


@dataclass(frozen=True)
class TimeColumns:
    """`date` and `clock` may be one column. `parts` are the year, month and day, or whatever else tells days apart."""

    date: str = ""
    clock: str = ""
    minute: str = ""
    end: str = ""
    parts: tuple[str, ...] = ()
    forms: dict[str, str] = field(default_factory=dict)  # The `number_form` of each column of times, used or not.
    suspect: str = ""  # Named as times, where there are no others, but with none that can be read.
    length: float = 0  # The minutes that most rows span, where they say.
    all_midnight: bool = False  # In the first rows.
    daily: bool = False  # Whether those are a day apart, too.

    @property
    def used(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.parts, self.date, self.clock, self.minute))))

    @property
    def every(self) -> list[str]:
        return list(dict.fromkeys([*self.used, *self.forms]))

    def without_clock(self) -> "TimeColumns":
        return replace(self, clock="", minute="", end="", length=0)

    def read(self, table: Table) -> tuple[Times, dict[str, Flags]]:
        """Each row's time, and for each column the rows in which it cannot be read."""
        zeros = np.zeros(len(table.frame), dtype=np.int64)
        stamps = {name: read_stamps(table.frame[name], self.forms[name]) for name in {self.date, self.clock} - {""}}
        days, day, minute, offset, faults = [Day()], zeros, zeros, zeros, {}
        if self.date:
            days, day = stamps[self.date][:2]
            faults[self.date] = (day < 0) | stamps[self.date].unreadable
        if self.parts:
            named, name, more = _days_from_parts(table, self.parts)
            faults |= more
            day, pairs = pd.factorize(np.maximum(day, 0) * len(named) + name)
            both = [(days[pair // len(named)], named[pair % len(named)]) for pair in pairs.tolist()]
            days = [own._replace(weekday=weekly.weekday) for weekly, own in both]
        if self.clock:
            minute, offset = stamps[self.clock][2:4]
            if self.clock == self.date:  # Many programs write midnight as the date alone.
                minute = np.maximum(minute, 0)
            else:
                faults[self.clock] = minute < 0
        if self.minute:
            minutes = pd.to_numeric(table.text(self.minute), errors="coerce").to_numpy(np.float64, na_value=np.nan)
            faults[self.minute] = ~((minutes >= 0) & (minutes < 60))
            minute = minute + np.where(faults[self.minute], 0, minutes).astype(np.int64)
        return Times(days, day, minute, offset), faults


def _days_from_parts(table: Table, parts: Sequence[str]) -> tuple[list[Day], Ints, dict[str, Flags]]:
    cells = [as_ids(table.frame[part]) for part in parts]
    day, distinct = pd.factorize(cells[0].str.cat(cells[1:], sep=" ") if cells[1:] else cells[0])
    faults = {part: (cell == "").to_numpy(dtype=np.bool_) for part, cell in zip(parts, cells, strict=True)}
    if len(parts) < 3 or not all(map(is_called, ("year", "month", "day"), parts)):
        return [Day(name=text) for text in distinct.tolist()], day, faults
    found = [read_day(re.sub(r"^(?=\d\d )", "20", text)) for text in distinct.tolist()]
    faults[parts[2]] = np.array([one is None for one in found], dtype=np.bool_)[day]
    return [one or Day() for one in found], day, faults


def find_times(table: Table, free: Sequence[str], chosen: str | None) -> TimeColumns:
    """The columns of times among those that are `free`. `chosen` is the user's: one, or two joined by +."""
    if chosen == "" or not len(table.frame):
        return TimeColumns()
    given = given_columns(table, "period", chosen) if chosen else []
    free = [column for column in free if column not in given][:SAMPLE_ROWS]
    if any(is_called("contrast", column) for column in free):
        free = [column for column in free if not (is_called("day", column) or is_called("weekday", column))]
    rows = np.unique(np.linspace(0, len(table.frame) - 1, SAMPLE_ROWS).astype(np.int64))
    forms, found, numbered = {}, {}, set()
    for column in [*given, *sorted((name for name in free if _may_be_times(table, name)), key=_unlikeliness)]:
        cells = table.frame[column].iloc[rows]
        form = number_form(cells)
        if cells.dtype.kind != "M" and as_label(cells).str.fullmatch(_WHOLE_NUMBER if not form else ".*").all():
            if column not in given and not _may_be_numbered(table, column, form):
                continue
            numbered |= set() if form else {column}
        stamps = read_stamps(cells, form)
        read = (~stamps.unreadable & ((stamps.day >= 0) | (stamps.minute >= 0))).sum()
        is_meant = is_called("plain", column) and not is_called("loose", column) and column not in numbered
        if column in given or read >= max(1, 0 if is_meant else stamps.unreadable.sum()):
            forms[column], found[column] = form, stamps
    # Beside a time that is spelled out, a number says less, or is something else.
    found = dict(sorted(found.items(), key=lambda item: (item[0] not in given, item[0] in numbered)))
    times = _arranged(found, given, free)
    daily = times.daily or (times.all_midnight and pems.interval(table.columns) == "day")
    times = replace(times, forms=forms, length=_length(times, found), daily=daily)
    if times.clock or times.date:
        return times
    # A column that is plainly meant for times is remembered, so that its cells can be refused by their row.
    meant = [*given, *(name for name in free if is_called("plain", name) and not ranked("period", [name]))]
    meant = [name for name in meant if name not in times.parts]
    return replace(times, suspect=meant[0]) if meant else times


def _may_be_times(table: Table, column: str) -> bool:
    if is_called("other", column) or any(ranked(kind, [column]) for kind in ("queries", "flow")):
        return False
    if "/" in column and suggests("load", column):  # As in vehicles/hour.
        return False
    if any(is_called(kind, column) for kind in ("plain", "weekday")):
        return True
    cells = [cell_text(cell).strip() for cell in table.frame[column].array[:_FIRST_CELLS]]
    if is_called("timely", column) or is_called("end", column):
        return True
    if is_called("day", column):  # A day of the month is one of the parts.
        return any(len(cell) > 2 and not re.fullmatch(r"\d\d?[.,]0", cell) for cell in cells)
    is_unix = not table.has_header and all(re.fullmatch(r"1\d{9}(?:\d{3}|\.\d+)?", cell) for cell in cells)
    return is_unix or any(map(is_moment, cells))


def _may_be_numbered(table: Table, column: str, form: str) -> bool:
    if not table.has_header:
        return form in UNIX_UNITS
    if form and ranked("period", [column]):  # The period 2024 is a year, and not 20:24.
        return False
    return is_called("clock", column) or is_called("date", column) or is_called("day", column)


def _unlikeliness(column: str) -> tuple[bool, ...]:
    is_end = is_called("end", column) and not is_called("ending", column)
    unnamed = (not is_called("plain", column), not is_called("timely", column), is_called("loose", column))
    return is_called("upkeep", column), is_end, *unnamed


def _arranged(found: dict[str, Stamps], given: Sequence[str], free: Sequence[str]) -> TimeColumns:
    """The likeliest time of day, and the date that goes with it."""
    dates = [name for name, stamps in found.items() if _holds_dates(stamps)]
    dates.sort(key=lambda name: not any(any(day.ordinals) for day in found[name].days))
    clocks = [name for name, stamps in found.items() if (stamps.minute >= 0).any() and _is_clock(name, stamps, given)]
    clocks = clocks or [name for name in given if name not in dates]
    telling = [name for name in clocks if name not in dates or (found[name].minute > 0).any()]
    starts = [name for name in telling if name in given or not any(_unlikeliness(name)[:2])]
    clock = next(iter(starts or [name for name in clocks if name in dates] or clocks), "")
    date = clock if clock in dates else next(iter(dates), "")
    called = {kind: next((name for name in (*given, *free) if is_called(kind, name)), "") for kind in PARTS}
    parts = tuple(filter(None, (called[kind] for kind in ("year", "month", "day") if called[kind] not in dates)))
    if date and any(any(day.ordinals) for day in found[date].days):
        parts = ()
    elif len(parts) == 3:
        date = ""
    else:
        others = [name for name in free if is_called("date", name) and not ranked("queries", [name])]
        parts = tuple(
            dict.fromkeys(name for name in (*parts, called["weekday"], *others) if name not in ("", clock, date))
        )
    is_hour = bool(clock) and clock != date and not (found[clock].minute % 60)[found[clock].minute >= 0].any()
    end = next((name for name in clocks if name != clock and is_called("end", name)), "")
    all_midnight = bool(clock) and clock == date and clock not in telling
    minute = called["minute"] if is_hour else ""
    daily = all_midnight and len(found[date].days) > 1
    return TimeColumns(date, clock, minute, end, parts, all_midnight=all_midnight, daily=daily)


def _holds_dates(stamps: Stamps) -> bool:
    return bool((stamps.day >= 0).sum() >= max(1, ((stamps.day == MISSING) & (stamps.minute >= 0)).sum()))


def _is_clock(column: str, stamps: Stamps, given: Sequence[str]) -> bool:
    """Small numbers are hours only under a name that says so."""
    if column in given or (stamps.day >= 0).any() or (stamps.minute[stamps.minute > 0] % 60).any():
        return True
    return is_called("clock", column) or not any(is_called(kind, column) for kind in ("date", "day", "weekday"))


def _length(times: TimeColumns, found: dict[str, Stamps]) -> float:
    if not times.clock:
        return 0
    start = found[times.clock]
    if not times.end:
        return float(np.median(start.length))
    end = found[times.end]
    known = (start.minute != UNREADABLE) & (end.minute != UNREADABLE)
    lengths = (np.maximum(end.minute, 0) - np.maximum(start.minute, 0))[known] % MINUTES_A_DAY
    return float(np.median(lengths)) if known.any() else 0


def labels_of(table: Table, columns: Sequence[str]) -> pd.Series:
    """The cells as written, but spaced as a heading would be, so that they read back from one."""
    cells = [as_label(table.frame[column]) for column in columns]
    joined = cells[0].str.cat(cells[1:], sep=" ") if cells[1:] else cells[0]
    return joined.str.replace("[\\s\xa0]+", " ", regex=True).str.strip()
