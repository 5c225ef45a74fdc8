"""Any shape of table as one long form: an entry for each count, with its station and its row and column."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.errors import InputError
from core.io.layout import Shape
from core.io.tables.cells import TEXT, holds_numbers, is_blank
from core.io.tables.table import Table
from core.io.values.amounts import NoReadings, read_amounts
from core.model.arrays import Flags, Floats, Ints

MarkFinder = Callable[[Table, pd.Series], str]  # The decimal mark of a table, given its cells of counts.
_BATCH_CELLS = 1_500_000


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


class LongForm:
    """Gives the entries of one table, which may come in pieces. Only `from_counters` is -1 a mark for no reading."""

    def __init__(self, shape: Shape, mark_of: MarkFinder, from_counters: bool = True) -> None:
        self._shape, self._mark_of, self._from_counters, self._unread = shape, mark_of, from_counters, NoReadings()

    def entries(self, table: Table, station_of_row: Ints) -> Iterator[Entries]:
        shape = self._shape
        size = max(1, _BATCH_CELLS // len(shape.counts) if len(shape.counts) > 1 else len(table.frame))
        for start in range(0, len(table.frame), size):
            part = table if size >= len(table.frame) else replace(table, frame=table.frame.iloc[start : start + size])
            station = np.array([shape.stations]) if shape.stations else station_of_row[start : start + size, None]
            values = self._values(part)
            if shape.stations:
                self._check_timed(part, values)
            elif not shape.is_wide and len(shape.counts) > 1:
                values = np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))[:, None]
            yield Entries(part, station, values)

    def notices(self) -> list[str]:
        return self._unread.notices()

    def _values(self, table: Table) -> Floats:
        if not (columns := self._shape.counts):
            return np.ones((len(table.frame), 1))
        table = table.counting_once(columns)
        cells, name = (table, columns[0]) if len(columns) == 1 else (_stacked(table, columns), "")
        mark = self._mark_of(table, cells.frame[name])
        note = partial(self._unread.note, table, columns) if self._from_counters else None
        try:
            return read_amounts(cells, name, mark, "for no count", no_readings=note).reshape(len(columns), -1).T
        except InputError:
            for column in columns:  # To name the cell.
                read_amounts(table, column, mark, "for no count", no_readings=note)
            raise

    def _check_timed(self, table: Table, values: Floats) -> None:
        if columns := self._shape.when:
            untimed = np.logical_and.reduce([is_blank(table.frame[column]) for column in columns])
            if (counted := untimed & ~np.isnan(values).all(axis=1)).any():
                fault = "is empty, so its row may be one of totals. Give it a time, or remove the row."
                raise table.cell_error(int(counted.argmax()), columns[0], fault)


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
