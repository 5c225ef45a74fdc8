"""Columns that each hold one time of day: by headings such as h07, HOR8, 7-8 and Mon 07, or as the user says."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from core.errors import Advice, ColumnError
from core.io.layout import HourColumn
from core.io.layouts.choices import DAY_LENGTHS, given_runs, numbered_runs, sum_of
from core.io.layouts.names import are_parts, is_called, rank
from core.io.spellings.times import MINUTES_A_DAY, Clock, Day, is_moment, read_clock, read_day
from core.io.spellings.total_labels import level_of
from core.io.tables.cells import words
from core.io.tables.table import Table
from core.model.stations import PERIOD_PREFIX
from core.wording import first_few

_HEADING = re.compile(r"(?P<before>\D*?)(?P<time>\d.*?)(?P<after>(?:[ _][^\d(]*|\(\D*\))?)(?P<again> \(\d\))?")
_NEARLY_A_DAY = 18  # So many numbered columns are hours under any name.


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
    if is_called(family, "no_count") or not (clock or is_number) or (clock and clock.length > 60):
        return None
    is_plain = is_called(family, "hour") or not (is_number or re.fullmatch(r"[\d._,]+[a-z]?", time))
    return _Heading(own + family, Day(), clock, is_plain)


def _is_hhmm(time: str) -> bool:
    """0700 and 0700-0800, but not the year 2015."""
    return re.fullmatch(r"(?:\d\d00|(?!20)\d\d(?:15|30|45))(?:[-_]\d{4})?", time) is not None


@lru_cache(maxsize=16384)
def _beside_a_digit(name: str) -> list[_Heading]:
    """Each way to read a heading that also numbers a direction, as R1H07 and h07_2 do."""
    numbers = list(re.finditer(r"\d+(?::\d\d)?", name[:80]))
    if len(numbers) != 2 or name.endswith(")") or is_called(re.sub(r"\d", " ", name), "no_count"):
        return []
    return [
        _Heading(f"{name[: time.start()]} {name[time.end() :]}", Day(), clock, False)
        for time, other in (numbers, numbers[::-1])
        if re.fullmatch("[1-9]", other[0]) and (clock := read_clock(time[0]))
    ]


def hour_names(columns: Sequence[str], asked: bool) -> list[str]:
    return [hour.name for family in hour_families(columns, asked) for hour in family]


def hour_families(columns: Sequence[str], asked: bool, every: bool = False) -> list[list[HourColumn]]:
    """The likeliest sets of columns for each hour, or `every` one. If hours are `asked` for, less evidence will do."""
    sizes = Counter(way.family for name in columns for way in _beside_a_digit(name))
    families: dict[str, dict[str, _Heading]] = {}
    for name in columns:
        if heading := next(
            (way for way in _beside_a_digit(name) if sizes[way.family] >= _NEARLY_A_DAY), _heading(name)
        ):
            families.setdefault(heading.family, {})[name] = heading
    merits = {
        family: (is_called(family, "queries", "flow"), len(headings) >= _NEARLY_A_DAY, _is_plain(headings))
        for family, headings in families.items()
        if _are_hours(family, headings, asked)
    }
    best = [family for family, merit in merits.items() if every or merit == max(merits.values())]
    return [_columns(family, families[family]) for family in merits if family in best or are_parts([family, best[0]])]


def _is_plain(headings: dict[str, _Heading]) -> bool:
    return all(heading.is_plain for heading in headings.values())


def _are_hours(family: str, headings: dict[str, _Heading], asked: bool) -> bool:
    minutes = sorted(heading.clock.minute for heading in headings.values() if heading.clock)
    if len(minutes) < len(headings):
        return False
    if family == PERIOD_PREFIX and (asked or len(minutes) > 2):
        return True
    if _is_plain(headings):  # H1 and H2 are as often halves of a year, and h3 is a map's cell.
        return bool(set(headings) - {"h1", "h2", "h3", "H1", "H2", "H3"} or minutes[2:]) and (asked or len(minutes) > 1)
    return len(minutes) >= _NEARLY_A_DAY or _count_hours(family, minutes, asked, "00" in " ".join(headings))


def _count_hours(family: str, minutes: list[int], asked: bool, is_padded: bool) -> bool:
    """Whether a few numbered columns are hours. Those that start at 1 could number anything."""
    is_run = len(minutes) > 2 and minutes[-1] - minutes[0] == 60 * (len(minutes) - 1) and minutes[0] != 60
    if asked:
        return is_run or (len(minutes) > 1 and not family)
    return is_run and (not family or (minutes[0] == 0 and is_padded))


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


def hour_columns(table: Table, free: Sequence[str], chosen: Mapping[str, str], period: str | None) -> list[HourColumn]:
    """Where there are several sets, as for two directions, and periods are asked for, a column chooses its set."""
    if not period and (chosen.get("period") == "" or "queries" in chosen):
        return []
    runs = given_runs(table, "queries", chosen["queries"]) if chosen.get("queries") else []
    if any(run[1:] for run in runs):
        return [] if period == "each" else [hour for run in runs for hour in _day_of(table, run)]
    if own := _sets_with(free, {run[0] for run in runs}):
        return own
    families = hour_families(free, bool(period))
    if len(families) > 1 and (period or not any(map(is_total, free))):
        raise _which_set(table, [[hour.name for hour in family] for family in families], bool(period))
    return families[0] if len(families) == 1 else []


def _sets_with(free: Sequence[str], given: set[str]) -> list[HourColumn]:
    families = hour_families(free, True, every=True) if given else []
    return [hour for family in families if given & {one.name for one in family} for hour in family]


def _day_of(table: Table, run: Sequence[str]) -> list[HourColumn]:
    """A run is one day from midnight, unless its headings plainly name other times."""
    families = hour_families(run, True, every=True)
    own = list(itertools.chain(*families))
    if len(own) == len(run):
        is_other = families[1:] or own[0].day != Day() or own[0].clock.minute > 60
        if is_other or len(run) not in DAY_LENGTHS:
            return own
    if len(run) not in DAY_LENGTHS:
        cause = f'{table.name}: "{run[0]}" to "{run[-1]}" is a run of {len(run):,}, which is no whole day. '
        raise ColumnError(f"{cause}Name 24, 48, 96 or 288 columns that start at midnight.", "queries", table.columns)
    return [HourColumn(name, Day(), Clock(place * MINUTES_A_DAY // len(run))) for place, name in enumerate(run)]


def _which_set(table: Table, sets: Sequence[Sequence[str]], by_period: bool) -> ColumnError:
    firsts = [own[0] for own in sets]
    if by_period and not all(own in numbered_runs(*table.columns) for own in sets):
        sets = [[first] for first in firsts]  # Each stands for its set.
    cause = f"{table.name} has more than one column for each hour, in sets that start with {first_few(firsts)}. "
    ways = Advice(
        "Add them all up with ", sum_of(table, sets), ", or choose one set, as with ", sum_of(table, sets[:1])
    )
    return ColumnError(Advice(cause, ways, "."), "queries", table.columns, firsts)


def check_for_days(table: Table, free: Sequence[str]) -> None:
    """Where hours are wanted and no heading names one, ask about the columns that are as many as a day has parts."""
    if runs := [run for run in numbered_runs(*free) if len(run) in DAY_LENGTHS]:
        cause = (
            f'{table.name} has {len(runs[0])} numbered columns from "{runs[0][0]}" on, whose headings name no times. '
        )
        way_out = Advice("If they are one day from midnight, say so with ", sum_of(table, runs), ".")
        raise ColumnError(Advice(cause, way_out), "queries", table.columns)


def is_total(column: str) -> bool:
    return rank("queries", column) == 0 or any(map(level_of, [words(column), *words(column).split()]))
