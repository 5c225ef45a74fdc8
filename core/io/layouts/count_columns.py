"""Which columns hold the counts, or whether each row is one query, as in a log."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, Remedy
from core.io.layout import TimeColumns
from core.io.layouts.choices import CHANGE_THAT, numbered_runs, numeric_columns, the_one, undecided
from core.io.layouts.names import are_parts, called, describes, is_called, rank, ranked, suggests_load
from core.io.row_groups import groups, size
from core.io.spellings.numbers import MARK_NAMES, ambiguous_cells, parse_numbers, rough_sums
from core.io.spellings.stamps import labels_of, read_times
from core.io.spellings.total_labels import level_of
from core.io.tables.cells import matches, words
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.arrays import Ints
from core.wording import first_few

_TIME = r"\d{1,4}[/.-]\d\d?[/.-]\d.*|\d\d?:\d\d.*|1\d{9}(?:\d{3}|\.\d+)?"  # A date, a time of day, or Unix time.
_COUNT_THE_ROWS = Remedy("column", "queries", "")
_MOST_COMPARED = 30
_ENDS = ("from", "to", "start", "end", "von", "bis")  # Of a span of time.
Verdict = Literal["log", "counts", "unsure"]
_FEW_ROWS = 30  # Too few for their spread over the stations to show anything.
_MOST_KEYS = 10


def count_column(table: Table, free: Sequence[str], notices: list[str]) -> str | None:
    """The column of queries, or else one of traffic flow."""

    def counts(kind: str) -> list[list[str]]:
        # A usual name is trusted, so that a bad cell is reported. A vaguer one, such as "load", needs numbers.
        groups = [
            [column for column in group if rank("queries", column) == 0 or numeric_columns(table, [column])]
            for group in ranked(kind, free)
        ]
        return [group for group in groups if group]

    if (column := the_one(table, "queries", counts("queries"))) is not None:
        if rank("queries", column) != 0:
            notices.append(Advice(f'{table.name}: "{column}" is taken as the count of queries. ', CHANGE_THAT))
        return column
    if (column := the_one(table, "queries", counts("flow"))) is not None:
        notices.append(f'{table.name} has no column of queries, so the traffic flow in "{column}" stands in for them.')
    return column


def holds_times(table: Table, column: str) -> bool:
    if table.has_header:
        if any(column in run for run in numbered_runs(*table.columns)):  # Such as time_1 to time_96.
            return False
        is_an_end = words(column) in _ENDS and sum(words(other) in _ENDS for other in table.columns) > 1
        return is_an_end or (is_called(column, "time") and not suggests_load(column))
    return bool(matches(table.text(column).iloc[:SAMPLE_ROWS], _TIME).all())


def could_be_counts(table: Table, columns: Sequence[str]) -> list[str]:
    """Those of numbers that are no ID, position or time."""
    found = [column for column in columns[:SAMPLE_ROWS] if not (_is_key(table, column) or holds_times(table, column))]
    return numeric_columns(table, found)


def _is_key(table: Table, column: str) -> bool:
    if words(column) == "number":
        return bool((np.diff(rough_sums(table.head(), [column])) == 1).all())
    if words(column) in ("lane", "sector", "azimuth", "direction", "channel", "class"):
        return True
    is_row_number = table.has_header and column == "column 1"  # As pandas and R write them, with no heading.
    return is_row_number or is_called(column, "id", "key", "latitude", "longitude")


def counts_among(table: Table, numbers: Sequence[str], verdict: Verdict, notices: list[str]) -> str:
    """The one that holds the counts, with a notice. Raises ColumnError where the user has to say."""
    amounts = [column for column in numbers if not describes(column)] or list(numbers)
    total = _total_among(table, amounts)
    if len(amounts) > 1 and not total:
        largest = max(amounts[:_MOST_COMPARED], key=lambda column: _likelihood(table, column))
        raise undecided(
            table, "queries", amounts, "count the rows" * (verdict != "counts"), largest if table.has_header else None
        )
    column = total or amounts[0]
    if verdict != "counts":
        cause = f'{table.name} has several rows for a station, and "{column}" may or may not hold their counts. '
        ways = Advice("Sum it with ", Remedy("column", "queries", column), ", or count the rows with ", _COUNT_THE_ROWS)
        raise ColumnError(Advice(cause, ways, "."), "queries", table.columns, [column])
    why = "which is the sum of the other amounts" if total else "its only column of amounts"
    taken = f'{table.name}: the counts were taken from "{column}", {why}. '
    notices.append(Advice(taken, "If it is a log, count the rows with ", _COUNT_THE_ROWS, "."))
    return column


def _likelihood(table: Table, column: str) -> tuple[bool, float]:
    return suggests_load(column), float(rough_sums(table.head(), [column]).sum())


def _total_among(table: Table, columns: Sequence[str]) -> str:
    """The column that is the sum of the others in every row, if there are enough rows to show it."""
    if not 2 < len(columns) <= _MOST_COMPARED:
        return ""
    values = np.array([rough_sums(table.head(), [column]) for column in columns])
    place = int(values.sum(axis=1).argmax())
    is_total = np.allclose(2 * values[place], values.sum(axis=0)) and len(pd.unique(values[place])) > 2
    return columns[place] if is_total else ""


def likely_loads(table: Table, free: Sequence[str]) -> list[str]:
    """Columns of numbers whose names suggest a load."""
    return could_be_counts(table, [column for column in free if suggests_load(column)])


def offer_of(columns: Sequence[str]) -> Remedy:
    """The choice of the first of these for the queries, or of all where each is a part."""
    return Remedy("column", "queries", "+".join(columns) if are_parts(columns) else columns[0])


def unused_loads_notice(table: Table, free: Sequence[str], used: Sequence[str]) -> list[str]:
    """For a table whose counts the reader has chosen."""
    unused = likely_loads(table, [column for column in free if column not in used])
    if not unused or (are_parts(unused) and level_of(used[0])):
        return []
    cause = f"{table.name}: the queries come from {first_few(used)}, and not from {first_few(unused)}. "
    offer = offer_of([*used, *unused] if are_parts([*used, *unused]) else unused)
    return [Advice(cause, "Change that, as with ", offer, ".")]


def ambiguity_notices(table: Table, columns: Iterable[str], mark: str) -> Iterator[str]:
    """For each column that has a number such as 1,250, how it was read."""
    for column in columns:
        if len(cells := ambiguous_cells(table.frame[column])):
            yield (
                f'{table.name}: "{cells.iloc[0]}" in row {cells.index[0]} of column "{column}" was read as '
                f"{parse_numbers(cells.iloc[:1], mark).values[0]:g}, with {MARK_NAMES[mark]} as the decimal mark. "
                f"Cells like it: {len(cells):,}."
            )


def log_or_counts(
    table: Table, station: Ints, times: TimeColumns, numbers: Sequence[str], others: Sequence[str]
) -> Verdict:
    """Counts come once for each station, time and part, such as a lane, at times that are round or shared.

    `numbers` are the columns that could hold counts, and `others` those that have no role.
    """
    table = table.head()
    station = groups(table, [], station[: len(table.frame)])
    visit = groups(table, times.used, station)
    amounts = [column for column in numbers if not describes(column)]
    is_load, is_round = any(map(suggests_load, amounts)), _are_round(table, times)
    is_timetable = _is_once(visit) and _is_full(station, groups(table, times.used), is_round and bool(times.clock))
    if called(others, "event") and not (is_timetable and is_load):
        return "log"
    if is_timetable:
        return "counts" if amounts and (is_round or is_load) else "unsure"
    labels = [column for column in others if column not in amounts]
    parts = called(labels, "part")[:_MOST_KEYS]
    if amounts and is_round:
        return _at_round_times(table, visit, parts, labels[:_MOST_KEYS], is_load, bool(times.used))
    is_regular = (
        amounts and _is_once(groups(table, parts, visit)) and _keep_step(table, groups(table, parts, station), times)
    )
    return "unsure" if is_regular else "log"


def _at_round_times(
    table: Table, visit: Ints, parts: list[str], labels: list[str], is_load: bool, is_timed: bool
) -> Verdict:
    if _is_once(groups(table, parts, visit)):
        return "counts" if is_load or (parts and _is_even(visit)) else "unsure"
    label = groups(table, labels)
    if _is_once(visit * size(label) + label) and _is_full(visit, label, False):
        return "counts"
    return "unsure" if is_load or _is_even(visit) or (not is_timed and len(visit) < _FEW_ROWS) else "log"


def _is_once(group: Ints) -> bool:
    """Nearly, since an hour may come twice when clocks go back."""
    return len(np.unique(group)) > 0.9 * len(group)


def _is_full(first: Ints, second: Ints, may_be_alone: bool) -> bool:
    """Whether most pairs of the two have a row. One of `first` that is alone needs a good many."""
    is_shared = size(second) < len(second) or (may_be_alone and len(second) >= 12)
    return is_shared and size(second) > 1 and 2 * len(first) > size(first) * size(second)


def _is_even(group: Ints) -> bool:
    """Whether most groups have the same number of rows."""
    return bool(np.bincount(np.bincount(group)).max() > 0.6 * size(group))


def _are_round(table: Table, times: TimeColumns) -> bool:
    if not times.clock:
        return True
    minute = read_times(table, times)[0].minute
    has_seconds = labels_of(table, [times.clock]).str.contains(r":\d\d:(?:[1-5]|0[1-9])").any()
    return not (has_seconds or (minute[minute > 0] % 5).any())


def _keep_step(table: Table, counter: Ints, times: TimeColumns) -> bool:
    """Whether each counter reports at a fixed interval, though by a clock of its own."""
    gaps = pd.Series(read_times(table, times)[0].minute).groupby(counter).diff().dropna().abs()
    return len(gaps) > 2 and gaps.median() >= 5 and bool(((gaps - gaps.median()).abs() <= 1).mean() > 0.8)
