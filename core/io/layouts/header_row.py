"""Which of a table's first rows is its header."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.io.layouts.hour_columns import hour_families
from core.io.layouts.names import known_names, ranked
from core.io.spellings.times import is_moment, read_day
from core.io.tables.cells import looks_like_data

_TITLE_ROWS = 30

Row = Sequence[str]


class Hints(NamedTuple):
    names: tuple[str, ...] = ()  # Of columns that the user expects.
    stations_among: Callable[[Sequence[str]], int] | None = None  # Counts the cells that are IDs of stations.


def header_place(sample: Sequence[Row], hints: Hints) -> tuple[int, bool]:
    """The place of the first row of data, and whether the row above it is a header."""
    rows = [[cell.strip() for cell in row if cell.strip()] for row in sample]
    usual_width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    if (place := _numbered_header(rows, usual_width, hints)) is not None:
        return place + 1, True
    data = [sum(map(looks_like_data, row)) for row in rows]
    if (place := _named_header(rows, data, usual_width, hints)) is not None:
        return place + 1, True
    # A title is narrower than the table. Of several rows of words above the numbers, the last names the columns.
    wide = [place for place, row in enumerate(rows) if len(row) >= min(usual_width, max(2, usual_width // 2 + 1))]
    above = list(itertools.takewhile(lambda place: not data[place], wide))
    if with_a_name := [place for place in above if _names_stations(rows[place], hints)]:
        return with_a_name[0] + 1, True
    if 0 < len(above) < len(wide) and (usual_width > 1 or len(above) == 1):
        return above[-1] + 1, True
    return wide[0], False


def _named_header(rows: Sequence[Row], data: Sequence[int], usual_width: int, hints: Hints) -> int | None:
    """It has usual names, and fewer numbers than the row below it. `data` counts each row's numbers."""
    known, below = [known_names(row, hints.names) for row in rows], [*data[1:], 0]
    if not (headers := [n for n in range(len(rows)) if known[n] >= 2 and (not data[n] or data[n] < below[n])]):
        return None
    best = max(headers, key=lambda n: (known[n] - 2 * data[n], len(rows[n]) >= usual_width))
    return best if not data[best] or known[best] > data[best] or not any(data[:best]) else None


def _numbered_header(rows: Sequence[Sequence[str]], usual_width: int, hints: Hints) -> int | None:
    """The place of a header that would pass for data, since its headings are periods or the IDs of stations."""
    for place, (row, below) in enumerate(itertools.pairwise(rows[:_TITLE_ROWS])):
        if 2 * len(row) > usual_width and any(map(looks_like_data, row)):
            if _has_period_headings(row, below, hints) or _has_station_headings(row, below, hints):
                return place
            if len(row) >= usual_width:
                break
        elif len(row) >= usual_width and known_names(row, hints.names) > 1:
            break
    return None


def _has_period_headings(row: Sequence[str], below: Sequence[str], hints: Hints) -> bool:
    leading = list(itertools.takewhile(lambda cell: not looks_like_data(cell), row))
    numbers = [cell for cell in row[len(leading) :] if looks_like_data(cell)]
    if len(numbers) > 1 and ranked("id", leading) and not ranked("id", below) and _are_years_or_dates(numbers):
        return True
    if len(numbers) < 2 or not (hours := hour_families(numbers, asked=True)) or len(hours[0]) < len(set(numbers)):
        return False
    steps = np.diff([hour.clock.minute for hour in hours[0]])
    if len(steps) >= 11:
        return bool(np.mean(steps == steps[0]) > 0.8 and steps[0] > 0)
    is_named = known_names(leading, hints.names) > 1 or _names_stations(leading, hints)
    return bool(is_named and (steps > 0).all() and known_names(below, hints.names) < known_names(leading, hints.names))


def _are_years_or_dates(cells: Sequence[str]) -> bool:
    return all(map(read_day, cells)) or (
        all(re.fullmatch(r"(?:19|20)\d\d", cell) for cell in cells) and list(cells) == sorted(set(cells))
    )


def _has_station_headings(row: Sequence[str], below: Sequence[str], hints: Hints) -> bool:
    if hints.stations_among is None or any(map(is_moment, row[:5])):
        return False
    leading = list(itertools.takewhile(lambda cell: not looks_like_data(cell), row))
    is_named = any(ranked(kind, leading) for kind in ("time", "period")) and not known_names(below[: len(leading)])
    is_named = is_named and hints.stations_among(row[len(leading) :]) > hints.stations_among(leading)
    return (is_named or any(map(is_moment, below[:5]))) and hints.stations_among(row) > (not is_named)


def _names_stations(row: Sequence[str], hints: Hints) -> bool:
    """Whether one name is enough to make this a header. A street called "Day St" in a log is not."""
    return bool(ranked("id", row) or ranked("position", row) or set(row) & set(hints.names))
