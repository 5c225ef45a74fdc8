"""Whether latitude or longitude comes first, where no heading says."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.coordinate_text import bare_pairs, named_order
from core.io.columns.usual_names import words
from core.io.formats.cells import as_text
from core.io.formats.table import SAMPLE_ROWS, Table

ORDERS = (" (lat, lon)", " (lon, lat)")


class Order(NamedTuple):
    """`is_stated` by the heading or by the cells' own form. A guess is one that the numbers allow either way."""

    x_first: bool
    is_stated: bool = False
    is_guess: bool = False


class _ByNumber(Remedy):
    """For a table with no header, whose columns are easiest to type as numbers."""

    def __str__(self) -> str:
        return f"--{self.option} {self.key}={str(self.value).removeprefix('column ')}"


def pair_order(column: pd.Series) -> Order:
    """Of a column with both numbers in each cell. Latitude is usually first, but not in KML's "x,y,height"."""
    if (named := named_order(str(column.name))) is not None:
        return Order(named, is_stated=True)
    cells = as_text(column.iloc[:: max(1, len(column) // (5 * SAMPLE_ROWS))])
    first, second = map(np.abs, bare_pairs(cells))
    if not len(first):
        return Order(False, is_stated=True)
    only_x_first, only_y_first = (first > 90) & (first <= 180) & (second <= 90), (first <= 90) & (second > 90)
    if max(only_x_first.sum(), only_y_first.sum()) > len(first) // 10:
        return Order(bool(only_x_first.sum() > only_y_first.sum()))
    if 2 * (first > 180).sum() > len(first):
        return Order(False, is_stated=True)  # These are no degrees, so their system decides.
    heights = cells.str.extract(r"^[-\d.]+,[-\d.]+,([-\d.]+)$")[0].dropna()
    is_named = re.search("kml|^coordinates$", words(str(column.name))) is not None
    is_kml = 2 * len(heights) > len(first) and (is_named or heights.str.fullmatch("[0.]+").all())
    return Order(bool(is_kml or "kml" in words(str(column.name))), is_guess=True)


def in_other_order(column: str, order: Order) -> str:
    return column + ORDERS[not order.x_first]


def pair_notices(table: Table, column: str, order: Order) -> list[str]:
    if order.is_stated or not (order.is_guess or order.x_first or table.text(column).str.startswith("[").any()):
        return []
    first, second = ("longitude", "latitude") if order.x_first else ("latitude", "longitude")
    reading = f'{table.name}: "{column}" was read with {first} first'
    if not order.is_guess:
        return [f"{reading}, since its numbers fit no other way."]
    way_out = Remedy("column", "latitude", in_other_order(column, order))
    return [Advice(f"{reading}, which is a guess. If {second} comes first, say so with ", way_out, ".")]


def neighbours_notice(table: Table, y_column: str, x_column: str) -> str:
    """For two columns with no header, either of which could be the latitude."""
    guess = f"{table.name}: that {y_column} is the latitude and {x_column} the longitude is a guess. "
    swapped = _ByNumber("column", "latitude", x_column), " and ", _ByNumber("column", "longitude", y_column)
    return Advice(guess, "If it is the other way round, say so with ", *swapped, ".")
