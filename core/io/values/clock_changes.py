"""The hour that repeats when clocks go back, and the one that is skipped, in times that carry no offset."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from core.io.spellings.times import Day
from core.model.arrays import Flags, Floats

BACK, FORWARD = 1, -1
NIGHT = (23, 0, 1, 2, 3)
_TWICE = 1.5  # Halfway between an hour's usual rows and double that.
# One zone for each set of rules. With all zones, too many ordinary dates would be suspect.
_ZONES = (
    *("America/New_York", "America/Havana", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo"),
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "Africa/Cairo", "Asia/Beirut", "Asia/Jerusalem"),
    *("Asia/Tehran", "Australia/Sydney", "Pacific/Auckland"),
)


@cache
def _zones() -> list[ZoneInfo]:
    zones = []
    for name in _ZONES:
        with suppress(ZoneInfoNotFoundError):
            zones.append(ZoneInfo(name))
    return zones


@lru_cache(maxsize=16384)
def changing_hours(day: Day, direction: int) -> frozenset[int]:
    """The hours of this day that are repeated, or skipped, somewhere."""
    moments = [
        datetime.fromordinal(ordinal).replace(hour=hour) for ordinal in set(day.ordinals) - {0} for hour in NIGHT
    ]
    return frozenset(moment.hour for moment in moments for zone in _zones() if _shift(moment, zone) == direction)


def _shift(moment: datetime, zone: ZoneInfo) -> float:
    """The hours between the two instants that a clock time may mean."""
    return (moment.replace(tzinfo=zone, fold=1).timestamp() - moment.replace(tzinfo=zone).timestamp()) / 3600


def counted_twice(rows_a_time: Mapping[int, Floats]) -> dict[int, Flags]:
    """By hour of a day on which clocks go back, the stations that have it twice, given their rows for each time."""
    found = {}
    for hour in set(NIGHT) & set(rows_a_time):
        usual = np.max([rows * (other != hour) for other, rows in rows_a_time.items()], axis=0)
        if (twice := (usual > 0) & (rows_a_time[hour] >= _TWICE * usual)).any():
            found[hour] = twice
    return found


def logged_twice(day: Day, rows: Mapping[int, float]) -> int | None:
    """The hour that repeats, if a log has about twice the rows in it that it has in the hours around it."""
    ratios = {
        hour: rows[hour] / np.mean(around)
        for hour in sorted(changing_hours(day, BACK) & set(rows))
        if (around := [rows[other] for other in (hour - 1, hour + 1) if other in rows])
    }
    hour = max(ratios, key=ratios.__getitem__, default=None)
    return hour if hour is not None and ratios[hour] >= _TWICE else None


def skipped(day: Day, totals: Mapping[int, float]) -> int | None:
    """The hour that did not happen, if it is empty between two that are not."""
    empty = (hour for hour in NIGHT if not totals.get(hour) and totals.get(hour - 1) and totals.get(hour + 1))
    return next((hour for hour in empty if hour in changing_hours(day, FORWARD)), None)
