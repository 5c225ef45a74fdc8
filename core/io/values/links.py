"""Distances and links: a value for each pair of IDs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.layout import Layout
from core.io.spellings.no_route import without_marks
from core.io.spellings.numbers import parse_distances
from core.io.tables.cells import TEXT, as_ids, as_label, as_text, flags
from core.io.tables.table import Table
from core.model.arrays import Floats, Ints
from core.model.stations import MAX_LOAD
from core.wording import count, first_few

_NOT_GIVEN = ["-", "–", "—", "nan", "n/a", "none", "<null>", "#n/a"]
_BETWEEN = " - "


class Pairs(NamedTuple):
    """For each row, the places of its two ends in `ids`, and its value. NaN is a value that is not given."""

    ids: list[str]
    origins: Ints
    destinations: Ints
    values: Floats


def read_pairs(table: Table, layout: Layout, notices: list[str], end: str = "a station ID") -> Pairs:
    """`end` says what each end of a pair is."""
    if layout.is_matrix:
        return _matrix_pairs(table, layout, notices)
    columns, n = [layout.columns["from"], layout.columns["to"]], len(table.frame)
    ends = pd.concat([as_ids(table.frame[column]) for column in columns], ignore_index=True)
    values = _values(table, [layout.columns["value"]], layout.mark, notices)
    if (blank := flags(ends == "") & np.tile(~np.isnan(values), 2)).any():
        side, place = divmod(int(blank.argmax()), n)
        raise table.cell_error(place, columns[side], f"is not {end}. Fill it in, or delete the row.")
    codes, ids = pd.factorize(ends)
    return Pairs(ids.tolist(), codes[:n], codes[n:], values)


def _matrix_pairs(table: Table, layout: Layout, notices: list[str]) -> Pairs:
    left, top = _edges(table)
    n, width = len(left), len(top)
    limits.check_amount(table.name, n * width, limits.MAX_DISTANCES, "values")
    codes, ids = pd.factorize(pd.concat([left, top], ignore_index=True))
    values = _values(table, table.columns[1:], layout.mark, notices)
    if left.is_unique and top.is_unique:
        matrix = values.reshape(width, n).T
        rows, columns = np.nonzero(~np.isnan(matrix))
        return Pairs(ids.tolist(), codes[rows], codes[n + columns], matrix[rows, columns])
    return Pairs(ids.tolist(), np.tile(codes[:n], width), np.repeat(codes[n:], n), values)


def _edges(table: Table) -> tuple[pd.Series, pd.Series]:
    return as_ids(table.frame.iloc[:, 0]), as_ids(pd.Series(table.columns[1:], dtype=TEXT))


def unlike_edges(table: Table, layout: Layout) -> tuple[tuple[str, ...], ...]:
    """The IDs down the left and along the top of a matrix, if they differ. Only the places can show that it is one."""
    if not layout.is_matrix:
        return ()
    left, top = _edges(table)
    return () if 2 * top.isin(left).sum() > len(top) else (tuple(left.tolist()), tuple(top.tolist()))


def _values(table: Table, columns: list[str], mark: str, notices: list[str]) -> Floats:
    """The cells of these columns, one column after another, as numbers. NaN is a pair that is not given."""
    cells = pd.concat([table.frame[column] for column in columns])
    values, blank = parse_distances(cells, mark)
    unread = ~blank & np.isnan(values)
    unread[unread] = ~flags(as_text(cells[unread]).str.lower().isin(_NOT_GIVEN))
    values = without_marks(table.name, values, notices)
    if (bad := unread | (values < 0) | ((values > MAX_LOAD) & np.isfinite(values))).any():
        column, place = divmod(int(bad.argmax()), len(table.frame))
        fault = "is not a number" if unread[bad.argmax()] else "is negative or too large"
        raise table.cell_error(place, columns[column], f"{fault}. Correct it, or write inf for no link.")
    return values


def measured_pairs(table: Table, layout: Layout, notices: list[str]) -> tuple[Pairs, list[str]]:
    """Each pair that has a value, once. Also the numbers that stand for the IDs, where ArcGIS gave both."""
    pairs, numbers = read_pairs(table, layout, notices), list[str]()
    if layout.empty_is_no_route and (empty := np.isnan(pairs.values) & (pairs.origins != pairs.destinations)).any():
        notices.append(
            f'{table.name}: an empty cost was taken to mean "no route", in {count(int(empty.sum()), "pair")}.'
        )
        pairs = pairs._replace(values=np.where(empty, np.inf, pairs.values))
    if layout.end_names:
        pairs, numbers = _by_names(table, layout, pairs, notices)
    is_once_each = layout.is_matrix and all(edge.is_unique for edge in _edges(table))  # The check takes long.
    return pairs if is_once_each else _once_each(table, pairs), numbers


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


def _by_names(table: Table, layout: Layout, pairs: Pairs, notices: list[str]) -> tuple[Pairs, list[str]]:
    given, columns, ends = ~np.isnan(pairs.values), layout.end_names, [layout.columns["from"], layout.columns["to"]]
    rows = Pairs(pairs.ids, pairs.origins[given], pairs.destinations[given], pairs.values[given])
    if not given.any() or not all(pairs.ids[code].isdecimal() for code in np.unique(rows.origins)):
        return pairs, []
    cells = [as_label(table.frame[name][given]) for name in columns]
    if (renamed := _renamed(rows, cells if len(cells) == 2 else _halves(cells[0], rows))) is None:
        notices.append(
            f"{table.name}: {first_few(columns)} does not give each origin and each destination one name of its own, "
            f"so the numbers in {first_few(ends)} are the IDs."
        )
        return pairs, []
    taken = f"{table.name}: the IDs are the names in {first_few(columns)}, or if none matches, {first_few(ends)}. "
    notices.append(Advice(taken, "Insist on the numbers with ", Remedy("column", "from", ends[0]), "."))
    return renamed


def _renamed(pairs: Pairs, names_by_side: Sequence[pd.Series]) -> tuple[Pairs, list[str]] | None:
    ids: list[str] = []
    numbers, places = [], []
    for codes, cells in zip((pairs.origins, pairs.destinations), names_by_side, strict=True):
        distinct, first, place = np.unique(codes, return_index=True, return_inverse=True)
        names = as_ids(cells).to_numpy(dtype=object)
        if (names[first][place] != names).any() or len(set(names[first]) - {""}) < len(distinct):
            return None
        places.append(len(ids) + place)
        ids += names[first].tolist()
        numbers += [pairs.ids[code] for code in distinct]
    return Pairs(ids, places[0], places[1], pairs.values), numbers


def _halves(names: pd.Series, pairs: Pairs) -> tuple[pd.Series, pd.Series]:
    """Of "A - B". A name may hold a dash itself, so an origin's is what all of its rows begin with."""
    if not names.str.contains(_BETWEEN, regex=False).all():  # As a word processor leaves them.
        names = names.str.replace("[ \xa0][-–—][ \xa0]", _BETWEEN, regex=True)
    extremes = names.groupby(pairs.origins).agg(["min", "max"])
    shared = {code: _shared_start(one, other) for code, one, other in extremes.itertuples()}
    starts = [shared[code] for code in pairs.origins.tolist()]
    finishes = [name[len(start) + len(_BETWEEN) :] for name, start in zip(names.tolist(), starts, strict=True)]
    return pd.Series(starts, dtype=TEXT), pd.Series(finishes, dtype=TEXT)


def _shared_start(one: str, other: str) -> str:
    start = one.rpartition(_BETWEEN)[0]
    while start and not other.startswith(start + _BETWEEN):
        start = start.rpartition(_BETWEEN)[0]
    return start


def network_links(table: Table, layout: Layout, notices: list[str]) -> Pairs:
    """A pair for each row of a list, with NaN for a length that is not given."""
    pairs = read_pairs(table, layout, notices, "the ID of a node")
    lengths, n = pairs.values[pairs.origins != pairs.destinations], len(pairs.ids)
    if layout.is_matrix and 2 * len(lengths) >= n * (n - 1) and 5 * (lengths == 0).sum() > len(lengths) > n:
        raise InputError(
            f"{table.name} has many lengths of 0, and each would be a link. "
            "Leave a cell empty where there is no link, or give rows of from,to,length."
        )
    is_named = np.array([name != "" for name in pairs.ids])
    if (
        not layout.is_matrix
        and (empty := np.isnan(pairs.values) & is_named[pairs.origins] & is_named[pairs.destinations]).any()
    ):
        notices.append(
            f"{table.name}: left out {count(int(empty.sum()), 'link')} with no length: {table.rows_named(empty)}."
        )
    if again := _differing_repeats(pairs):
        notices.append(
            f"{table.name} gives different lengths for {count(again, 'link')}. The shortest counts, both ways."
        )
    return pairs


def _differing_repeats(pairs: Pairs) -> int:
    ends = np.sort([pairs.origins, pairs.destinations], axis=0)
    real = np.isfinite(pairs.values) & (ends[0] != ends[1])
    by_link = pd.Series(pairs.values[real]).groupby((ends[0] * len(pairs.ids) + ends[1])[real])
    return int((~np.isclose(by_link.min(), by_link.max(), rtol=1e-9, atol=0)).sum())
