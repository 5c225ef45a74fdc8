"""Counts with a row for each time and a column for each station."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from core.io.columns.roles import numeric_columns
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT
from core.io.formats.table import Table
from core.io.id_index import IdIndex
from core.io.shapes.long_form import Shape
from core.io.shapes.recognition import label_columns, no_times, offer_for
from core.io.times.time_columns import find_times
from core.model.id_matching import UNKNOWN
from core.wording import count, first_few

# A second column of the same name, and the lane type that PeMS adds.
_SUFFIX = re.compile(r" \(\d+\)$|(?<=\d)-(?:ML|OR|FR|HV|FF|CD|CH)$")
_TRIED = 10  # Of the other columns, as the one that holds the IDs.


def station_columns(table: Table, index: IdIndex, chosen: Mapping[str, str], period: str | None) -> Shape | None:
    """The shape, if the headings are the stations' IDs or names and no column holds their IDs."""
    if not table.has_header or chosen.get("count_id") or chosen.get("queries"):
        return None
    row_of = _headings(table, index, by_name=not ranked("id", table.columns[:_TRIED]))
    others = [column for column in table.columns if column not in row_of]
    if not row_of or _has_ids(table, index, others, next(iter(row_of))):
        return None
    leading = others[: table.columns.index(next(iter(row_of)))]
    times = find_times(table, [*leading, *others[len(leading) :][-_TRIED:]], chosen.get("period"))
    labels = label_columns(table, leading, times, chosen) or leading[:1]
    if not times.every and (len(row_of) < 2 or not numeric_columns(table, list(row_of)[:_TRIED])):
        return None
    if not (labels if period == "each" else times.clock or times.date or not period):
        raise no_times(table, others, times, period or "")
    used = {column: row for column, row in row_of.items() if row >= 0}
    notice = f"{table.name} has a column for each of {count(len(row_of), 'station')}."
    if unused := [column for column in others if column not in (*times.every, *labels)]:
        notice += f" Columns that name no station were ignored: {first_few(unused)}."
    offer = offer_for(times, is_log=False) or "each" * bool(ranked("period", labels))
    shape = Shape(tuple(used), tuple(used.values()), times=times, label_columns=tuple(labels), offer=offer)
    return replace(shape, notice=notice) if used else None


def _headings(table: Table, index: IdIndex, by_name: bool) -> dict[str, int]:
    """The station of each column that names one."""
    columns = table.columns
    rows = index.rows(pd.Series(columns, dtype=TEXT))
    bare = [_bare(column) for column in columns]
    if bare != columns:
        rows = np.where(rows == UNKNOWN, index.rows(pd.Series(bare, dtype=TEXT)), rows)
    if (rows == UNKNOWN).all() and by_name and len(columns) > 2:
        rows = index.rows_by_name(columns)
    return {column: row for column, row in zip(columns, rows.tolist(), strict=True) if row != UNKNOWN}


def _bare(heading: str) -> str:
    """Without a suffix, and with a number that a spreadsheet restyled in plain digits."""
    plain = _SUFFIX.sub("", unicodedata.normalize("NFKC", heading))
    if number := re.fullmatch(r"\d\.(\d+)[eE]\+?(\d\d?)", plain):
        return f"{Decimal(plain):.0f}" if len(number[1]) >= int(number[2]) else plain  # Else digits were lost.
    return plain


def _has_ids(table: Table, index: IdIndex, others: list[str], first: str) -> bool:
    """Where IDs are small numbers, so are hours and counts. So a column of numbers needs an ID's name or place."""
    tried = others[:_TRIED]
    named = {column for kind in ("id", "key") for group in ranked(kind, tried) for column in group}
    named |= {column for column in tried if words(column) == words(index.column)}
    if any(index.share_known(table.frame[column]) > 0 for column in named):
        return True
    times, numeric = find_times(table, tried, None), numeric_columns(table, tried)
    leading = [] if times.every and times.clock else table.columns[: table.columns.index(first)]
    unnamed = [name for name in tried if name not in times.every and (name not in numeric or name in leading)]
    return any(index.share_known(table.frame[column]) > 0.5 for column in unnamed)
