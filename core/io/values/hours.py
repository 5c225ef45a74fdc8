"""Counts with times, to each station's mean for each hour of the day or of the week.

Nothing is kept of a row but its share of a sum, and one bit that says which five minutes of which date it covers.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.io import limits
from core.io.spellings.stamps import Times
from core.io.spellings.times import EXTRA_HOUR, WEEKDAYS, Day
from core.io.values.clock_changes import BACK, NIGHT, changing_hours, counted_twice, logged_twice, skipped
from core.io.values.date_order import spoken
from core.io.values.sums import Ledger, Sums
from core.model.arrays import Floats, Ints
from core.wording import count, first_few

_STEP = 5  # The minutes that a bit stands for.
_WHOLE = 2 ** (60 // _STEP) - 1
_BITS = np.array([number.bit_count() for number in range(_WHOLE + 1)], dtype=np.int64)
_AGAIN = 9999  # In place of an offset, for the second pass through an hour.
_REGULAR = 0.75  # Counts that fill more of their hours than this come at fixed times, so that a gap is a lost count.


class Hour(NamedTuple):
    day: Day
    hour: int
    offset: int = 0


class FileHours:
    """The hours of one file, as it numbers them."""

    def __init__(self, name: str, n: int, by_week: bool, is_log: bool) -> None:
        self.name, self.n, self.by_week, self.is_log = name, n, by_week, is_log
        self.sums = Sums(n)
        self.covered = Ledger(n, np.uint16)
        self.rows_when_back = Ledger(n, np.float64)
        self.totals: dict[Hour, float] = defaultdict(float)
        self.step = 60  # All times are multiples of so many minutes.

    def add(self, station: Ints, values: Floats, times: Times) -> None:
        """A station below 0 is unknown. Its rows still show which dates a log covers."""
        hour, minute = np.divmod(times.minute, 60)
        slot, distinct = pd.factorize((times.day * 32 + hour) * 2**14 + times.offset + 2**13)
        hours = [Hour(times.days[key >> 19], key >> 14 & 31, key % 2**14 - 2**13) for key in distinct.tolist()]
        self.step = int(np.gcd.reduce(np.flatnonzero(np.bincount(minute)), initial=self.step))
        for one, total in zip(hours, np.bincount(slot, np.nan_to_num(values)).tolist(), strict=True):
            self.totals[one] += total
        limits.check_amount(self.name, len(self.totals), limits.MAX_HOURS, "different hours")
        if not (kept := (station >= 0) & ~np.isnan(values)).all():
            slot, station, values, minute = slot[kept], station[kept], values[kept], minute[kept]
        self.sums.add([(one.day.weekdays() if self.by_week else (), one.hour) for one in hours], slot, station, values)
        if not self.is_log:
            self._cover(hours, slot, station, minute // _STEP)

    def _cover(self, hours: Sequence[Hour], slot: Ints, station: Ints, bit: Ints) -> None:
        _check_size(self.name, len(self.totals) * self.n)
        places = self.covered.starts(hours)[slot] + station
        for one in np.flatnonzero(np.bincount(bit)).tolist():
            self.covered.flat[places[bit == one]] |= 1 << one
        for place, hour in enumerate(hours):
            if changing_hours(hour.day, BACK):
                self.rows_when_back[hour][:] += np.bincount(station[slot == place], minlength=self.n)

    def numbers(self) -> set[int]:
        return {one.hour for one in self.totals}

    def by_day(self) -> dict[Day, dict[int, float]]:
        days: dict[Day, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for one, total in self.totals.items():
            days[one.day][one.hour] += total
        return days


class HourMeans:
    """The hours of all files."""

    def __init__(self, ids: Sequence[str], by_week: bool, notices: list[str]) -> None:
        self.ids, self.n, self.by_week, self.notices = ids, len(ids), by_week, notices
        self._sums = Sums(self.n)
        self._covered: dict[Hour, Any] = {}  # The bits of each station, or one number for all.
        self._from_one = False
        self._said: set[str] = set()

    def days(self) -> set[Day]:
        return {one.day for one in self._covered}

    def names_ends(self, file: FileHours, said_so: bool) -> bool:
        """Whether its hours are numbered 1 to 24. A file that stops before 24 is taken to be like those before it."""
        numbers = file.numbers()
        if file.step < 60 or 0 in numbers:
            return False
        self._from_one = self._from_one or said_so or 24 in numbers
        return self._from_one

    def add(self, file: FileHours, names_ends: bool) -> None:
        if names_ends:
            self._say("ends", f"{file.name}: its hours are numbered 1 to 24, so hour 1 was read as 00:00 to 01:00.")
        if any(total for one, total in file.totals.items() if one.hour == EXTRA_HOUR):
            self._say("extra", f"{file.name}: hour 25, which a day has when clocks go back, was left out.")
        for weekdays, hour in file.sums.keys():  # noqa: SIM118
            if hour != EXTRA_HOUR:
                self._sums.take_over((weekdays, hour - names_ends), file.sums, (weekdays, hour))
        covered = self._of_log(file, names_ends) if file.is_log else self._of_counts(file, names_ends)
        for one, bits in covered.items():
            self._covered[one] = self._covered[one] | bits if one in self._covered else bits
        if not file.is_log:
            _check_size(file.name, len(self._covered) * self.n)

    def _of_log(self, file: FileHours, shift: int) -> dict[Hour, Any]:
        """A log covers every station in every hour of its dates."""
        covered: dict[Hour, Any] = {}
        offsets = defaultdict(list)
        for one in file.totals:
            offsets[one.day, one.hour - shift].append(one.offset)
        for day, written in file.by_day().items():
            rows = {hour - shift: total for hour, total in written.items()}
            covered |= {Hour(day, hour): _WHOLE for hour in range(24) if hour != skipped(day, rows)}
            if 24 in rows and self.by_week:
                covered[Hour(day.next(), 0)] = _WHOLE
            passes = {hour: offsets[day, hour] for hour in rows}
            twice = [hour for hour in rows if len(passes[hour]) > 1]
            if len(twice) == 1 and twice[0] in NIGHT and np.ptp(passes[twice[0]]) == 60:
                again: int | None = twice[0]
            else:
                again = None if any(any(seen) for seen in passes.values()) else logged_twice(day, rows)
            if again is not None:
                covered[Hour(day, again, _AGAIN)] = _WHOLE
                self._say_twice(file, again)
        return covered

    def _of_counts(self, file: FileHours, shift: int) -> dict[Hour, Any]:
        covered = {one._replace(hour=one.hour - shift): bits for one, bits in file.covered.items()}
        rows_a_time: dict[Day, dict[int, Floats]] = defaultdict(dict)
        for one, rows in file.rows_when_back.items():
            rows_a_time[one.day][one.hour - shift] = rows / np.maximum(_BITS[file.covered[one]], 1)
        twice = {(day, hour): who for day, rows in rows_a_time.items() for hour, who in counted_twice(rows).items()}
        gaps = {
            (day, skipped(day, {hour - shift: total for hour, total in totals.items()}))
            for day, totals in file.by_day().items()
        }
        for one, bits in list(covered.items()):
            if one[:2] in gaps or one.hour + shift == EXTRA_HOUR:
                del covered[one]
                continue
            # Each count lasts until the next is due. Counts at odd times stand for their whole hour.
            bits[:] = (bits > 0) * _WHOLE if file.step % _STEP else bits * (2 ** (file.step // _STEP) - 1)
            if one[:2] in twice:
                covered[one._replace(offset=_AGAIN)] = bits * twice[one.day, one.hour]
        passes = Counter(one[:2] for one, bits in covered.items() if one.hour in NIGHT and bits.any())
        for day, hour in passes:
            if passes[day, hour] > max(1, passes[day, hour - 1], passes[day, hour + 1]):
                self._say_twice(file, hour)
        return covered

    def _say_twice(self, file: FileHours, hour: int) -> None:
        self._say(
            "twice", f"{file.name}: hour {hour:02} comes twice when clocks go back, and was averaged as two hours."
        )

    def _say(self, topic: str, notice: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self.notices.append(notice)

    def means(self, name: str, order: int) -> tuple[list[str], Floats]:
        """The periods' labels, and the N×T loads. `order` is that of the dates."""

        def period(weekdays: tuple[int, ...], hour: int) -> int:
            return (weekdays[order] * 24 + hour) % (7 * 24) if self.by_week else hour % 24

        sums = Sums(self.n)
        for key in self._sums.keys():  # noqa: SIM118
            sums.take_over(period(*key), self._sums, key)
        passes = self._passes(order, period)
        periods = sorted(set(sums.keys()) & set(passes))
        totals = np.array([sums[one] for one in periods]).reshape(-1, self.n)
        means = self._averaged(name, totals, [list(passes[one].values()) for one in periods])
        self._say_dates(name, order)
        labels = [f"{WEEKDAYS[one // 24]} {one % 24:02}" if self.by_week else f"{one:02}" for one in periods]
        return labels, means.T

    def _passes(self, order: int, period: Callable[[tuple[int, ...], int], int]) -> dict[int, dict[object, Any]]:
        """For each period, the bits of each time that it came round. Two spellings of a date become one here."""
        passes: dict[int, dict[object, Any]] = defaultdict(dict)
        for (day, hour, offset), bits in self._covered.items():
            own, key = passes[period(day.weekdays(), hour)], (day.ordinals[order] or day, hour, offset)
            own[key] = own[key] | bits if key in own else bits
        return passes

    def _averaged(self, name: str, totals: Floats, passes: list[list[Any]]) -> Floats:
        """The T×N totals, each over its number of dates. An hour with half its counts is half a date."""
        present, bits, union = np.zeros((3, len(passes), self.n), dtype=np.int64)
        for place, own in enumerate(passes):
            for covered in own:
                present[place] += covered > 0
                bits[place] += _BITS[covered]
                union[place] |= covered
        whole = _BITS[np.bitwise_or.reduce(union, axis=0)]
        is_regular = bits.sum() > _REGULAR * (present * whole).sum()
        expected = np.array([sum(bool(np.any(covered)) for covered in own) for own in passes])[:, None]
        lacking = (present < expected) | (is_regular & (bits < present * whole))
        if (gaps := np.flatnonzero(lacking.any(axis=0) & (whole > 0))).size:
            self.notices.append(
                f"{name}: empty or absent counts were left out of the means of {count(len(gaps), 'station')}: "
                f"{first_few([self.ids[row] for row in gaps.tolist()])}. A time with no count on any date adds 0."
            )
        is_partial = is_regular & (bits < present * _BITS[union])
        return np.where(is_partial, totals * _BITS[union] / np.maximum(bits, 1), totals / np.maximum(present, 1))

    def _say_dates(self, name: str, order: int) -> None:
        days = {day.ordinals[order] or day for day in self.days()}
        dates = [day for day in days if isinstance(day, int)]
        if len(days) > 1:
            is_sure = len(dates) == len(days) and (self.by_week or all(len(set(d.ordinals)) == 1 for d in self.days()))
            span = f", from {spoken(min(dates))} to {spoken(max(dates))}" if is_sure else ""
            self.notices.append(f"{name}: each hour's load is its mean over {count(len(days), 'day')}{span}.")


def _check_size(name: str, station_hours: int) -> None:
    limits.check_amount(name, station_hours, limits.MAX_STATION_HOURS, "hours, counting each once for every station")
