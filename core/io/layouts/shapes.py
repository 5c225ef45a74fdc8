"""Telling a table's shape: one column of counts or none, a column for each hour, or a column for each period."""

import itertools
from collections.abc import Callable, Mapping, Sequence

from core.errors import Advice, InputError, Remedy
from core.io.layout import HourColumn, Shape, TimeColumns
from core.io.layouts.choices import given_columns, numbered_runs, numeric_columns
from core.io.layouts.hour_columns import check_for_days, hour_columns, hour_families, hour_names, is_total
from core.io.layouts.names import called, describes, is_called, rank, ranked
from core.io.layouts.time_columns import find_times
from core.io.reading_options import Request
from core.io.spellings.numbers import rough_sums
from core.io.spellings.stamps import UNREADABLE_TIME
from core.io.spellings.times import read_day
from core.io.tables.cells import as_ids, matches
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.stations import PERIOD_PREFIX
from core.wording import count, first_few

# Finds the columns that add up to a row's count, or none for a log. `sure` asks for one that is named as counts.
CountFinder = Callable[[Sequence[str], TimeColumns, bool], tuple[str, ...]]
_OTHERWISE = Advice(" Take one column instead with ", Remedy("column", "queries"), ".")
_NO_COUNTS = ("id", "key", "latitude", "longitude", "memory", "memory_capacity", "query_capacity", "descriptive")


def has_period_columns(table: Table) -> bool:
    return bool(hour_families(table.columns, asked=False) or _dates(table.columns)) or len(_prefixed(table.columns)) > 1


def find_shape(
    table: Table, free: Sequence[str], times: TimeColumns, request: Request, find_count: CountFinder
) -> Shape:
    """The shape of a table with a station in each row. `free` are the columns that have no other role."""
    free, chosen, period = [column for column in free if column not in times.every], request.chosen, request.period
    if period == "each":
        return _by_label(table, free, times, chosen, find_count)
    hours, has_clock = hour_columns(table, free, chosen, period), bool(times.clock) and not times.all_midnight
    others = [column for column in free if column not in {hour.name for hour in hours}] if hours else []
    if hours and not (has_clock and len(hours) < 12 and _named_as_counts(others)):
        return _by_hour_column(table, hours, others, times.without_clock(), period, find_count)
    if period and not has_clock:
        check_for_days(table, free)
        if not times.clock and not times.date:
            raise no_times(table, free, times, period)
    return _without_hours(table, free, times, chosen, find_count)


def _without_hours(
    table: Table, free: Sequence[str], times: TimeColumns, chosen: Mapping[str, str], find_count: CountFinder
) -> Shape:
    if (dates := _dates(free)) and "queries" not in chosen:
        total = find_count([column for column in free if column not in dates], times, True)
        notice = f'{table.name} has a column for each date, from "{dates[0]}" to "{dates[-1]}".'
        return Shape(total) if total else Shape(dates, labels=dates, offer="each", notice=Advice(notice, _OTHERWISE))
    labelled = _prefixed(free) if "queries" in free and len(_prefixed(free)) > 1 else []
    counts = find_count([name for name in free if name not in labelled], times, False)
    if set(counts) & set(times.every):
        return Shape(counts)
    offer = "each" if labelled or chosen.get("period") or _label_column(table, free) else ""
    return Shape(counts, times=times, offer=offer_for(times, is_log=not counts) or offer)


def _dates(columns: Sequence[str]) -> tuple[str, ...]:
    """The headings that are dates, if several are. Six or eight digits alone are as likely an ID."""
    days = {column: read_day(column) for column in columns if column[-1].isdecimal() and not column.isdecimal()}
    found = tuple(column for column, day in days.items() if day and any(day.ordinals))
    return found if len(found) > 1 else ()


def offer_for(times: TimeColumns, is_log: bool) -> str:
    return "hour" if times.clock and not times.daily and (is_log or times.length <= 60) else ""


def times_of(table: Table, free: Sequence[str], request: Request) -> TimeColumns:
    """The columns of times. One that is chosen for `each` may hold anything."""
    hours, chosen = hour_names(free, bool(request.period)), request.chosen.get("period")
    given = given_columns(table, "queries", request.chosen.get("queries"))
    taken = {*hours, *given, *itertools.chain(*numbered_runs(*free))}
    free = [column for column in free if column not in taken and not column.startswith(PERIOD_PREFIX)]
    times = find_times(table, free, chosen)
    if request.period and (hours or given[1:]) and chosen is None and not times.used:
        # Beside a column for each hour, six or eight digits that are all dates tell the days apart, under any name.
        some = table.head(SAMPLE_ROWS)
        for name in (name for name in free[:SAMPLE_ROWS] if not (is_called(name, "id", "key") or describes(name))):
            if matches(cells := as_ids(some.frame[name]), r"\d{6}|\d{8}").all() and all(map(read_day, cells)):
                return find_times(table, free, name)
    return times


def no_times(table: Table, free: Sequence[str], times: TimeColumns, period: str) -> InputError:
    if times.suspect and period != "each":
        return table.cell_error(0, times.suspect, UNREADABLE_TIME)
    if period == "each":
        cause = f"{table.name} has neither a column of periods nor several columns of counts. "
        way_out = Advice("Name the column of periods with ", Remedy("column", "period"))
    else:
        cause = f"{table.name} has no times: no column of times or hours, and no column for each hour, such as h07. "
        way_out = Advice("Name the column of times with ", Remedy("column", "period"))
        if _label_column(table, free) or len(_prefixed(free)) > 1:
            way_out = Advice(way_out, ", take its own periods with ", Remedy("period", value="each"))
    return InputError(Advice(cause, way_out, ", give counts that have them, or do without ", Remedy("period"), "."))


def _by_hour_column(
    table: Table,
    hours: Sequence[HourColumn],
    others: Sequence[str],
    times: TimeColumns,
    period: str | None,
    find_count: CountFinder,
) -> Shape:
    names = tuple(hour.name for hour in hours)
    each = "part of an hour" if any(hour.clock.minute % 60 for hour in hours) else "hour"
    notice = f'{table.name} has a column for each {each}, from "{names[0]}" to "{names[-1]}".'
    if not period and (total := find_count(others, times, True)) and not _is_partial(table, total[0], names):
        if rank("queries", total[0]) == 0:
            return Shape(total, times=times, offer="hour")
        notice += f' The counts are taken from "{total[0]}", and those are not added to it.'
        notice = Advice(notice, " Choose another column with ", Remedy("column", "queries"), ".")
        return Shape(total, times=times, offer="hour", notice=notice)
    if totals := [column for column in others if is_total(column)]:
        notice += f" The counts are taken from those, and not from {first_few(totals)}."
    notice = notice if period else Advice(notice, _OTHERWISE)
    return Shape(names, hours=tuple(hours), times=times, offer="hour", notice=notice)


def _is_partial(table: Table, column: str, hours: Sequence[str]) -> bool:
    """Whether a column such as "AM count" is of only some hours."""
    if is_total(column) or is_called(column, "queries") or is_called(column, "flow"):
        return False
    return bool(rough_sums(table.head(), [column]).sum() < 0.99 * rough_sums(table.head(), hours).sum())


def _prefixed(columns: Sequence[str]) -> list[str]:
    """The columns that are named as this program names periods."""
    found = [column for column in columns if column.startswith(PERIOD_PREFIX)]
    return found if "queries" in columns else [column for column in found if not is_total(column)]


def _label_column(table: Table, free: Sequence[str]) -> str:
    """A column that is named as periods are, and has several."""
    named = called(free, "period")
    return next((column for column in named if table.text(column).nunique() > 1), "")


def label_columns(table: Table, free: Sequence[str], times: TimeColumns, chosen: Mapping[str, str]) -> list[str]:
    """Those that name each row's period, for `each`."""
    if "period" in chosen:
        return given_columns(table, "period", chosen["period"]) if chosen["period"] else []
    return next(
        (group[:1] for group in ranked("period", [*free, *times.every])),
        times.used or [times.suspect] * bool(times.suspect),
    )


def _by_label(
    table: Table, free: Sequence[str], times: TimeColumns, chosen: Mapping[str, str], find_count: CountFinder
) -> Shape:
    labels = label_columns(table, free, times, chosen)
    free = [column for column in free if column not in labels]
    several = _period_columns(table, free, labels, chosen)
    if several and not chosen.get("period"):
        names = tuple(table.periods.get(column, column.removeprefix(PERIOD_PREFIX)) for column in several)
        notice = f"{table.name}: {count(len(several), 'column')} of counts became periods: {first_few(several)}."
        return Shape(several, labels=names, times=times, notice=notice)
    if not labels and "period" not in chosen:
        words_only = set(free) - set(numeric_columns(table, free)) - {name for (name, *_) in ranked("name", free)}
        labels = list(words_only) if len(words_only) == 1 and len(free) <= 2 else []
    if not labels:
        raise no_times(table, free, times, "each")
    rest, when = [name for name in free if name not in labels], TimeColumns(parts=(*times.used, *labels))
    notice = f"{table.name}: each value of {first_few(labels)} is a period."
    return Shape(several or find_count(rest, when, False), times=times, label_columns=tuple(labels), notice=notice)


def _period_columns(
    table: Table, free: Sequence[str], labels: Sequence[str], chosen: Mapping[str, str]
) -> tuple[str, ...]:
    """The columns that are a period each, if any are."""
    if ".." in chosen.get("queries", "") and len(run := given_columns(table, "queries", chosen["queries"])) > 1:
        return () if labels else tuple(run)
    hours = [hour.name for hour in hour_columns(table, free, chosen, "each")]
    if (
        (several := tuple(table.periods or _prefixed(free) or hours))
        or chosen.get("queries")
        or chosen.get("period")
        or called(labels, "period")
    ):
        return several
    parts = [
        name
        for name in free
        if not is_total(name) and name != "column 1" and not is_called(name, *_NO_COUNTS, "year", "month")
    ]
    several = tuple(numeric_columns(table, usual if len(usual := _named_as_counts(parts)) > 1 else parts))
    return () if len(several) < 2 or (labels and len(_named_as_counts(free)) == 1) else several


def _named_as_counts(columns: Sequence[str]) -> list[str]:
    return [column for column in columns if is_called(column, "queries", "flow", "amount")]
