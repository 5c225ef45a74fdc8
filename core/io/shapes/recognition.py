"""Telling a table's shape: one column of counts or none, a column for each hour, or a column for each period."""

from collections.abc import Callable, Mapping, Sequence

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import rough_sums
from core.io.columns.roles import given_columns, numeric_columns
from core.io.columns.usual_names import is_usual, ranked, words
from core.io.formats.table import Table
from core.io.reading_report import ColumnError
from core.io.shapes.long_form import Shape
from core.io.shapes.row_groups import head
from core.io.shapes.total_labels import level_of
from core.io.times.hour_names import HourColumn, hour_families
from core.io.times.spellings import read_day
from core.io.times.time_columns import UNREADABLE_TIME, TimeColumns, find_times
from core.io.times.time_names import is_called
from core.model.stations import PERIOD_PREFIX
from core.wording import count, first_few

# Finds the columns that add up to a row's count, or none for a log. `sure` asks for one that is named as counts.
CountFinder = Callable[[Sequence[str], TimeColumns, bool], tuple[str, ...]]

_OTHERWISE = Advice(" Take one column instead with ", Remedy("column", "queries"), ".")
_NO_COUNTS = ("id", "key", "latitude", "longitude", "memory", "memory_capacity", "query_capacity", "descriptive")


def has_period_columns(table: Table) -> bool:
    return bool(hour_families(table.columns, asked=False) or _dates(table.columns)) or len(_prefixed(table.columns)) > 1


def find_shape(
    table: Table,
    free: Sequence[str],
    times: TimeColumns,
    chosen: Mapping[str, str],
    period: str | None,
    find_count: CountFinder,
) -> Shape:
    """The shape of a table with a station in each row. `free` are the columns that have no other role."""
    free = [column for column in free if column not in times.every]
    if period == "each":
        return _by_label(table, free, times, chosen, find_count)
    hours = _hour_columns(table, free, chosen, period)
    others = [column for column in free if column not in {hour.name for hour in hours}]
    if hours and times.clock and not times.all_midnight and len(hours) < 12 and _named_as_counts(others):
        hours, others = [], list(free)
    if hours:
        return _by_hour_column(table, hours, others, times.without_clock(), period, find_count)
    if period and not times.clock and not times.date:
        raise no_times(table, free, times, period)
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


def times_of(table: Table, free: Sequence[str], chosen: Mapping[str, str], period: str | None) -> TimeColumns:
    """The columns of times. One that is chosen for `each` may hold anything."""
    hours = {hour.name for family in hour_families(free, bool(period)) for hour in family}
    taken = set(_given(table, chosen))
    free = [column for column in free if column not in hours | taken and not column.startswith(PERIOD_PREFIX)]
    return find_times(table, free, chosen.get("period"))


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


def _given(table: Table, chosen: Mapping[str, str]) -> list[str]:
    return given_columns(table, "queries", chosen["queries"]) if chosen.get("queries") else []


def _hour_columns(table: Table, free: Sequence[str], chosen: Mapping[str, str], period: str | None) -> list[HourColumn]:
    """Where there are several sets, as for two directions, and periods are asked for, a column chooses its set."""
    if not period and (chosen.get("period") == "" or "queries" in chosen):
        return []
    if given := set(_given(table, chosen)):
        sets = hour_families(free, True, every=True)
        if own := [hour for family in sets if given & {one.name for one in family} for hour in family]:
            return own
    families = hour_families(free, bool(period))
    if len(families) > 1 and (period or not any(map(_is_total, free))):
        raise _which_set(table, families, period)
    return families[0] if len(families) == 1 else []


def _which_set(table: Table, families: Sequence[Sequence[HourColumn]], period: str | None) -> ColumnError:
    firsts = [family[0].name for family in families]
    sets = firsts if period else ["+".join(hour.name for hour in family) for family in families]
    cause = f"{table.name} has more than one column for each hour, in sets that start with {first_few(firsts)}. "
    ways = Advice("Add them all up with ", Remedy("column", "queries", "+".join(sets)), ", or choose one set, as with ")
    return ColumnError(Advice(cause, ways, Remedy("column", "queries", sets[0]), "."), "queries", table.columns, firsts)


def _by_hour_column(
    table: Table,
    hours: Sequence[HourColumn],
    others: Sequence[str],
    times: TimeColumns,
    period: str | None,
    find_count: CountFinder,
) -> Shape:
    names = tuple(hour.name for hour in hours)
    notice = f'{table.name} has a column for each hour, from "{names[0]}" to "{names[-1]}".'
    if not period and (total := find_count(others, times, True)) and not _is_partial(table, total[0], names):
        if is_usual("queries", total[0]):
            return Shape(total, times=times, offer="hour")
        notice += f' The counts are taken from "{total[0]}", and those are not added to it.'
        notice = Advice(notice, " Choose another column with ", Remedy("column", "queries"), ".")
        return Shape(total, times=times, offer="hour", notice=notice)
    if totals := [column for column in others if _is_total(column)]:
        notice += f" The counts are taken from those, and not from {first_few(totals)}."
    notice = notice if period else Advice(notice, _OTHERWISE)
    return Shape(names, hours=tuple(hours), times=times, offer="hour", notice=notice)


def _is_partial(table: Table, column: str, hours: Sequence[str]) -> bool:
    """Whether a column such as "AM count" is of only some hours."""
    if _is_total(column) or ranked("queries", [column]) or ranked("flow", [column]):
        return False
    return bool(rough_sums(head(table), [column]).sum() < 0.99 * rough_sums(head(table), hours).sum())


def _is_total(column: str) -> bool:
    return is_usual("queries", column) or any(map(level_of, [words(column), *words(column).split()]))


def _prefixed(columns: Sequence[str]) -> list[str]:
    """The columns that are named as this program names periods."""
    found = [column for column in columns if column.startswith(PERIOD_PREFIX)]
    return found if "queries" in columns else [column for column in found if not _is_total(column)]


def _label_column(table: Table, free: Sequence[str]) -> str:
    """A column that is named as periods are, and has several."""
    named = (column for group in ranked("period", free) for column in group)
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
    hours = tuple(hour.name for hour in _hour_columns(table, free, chosen, "each"))
    several = tuple(table.periods or _prefixed(free) or hours)
    if not several and not chosen.get("queries") and not chosen.get("period") and not ranked("period", labels):
        several = _count_columns(table, free)
        if len(several) < 2 or (labels and len(_named_as_counts(free)) == 1):
            several = ()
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
    counts = several or find_count(rest, when, False)
    notice = f"{table.name}: each value of {first_few(labels)} is a period."
    return Shape(counts, times=times, label_columns=tuple(labels), notice=notice)


def _count_columns(table: Table, free: Sequence[str]) -> tuple[str, ...]:
    """Those that are named as counts, if several are. Or else all that hold numbers and could be."""
    parts = [column for column in free if not _is_total(column) and column != "column 1"]
    parts = [column for column in parts if not any(ranked(kind, [column]) for kind in _NO_COUNTS)]
    parts = [column for column in parts if not any(is_called(kind, column) for kind in ("year", "month"))]
    named = _named_as_counts(parts)
    return tuple(numeric_columns(table, named if len(named) > 1 else parts))


def _named_as_counts(columns: Sequence[str]) -> list[str]:
    return [column for column in columns if any(ranked(kind, [column]) for kind in ("queries", "flow", "amount"))]
