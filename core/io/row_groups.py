"""Rows that agree in some columns, or in their position."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from core.io.layout import Position
from core.io.spellings.coordinates import written_position
from core.io.tables.cells import as_ids
from core.io.tables.table import Table
from core.model.arrays import Floats, Ints


def groups(table: Table, columns: Iterable[str], within: Ints | None = None) -> Ints:
    """A number for each set of values, from 0 in the order in which they first come."""
    group = np.zeros(len(table.frame), dtype=np.int64) if within is None else pd.factorize(within)[0]
    for column in columns:
        codes, distinct = pd.factorize(as_ids(table.frame[column]))
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group


def places(table: Table, position: Position) -> Ints:
    """A number for each position, however it is spelled, and -1 for a row that has none."""
    y, x, _ = written_position(table, position)
    place, given = np.full(len(y), -1), np.isfinite(y) & np.isfinite(x) & ((y != 0) | (x != 0))
    place[given] = pairs(y[given], x[given])
    return place


def stations_by_place(table: Table, position: Position, columns: Mapping[str, str]) -> Ints:
    """With no IDs, the rows of one station share its position, its name and its rules."""
    station = places(table, position)
    roles = ("name", "site_role", "memory_capacity", "query_capacity", "site_cost")
    own = [columns[role] for role in roles if role in columns]
    station[station >= 0] = groups(table.only(station >= 0), own, station[station >= 0])
    return station


def pairs(first: Floats, second: Floats) -> Ints:
    """A number for each pair of values, from 0 in the order in which they first come."""
    return pd.factorize(pd.factorize(first + 0.0)[0] * len(second) + pd.factorize(second + 0.0)[0])[0]


def size(group: Ints) -> int:
    """How many groups there are."""
    return int(group.max(initial=-1)) + 1


def first_rows(group: Ints) -> Ints:
    """The place of each group's first row."""
    return np.unique(group, return_index=True)[1]
