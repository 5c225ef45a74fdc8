"""The shape of a file of counts that names a station in each row."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.clues import describes
from core.io.columns.roles import count_column, given_column, given_columns, its_columns, numeric_columns
from core.io.columns.usual_names import ranked, words
from core.io.formats import pems
from core.io.formats.cells import cell_text
from core.io.formats.table import SAMPLE_ROWS, Table
from core.io.id_index import IdIndex
from core.io.reading_report import ColumnError
from core.io.shapes.count_columns import (
    could_be_counts,
    counts_among,
    holds_times,
    likely_loads,
    offer_of,
    unused_loads_notice,
)
from core.io.shapes.log_or_counts import Verdict, log_or_counts
from core.io.shapes.long_form import Shape
from core.io.shapes.recognition import find_shape, has_period_columns, times_of
from core.io.times.time_columns import TimeColumns
from core.wording import first_few


def count_id_column(table: Table, index: IdIndex, chosen: Mapping[str, str]) -> str:
    """The column that matches the stations best, among those that are named as IDs if any of them matches."""
    if chosen.get("count_id"):
        return given_column(table, "count_id", chosen["count_id"])
    free = table.columns[:SAMPLE_ROWS]
    amounts = [column for kind in ("queries", "flow") for group in ranked(kind, free) for column in group]
    free = [column for column in free if column not in amounts or column == index.column]
    usual = [column for group in ranked("id", free) for column in group]
    usual += [column for column in free if table.has_header and words(column) == words(index.column)]
    usual.sort(key=lambda column: words(column) == "id")  # In a log, a bare "id" often numbers the queries.
    shares = {column: index.share_known(table.frame[column]) for column in usual}
    if matches := [column for column in usual if shares[column] > 0]:
        return next(column for column in matches if 2 * shares[column] >= max(map(shares.__getitem__, matches)))
    # Counts can equal IDs by chance, so a column of numbers must be the first that is not a time.
    untimed = [column for column in free if not holds_times(table, column)]
    numeric = numeric_columns(table, untimed)
    others = [column for column in untimed if column not in numeric or (not usual and column == untimed[0])]
    if not usual and not others:
        message = f"{table.name} has no column of station IDs. {its_columns(table)} Add one."
        raise ColumnError(message, "count_id", table.columns)
    return max([*usual, *others], key=lambda column: index.share_known(table.frame[column]))


def refuse_other_stations(table: Table, id_column: str, index: IdIndex, chosen: Mapping[str, str]) -> None:
    """Where the headings look like IDs and match none, a question about the column of counts would mislead."""
    if chosen.keys() & {"count_id", "queries"}:
        return
    cells = table.columns if table.has_header else [cell_text(cell) for cell in table.frame.iloc[0]]
    headings = [cell for cell in cells[1:] if re.search(r"\d{4}", cell)]
    looks_wide = ranked("time", cells[:1]) and not ranked("id", cells) and len(headings) > 1
    if looks_wide and not index.share_known(table.frame[id_column]):
        cause = f"No heading in {table.name} matches a station. It has {first_few(headings)}, "
        cause += f"and the stations are {first_few(index.ids[:5])}. Check that the files belong together, "
        ways = Advice("or name the columns of IDs with ", Remedy("column", "id"), " and ", Remedy("column", "count_id"))
        raise InputError(Advice(cause, ways, "."))


def count_shape(
    table: Table, id_column: str, chosen: Mapping[str, str], period: str | None, notices: list[str]
) -> Shape:
    def find_counts(free: Sequence[str], times: TimeColumns, sure: bool) -> tuple[str, ...]:
        if chosen.get("queries"):
            return tuple(given_columns(table, "queries", chosen["queries"]))
        if "queries" in chosen:
            notices.extend([] if sure else [f"{table.name} was read as a log with one query a row."])
            return ()
        column = count_column(table, free, notices) or _unnamed(table, id_column, free, times, period, sure, notices)
        if column and not (sure or has_period_columns(table) or pems.interval(table.columns)):
            notices.extend(unused_loads_notice(table, free, [column]))
        return (column,) if column else ()

    free = [column for column in table.columns if column != id_column]
    return find_shape(table, free, times_of(table, free, chosen, period), chosen, period, find_counts)


def _unnamed(
    table: Table,
    id_column: str,
    free: Sequence[str],
    times: TimeColumns,
    period: str | None,
    sure: bool,
    notices: list[str],
) -> str | None:
    """None for a log, whose rows are counted, or where one that is named as counts must be `sure` and none is."""
    numbers, ids = could_be_counts(table, free), table.text(id_column)
    if not (numbers or period or ids.duplicated().any()):  # A lone number for each station is its count.
        numbers = could_be_counts(table, times.every)
    amounts = [column for group in ranked("amount", numbers) for column in group]
    if sure:
        return amounts[0] if len(amounts) == 1 else None
    verdict: Verdict = "counts" if numbers else "log"
    if numbers and table.has_header and not amounts and not has_period_columns(table):
        named = table.only((ids != "").to_numpy(dtype=bool))
        if (ids := named.text(id_column)).duplicated().any():
            verdict = log_or_counts(named, pd.factorize(ids)[0], times, numbers, free)
    if verdict != "log":
        return counts_among(table, amounts or numbers, verdict, notices)
    as_log = f"{table.name} has no column of counts, so it was read as a log with one query a row."
    if likely := likely_loads(table, numbers) or [column for column in numbers if not describes(column)]:
        as_log = Advice(as_log, " If its rows hold counts, sum them instead, as with ", offer_of(likely), ".")
    elif numbers:
        as_log = Advice(as_log, " Sum a column instead with ", Remedy("column", "queries"), ".")
    notices.append(as_log)
    return None
