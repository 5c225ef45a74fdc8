"""Measured distances or latencies: rows of from, to and value, or a square table with IDs on both edges."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.columns.roles import its_columns, numeric_columns
from core.io.columns.usual_names import ranked
from core.io.formats.cells import TEXT, as_ids, as_text, cell_text, flags, is_blank
from core.io.formats.detection import Source, parts_of
from core.io.formats.numbers import OTHER_MARK, Numbers, ambiguous_cells, evident_mark, parse_numbers
from core.io.formats.table import SAMPLE_ROWS, Hints, Table, column_names, empty_file, looks_like_data
from core.model.arrays import Floats, Ints
from core.model.measured_distances import Distances
from core.model.stations import MAX_LOAD

_NOT_GIVEN = ["-", "–", "—", "nan", "n/a"]
_INFINITE = r"(?i)\+?(?:inf|infinity|∞) *(?:ms|km)?"
_HEAD_ROWS = 20  # The header is among these.
_KINDS = ("from", "to", "value")
_SHAPES = "Give rows of from,to,value, or a square table with station IDs along the top and down the left."


def read_distances(source: Source) -> Distances:
    """Return measured values between station IDs. An empty value is not given; an infinite one bans the link.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: rows of from, to and value, or a square table.

    Raises:
        InputError: It has neither shape, or a value is negative, not a number, or given twice differently.
    """
    if isinstance(source, pd.DataFrame) and source.index.name is None and _is_labelled_matrix(source):
        source = source.rename_axis("station")
    failures = []
    for part in itertools.chain(*parts_of(source, Hints(raw=True))):  # A sheet of notes may come first.
        try:
            return _read(part.whole(limits.MAX_DISTANCES))
        except _NotDistancesError as error:
            failures.append(error)
    raise failures[0]


class _NotDistancesError(InputError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} is not a table of distances. {_SHAPES}")


def _read(table: Table) -> Distances:
    if not len(table.frame):
        raise empty_file(table.name)
    if not table.has_header:
        table = _with_header(_without_empty_columns(table))
    if len(table.columns) < 2 or not len(table.frame):
        raise _NotDistancesError(table.name)
    return _square(table) if _is_square(table) else _long(table)


def _is_labelled_matrix(frame: pd.DataFrame) -> bool:
    labels = {cell_text(label) for label in frame.index[: limits.MAX_COLUMNS]}
    unnamed = isinstance(frame.index, pd.RangeIndex) and frame.shape[0] != frame.shape[1]
    return not unnamed and all(cell_text(label) in labels for label in frame.columns)


def _without_empty_columns(table: Table) -> Table:
    heads = zip(table.columns, table.frame.iloc[:_HEAD_ROWS].to_numpy(dtype=object).T, strict=True)
    empty = [
        column
        for column, head in heads
        if not any(cell_text(cell).strip() for cell in head) and is_blank(table.frame[column]).all()
    ]
    return replace(table, frame=table.frame.drop(columns=empty)) if empty else table


def _with_header(table: Table) -> Table:
    """Drop any title, and take the first full row as the header unless it is a pair with its value."""
    rows = [[cell_text(cell).strip() for cell in row] for row in table.frame.iloc[:_HEAD_ROWS].to_numpy(dtype=object)]
    width = len(table.columns)
    named = [place for place, row in enumerate(rows) if ranked("from", row[:50]) and ranked("to", row[:50])]
    full = [place for place, row in enumerate(rows) if sum(map(bool, row)) >= max(2, width - 1) and all(row[1:-1])]
    if not named and not full:
        raise _NotDistancesError(table.name)
    place = (named or full)[0]
    header, body = rows[place], table.frame.iloc[place + 1 :]
    first_ids = set(as_ids(body.iloc[: limits.MAX_COLUMNS, 0]).tolist())
    if not named and header[0] and not header[-1] and set(header[:-1]) == first_ids:
        header = ["", *header[:-1]]  # R leaves out the corner cell.
    if not named and width == 3 and header[0]:
        is_value = any(not np.isnan(_numbers(pd.Series(header[2:], dtype=TEXT), mark).values[0]) for mark in ".,")
        is_corner = len(body) == 2 and first_ids == set(header[1:])
        if (is_value or not header[2]) and not is_corner:
            return replace(table, frame=table.frame.iloc[place:].set_axis(list(_KINDS), axis=1), has_header=True)
    if not named and width > 3 and looks_like_data(header[0]):  # Its first row and column would be taken for IDs.
        raise InputError(f'{table.name}: its top left cell, "{header[0]}", is a number, so it has no header. {_SHAPES}')
    if len(set(header[1:])) < width - 1 and not named:
        twice = next(cell for cell in header[1:] if header[1:].count(cell) > 1)
        raise InputError(f'{table.name}, row {table.frame.index[place]}: "{twice}" heads two columns. {_SHAPES}')
    corner = "" if header[0] in header[1:] else header[0]
    return replace(table, frame=body.set_axis(column_names([corner, *header[1:]], width), axis=1), has_header=True)


def _top_ids(table: Table) -> pd.Series:
    return as_ids(pd.Series(table.columns[1:], dtype=TEXT))


def _is_square(table: Table) -> bool:
    """Whether the header holds IDs. A table of stations against only some sites counts too."""
    if ranked("from", table.columns) and ranked("to", table.columns[1:]):
        return False
    if len(table.columns) == 3 and table.columns[0] == "column 1" and not ranked("to", table.columns):
        return True  # An empty corner, and two sites.
    left = as_ids(table.frame.iloc[: limits.MAX_STATION_ROWS, 0])
    return 2 * _top_ids(table).isin(left.unique()).sum() >= len(table.columns) - 1


def _square(table: Table) -> Distances:
    left, top = as_ids(table.frame.iloc[:, 0]), _top_ids(table)
    n, width = len(left), len(top)
    limits.check_amount(table.name, n * width, limits.MAX_DISTANCES, "values")
    codes, ids = pd.factorize(pd.concat([left, top], ignore_index=True))
    cells = pd.concat([table.frame[column] for column in table.columns[1:]])
    values = _values(table, cells, table.columns[1:])
    if left.is_unique and top.is_unique:  # No pair is given twice, which takes long to check.
        matrix = values.reshape(width, n).T
        rows, columns = np.nonzero(~np.isnan(matrix))
        if len(rows):
            return Distances(tuple(ids.tolist()), codes[rows], codes[n + columns], matrix[rows, columns], table.name)
    return _distances(table, ids.tolist(), np.tile(codes[:n], width), np.repeat(codes[n:], n), values)


def _long(table: Table) -> Distances:
    found: dict[str, str | None] = {}
    for kind in _KINDS:
        groups = ranked(kind, [column for column in table.columns if column not in found.values()])
        found[kind] = groups[0][0] if groups and len(groups[0]) == 1 else None
    rest = [column for column in table.columns if column not in found.values()]
    if len(table.columns) == 3:
        found = {kind: column or rest.pop(0) for kind, column in found.items()}
    elif found["value"] is None and len(numeric := numeric_columns(table, rest[:SAMPLE_ROWS])) == 1:
        found["value"] = numeric[0]
    origin, destination, value = found.values()
    if origin is None or destination is None or value is None:
        raise InputError(f"{table.name}: it is not clear which columns to use. {its_columns(table)} {_SHAPES}")
    ends = pd.concat([as_ids(table.frame[origin]), as_ids(table.frame[destination])], ignore_index=True)
    values, n = _values(table, table.frame[value], [value]), len(table.frame)
    if (blank := flags(ends == "") & np.tile(~np.isnan(values), 2)).any():
        side, place = divmod(int(blank.argmax()), n)
        raise table.cell_error(place, (origin, destination)[side], "is not a station ID. Fill it in.")
    codes, ids = pd.factorize(ends)
    return _distances(table, ids.tolist(), codes[:n], codes[n:], values)


def _values(table: Table, cells: pd.Series, columns: list[str]) -> Floats:
    """The cells of these columns, one column after another, as numbers. NaN is a pair that is not given."""
    values, blank = _numbers(cells, _decimal_mark(cells, table.separator))
    unread = ~blank & np.isnan(values)
    unread[unread] = ~flags(as_text(cells[unread]).str.lower().isin(_NOT_GIVEN))
    if (bad := unread | (values < 0) | ((values > MAX_LOAD) & np.isfinite(values))).any():
        column, place = divmod(int(bad.argmax()), len(table.frame))
        fault = "is not a number" if unread[bad.argmax()] else "is negative or too large"
        raise table.cell_error(place, columns[column], f"{fault}. Correct it, or write inf for no link.")
    return values


def _numbers(cells: pd.Series, mark: str) -> Numbers:
    values, blank = parse_numbers(cells, mark, unit="(?:ms|km)")
    unread = np.flatnonzero(~blank & np.isnan(values))
    values[unread[flags(as_text(cells.iloc[unread]).str.fullmatch(_INFINITE))]] = np.inf
    return Numbers(values, blank)


def _decimal_mark(cells: pd.Series, separator: str) -> str:
    if mark := evident_mark([cells.iloc[:: max(1, len(cells) // 100_000)]]) or evident_mark([cells]):
        return mark
    if separator == "," or not len(unsure := ambiguous_cells(cells)):
        return "."
    # Measurements have fractions far more often than they have thousands, unless 1.250 stands beside 980.
    written = "," if "," in unsure.iloc[0] else "."
    return OTHER_MARK[written] if as_text(cells).str.fullmatch(r"[1-9]\d\d").any() else written


def _distances(table: Table, ids: list[str], origins: Ints, destinations: Ints, values: Floats) -> Distances:
    given = np.flatnonzero(~np.isnan(values))
    if not len(given):
        raise InputError(f"{table.name} holds no distances. {_SHAPES}")
    keys = origins[given] * len(ids) + destinations[given]
    order = np.argsort(keys, kind="stable")
    given, again = given[order], np.diff(keys[order]) == 0
    if (conflicts := again & (values[given[1:]] != values[given[:-1]])).any():
        a, b = given[conflicts.argmax() :][:2]
        rows = table.frame.index[[a % len(table.frame), b % len(table.frame)]]
        raise InputError(
            f'{table.name}, row {rows[0]} and row {rows[1]}: the value from "{ids[origins[a]]}" to '
            f'"{ids[destinations[a]]}" is given twice, as {values[a]:g} and {values[b]:g}. Keep one of them.'
        )
    given = given[np.append(True, ~again)]
    return Distances(tuple(ids), origins[given], destinations[given], values[given], table.name)
