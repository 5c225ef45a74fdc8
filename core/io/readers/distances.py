"""Measured distances or latencies: rows of from, to and value, or a table with IDs on both edges."""

import itertools
from collections.abc import Mapping
from typing import Any

import pandas as pd

from core.errors import Advice, ColumnError, InputError, Remedy
from core.io import limits
from core.io.layouts.choices import link_roles
from core.io.layouts.link_headers import WrongShapeError, with_link_header
from core.io.layouts.links import link_layout, names_both_ends
from core.io.layouts.parts import tables_in
from core.io.tables.cells import cell_text
from core.io.tables.detection import Source
from core.io.tables.table import Table, empty_file
from core.io.values.links import measured_pairs, unlike_edges
from core.model.measured_distances import Distances

_SHAPES = (
    "Give rows of from,to,value, a square table with station IDs along the top and down the left, "
    "or a table of stations by sites."
)


def read_distances(
    source: Source, *, columns: Mapping[str, str | None] | None = None, encoding: str | None = None
) -> Distances:
    """Return measured values between IDs. An empty value is not given; an infinite one bans the link.

    So does a routing tool's mark for "no route", such as 4294967.295. `notices` says what was assumed.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: rows of from, to and value, or a table with IDs
            along the top and down the left.
        columns: The column for "from", "to" or "value", as in {"value": "Total_Minutes"}.
        encoding: As for `read_stations`.

    Raises:
        ColumnError: It is not clear which columns to use.
        InputError: It has neither shape, or a value is negative, not a number, or given twice differently.
    """
    if isinstance(source, pd.DataFrame) and source.index.name is None and _is_labelled_matrix(source):
        source = source.rename_axis("station")
    chosen = {role: name for role, name in link_roles(columns).items() if name}
    failures: list[InputError] = []
    for part in itertools.chain(*tables_in(source, encoding)):  # A sheet of notes may come first.
        try:
            return _read(part.whole(limits.MAX_DISTANCES), chosen)
        except (WrongShapeError, ColumnError) as error:
            failures.append(error)
    raise max(failures, key=lambda error: isinstance(error, ColumnError))


def _read(table: Table, chosen: Mapping[str, str]) -> Distances:
    if not len(table.frame):
        raise empty_file(table.name)
    table, header = with_link_header(table, chosen, _SHAPES)
    if len(table.columns) < 2 or not len(table.frame):
        raise WrongShapeError(f"{table.name} is not a table of distances. {_SHAPES}")
    if table.lines is not None and not chosen and not names_both_ends(table.columns):
        cause = f"{table.name} is a layer of lines, not a table of distances. Give it with "
        raise WrongShapeError(Advice(cause, Remedy("network"), " instead."))
    notices = list(table.notices)
    layout = link_layout(table, header, chosen, _SHAPES, notices)
    (ids, origins, destinations, values), numbers = measured_pairs(table, layout, notices)
    if not len(values):
        raise InputError(f"{table.name} holds no distances. {_SHAPES}")
    understood: dict[str, Any] = {"notices": tuple(notices), "layout": layout, "edges": unlike_edges(table, layout)}
    return Distances(tuple(ids), origins, destinations, values, table.name, other_ids=tuple(numbers), **understood)


def _is_labelled_matrix(frame: pd.DataFrame) -> bool:
    labels = {cell_text(label) for label in frame.index[: limits.MAX_COLUMNS]}
    unnamed = isinstance(frame.index, pd.RangeIndex) and frame.shape[0] != frame.shape[1]
    return not unnamed and all(cell_text(label) in labels for label in frame.columns)
