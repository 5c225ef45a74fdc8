"""Rows of totals, which must not be added to their parts."""

from collections.abc import Callable, Iterable

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io.layout import Layout
from core.io.spellings.numbers import rough_sums
from core.io.spellings.stamps import read_times
from core.io.spellings.times import Day
from core.io.spellings.total_labels import AVERAGE, COUNT_TOTALS, EXTREME, PART, SUBTOTAL, TOTAL, levels
from core.io.tables.cells import as_ids
from core.io.tables.table import Table
from core.io.values.sums import Ledger
from core.model.arrays import Flags, Floats, Ints
from core.wording import count, first_few

Rows = tuple[Table, Ints]  # With each row's station, below 0 if it has none. In a wide table all rows have 0.
_ANY_DAY = None
_ABOVE_ALL = EXTREME + 1


class Totals:
    """Finds them as a table of counts is streamed. A total stays where its station has no parts on that day.

    `every_row` reads the table again, which is needed only once a total has turned up.
    """

    def __init__(
        self, layout: Layout, period: str | None, stations: int, every_row: Callable[[], Iterable[Rows]]
    ) -> None:
        shape = layout.shape
        self._shape, self._stations, self._every_row, self._summing = shape, stations, every_row, layout.total_labels
        self._no_times = shape.when if period or shape.stations else []  # There, a total could not be read at all.
        self._must_go = shape.when if period and period != "each" else []
        self._columns = list(layout.total_labels) or self._no_times
        self._lowest: dict[str, Ledger] = {}
        self._name, self._rows, self._first, self._labels = layout.source, 0, "", dict[str, dict[str, None]]()
        self._unequal: list[Remedy] = []

    def among(self, table: Table, station: Ints) -> Flags:
        found = np.zeros(len(station), dtype=np.bool_)
        for column in self._columns:
            if not (level := self._levels(table, column) * (station >= 0)).any():
                continue
            if column not in self._no_times:
                level = level * (level > self._lowest_beside(table, station, column, level))
            if (rows := level > PART).any():
                self._labels.setdefault(column, {}).update(dict.fromkeys(table.text(column)[rows].unique()[:5]))
                found |= rows
        self._rows += int(found.sum())
        self._first = self._first or (table.rows_named(found, limit=1).partition(" and")[0] if found.any() else "")
        return found

    def notices(self) -> list[str]:
        if not self._rows:
            return []
        column, labels = next(iter(self._labels.items()))
        left = f"{self._name}: left out {count(self._rows, 'row')} of totals, from {self._first} on, "
        marks = first_few([label for label in labels if label]) or "nothing"
        notice = Advice(left, f'with {marks} in column "{column}".')
        if self._unequal:
            notice = Advice(
                notice, " They differ from the sum of their parts. Use them alone with ", *self._unequal, "."
            )
        if self._labels.keys() & set(self._must_go):
            return [notice]
        return [Advice(notice, " If they are no totals, count them with ", COUNT_TOTALS, ".")]

    def _levels(self, table: Table, column: str) -> Ints:
        level = levels(table.frame[column], column in self._shape.times.used)
        if self._summing.get(column) is not None:
            return np.where(as_ids(table.frame[column]) == self._summing[column], TOTAL, level)
        return level

    def _lowest_beside(self, table: Table, station: Ints, column: str, level: Ints) -> Ints:
        """For each row, the lowest level that its station has on its day, or on any day if it names none."""
        if column not in self._lowest:
            self._lowest[column], sums = self._scan(column)
            if not _add_up(sums):
                self._doubt(table, column, level)
        ledger = self._lowest[column]
        days, day = self._days(table)
        starts = ledger.starts(days)
        return _ABOVE_ALL - ledger.flat[starts[day] + np.maximum(station, 0)].astype(np.int64)

    def _scan(self, column: str) -> tuple[Ledger, Floats]:
        """The lowest level by day and station, and the sum of the counts by level and station."""
        ledger = Ledger(self._stations, np.int8)  # It starts at 0, so levels are kept upside down.
        sums = np.zeros((_ABOVE_ALL, self._stations))
        for table, station in self._every_row():
            table, station = table.only(station >= 0), station[station >= 0]
            if not len(station):
                continue
            (days, day), level = self._days(table), self._levels(table, column)
            starts = ledger.starts(days)
            for start in (starts[day], starts[-1]):
                np.maximum.at(ledger.flat, start + station, (_ABOVE_ALL - level).astype(np.int8))
            elsewhere = sum(self._levels(table, other) for other in self._columns if other != column)
            np.add.at(sums, (level, station), rough_sums(table, self._shape.counts) * (elsewhere == PART))
        return ledger, sums

    def _days(self, table: Table) -> tuple[list[Day | None], Ints]:
        """The days, of which the last stands for any, and each row's place among them."""
        times = self._shape.times
        read, faults = read_times(table, times.without_clock())
        undated = [*faults.values(), *(self._levels(table, column) > PART for column in times.used)]
        day = np.where(np.logical_or.reduce(undated), -1, read.day) if undated else read.day
        return [*read.days, _ANY_DAY], day

    def _doubt(self, table: Table, column: str, level: Ints) -> None:
        """For totals that are no sums. A label such as "Total Access" may be a name, so the user is asked."""
        labels = table.text(column)
        if (level == TOTAL).any():
            self._unequal = [Remedy("where", column, labels[level == TOTAL].iloc[0])]
        elif (level == SUBTOTAL).any() and column not in self._shape.times.used:
            fault = "may mark totals, but such rows are not the sum of the others. "
            cause = str(table.cell_error(int((level == SUBTOTAL).argmax()), column, fault))
            ways = Advice("Count all rows with ", COUNT_TOTALS, ", or choose those that count with ")
            raise InputError(Advice(cause, ways, Remedy("where", column), "."))


def _add_up(sums: Floats) -> bool:
    """Whether most stations' totals, at some level, are the sum of their parts. Those of days and of all make twice."""
    totals = sums[SUBTOTAL:AVERAGE]
    both = (sums[PART] > 0) & totals.any(axis=0)
    ratios = totals[:, both] / sums[PART, both]
    agree = ((np.abs(ratios - ratios.round()) < 0.02) & (ratios > 0.5)).any(axis=0)
    return bool(2 * agree.sum() >= len(agree))
