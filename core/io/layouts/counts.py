"""The layout of a file of counts."""

import re
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from core.errors import Advice, ColumnError, InputError, Remedy
from core.io.id_index import IdIndex
from core.io.layout import Layout, Shape, TimeColumns
from core.io.layouts.choices import given_column, given_columns, its_columns, named, numeric_columns
from core.io.layouts.count_columns import (
    Verdict,
    ambiguity_notices,
    could_be_counts,
    count_column,
    counts_among,
    holds_times,
    likely_loads,
    log_or_counts,
    offer_of,
    unused_loads_notice,
)
from core.io.layouts.known_files import pems_interval
from core.io.layouts.names import called, describes, is_called, ranked
from core.io.layouts.shapes import find_shape, has_period_columns, times_of
from core.io.layouts.wide_counts import station_columns
from core.io.reading_options import Request
from core.io.spellings.numbers import ambiguous_cells, evident_mark, marked_cells
from core.io.tables.cells import as_ids, cell_text, flags, words
from core.io.tables.header import Header
from core.io.tables.table import SAMPLE_ROWS, Table
from core.wording import first_few


def count_layout(
    table: Table, header: Header, index: IdIndex, request: Request, mapping: dict[str, str], notices: list[str]
) -> Layout:
    """`mapping` is filled as far as possible, even if a role cannot be settled."""
    if (shape := station_columns(table, index, request)) is not None:
        rows = "A time, with a column for each station"
    else:
        mapping["count_id"] = _id_column(table, index, request.chosen)
        _refuse_other_stations(table, mapping["count_id"], index, request.chosen)
        shape = _shape(table, mapping["count_id"], request, notices)
        rows = "Counts for one station" if shape.counts else "One query"
    mapping |= shape.roles()
    return Layout(table.name, header, rows, dict(mapping), shape=shape)


def counts_mark(table: Table, columns: Sequence[str], counts: pd.Series, usual: str, notices: list[str]) -> str | None:
    """The decimal mark that the counts prove, or else the separator's or the stations'. None while none has one."""
    if not len(cells := marked_cells(counts)):
        return None
    evident = evident_mark([cells])
    mark = evident or ({",": ".", ";": ","}.get(table.separator, usual) if "." in cells.iloc[0] else usual)
    if evident != usual and len(ambiguous_cells(cells)):
        notices.append(next(ambiguity_notices(table, columns, mark)))
    return mark


def _id_column(table: Table, index: IdIndex, chosen: Mapping[str, str]) -> str:
    """The column that matches the stations best, among those that are named as IDs if any of them matches."""
    if chosen.get("count_id"):
        return given_column(table, "count_id", chosen["count_id"])
    free = [
        name for name in table.columns[:SAMPLE_ROWS] if not is_called(name, "queries", "flow") or name == index.column
    ]
    usual = called(free, "id") + [name for name in free if table.has_header and words(name) == words(index.column)]
    usual.sort(key=lambda column: words(column) == "id")  # In a log, a bare "id" often numbers the queries.
    shares = {column: index.share_known(table.frame[column]) for column in usual}
    if any(shares.values()):
        return next(column for column in usual if 2 * shares[column] >= max(shares.values()))
    if not (others := [*usual, *_unnamed_ids(table, free, has_usual=bool(usual))]):
        raise ColumnError(
            f"{table.name} has no column of station IDs. {its_columns(table)} Add one.", "count_id", table.columns
        )
    return max(others, key=lambda column: index.share_known(table.frame[column]))


def _unnamed_ids(table: Table, free: Sequence[str], has_usual: bool) -> list[str]:
    """Counts can equal IDs by chance, so a column of numbers must be the first that is not a time."""
    untimed = [column for column in free if not holds_times(table, column)]
    numeric = numeric_columns(table, untimed)
    return [column for column in untimed if column not in numeric or (not has_usual and column == untimed[0])]


def ids_in(table: Table, chosen: Mapping[str, str], possible: Collection[str]) -> tuple[str, list[str]]:
    """Before the stations' IDs are known: the likeliest column of IDs, or "" for the headings, and those IDs.

    `possible` are the columns that could hold them in the table of stations.
    """
    columns = table.columns[:SAMPLE_ROWS]
    alike = [name for name in columns if table.has_header and words(name) in map(words, possible)]
    usual = [name for name in (named(table, chosen.get("count_id", "")), *alike, *called(columns, "id", "key")) if name]
    headings = [name for name in table.columns if re.search(r"\d", name)]
    if not usual and table.has_header and headings[1:] and holds_times(table, columns[0]):
        return "", headings
    column = next(iter(usual or _unnamed_ids(table, columns, has_usual=False)), columns[0])
    return column, as_ids(table.frame[column]).unique().tolist()


def _refuse_other_stations(table: Table, id_column: str, index: IdIndex, chosen: Mapping[str, str]) -> None:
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


def _shape(table: Table, id_column: str, request: Request, notices: list[str]) -> Shape:
    def find_counts(free: Sequence[str], times: TimeColumns, sure: bool) -> tuple[str, ...]:
        if "queries" in request.chosen:
            given = given_columns(table, "queries", request.chosen["queries"])
            notices.extend([] if sure or given else [f"{table.name} was read as a log with one query a row."])
            return tuple(given)
        column = count_column(table, free, notices) or _unnamed(
            table, id_column, free, times, request.period, sure, notices
        )
        if column and not (sure or has_period_columns(table) or pems_interval(table.columns)):
            notices.extend(unused_loads_notice(table, free, [column]))
        return (column,) if column else ()

    free = [column for column in table.columns if column != id_column]
    return find_shape(table, free, times_of(table, free, request), request, find_counts)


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
    amounts = called(numbers, "amount")
    if sure:
        return amounts[0] if len(amounts) == 1 else None
    verdict: Verdict = "counts" if numbers else "log"
    if (
        numbers
        and table.has_header
        and not amounts
        and not has_period_columns(table)
        and ids[ids != ""].duplicated().any()
    ):
        verdict = log_or_counts(table.only(flags(ids != "")), pd.factorize(ids[ids != ""])[0], times, numbers, free)
    if verdict != "log":
        return counts_among(table, amounts or numbers, verdict, notices)
    notices.append(_log_notice(table, numbers))
    return None


def _log_notice(table: Table, numbers: Sequence[str]) -> str:
    as_log = f"{table.name} has no column of counts, so it was read as a log with one query a row."
    if likely := likely_loads(table, numbers) or [column for column in numbers if not describes(column)]:
        return Advice(as_log, " If its rows hold counts, sum them instead, as with ", offer_of(likely), ".")
    return Advice(as_log, " Sum a column instead with ", Remedy("column", "queries"), ".") if numbers else as_log
