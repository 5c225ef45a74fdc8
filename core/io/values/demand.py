"""The long form of one table or several, added up to each station's queries: in all, by the hour or by period."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.layout import Shape, offer_notice
from core.io.reading_options import Request
from core.io.spellings.stamps import labels_of
from core.io.tables.cells import flags
from core.io.tables.table import Table
from core.io.values.date_order import DateOrder
from core.io.values.entry_times import EntryTimes, daily
from core.io.values.hours import FileHours, HourMeans
from core.io.values.long_form import Entries
from core.io.values.sums import Sums
from core.model.arrays import Floats
from core.model.stations import MAX_PERIODS


class Queries(NamedTuple):
    totals: Floats | None = None
    by_period: Floats | None = None
    periods: list[str] | None = None


class Demand:
    """Sums all times. `rows` counts each station's entries, and `filled` says who has one that is not empty."""

    def __init__(self, ids: list[str], notices: list[str]) -> None:
        self.ids, self.notices, self.n = ids, notices, len(ids)
        self.rows, self.filled = np.zeros(self.n, dtype=np.int64), np.zeros(self.n, dtype=np.bool_)
        self._totals = np.zeros(self.n)
        self._offers: set[str] = set()

    def add_file(self, first: Table, shape: Shape, batches: Iterable[Entries]) -> None:
        if shape.notice and not self._offers:
            self.notices.append(shape.notice)
        self._offers.add(shape.offer)
        self._add(first, shape, map(self._counted, batches))

    def _counted(self, entries: Entries) -> Entries:
        station, values = entries.flat()
        if station.min() < 0:
            station, values = station[station >= 0], values[station >= 0]
        self.rows += np.bincount(station, minlength=self.n)
        self.filled[station[~np.isnan(values)]] = True
        return entries

    def _add(self, first: Table, shape: Shape, batches: Iterable[Entries]) -> None:
        for entries in batches:
            station, values = entries.flat()
            self._totals += np.bincount(station, np.nan_to_num(values), self.n)

    def queries(self, name: str) -> Queries:
        if len(self._offers) == 1 and (offer := self._offers.pop()):
            self.notices.append(offer_notice(name, offer))
        return Queries(self._totals)


class _ByHour(Demand):
    def __init__(self, ids: list[str], notices: list[str], request: Request) -> None:
        super().__init__(ids, notices)
        self._by_week = request.period == "hour-of-week"
        self._order = DateOrder(request.date_order, self._by_week)
        self._means = HourMeans(ids, self._by_week, notices)

    def _add(self, first: Table, shape: Shape, batches: Iterable[Entries]) -> None:
        times = EntryTimes(first, shape, self._order)
        if (notice := times.notice()) and not any(notice.partition(": ")[2] in said for said in self.notices):
            self.notices.append(notice)
        hours = FileHours(first.name, self.n, self._by_week, is_log=not shape.counts)
        for entries in batches:
            hours.add(*times.of(entries))
        names_ends = self._means.names_ends(hours, shape.times.names_ends)
        if times.extra_hour and not names_ends:
            raise times.extra_hour
        if times.may_be_daily and hours.numbers() == {0} and hours.step == 60 and len(hours.by_day()) > 1:
            raise daily(first, shape)
        self._means.add(hours, names_ends)

    def queries(self, name: str) -> Queries:
        labels, table = self._means.means(name, self._order.settled(self._means.days()))
        if not labels:
            raise InputError(f"{name} has no counts: every one is empty. Check that it was saved whole.")
        return Queries(None, table, labels)


class _ByLabel(Demand):
    def __init__(self, ids: list[str], notices: list[str]) -> None:
        super().__init__(ids, notices)
        self._sums = Sums(self.n)

    def _add(self, first: Table, shape: Shape, batches: Iterable[Entries]) -> None:
        for entries in batches:
            if shape.labels:
                labels, label = list(shape.labels), np.arange(len(shape.labels))[None, :]
            else:
                entries, labels, label = _labelled(entries, shape)
            if len({*self._sums.keys(), *labels}) > MAX_PERIODS:
                raise _too_many(first, shape)
            station, values = entries.flat()
            kept = station >= 0
            label = np.broadcast_to(label, entries.values.shape).ravel()
            self._sums.add(labels, label[kept], station[kept], np.nan_to_num(values[kept]))

    def queries(self, name: str) -> Queries:
        if not (labels := self._sums.keys()):
            raise InputError(f"{name} has no counts: every one is empty. Check that it was saved whole.")
        return Queries(None, np.column_stack([self._sums[label] for label in labels]), labels)


def _labelled(entries: Entries, shape: Shape) -> tuple[Entries, list[str], np.ndarray]:
    """The entries that have a period, the periods' labels, and each row's place among them."""
    cells = labels_of(entries.table, shape.label_columns)
    blank = flags(cells == "")
    if (lost := blank & entries.counting()).any():
        fault = "names no period. Fill it in, or remove the row."
        raise entries.table.cell_error(int(lost.argmax()), shape.label_columns[0], fault)
    kept = ~blank & (entries.counting() if shape.stations else entries.station[:, 0] >= 0)
    label, labels = pd.factorize(cells[kept])
    return entries.only(kept), labels.tolist(), label[:, None]


def _too_many(table: Table, shape: Shape) -> InputError:
    what = "columns of counts" if shape.labels else f'different values of "{" ".join(shape.label_columns)}"'
    cause = f"{table.name} brings the {what} to more than {MAX_PERIODS}, which is the most periods. "
    if shape.times.clock:
        return InputError(Advice(cause, "Plan by the hour with ", Remedy("period", value="hour"), "."))
    return InputError(Advice(cause, "Merge some, or choose another column with ", Remedy("column", "period"), "."))


def demand_for(ids: list[str], request: Request, notices: list[str]) -> Demand:
    if request.period is None:
        return Demand(ids, notices)
    return _ByLabel(ids, notices) if request.period == "each" else _ByHour(ids, notices, request)
