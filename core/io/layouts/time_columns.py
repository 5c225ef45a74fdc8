"""Which columns say when a row was counted."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.io.layout import TimeColumns
from core.io.layouts.choices import given_columns
from core.io.layouts.known_files import pems_interval
from core.io.layouts.names import called, is_called, suggests_load
from core.io.spellings.stamps import MISSING, UNIX_UNITS, UNREADABLE, Stamps, number_form, read_stamps
from core.io.spellings.times import MINUTES_A_DAY, is_moment
from core.io.tables.cells import as_label, cell_text, matches
from core.io.tables.table import SAMPLE_ROWS, Table

_FIRST_CELLS = 8
_WHOLE_NUMBER = r"\d*(?:[.,]0)?|\d[\d.,]*[eE]\+?\d+"
_PARTS = ("year", "month", "day", "weekday", "minute")


def is_time_name(column: str) -> bool:
    """Whether a name says that its column holds times, or a part of them, and says nothing else."""
    return is_called(column, "plain", *_PARTS)


def find_times(table: Table, free: Sequence[str], chosen: str | None) -> TimeColumns:
    """The columns of times among those that are `free`. `chosen` is the user's: one, or two joined by +."""
    if chosen == "" or not len(table.frame):
        return TimeColumns(pems_interval=pems_interval(table.columns))
    given = given_columns(table, "period", chosen)
    free = [column for column in free if column not in given][:SAMPLE_ROWS]
    if called(free, "contrast"):
        free = [column for column in free if not is_called(column, "day", "weekday")]
    some = replace(
        table, frame=table.frame.iloc[np.unique(np.linspace(0, len(table.frame) - 1, SAMPLE_ROWS).astype(np.int64))]
    )
    forms, found = _stamps(
        some, given, sorted((name for name in free if _may_be_times(table, name)), key=_unlikeliness)
    )
    times = _described(some, replace(_arranged(found, given, free), forms=forms), found)
    # A column that is plainly meant for times is remembered, so that its cells can be refused by their row.
    meant = [*given, *(name for name in free if is_called(name, "plain") and not is_called(name, "period"))]
    meant = [name for name in meant if name not in times.parts]
    return replace(times, suspect=meant[0]) if meant and not (times.clock or times.date) else times


def _stamps(table: Table, given: list[str], others: list[str]) -> tuple[dict[str, str], dict[str, Stamps]]:
    """The form and the times of each column that has any, the likeliest first."""
    forms, found, numbered = {}, {}, set()
    for column in [*given, *others]:
        form = number_form(cells := table.frame[column])
        if cells.dtype.kind != "M" and (form or matches(as_label(cells), _WHOLE_NUMBER).all()):
            if column not in given and not _may_be_numbered(table, column, form):
                continue
            numbered |= set() if form else {column}
        stamps = read_stamps(cells, form)
        read = (~stamps.unreadable & ((stamps.day >= 0) | (stamps.minute >= 0))).sum()
        is_meant = is_called(column, "plain") and not is_called(column, "loose") and column not in numbered
        if column in given or read >= max(1, 0 if is_meant else stamps.unreadable.sum()):
            forms[column], found[column] = form, stamps
    # Beside a time that is spelled out, a number says less, or is something else.
    return forms, dict(sorted(found.items(), key=lambda item: (item[0] not in given, item[0] in numbered)))


def _may_be_times(table: Table, column: str) -> bool:
    if is_called(column, "other") or is_called(column, "queries", "flow"):
        return False
    if "/" in column and suggests_load(column):  # As in vehicles/hour.
        return False
    if is_called(column, "plain", "weekday"):
        return True
    cells = [cell_text(cell).strip() for cell in table.frame[column].array[:_FIRST_CELLS]]
    if is_called(column, "timely") or is_called(column, "end"):
        return True
    if is_called(column, "day"):  # A day of the month is one of the parts.
        return any(len(cell) > 2 and not re.fullmatch(r"\d\d?[.,]0", cell) for cell in cells)
    is_unix = not table.has_header and all(re.fullmatch(r"1\d{9}(?:\d{3}|\.\d+)?", cell) for cell in cells)
    return is_unix or any(map(is_moment, cells))


def _may_be_numbered(table: Table, column: str, form: str) -> bool:
    if not table.has_header:
        return form in UNIX_UNITS
    if form and is_called(column, "period"):  # The period 2024 is a year, and not 20:24.
        return False
    return is_called(column, "clock") or is_called(column, "date") or is_called(column, "day")


def _unlikeliness(column: str) -> tuple[bool, ...]:
    is_end = is_called(column, "end") and not is_called(column, "ending")
    unnamed = (not is_called(column, "plain"), not is_called(column, "timely"), is_called(column, "loose"))
    return is_called(column, "upkeep"), is_end, *unnamed


def _arranged(found: dict[str, Stamps], given: Sequence[str], free: Sequence[str]) -> TimeColumns:
    """The likeliest time of day, and the date that goes with it."""
    dates = sorted((name for name in found if _holds_dates(found[name])), key=lambda name: not _is_dated(found[name]))
    clock, end = _clock_and_end(found, given, dates)
    date = clock if clock in dates else next(iter(dates), "")
    parts, are_dates = (
        ((), False) if date and _is_dated(found[date]) else _parts([*given, *free], dates, {clock, date}, free)
    )
    date = "" if are_dates else date
    is_hour = bool(clock) and clock != date and not (found[clock].minute % 60)[found[clock].minute >= 0].any()
    minute = next(iter(called([*given, *free], "minute")), "") if is_hour else ""
    all_midnight = bool(clock) and clock == date and not (found[clock].minute > 0).any()
    daily = all_midnight and len(found[date].days) > 1
    return TimeColumns(date, clock, minute, end, parts, are_dates, all_midnight=all_midnight, daily=daily)


def _clock_and_end(found: dict[str, Stamps], given: Sequence[str], dates: Sequence[str]) -> tuple[str, str]:
    clocks = [name for name in found if _is_clock(name, found[name], given)] or [
        name for name in given if name not in dates
    ]
    telling = [name for name in clocks if name not in dates or (found[name].minute > 0).any()]
    starts = [name for name in telling if name in given or not any(_unlikeliness(name)[:2])]
    clock = next(iter(starts or [name for name in clocks if name in dates] or clocks), "")
    return clock, next((name for name in called(clocks, "end") if name != clock), "")


def _parts(
    columns: Sequence[str], dates: Sequence[str], used: set[str], free: Sequence[str]
) -> tuple[tuple[str, ...], bool]:
    """The columns that tell days apart where none holds a date, and whether they are a year, a month and a day."""
    first = {kind: next(iter(called(columns, kind)), "") for kind in _PARTS}
    parts = tuple(first[kind] for kind in ("year", "month", "day") if first[kind] not in ("", *dates))
    if len(parts) == 3:
        return parts, True
    others = [name for name in called(free, "date") if not is_called(name, "queries")]
    return tuple(dict.fromkeys(name for name in (*parts, first["weekday"], *others) if name not in {"", *used})), False


def _is_dated(stamps: Stamps) -> bool:
    return any(any(day.ordinals) for day in stamps.days)


def _holds_dates(stamps: Stamps) -> bool:
    return bool((stamps.day >= 0).sum() >= max(1, ((stamps.day == MISSING) & (stamps.minute >= 0)).sum()))


def _is_clock(column: str, stamps: Stamps, given: Sequence[str]) -> bool:
    """Small numbers are hours only under a name that says so."""
    if not (stamps.minute >= 0).any():
        return False
    if column in given or (stamps.day >= 0).any() or (stamps.minute[stamps.minute > 0] % 60).any():
        return True
    return is_called(column, "clock") or not is_called(column, "date", "day", "weekday")


def _described(table: Table, times: TimeColumns, found: dict[str, Stamps]) -> TimeColumns:
    interval = pems_interval(table.columns)
    times = replace(times, pems_interval=interval, daily=times.daily or (times.all_midnight and interval == "day"))
    if not times.clock:
        return times
    start, end = found[times.clock], found.get(times.end)
    lengths = start.length
    if end is not None:
        known = (start.minute != UNREADABLE) & (end.minute != UNREADABLE)
        lengths = (np.maximum(end.minute, 0) - np.maximum(start.minute, 0))[known] % MINUTES_A_DAY
    zoned = table.text(times.clock).str.contains(r"(?i)(?::\d\d|T\d{4})[\d.]* ?(?:z|utc|\+00(?::?00)?)$|^$")
    in_utc = times.forms[times.clock] in UNIX_UNITS or bool(zoned.all())
    length = float(np.median(lengths)) if len(lengths) else 0
    return replace(times, length=length, names_ends=is_called(times.clock, "ending"), in_utc=in_utc)
