"""Which columns hold the counts where none has a usual name, and which others might."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.amounts import rough_sums
from core.io.columns.clues import are_parts, describes, suggests
from core.io.columns.roles import numeric_columns, undecided
from core.io.columns.usual_names import ranked, words
from core.io.formats.table import SAMPLE_ROWS, Table
from core.io.reading_report import ColumnError
from core.io.shapes.log_or_counts import Verdict
from core.io.shapes.row_groups import head
from core.io.shapes.total_labels import level_of
from core.wording import first_few

_TIME = r"\d{1,4}[/.-]\d\d?[/.-]\d.*|\d\d?:\d\d.*|1\d{9}(?:\d{3}|\.\d+)?"  # A date, a time of day, or Unix time.
_COUNT_THE_ROWS = Remedy("column", "queries", "")
_MOST_COMPARED = 30
_ENDS = ("from", "to", "start", "end", "von", "bis")  # Of a span of time.


def holds_times(table: Table, column: str) -> bool:
    if table.has_header:
        is_an_end = words(column) in _ENDS and sum(words(other) in _ENDS for other in table.columns) > 1
        return is_an_end or (bool(ranked("time", [column])) and not suggests("load", column))
    return bool(table.text(column).iloc[:SAMPLE_ROWS].str.fullmatch(_TIME).all())


def could_be_counts(table: Table, columns: Sequence[str]) -> list[str]:
    """Those of numbers that are no ID, position or time."""
    found = [column for column in columns[:SAMPLE_ROWS] if not (_is_key(table, column) or holds_times(table, column))]
    return numeric_columns(table, found)


def _is_key(table: Table, column: str) -> bool:
    if words(column) == "number":
        return bool((np.diff(rough_sums(head(table), [column])) == 1).all())
    if words(column) in ("lane", "sector", "azimuth", "direction", "channel", "class"):
        return True
    is_row_number = table.has_header and column == "column 1"  # As pandas and R write them, with no heading.
    return is_row_number or any(ranked(kind, [column]) for kind in ("id", "key", "latitude", "longitude"))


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
    return suggests("load", column), float(rough_sums(head(table), [column]).sum())


def _total_among(table: Table, columns: Sequence[str]) -> str:
    """The column that is the sum of the others in every row, if there are enough rows to show it."""
    if not 2 < len(columns) <= _MOST_COMPARED:
        return ""
    values = np.array([rough_sums(head(table), [column]) for column in columns])
    place = int(values.sum(axis=1).argmax())
    is_total = np.allclose(2 * values[place], values.sum(axis=0)) and len(pd.unique(values[place])) > 2
    return columns[place] if is_total else ""


def likely_loads(table: Table, free: Sequence[str]) -> list[str]:
    """Columns of numbers whose names suggest a load."""
    return could_be_counts(table, [column for column in free if suggests("load", column)])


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
