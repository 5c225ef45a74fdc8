"""Rows of totals, which must not be added to their parts."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import rough_sums
from core.io.formats.cells import as_ids
from core.io.formats.table import Table
from core.io.shapes.long_form import Shape
from core.io.shapes.row_groups import groups, head, size
from core.io.shapes.total_labels import AVERAGE, EXTREME, KEEP_TOTALS, PART, SUBTOTAL, TOTAL, levels
from core.io.times.spellings import Day
from core.io.times.sums import Ledger
from core.model.arrays import Flags, Floats, Ints
from core.wording import count, first_few

Rows = tuple[Table, Ints]  # With each row's station, below 0 if it has none. In a wide table all rows have 0.

_MOST_COLUMNS, _MOST_LABELS = 30, 30
_ANY_DAY = None
_ABOVE_ALL = EXTREME + 1


class Totals:
    """Finds them as a table of counts is streamed. A total stays where its station has no parts on that day.

    `every_row` reads the table again, which is needed only once a total has turned up.
    """

    def __init__(
        self,
        first: Rows,
        shape: Shape,
        taken: Sequence[str],
        period: str | None,
        stations: int,
        every_row: Callable[[], Iterable[Rows]],
    ) -> None:
        table, self._shape, self._stations, self._every_row = first[0], shape, stations, every_row
        when = list(dict.fromkeys([*shape.label_columns, *shape.times.used]))
        self._no_times = when if period or shape.stations else []  # There, a total could not be read at all.
        self._must_go = when if period and period != "each" else []
        passed = {*shape.counts, *taken, *when}
        others = [column for column in table.columns if column not in passed][:_MOST_COLUMNS]
        self._columns = [*when, *others] if shape.counts else self._no_times
        self._summing = _summing_labels(first, shape, when, others) if shape.counts else {}
        self._lowest: dict[str, Ledger] = {}
        self._name, self._rows, self._first, self._labels = table.name, 0, "", dict[str, dict[str, None]]()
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
        return [Advice(notice, " If they are no totals, count them with ", KEEP_TOTALS, ".")]

    def _levels(self, table: Table, column: str) -> Ints:
        level = levels(table.frame[column], column in self._shape.times.used)
        if column in self._summing:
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
        read, faults = times.without_clock().read(table)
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
            ways = Advice("Count all rows with ", KEEP_TOTALS, ", or choose those that count with ")
            raise InputError(Advice(cause, ways, Remedy("where", column), "."))


def _add_up(sums: Floats) -> bool:
    """Whether most stations' totals, at some level, are the sum of their parts. Those of days and of all make twice."""
    totals = sums[SUBTOTAL:AVERAGE]
    both = (sums[PART] > 0) & totals.any(axis=0)
    ratios = totals[:, both] / sums[PART, both]
    agree = ((np.abs(ratios - ratios.round()) < 0.02) & (ratios > 0.5)).any(axis=0)
    return bool(2 * agree.sum() >= len(agree))


def _summing_labels(first: Rows, shape: Shape, when: Sequence[str], others: Sequence[str]) -> dict[str, str]:
    """By column, a label in any language, a code or a blank, whose rows are the sum of those beside them."""
    table = head(first[0])
    station = first[1][: len(table.frame)]
    table, station = table.only(station >= 0), station[station >= 0]
    if not (when or others) or not len(station) or np.bincount(station).max() < 3:
        return {}
    visit, found = groups(table, when, station), {}
    for column in [*when, *(others if np.bincount(visit).max() >= 3 else [])]:
        labels = as_ids(table.frame[column])
        if (labels == "").any() if column in when else 2 < labels.nunique() <= _MOST_LABELS:
            group = groups(table, [other for other in when if other != column], station) if column in when else visit
            if (label := _summing_label(labels, group, rough_sums(table, shape.counts))) is not None:
                found[column] = label
    return found


def _summing_label(labels: pd.Series, group: Ints, values: Floats) -> str | None:
    whole = np.bincount(group, values, size(group))[group]
    telling = (np.bincount(group, values > 0)[group] >= 3) & (whole > 0)
    is_sum = np.isclose(2 * values, whole) & telling
    for label in labels[is_sum].unique()[:_MOST_LABELS]:
        own = (labels == label).to_numpy(dtype=np.bool_)
        # Lane 3 is the sum of lanes 1 and 2 by chance now and then, but not in many different proportions.
        parts = np.isin(group, group[own & is_sum]) & ~own
        proportions = pd.Series(values[parts] / whole[parts]).groupby(group[parts]).max().round(6).nunique()
        if is_sum[own & telling].mean() > 0.9 and proportions >= _proportions_needed(label):
            return str(label)
    return None


def _proportions_needed(label: str) -> int:
    return 1 if re.fullmatch(r"(?i)|(?:all|both)\b.*|.+[+&].+", label) else 4 if label.isdecimal() else 3
