"""The time of each count in one file, from its row and its heading, or the refusal of one that cannot be read."""

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io.layout import Shape
from core.io.spellings.stamps import UNIX_UNITS, UNREADABLE_TIME, Times, read_times
from core.io.spellings.times import EXTRA_HOUR, Day
from core.io.tables.table import Table
from core.io.values.date_order import DateOrder
from core.io.values.long_form import Entries
from core.model.arrays import Flags, Floats, Ints
from core.wording import first_few, number


def daily(table: Table, shape: Shape) -> InputError:
    cause = f'{table.name} has dates in "{shape.times.date}", but no times of day. Give counts for each hour or less, '
    each = Advice("make each date a period with ", Remedy("period", value="each"))
    return InputError(Advice(cause, each, ", or name the column of times with ", Remedy("column", "period"), "."))


class EntryTimes:
    """Raises InputError at once if the file's shape cannot give the hours that `order` is for."""

    def __init__(self, first: Table, shape: Shape, order: DateOrder) -> None:
        self.first, self.shape, self.order, self.columns = first, shape, order, shape.times
        self.extra_hour: InputError | None = None  # For the first 25, should the hours not be numbered from 1.
        self.may_be_daily = bool(self.columns.clock) and self.columns.clock == self.columns.date
        self.may_be_daily &= self.columns.pems_interval in (None, "unknown")
        self._seen: set[Day] = set()
        if not shape.hours and (not self.columns.clock or self.columns.pems_interval == "day"):
            raise daily(first, shape)
        if shape.counts and self.columns.length > 60:
            cause = f"{first.name}: each count spans {number(round(self.columns.length / 60, 1))} hours. "
            each = Advice("make each span a period with ", Remedy("period", value="each"), ".")
            raise InputError(Advice(cause, "Give counts for each hour or less, or ", each))

    def notice(self) -> str:
        if not (used := self.columns.used):
            return ""
        is_unix = self.columns.forms.get(self.columns.clock) in UNIX_UNITS
        how = "as Unix times" if is_unix else "as they are written"
        how += ", so the hours are those of UTC" * self.columns.in_utc
        return f"{self.first.name}: the times were taken from {first_few(used)}, {how}."

    def of(self, entries: Entries) -> tuple[Ints, Floats, Times]:
        """The station, the value and the time of each entry. A row that counts for nothing need not have a time."""
        times, faults = read_times(entries.table, self.columns)
        counting, readable = entries.counting(), np.ones(len(times.day), dtype=np.bool_)
        for column, faulty in faults.items():
            if (refused := faulty & counting).any():
                raise entries.table.cell_error(int(refused.argmax()), column, UNREADABLE_TIME)
            readable &= ~faulty
        if not readable.all():
            entries, times, counting = entries.only(readable), times.take(readable), counting[readable]
        if not self.extra_hour and (extra := counting & (times.minute >= 60 * EXTRA_HOUR)).any():
            fault = "is no hour. Number the hours from 0 to 23, or from 1 to 24."
            self.extra_hour = entries.table.cell_error(int(extra.argmax()), self.columns.clock, fault)
        times = self._spread(times, entries)
        self._check_days(entries, times)
        return *entries.flat(), times

    def _spread(self, times: Times, entries: Entries) -> Times:
        """From a time for each row to one for each entry."""
        days, day, minute, offset = times.days, times.day[:, None], times.minute[:, None], times.offset[:, None]
        if hours := self.shape.hours:
            minute, offset = np.array([hour.clock[:2] for hour in hours]).T
            if hours[0].day != Day() and (not self.columns.date or any(hours[0].day.ordinals)):
                named = list(dict.fromkeys(hour.day for hour in hours))
                day = day * len(named) + np.array([named.index(hour.day) for hour in hours])
                days = [own._replace(name=row.name) for row in days for own in named]
        return Times(days, *(np.broadcast_to(part, entries.values.shape).ravel() for part in (day, minute, offset)))

    def _check_days(self, entries: Entries, times: Times) -> None:
        for code in np.flatnonzero(np.bincount(times.day)).tolist():
            if (day := times.days[code]) in self._seen:
                continue
            self._seen.add(day)
            if self.order.matters and max(day.weekdays()) < 0:
                raise self._no_weekdays()
            if self.order.contradicts(day):
                raise InputError(Advice(self._place(entries, times.day == code)[0], " ", self.order.fault()))
            if len(set(day.ordinals) - {0}) > 1 and not self.order.has_noted(self.first.name):
                place, text = self._place(entries, times.day == code)
                is_compact = text[:6].isdecimal() and not text[6:7].isdecimal()
                usual = "month-first" if self.columns.pems_interval else "year-first" * is_compact
                self.order.note_unclear(self.first.name, place, usual)

    def _place(self, entries: Entries, found: Flags) -> tuple[str, str]:
        """Where the first of these entries has its date, and the text of that."""
        row, column = divmod(int(found.argmax()), entries.values.shape[1])
        if not (name := self.columns.date):
            return f'{self.first.name}: the heading "{self.shape.counts[column]}"', self.shape.counts[column]
        text = entries.table.text(name).iloc[row][:60]
        return f'{self.first.name}, row {entries.table.frame.index[row]}: "{text}" in column "{name}"', text

    def _no_weekdays(self) -> InputError:
        cause = f"{self.first.name} has no dates, and no days of the week such as Mon, to go with its hours. "
        return InputError(
            Advice(cause, "Add them, or plan by the hour of the day with ", Remedy("period", value="hour"), ".")
        )
