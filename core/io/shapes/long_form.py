"""Any shape of table as one long form: an entry for each count, with its station and its row and column."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.errors import InputError
from core.io.columns.amounts import read_amounts
from core.io.formats.cells import TEXT, flags, holds_numbers, is_blank
from core.io.formats.table import Table
from core.io.times.hour_names import HourColumn
from core.io.times.time_columns import TimeColumns
from core.io.totals_and_repeats import TOTAL
from core.model.arrays import Flags, Floats, Ints

MarkFinder = Callable[[Table, pd.Series], str]  # The decimal mark of a table, given its cells of counts.

_BATCH_CELLS = 1_500_000


@dataclass(frozen=True)
class Shape:
    """Where a table has its counts, and whether their station and their period come from the row or the heading."""

    counts: tuple[str, ...] = ()  # None at all in a log, where each row is one query.
    stations: tuple[int, ...] = ()  # For each column of counts, if its heading names the station.
    hours: tuple[HourColumn, ...] = ()  # For each column of counts, if its heading names the hour.
    labels: tuple[str, ...] = ()  # For each column of counts, if it is a period of its own.
    times: TimeColumns = field(default_factory=TimeColumns)
    label_columns: tuple[str, ...] = ()  # Those that name each row's period.
    offer: str = ""  # The kind of period that it could be read by.
    notice: str = ""  # How it was reshaped.

    def roles(self) -> dict[str, str]:
        """The columns that have a role to themselves."""
        is_one = len(self.counts) == 1 and not (self.stations or self.hours or self.labels)
        when = next(iter(self.label_columns), self.times.clock or self.times.date)
        return {role: name for role, name in (("queries", is_one and self.counts[0]), ("period", when)) if name}


class Entries(NamedTuple):
    """R×C `values`, with NaN for an empty count. `station` is R×1 or 1×C, and below 0 for one that is not in use."""

    table: Table
    station: Ints
    values: Floats

    def flat(self) -> tuple[Ints, Floats]:
        return np.broadcast_to(self.station, self.values.shape).ravel(), self.values.ravel()

    def counting(self) -> Flags:
        """The rows that have a count for a station."""
        return np.asarray((~np.isnan(self.values) & (self.station >= 0)).any(axis=1))

    def only(self, rows: Flags) -> "Entries":
        is_by_row = self.station.shape == (len(rows), 1)
        return Entries(self.table.only(rows), self.station[rows] if is_by_row else self.station, self.values[rows])


def without_totals(table: Table, shape: Shape, notices: list[str]) -> Table:
    """Without the rows that have a word such as Total where their time or period belongs."""
    columns = dict.fromkeys([*shape.label_columns, *shape.times.used])
    totals = np.zeros(len(table.frame), dtype=np.bool_)
    for column in columns:
        if table.frame[column].dtype.kind == "O":
            text = table.text(column)
            # Among labels, "Average day" is a period.
            totals |= flags(text.str.fullmatch(TOTAL) & ~text.str.contains("(?i)^(?:average|mean) "))
    if totals.any() and not any("of totals" in notice and table.name in notice for notice in notices):
        notices.append(f"{table.name}: rows of totals were left out, such as {table.rows_named(totals, limit=1)}.")
    if shape.stations and columns:
        unnamed = np.logical_and.reduce([is_blank(table.frame[column]) for column in columns])
        if (
            unnamed.any()
            and (counted := ~np.isnan(_values(table.only(unnamed), shape.counts, lambda *_: ".")).all(axis=1)).any()
        ):
            fault = "is empty, so its row may be one of totals. Give it a time, or remove the row."
            raise table.only(unnamed).cell_error(int(counted.argmax()), next(iter(columns)), fault)
    return table.only(~totals)


def long_form(table: Table, shape: Shape, station_of_row: Ints, mark_of: MarkFinder) -> Iterator[Entries]:
    size = max(1, _BATCH_CELLS // len(shape.counts) if len(shape.counts) > 1 else len(table.frame))
    for start in range(0, len(table.frame), size):
        part = table if size >= len(table.frame) else replace(table, frame=table.frame.iloc[start : start + size])
        station = np.array([shape.stations]) if shape.stations else station_of_row[start : start + size, None]
        yield Entries(part, station, _values(part, shape.counts, mark_of))


def _values(table: Table, columns: tuple[str, ...], mark_of: MarkFinder) -> Floats:
    if not columns:
        return np.ones((len(table.frame), 1))
    if len(columns) == 1:
        return read_amounts(table, columns[0], mark_of(table, table.frame[columns[0]]), "for no count")[:, None]
    cells = _stacked(table, columns)
    mark = mark_of(table, cells.frame[""])
    try:
        return read_amounts(cells, "", mark, "").reshape(len(columns), -1).T
    except InputError:
        for column in columns:  # To name the cell.
            read_amounts(table, column, mark, "for no count")
        raise


def _stacked(table: Table, columns: tuple[str, ...]) -> Table:
    """The columns end to end, as one with no name. Thousands of short ones would be slow to read one by one."""
    wanted = set(columns)
    found = {name: cells for name, cells in table.frame.items() if name in wanted}
    parts = [found[name] for name in columns]
    if all(isinstance(cells.array, pd.arrays.ArrowStringArray) for cells in parts):
        pieces = [chunk for cells in parts for chunk in cells.array.__arrow_array__().chunks]
        whole = pd.array(pa.concat_arrays(pieces), dtype=TEXT)
    elif all(map(holds_numbers, parts)):
        whole = np.concatenate([cells.to_numpy(np.float64, na_value=np.nan) for cells in parts])
    else:
        whole = np.concatenate([cells.to_numpy(object) for cells in parts])
    index = np.tile(table.frame.index, len(columns))
    return replace(table, frame=pd.Series(whole, index=index, dtype=whole.dtype).to_frame(""))
