"""Headings that name a station: alone, or with more words, as in "Sensor 700101" and "Town Hall northbound"."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.clues import describes, has_direction, suggests
from core.io.columns.roles import undecided
from core.io.columns.usual_names import words
from core.io.formats.cells import TEXT
from core.io.formats.pems import LANE_TYPE_SUFFIX
from core.io.formats.table import Table
from core.io.id_index import IdIndex
from core.io.shapes.total_labels import SUBTOTAL, level_of
from core.model.id_matching import UNKNOWN

_SUFFIX = re.compile(rf" \(\d+\)$|{LANE_TYPE_SUFFIX}")  # The first is that of a second column of the same name.
_NUMBERED = "column|h|hr|hor|hour|v|day|week|month|q|unnamed"  # Before a number that is no station's.
_MOST_WORDS = 10


class Heading(NamedTuple):
    station: int
    rest: str = ""  # Its other words.


def whole_headings(columns: Sequence[str], index: IdIndex, by_name: bool) -> dict[str, Heading]:
    """The columns that have a station's ID, or else its name, and no more."""
    rows = index.rows(pd.Series(columns, dtype=TEXT))
    bare = [_bare(column) for column in columns]
    if bare != list(columns):
        rows = np.where(rows == UNKNOWN, index.rows(pd.Series(bare, dtype=TEXT)), rows)
    if (rows == UNKNOWN).all() and by_name and len(columns) > 2:
        rows = index.rows_by_name(columns)
    return {column: Heading(row) for column, row in zip(columns, rows.tolist(), strict=True) if row != UNKNOWN}


def _bare(heading: str) -> str:
    """Without a suffix, and with a number that a spreadsheet restyled in plain digits."""
    plain = _SUFFIX.sub("", unicodedata.normalize("NFKC", heading))
    if number := re.fullmatch(r"\d\.(\d+)[eE]\+?(\d\d?)", plain):
        return f"{Decimal(plain):.0f}" if len(number[1]) >= int(number[2]) else plain  # Else digits were lost.
    return plain


def longer_headings(columns: Sequence[str], index: IdIndex, whole: dict[str, Heading]) -> dict[str, Heading]:
    """The columns with a station's ID or name among their words. "Bridge Street" is not the station "Bridge"."""
    pieces = [(column, *piece) for column in columns for piece in _pieces(column)]
    if not pieces:
        return {}
    texts = [text for _, text, _ in pieces]
    found: dict[str, Heading] = {}
    for rows in (index.rows(pd.Series(texts, dtype=TEXT)), index.rows_by_name(texts)):
        own: dict[str, Heading] = {}
        for (column, text, rest), row in zip(pieces, rows.tolist(), strict=True):
            if row != UNKNOWN and column not in own and not (text.isdecimal() and len(text) < 3 and _numbers(rest)):
                own[column] = Heading(row, words(rest))
        found = own if len(own) > len(found) else found
    stations_with = defaultdict(set)
    for station, rest in found.values():
        stations_with[rest].add(station)
    is_labelled = not whole and len({heading.station for heading in found.values()}) == len(found) > 1
    return {
        column: heading
        for column, heading in found.items()
        if not heading.rest
        or _is_part(heading.rest)
        or level_of(heading.rest)
        or (not whole and (len(stations_with[heading.rest]) > 1 or suggests("load", heading.rest)))
        or (is_labelled and re.search(r"\d{3}", column.replace(heading.rest, "")))
    }


def _pieces(heading: str) -> list[tuple[str, str]]:
    """Each run of its words, the longest first, with what is left of the heading."""
    spans = [word.span() for word in re.finditer(r"\d+|[^\W\d_]+", heading)][:_MOST_WORDS]
    runs = [(first[0], last[1]) for first, last in itertools.combinations_with_replacement(spans, 2)]
    runs.sort(key=lambda run: run[0] - run[1])
    return [(heading[start:end], f"{heading[:start]} {heading[end:]}") for start, end in runs]


def _numbers(rest: str) -> bool:
    """Whether a small number beside these words counts something else, as in "Lane 1" and "5 Minutes"."""
    return suggests("part", rest) or re.fullmatch(f"{_NUMBERED}|min(?:ute)?s?", words(rest)) is not None


def _is_part(rest: str) -> bool:
    return has_direction(rest) or re.search(r"\blane \d|\bsector \w", rest) is not None


def counted_columns(table: Table, headings: dict[str, Heading], given: Sequence[str]) -> list[str]:
    """Those to add up: a station's total, or else its parts, and not its speed. A `given` column chooses its kind."""
    if given:
        rests = {headings[column].rest for column in given}
        return [column for column, heading in headings.items() if heading.rest in rests]
    by_station = defaultdict(list)
    for column, (station, rest) in headings.items():
        if not rest or not (suggests("measure", rest) or (describes(rest) and not _is_part(rest))):
            by_station[station].append(column)
    kept = {column for columns in by_station.values() for column in _of_one(table, columns, headings)}
    return [column for column in headings if column in kept]


def _of_one(table: Table, columns: list[str], headings: dict[str, Heading]) -> list[str]:
    rests = {column: headings[column].rest for column in columns}
    if len(columns) == 1:
        return columns
    if whole := [column for column, rest in rests.items() if not rest]:
        return whole
    totals = [column for column, rest in rests.items() if level_of(rest) >= SUBTOTAL and not _is_part(rest)]
    if len(totals) == 1:
        return totals
    if all(_is_part(rest) and not level_of(rest) for rest in rests.values()):
        return columns
    raise undecided(table, "queries", columns)
