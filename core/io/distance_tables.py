"""Measured distances or latencies: rows of from, to and value, or a table with IDs on both edges."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.columns.roles import numeric_columns
from core.io.columns.usual_names import is_usual, ranked
from core.io.cost_matrices import with_names, with_unreached
from core.io.formats.cells import TEXT, as_ids, cell_text
from core.io.formats.detection import Source, parts_of
from core.io.formats.table import GEOMETRY_X, SAMPLE_ROWS, Table, empty_file
from core.io.link_tables import (
    Pairs,
    WrongShapeError,
    link_columns,
    link_hints,
    link_roles,
    names_a_side,
    names_a_value,
    names_both_ends,
    read_pairs,
    read_values,
    with_header,
)
from core.io.reading_report import ColumnError
from core.model.measured_distances import Distances

_SHAPES = (
    "Give rows of from,to,value, a square table with station IDs along the top and down the left, "
    "or a table of stations by sites."
)


def read_distances(source: Source, *, columns: Mapping[str, str | None] | None = None) -> Distances:
    """Return measured values between IDs. An empty value is not given; an infinite one bans the link.

    So does a routing tool's mark for "no route", such as 4294967.295. `notices` says what was assumed.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: rows of from, to and value, or a table with IDs
            along the top and down the left.
        columns: The column for "from", "to" or "value", as in {"value": "Total_Minutes"}.

    Raises:
        ColumnError: It is not clear which columns to use.
        InputError: It has neither shape, or a value is negative, not a number, or given twice differently.
    """
    if isinstance(source, pd.DataFrame) and source.index.name is None and _is_labelled_matrix(source):
        source = source.rename_axis("station")
    chosen = {role: name for role, name in link_roles(columns).items() if name}
    failures: list[InputError] = []
    for part in itertools.chain(*parts_of(source, link_hints(chosen))):  # A sheet of notes may come first.
        try:
            return _read(part.whole(limits.MAX_DISTANCES), chosen)
        except (WrongShapeError, ColumnError) as error:
            failures.append(error)
    raise max(failures, key=lambda error: isinstance(error, ColumnError))


def _read(table: Table, chosen: Mapping[str, str]) -> Distances:
    if not len(table.frame):
        raise empty_file(table.name)
    table, notices = with_header(table, chosen, _SHAPES), list(table.notices)
    if len(table.columns) < 2 or not len(table.frame):
        raise WrongShapeError(f"{table.name} is not a table of distances. {_SHAPES}")
    if table.lines is not None and not chosen and not names_both_ends(table.columns):
        cause = f"{table.name} is a layer of lines, not a table of distances. Give it with "
        raise WrongShapeError(Advice(cause, Remedy("network"), " instead."))
    if not chosen and is_matrix(table):
        pairs, may_repeat = matrix_pairs(table, notices)
        return _distances(table, _once_each(table, pairs) if may_repeat else pairs, notices)
    names = link_columns(table, chosen, _SHAPES, notices)
    pairs, numbers = with_unreached(table, read_pairs(table, names, notices), notices), list[str]()
    if not chosen.keys() & {"from", "to"}:
        pairs, numbers = with_names(table, pairs, names[:2], notices)
    return _distances(table, _once_each(table, pairs), notices, numbers)


def _is_labelled_matrix(frame: pd.DataFrame) -> bool:
    labels = {cell_text(label) for label in frame.index[: limits.MAX_COLUMNS]}
    unnamed = isinstance(frame.index, pd.RangeIndex) and frame.shape[0] != frame.shape[1]
    return not unnamed and all(cell_text(label) in labels for label in frame.columns)


def _top_ids(table: Table) -> pd.Series:
    return as_ids(pd.Series(table.columns[1:], dtype=TEXT))


def is_matrix(table: Table) -> bool:
    """Whether the header holds IDs: those down the left, some of them, or those of separate sites."""
    corner, *top = table.columns
    if (ranked("from", table.columns) and ranked("to", top)) or GEOMETRY_X in top:
        return False
    if len(top) == 2 and corner == "column 1" and not ranked("to", top):
        return True  # An empty corner, and two sites.
    left = as_ids(table.frame.iloc[: limits.MAX_STATION_ROWS, 0])
    if 2 * _top_ids(table).isin(left.unique()).sum() >= len(top):
        return True
    sample = top[:SAMPLE_ROWS]
    if names_both_ends(table.columns) or names_a_value(sample) or any(is_usual("latitude", name) for name in sample):
        return False
    is_side = corner == "column 1" or names_a_side(corner) or len(top) > 2
    return is_side and left.is_unique and 10 * len(numeric_columns(table, sample)) > 7 * len(sample)


def matrix_pairs(table: Table, notices: list[str]) -> tuple[Pairs, bool]:
    """The pairs, and whether one may be given twice, which takes long to check."""
    left, top = as_ids(table.frame.iloc[:, 0]), _top_ids(table)
    n, width = len(left), len(top)
    limits.check_amount(table.name, n * width, limits.MAX_DISTANCES, "values")
    codes, ids = pd.factorize(pd.concat([left, top], ignore_index=True))
    cells = pd.concat([table.frame[column] for column in table.columns[1:]])
    values = read_values(table, cells, table.columns[1:], notices)
    if left.is_unique and top.is_unique:
        matrix = values.reshape(width, n).T
        rows, columns = np.nonzero(~np.isnan(matrix))
        return Pairs(ids.tolist(), codes[rows], codes[n + columns], matrix[rows, columns]), False
    return Pairs(ids.tolist(), np.tile(codes[:n], width), np.repeat(codes[n:], n), values), True


def _once_each(table: Table, pairs: Pairs) -> Pairs:
    ids, origins, destinations, values = pairs
    given = np.flatnonzero(~np.isnan(values))
    keys = origins[given] * len(ids) + destinations[given]
    order = np.argsort(keys, kind="stable")
    given, again = given[order], np.diff(keys[order], prepend=-1) == 0
    if (conflicts := again[1:] & (values[given[1:]] != values[given[:-1]])).any():
        a, b = given[conflicts.argmax() :][:2]
        rows = table.frame.index[[a % len(table.frame), b % len(table.frame)]]
        fault = (
            f'{table.name}, row {rows[0]} and row {rows[1]}: the value from "{ids[origins[a]]}" to '
            f'"{ids[destinations[a]]}" is given twice, as {values[a]:g} and {values[b]:g}. Keep one of them. '
        )
        raise InputError(Advice(fault, "If they are links, give the file with ", Remedy("network"), " instead."))
    given = given[~again]
    return Pairs(ids, origins[given], destinations[given], values[given])


def _distances(table: Table, pairs: Pairs, notices: list[str], other_ids: Sequence[str] = ()) -> Distances:
    ids, origins, destinations, values = pairs
    if not len(values):
        raise InputError(f"{table.name} holds no distances. {_SHAPES}")
    return Distances(
        tuple(ids), origins, destinations, values, table.name, notices=tuple(notices), other_ids=tuple(other_ids)
    )
