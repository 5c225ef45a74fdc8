"""Headings that name an hour, such as h07, HOR8, 07:00, 7-8 and Mon 07."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from core.io.columns.usual_names import ranked, words
from core.io.times.spellings import Clock, Day, is_moment, read_clock, read_day
from core.model.stations import PERIOD_PREFIX

_HOUR_WORD = "(?:.* )?(?:h|hh|hr|hrs|hour|hor|hora|heure|stunde|std|uur|ora|he|час)(?: .*)?"
_NO_COUNTS = (
    "(?:.* )?(?:column|speed|occ|occupancy|temp|temperature|memory|mem|id|flag|valid|age|lane|month|day)(?: .*)?"
)
_HEADING = re.compile(r"(?P<before>\D*?)(?P<time>\d.*?)(?P<after>(?:[ _][^\d(]*|\(\D*\))?)(?P<again> \(\d\))?")
_NEARLY_A_DAY = 18  # So many numbered columns are hours under any name.


class HourColumn(NamedTuple):
    name: str
    day: Day
    clock: Clock


class _Heading(NamedTuple):
    family: str  # The words around the time.
    day: Day
    clock: Clock | None  # None for a number that is no hour.
    is_plain: bool  # Whether it can only be a time.


@lru_cache(maxsize=16384)
def _heading(name: str) -> _Heading | None:
    text = name[:80].removeprefix(PERIOD_PREFIX)
    own = PERIOD_PREFIX if name.startswith(PERIOD_PREFIX) else ""
    if (stamp := re.fullmatch(r"(.+?)[ T_]+h?(\d\d?(?::\d\d.*?)?)(?: \(\d\))?", text)) and (day := read_day(stamp[1])):
        return _Heading(own, day, read_clock(stamp[2], True), True)
    if not (parts := _HEADING.fullmatch(text)) or (is_moment(text) and read_day(text)):
        return None
    time, after = parts["time"], parts["after"]
    if (clock := read_clock(time + after)) is not None and after:
        time, after = time + after, ""
    clock = clock or read_clock(re.sub(r"(?<!\d)(\d\d)([0-5]\d)(?!\d)", r"\1:\2", time) if _is_hhmm(time) else time)
    family = words(f"{parts['before']} {after}")
    is_number = re.fullmatch(r"\d+(?:\.0|[abAB*])?", time) is not None
    if re.fullmatch(_NO_COUNTS, family) or not (clock or is_number) or (clock and clock.length > 60):
        return None
    is_plain = bool(re.fullmatch(_HOUR_WORD, family)) or not (is_number or re.fullmatch(r"[\d._,]+[a-z]?", time))
    return _Heading(own + family, Day(), clock, is_plain)


def _is_hhmm(time: str) -> bool:
    """0700 and 0700-0800, but not the year 2015."""
    return re.fullmatch(r"(?:\d\d00|(?!20)\d\d(?:15|30|45))(?:[-_]\d{4})?", time) is not None


def hour_families(columns: Sequence[str], asked: bool, every: bool = False) -> list[list[HourColumn]]:
    """The likeliest sets of columns for each hour, or `every` one. If hours are `asked` for, less evidence will do."""
    families: dict[str, dict[str, _Heading]] = {}
    for name in columns:
        if heading := _heading(name):
            families.setdefault(heading.family, {})[name] = heading
    merits = {
        family: (
            bool(ranked("queries", [family]) or ranked("flow", [family])),
            len(headings) >= _NEARLY_A_DAY,
            is_plain,
        )
        for family, headings in families.items()
        for is_plain in [all(heading.is_plain for heading in headings.values())]
        if _are_hours(family, headings, asked, is_plain)
    }
    best = [family for family, merit in merits.items() if every or merit == max(merits.values())]
    return [_columns(family, families[family]) for family in best]


def _are_hours(family: str, headings: dict[str, _Heading], asked: bool, is_plain: bool) -> bool:
    minutes = sorted(heading.clock.minute for heading in headings.values() if heading.clock)
    if len(minutes) < len(headings):
        return False
    if family == PERIOD_PREFIX and (asked or len(minutes) > 2):
        return True
    if is_plain:  # H1 and H2 are as often halves of a year, and h3 is a map's cell.
        return bool(set(headings) - {"h1", "h2", "h3", "H1", "H2", "H3"} or minutes[2:]) and (asked or len(minutes) > 1)
    is_run = len(minutes) > 2 and minutes[-1] - minutes[0] == 60 * (len(minutes) - 1)
    from_midnight = is_run and minutes[0] == 0 and (not family or any("00" in name for name in headings))
    if asked and len(minutes) > 1 and (not family or (is_run and minutes[0] != 60)):
        return True
    return len(minutes) >= _NEARLY_A_DAY or from_midnight or (is_run and not family and minutes[0] != 60)


def _columns(family: str, headings: dict[str, _Heading]) -> list[HourColumn]:
    found = [HourColumn(name, heading.day, heading.clock) for name, heading in headings.items() if heading.clock]
    twice = [moment for moment, times in Counter(column[1:] for column in found).items() if times > 1]
    if len({(day, clock.minute // 60) for day, clock in twice}) == 1 and len(found) > 2 * len(twice):
        for place, column in enumerate(found):  # The one hour that is there twice is the one that repeats.
            if column[1:] in twice and any(other[1:] == column[1:] for other in found[:place]):
                found[place] = column._replace(clock=column.clock._replace(offset=-60))
    minutes = [column.clock.minute for column in found]
    names_ends = family in ("he", "hour ending") or (family == "hor" and min(minutes) == 60)
    if names_ends and min(minutes) > 0 and max(minutes) < 24 * 60:  # With a 24th, the numbers speak for themselves.
        return [one._replace(clock=one.clock._replace(minute=one.clock.minute - 60)) for one in found]
    return found
