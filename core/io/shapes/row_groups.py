"""Rows that agree in some columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.io.columns.coordinate_text import parse_coordinates, parse_positions
from core.io.formats.cells import as_ids
from core.io.formats.table import Table
from core.model.arrays import Floats, Ints

EVIDENCE_ROWS = 20_000  # A table's shape is told from so many.


def head(table: Table) -> Table:
    return replace(table, frame=table.frame.iloc[:EVIDENCE_ROWS])


def groups(table: Table, columns: Iterable[str], within: Ints | None = None) -> Ints:
    """A number for each set of values, from 0 in the order in which they first come."""
    group = np.zeros(len(table.frame), dtype=np.int64) if within is None else pd.factorize(within)[0]
    for column in columns:
        codes, distinct = pd.factorize(as_ids(table.frame[column]))
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group


def places(table: Table, mapping: Mapping[str, str]) -> Ints:
    """A number for each position, however it is spelled, and -1 for a row that has none."""
    y_column, x_column = mapping["latitude"], mapping["longitude"]
    if y_column == x_column:
        codes, distinct = pd.factorize(table.text(y_column))
        y, x = (axis[codes] for axis in parse_positions(pd.Series(distinct), True, False)[:2])
    else:
        y, x, _ = parse_coordinates(table.frame[y_column], table.frame[x_column])
    place, given = np.full(len(y), -1), np.isfinite(y) & np.isfinite(x) & ((y != 0) | (x != 0))
    place[given] = pairs(y[given], x[given])
    return place


def pairs(first: Floats, second: Floats) -> Ints:
    """A number for each pair of values, from 0 in the order in which they first come."""
    return pd.factorize(pd.factorize(first + 0.0)[0] * len(second) + pd.factorize(second + 0.0)[0])[0]


def size(group: Ints) -> int:
    """How many groups there are."""
    return int(group.max(initial=-1)) + 1


def first_rows(group: Ints) -> Ints:
    """The place of each group's first row."""
    return np.unique(group, return_index=True)[1]
