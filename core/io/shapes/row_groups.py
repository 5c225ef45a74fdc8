"""Rows that agree in some columns."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from core.io.formats.cells import as_ids
from core.io.formats.table import Table
from core.model.arrays import Ints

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


def size(group: Ints) -> int:
    """How many groups there are."""
    return int(group.max(initial=-1)) + 1


def first_rows(group: Ints) -> Ints:
    """The place of each group's first row."""
    return np.unique(group, return_index=True)[1]
