"""Dates and times of day as people write them. Pandas reads the dates, in each order that they could have."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from core.io.tables.cells import words

DATE_ORDERS = ("day-first", "month-first", "year-first")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES_A_DAY = 24 * 60
EXTRA_HOUR = 25  # Where hours are numbered from 1, the day on which clocks go back has this one too.

_LONGEST = 80
_WEEKDAYS = (
    "mon|monday|montag|lundi|lunes",
    "tues?|tuesday|dienstag|mardi|martes",
    "wed|wednesday|mittwoch|mercredi|miercoles",
    "thu|thurs?|thursday|donnerstag|jeudi|jueves",
    "fri|friday|freitag|vendredi|viernes",
    "sat|saturday|samstag|samedi|sabado",
    "sun|sunday|sonntag|dimanche|domingo",
)
_MONTHS = (
    "jan|january|januar|janv|janvier|ene|enero",
    "feb|february|februar|fevr|fevrier|febrero",
    "mar|march|marz|mrz|mars|marzo",
    "apr|april|avr|avril|abr|abril",
    "may|mai|mayo",
    "jun|june|juni|juin|junio",
    "jul|july|juli|juil|juillet|julio",
    "aug|august|aout|ago|agosto",
    "sept?|september|septembre|septiembre",
    "oct|october|okt|oktober|octobre|octubre",
    "nov|november|novembre|noviembre",
    "dec|december|dez|dezember|decembre|dic|diciembre",
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[.,]0|(?P<again>[b*])|[:.h時时시] ?(?P<minute>[0-5]\d)(?P<second>[:.][0-6]\d(?:[.,]\d+)?)?)?"
    r" ?(?:h|hrs?|uhr|o'clock|[時时시点分분])? ?(?:(?P<half>[ap])\.? ?(?:m\.?)?)?"
)
_RANGE = re.compile(r"(.+?) ?(?:[-–—~_]|to|bis) ?(?:\d{1,4}[./-]\d\d?[./-]\d{1,4}[ t])?(\d.*)")
_ZONE = re.compile(
    r"(.*?\d.*?) ?(?:z|\(?([a-z]{1,3}t|utc|msk)\)?)? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: ?[\[(].*| [a-z]{3,4})?"
)


class Day(NamedTuple):
    """A date, as its ordinal under each of DATE_ORDERS, or 0 where it is impossible. Or else a day with no date."""

    ordinals: tuple[int, ...] = (0, 0, 0)
    weekday: int = -1
    name: str = ""  # Tells apart days that have no date, such as day 1 and day 2.

    def next(self) -> "Day":
        weekday = self.weekday if self.weekday < 0 else (self.weekday + 1) % 7
        return Day(tuple(ordinal and ordinal + 1 for ordinal in self.ordinals), weekday, self.name)

    def weekdays(self) -> tuple[int, ...]:
        """Under each order, from 0 for Monday; -1 where it is unknown."""
        return tuple((ordinal - 1) % 7 if ordinal else self.weekday for ordinal in self.ordinals)


class Clock(NamedTuple):
    minute: int  # Of the day.
    offset: int = 0  # In minutes. It only tells apart the two passes through the hour that repeats.
    length: int = 0  # In minutes, of a range such as 7-8.


def _place(word: str, names: tuple[str, ...]) -> int:
    return next((place for place, name in enumerate(names) if re.fullmatch(name, word)), -1)


def read_days(texts: Sequence[str]) -> list[Day | None]:
    """Each date, or name of a day of the week. None for anything else."""
    found = [_candidates(text) for text in texts]
    if not (dates := [date for own in found if isinstance(own, list) for date in own]):
        return [None if isinstance(own, list) else own for own in found]
    read = pd.to_datetime(dates, format="%Y %m %d", errors="coerce")
    ordinals = iter([day.toordinal() if 1900 < day.year < 2200 else 0 for day in read])
    days = [Day(tuple(next(ordinals) for _ in own)) if isinstance(own, list) else own for own in found]
    return [None if day == Day() else day for day in days]


@lru_cache(maxsize=16384)
def read_day(text: str) -> Day | None:
    return read_days([text])[0]


def _candidates(text: str) -> list[str] | Day | None:
    """The year, month and day that the text means under each of DATE_ORDERS. Or else its day of the week."""
    if len(text) > _LONGEST or re.fullmatch(r"-.*|.*:.*", text):
        return None
    plain = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of|at)\b|[年月日년월일]", " ", text.lower())
    parts = re.findall(r"[0-9]+|[^\W\d]+", words(plain))
    if len(parts) == 1 and (weekday := _place(parts[0], _WEEKDAYS)) >= 0:
        return Day(weekday=weekday)
    parts = [part for part in parts if part.isdecimal() or _place(part, _WEEKDAYS) < 0]
    if len(parts) == 1 and len(digits := parts[0]) in (6, 8):
        cut = 4 if re.fullmatch(r"(?:19|2[01])\d\d(?:0[1-9]|1[0-2])[0-3]\d", digits) else 2
        parts = [digits[:cut], digits[cut : cut + 2], digits[cut + 2 :]]
    return _in_each_order(parts) if len(parts) == 3 else None


def _in_each_order(parts: list[str]) -> list[str]:
    orders = ["ymd"] * 3 if len(parts[0]) == 4 and parts[0].isdecimal() else ["dmy", "mdy", "ymd"]
    for place in (0, 1):
        if (month := _place(parts[place], _MONTHS)) >= 0:
            parts[place] = str(month + 1)
            orders = orders if len(parts[0]) == 4 else [("mdy", "dmy")[place]] * 3
    dates = [" ".join(parts[order.index(key)] for key in "ymd") for order in orders]
    return [re.sub(r"^\d\d(?= )", lambda year: ("20" if year[0] < "69" else "19") + year[0], date) for date in dates]


@lru_cache(maxsize=16384)
def read_clock(text: str, after_date: bool = False) -> Clock | None:
    """A time of day, an hour's number or a range. `after_date`, the -08:00 of 01:00-08:00 is an offset."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.lower().split())
    text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
    if alone := _TIME.fullmatch(text):
        return None if (minute := _minute(alone)) is None else Clock(minute, 60 * bool(alone["again"]))
    ranged, zoned = _range(text), _zoned(text)
    if ranged and zoned and not 0 < ranged.length <= 60 and (after_date or text.count(":") == 3):
        return zoned
    return ranged or zoned


def _minute(time: re.Match[str], half: str | None = None) -> int | None:
    hour, minute, half = int(time["hour"]), int(time["minute"] or 0), time["half"] or half
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    elif half == "a" or hour * 60 + minute > (MINUTES_A_DAY if time["minute"] else EXTRA_HOUR * 60):
        return None
    return hour * 60 + minute


def _range(text: str) -> Clock | None:
    sides = _RANGE.fullmatch(text)
    first, last = (_TIME.fullmatch(sides[1]), _TIME.fullmatch(sides[2])) if sides else (None, None)
    if not first or not last or (start := _minute(first)) is None or (end := _minute(last)) is None:
        return None
    if last["half"] and not first["half"]:  # In 11-12 PM, only the end is after noon.
        start = (end - (end - start) % (MINUTES_A_DAY // 2)) % MINUTES_A_DAY
    return Clock(start, length=(end - start) % MINUTES_A_DAY or MINUTES_A_DAY * (start == 0))


def _zoned(text: str) -> Clock | None:
    parts = _ZONE.fullmatch(text)
    if not parts or not (time := _TIME.fullmatch(parts[1])) or not time["minute"]:
        return None
    name, sign, hours, minutes = parts.groups("")[1:]
    is_summer = name.endswith("dt") or name in ("bst", "cest", "eest", "west", "mest")
    offset = int(f"{sign}1") * (60 * int(hours) + int(minutes or 0)) if sign else 60 * is_summer
    return None if (minute := _minute(time)) is None else Clock(minute, offset)


def is_moment(text: str) -> bool:
    """Whether a cell is plainly a date or a time, whatever its column is called."""
    if re.search(r"(?<!\d)\d\d?:[0-5]\d(?!\d)", text):
        return len(text) <= _LONGEST
    return bool(re.search(r"\d\D+\d", text)) and (read_day(text) or read_day(re.split("[ T]", text)[0])) is not None
