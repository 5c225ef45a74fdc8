"""Cells that are merged over several rows of a sheet. Each of the rows gets the value, but a load counts once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.io import limits
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import Continued, cell_text, is_blank
from core.io.formats.table import Hints, Table, looks_like_data
from core.io.times.hour_names import hour_families
from core.model.arrays import Flags
from core.wording import count, first_few

Span = tuple[int, int, int]  # The column's place in the table, and the first and the last row's number.

_LOADS = ("queries", "flow", "amount", "memory")
_NO_LOADS = ("id", "key", "name", "latitude", "longitude", "time", "period", "memory_capacity", "query_capacity")


def filled_down(table: Table, spans: Sequence[Span], hints: Hints) -> Table:
    if not spans or not len(table.frame):
        return table
    cells, rows = table.frame.to_numpy(dtype=object, copy=True), table.frame.index.to_numpy()
    continued = np.zeros(cells.shape, dtype=np.bool_)
    may_be_load = [not hints.raw and _may_be_load(column) for column in table.columns]
    covered = 0
    for place, first, last in spans:
        start, end = np.searchsorted(rows, [first, last + 1])
        # A raw table still has its header, whose headings are not repeated.
        if end - start < 2 or rows[start] != first or not 0 <= place < cells.shape[1] or (hints.raw and not start):
            continue
        limits.check_amount(table.name, covered := covered + end - start, limits.MAX_CELLS, "merged cells")
        if cell_text(value := cells[start, place]).strip():
            is_amount = may_be_load[place] and looks_like_data(cell_text(value).upper().removesuffix("GB"))
            cells[start + 1 : end, place] = [_continued(value) if is_amount else value]
            continued[start + 1 : end, place] = True
    if not continued.any():
        return table
    merged = pd.DataFrame(continued, columns=table.columns)
    table = replace(table, frame=pd.DataFrame(cells, table.frame.index, table.frame.columns, dtype=object))
    names = [column for column in table.columns if merged[column].any()]
    table.notices.append(
        f"{table.name}: merged cells in {first_few(names)} were carried down to "
        f"{count(int(continued.any(axis=1).sum()), 'row')}. A load in such a cell counts once, in its first row."
    )
    return table if hints.raw else table.only(~_add_nothing(table, merged, hints))


def _continued(value: object) -> Continued:
    cell = Continued(0)
    cell.shown = value
    return cell


def _may_be_load(column: str) -> bool:
    return any(ranked(kind, [column]) for kind in _LOADS) or not any(ranked(kind, [column]) for kind in _NO_LOADS)


def _add_nothing(table: Table, merged: pd.DataFrame, hints: Hints) -> Flags:
    """The rows whose ID, position and loads are all those of the station above. Their 0 would contradict its load."""

    def named(*kinds: str) -> list[str]:
        return [column for kind in kinds for group in ranked(kind, table.columns) for column in group]

    given = [column for column in table.columns if words(column) in map(words, hints.names)]
    ids = next(iter(ranked("id", given) or ranked("id", table.columns) or ranked("name", table.columns)), [])
    hours = [hour.name for family in hour_families(table.columns, asked=False) for hour in family]
    loads = [*named(*_LOADS), *hours, *filter(_may_be_load, given)]
    same = merged[named("latitude", "position")].any(axis=1).to_numpy() & merged[loads].any(axis=1).to_numpy()
    for column in {*ids, *loads, *given, *named("latitude", "longitude", "position")}:
        same &= merged[column].to_numpy() | is_blank(table.frame[column])
    if same.any():
        table.notices.append(
            f"{table.name}: the station above, with its load, goes on in {count(int(same.sum()), 'row')}: "
            f"{table.rows_named(same)}. It is kept once."
        )
    return same
