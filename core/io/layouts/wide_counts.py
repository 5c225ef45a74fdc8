"""Counts with a column for each station, headed by its ID or its name, alone or with more words."""

import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.id_index import IdIndex
from core.io.layout import Shape, TimeColumns
from core.io.layouts.choices import given_columns, numeric_columns, undecided
from core.io.layouts.known_files import LANE_TYPE_SUFFIX
from core.io.layouts.names import called, describes, is_called, is_measure, suggests_load
from core.io.layouts.shapes import label_columns, no_times, offer_for
from core.io.layouts.time_columns import find_times
from core.io.reading_options import Request
from core.io.spellings.total_labels import SUBTOTAL, level_of
from core.io.tables.cells import TEXT, words
from core.io.tables.table import Table
from core.model.id_matching import UNKNOWN
from core.wording import count, first_few

_SUFFIX = re.compile(rf" \(\d+\)$|{LANE_TYPE_SUFFIX}")  # The first is that of a second column of the same name.
_NUMBERED = "column|h|hr|hor|hour|v|day|week|month|q|unnamed"  # Before a number that is no station's.
_MOST_WORDS = 10
_TRIED = 10  # Of the other columns, as the one that holds the IDs.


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
    found = _with_more_words(columns, index)
    stations_with = Counter(rest for _, rest in set(found.values()))
    is_labelled = not whole and len({heading.station for heading in found.values()}) == len(found) > 1
    return {
        column: heading
        for column, heading in found.items()
        if not heading.rest
        or _is_part(heading.rest)
        or level_of(heading.rest)
        or (not whole and (stations_with[heading.rest] > 1 or suggests_load(heading.rest)))
        or (is_labelled and re.search(r"\d{3}", column.replace(heading.rest, "")))
    }


def _with_more_words(columns: Sequence[str], index: IdIndex) -> dict[str, Heading]:
    """By the stations' IDs, or by their names if that finds more."""
    pieces = [(column, *piece) for column in columns for piece in _pieces(column)]
    texts = [text for _, text, _ in pieces]
    found: dict[str, Heading] = {}
    for rows in (index.rows(pd.Series(texts, dtype=TEXT)), index.rows_by_name(texts)) if pieces else ():
        own: dict[str, Heading] = {}
        for (column, text, rest), row in zip(pieces, rows.tolist(), strict=True):
            if row != UNKNOWN and column not in own and not (text.isdecimal() and len(text) < 3 and _numbers(rest)):
                own[column] = Heading(row, words(rest))
        found = own if len(own) > len(found) else found
    return found


def _pieces(heading: str) -> list[tuple[str, str]]:
    """Each run of its words, the longest first, with what is left of the heading."""
    spans = [word.span() for word in re.finditer(r"\d+|[^\W\d_]+", heading)][:_MOST_WORDS]
    runs = [(first[0], last[1]) for first, last in itertools.combinations_with_replacement(spans, 2)]
    runs.sort(key=lambda run: run[0] - run[1])
    return [(heading[start:end], f"{heading[:start]} {heading[end:]}") for start, end in runs]


def _numbers(rest: str) -> bool:
    """Whether a small number beside these words counts something else, as in "Lane 1" and "5 Minutes"."""
    return is_called(rest, "part") or re.fullmatch(f"{_NUMBERED}|min(?:ute)?s?", words(rest)) is not None


def _is_part(rest: str) -> bool:
    return is_called(rest, "direction") or re.search(r"\blane \d|\bsector \w", rest) is not None


def counted_columns(table: Table, headings: dict[str, Heading], given: Sequence[str]) -> list[str]:
    """Those to add up: a station's total, or else its parts, and not its speed. A `given` column chooses its kind."""
    if given:
        rests = {headings[column].rest for column in given}
        return [column for column, heading in headings.items() if heading.rest in rests]
    by_station = defaultdict(list)
    for column, (station, rest) in headings.items():
        if not rest or not (is_measure(rest) or (describes(rest) and not _is_part(rest))):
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


def station_columns(table: Table, index: IdIndex, request: Request) -> Shape | None:
    """The shape, if the headings have the stations' IDs or names and no column holds their IDs."""
    chosen = request.chosen
    if not table.has_header or chosen.get("count_id") or chosen.get("queries") == "":
        return None
    if not (headings := headings_of(table, index)):
        return None
    given, others = (
        given_columns(table, "queries", chosen.get("queries")),
        [name for name in table.columns if name not in headings],
    )
    if set(given) & set(others) or _has_ids(table, index, others, headings):
        return None
    leading = others[: table.columns.index(next(iter(headings)))]
    times = find_times(table, [*leading, *others[len(leading) :][-_TRIED:]], chosen.get("period"))
    if not times.every and (len(headings) < 2 or not numeric_columns(table, list(headings)[:_TRIED])):
        return None
    labels = label_columns(table, leading, times, chosen) or leading[:1]
    if request.period and not (labels if request.period == "each" else times.clock or times.date):
        raise no_times(table, others, times, request.period)
    counted = given if ".." in chosen.get("queries", "") and given[1:] else counted_columns(table, headings, given)
    return _shape(table, headings, counted, times, labels)


def _shape(
    table: Table, headings: Mapping[str, Heading], counted: list[str], times: TimeColumns, labels: list[str]
) -> Shape | None:
    if not (used := {column: headings[column].station for column in counted if headings[column].station >= 0}):
        return None
    stations = len(set(used.values()))
    notice = f"{table.name} has a column for each of {count(stations, 'station')}."
    if stations < len(used):
        notice += " Where one has several, they were added up."
    if passed := sorted(headings.keys() - set(counted)):
        notice += f" Their other columns were not added: {first_few(passed)}."
    if unused := [
        column for column in table.columns if column not in headings and column not in (*times.every, *labels)
    ]:
        notice += f" Columns that name no station were ignored: {first_few(unused)}."
    notice = Advice(notice, " If a column holds the IDs instead, name it with ", Remedy("column", "count_id"), ".")
    offer = offer_for(times, is_log=False) or "each" * bool(called(labels, "period"))
    return Shape(
        tuple(used), tuple(used.values()), times=times, label_columns=tuple(labels), offer=offer, notice=notice
    )


def headings_of(table: Table, index: IdIndex) -> dict[str, Heading]:
    """For each column that names a station, in their order."""
    named = called(table.columns[:_TRIED], "id")
    has_ids = any(index.share_known(table.frame[column]) > 0 for column in named)
    found = whole_headings(table.columns, index, by_name=not has_ids)
    if not has_ids and len(table.columns) > 2:
        found |= longer_headings([column for column in table.columns if column not in found], index, found)
    return {column: found[column] for column in table.columns if column in found}


def _has_ids(table: Table, index: IdIndex, others: list[str], headings: Mapping[str, Heading]) -> bool:
    """Where IDs are small numbers, so are hours and counts. So a column of numbers needs an ID's name or place."""
    tried = others[:_TRIED]
    named = set(called(tried, "id", "key"))
    named |= {column for column in tried if words(column) == words(index.column)}
    if any(index.share_known(table.frame[column]) > 0 for column in named):
        return True
    times, numeric = find_times(table, tried, None), numeric_columns(table, tried)
    is_plain = times.every and times.clock and not any(heading.rest for heading in headings.values())
    leading = [] if is_plain else table.columns[: table.columns.index(next(iter(headings)))]
    unnamed = [name for name in tried if name not in times.every and (name not in numeric or name in leading)]
    return any(index.share_known(table.frame[column]) > 0.5 for column in unnamed)
