"""Rows that share a position or an ID: keeping one of them, offering to merge them, and merging them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.filters import MAX_CHOICES
from core.io.layout import Layout
from core.io.row_groups import first_rows, pairs, size
from core.io.tables.cells import as_ids, as_text, flags
from core.io.tables.table import Table
from core.model.arrays import Flags, Floats, Ints
from core.model.sphere import great_circle_km, to_points
from core.model.stations import DEFAULT_MEMORY_GB
from core.wording import count, figure

BY_POSITION, BY_ID = Remedy("merge", value="position"), Remedy("merge", value="id")
SAME_PLACE_KM = 0.1

_MUST_AGREE = ("site_role", "memory_capacity", "query_capacity", "site_cost")
_CROWDED = 1.25  # Rows a position. Some stations share one in any large network.
_MOST_COLUMNS = 50


def same_position(values: pd.DataFrame) -> Ints:
    """A number for each position, in the order in which they first come."""
    return pairs(values["latitude"].to_numpy(), values["longitude"].to_numpy())


def can_merge(values: pd.DataFrame, station: Ints) -> bool:
    return next(_disagreements(values, station), None) is None and far_apart(values, station) is None


def merged(
    table: Table, mapping: Mapping[str, str], values: pd.DataFrame, station: Ints, counted: Flags
) -> pd.DataFrame:
    """Each station's first row, with the memory of those that are `counted`. Raises InputError if they disagree."""
    _check_ids(table, mapping, values, station)
    for role, pair in _disagreements(values, station):
        a, b = (cell[:60] for cell in table.text(mapping[role]).iloc[list(pair)])
        raise InputError(
            f'{_rows(table, pair)}: they are to be one station, but have "{a}" and "{b}" in column "{mapping[role]}". '
            "Give both the same value."
        )
    stations = values.iloc[first_rows(station)].copy()
    if "memory" in values:
        memory = values["memory"].where(counted).groupby(station).sum(min_count=1)
        stations["memory"] = memory.fillna(DEFAULT_MEMORY_GB).to_numpy()
    return stations


def _check_ids(table: Table, mapping: Mapping[str, str], values: pd.DataFrame, station: Ints) -> None:
    """One ID must be one place, and belong to one station."""
    if "id" not in mapping:
        return
    own = pd.factorize(values["id"])[0]
    first = first_rows(own)[own]
    if (pair := far_apart(values, own)) is not None:
        points = _points(values.iloc[list(pair)])
        where = f"{figure(1000 * float(great_circle_km(points[0], points[1])))} m apart"
        fault, way_out = f"{where}, and more than {1000 * SAME_PLACE_KM:g} m is no one place", Advice("Correct one")
    elif (split := station != station[first]).any():
        pair = int(first[split.argmax()]), int(split.argmax())
        fault, way_out = "at two positions", Advice("Add up each ID's rows instead with ", BY_ID)
    else:
        return
    cause = (
        f'{_rows(table, pair)}: the ID "{values["id"].iloc[pair[0]]}" in column "{mapping["id"]}" has rows {fault}. '
    )
    by_position = Advice(", or go by position alone with ", BY_POSITION, " and ", Remedy("column", "id", ""), ".")
    raise InputError(Advice(cause, way_out, ", choose another column with ", Remedy("column", "id"), by_position))


def _rows(table: Table, pair: tuple[int, int]) -> str:
    return f"{table.name}, row {table.frame.index[pair[0]]} and row {table.frame.index[pair[1]]}"


def _disagreements(values: pd.DataFrame, station: Ints) -> Iterator[tuple[str, tuple[int, int]]]:
    first = first_rows(station)[station]
    for role in _MUST_AGREE:
        if role in values and (differ := (code := pd.factorize(values[role])[0]) != code[first]).any():
            yield role, (int(first[differ.argmax()]), int(differ.argmax()))


def far_apart(values: pd.DataFrame, group: Ints) -> tuple[int, int] | None:
    """Two rows of one group that are not at one place: by its first row, and then by the one farthest from that."""
    points, start = _points(values), first_rows(group)
    for _ in range(2):
        away_km = great_circle_km(points, points[start[group]])
        if (far := away_km > SAME_PLACE_KM).any():
            row = int(far.argmax())
            return min(row, int(start[group[row]])), max(row, int(start[group[row]]))
        start = pd.Series(away_km).groupby(group).idxmax().to_numpy()
    return None


def _points(values: pd.DataFrame) -> Floats:
    return to_points(values["latitude"].to_numpy(), values["longitude"].to_numpy())


def repeats(table: Table, layout: Layout, values: pd.DataFrame) -> Flags:
    """The later rows of stations that are listed more than once. `values` has a column for each role.

    Raises InputError if the rows of one ID disagree.
    """
    again, mapping = flags(values["id"].duplicated()), layout.columns
    if not again.any():
        return again
    conflicts = again & ~flags(values.duplicated())
    if not conflicts.any():
        return again
    second = int(conflicts.argmax())
    station_id = values["id"].iloc[second]
    first = int(flags(values["id"] == station_id).argmax())
    role = next(role for role in values.columns if values[role].iloc[[first, second]].nunique(dropna=False) > 1)
    a, b = as_text(table.frame[mapping[role]].iloc[[first, second]]).tolist()
    cause = (
        f'{table.name}, row {table.frame.index[first]} and row {table.frame.index[second]}: the ID "{station_id}" in '
        f'column "{mapping["id"]}" has conflicting rows, with "{a[:60]}" and "{b[:60]}" in column "{mapping[role]}". '
        f"IDs with a conflict: {values['id'][conflicts].nunique():,}. "
    )
    station = pd.factorize(values["id"])[0]
    merging = Advice("Add up each ID's rows with ", BY_ID, ". ") if can_merge(values, station) else ""
    others = Advice("Correct one of the rows, choose another column with ", Remedy("column", "id"))
    others = Advice(others, ", or use row numbers with ", Remedy("column", "id", ""), ".")
    distinct = pd.factorize(pd.util.hash_pandas_object(values, index=False))[0]
    if (
        one_set := _one_set(table, sorted(layout.sets, key=lambda name: not layout.sets[name]), station, distinct)
    ) is not None:
        others = Advice(others, " Or keep one set of rows, as with ", one_set, ".")
    raise InputError(Advice(cause, merging, others))


def _one_set(table: Table, free: Sequence[str], station: Ints, distinct: Ints | None = None) -> Remedy | None:
    """A filter, such as a year, that leaves most stations one row, or only rows that are not `distinct`."""
    rows = pd.DataFrame({"station": station, "row": np.arange(len(station)) if distinct is None else distinct})
    for column in free[:_MOST_COLUMNS]:
        sets = rows.assign(value=as_ids(table.frame[column]).array).drop_duplicates()
        if 1 < sets["value"].nunique() <= MAX_CHOICES:
            sizes = sets[sets["value"] != ""].groupby("value")["station"].agg(["size", "nunique"])
            fit = sizes["size"][(sizes["size"] == sizes["nunique"]) & (2 * sizes["size"] > size(station))]
            if len(fit) > 1:
                return Remedy("where", column, str(fit.iloc[::-1].idxmax()))
    return None


def unnumbered_repeats(table: Table, mapping: Mapping[str, str], values: pd.DataFrame, notices: list[str]) -> Flags:
    """Without IDs, equal rows are one station only if they have a name, since stations often share a position."""
    equal = flags(values.duplicated(["latitude", "longitude"], keep=False))
    cells = pd.DataFrame({column: as_text(table.frame[column][equal]) for column in table.columns})
    equal[equal] = flags(cells.duplicated())
    named = flags(values["name"] != "") if "name" in mapping else np.zeros_like(equal)
    if (kept := equal & ~named).any():
        notices.append(
            f"{table.name}: with no ID to tell, {count(int(kept.sum()), 'row')} identical to an earlier one "
            f"counted as further stations: {table.rows_named(kept)}."
        )
    return equal & named


def crowding_notice(table: Table, layout: Layout, values: pd.DataFrame) -> list[str]:
    """For many stations on few positions, as where a mast has a row for each sector or year."""
    mixed = np.sort(values["latitude"].to_numpy() + np.pi * values["longitude"].to_numpy())
    if len(mixed) < _CROWDED * np.count_nonzero(np.diff(mixed)):  # Far quicker than to number the positions.
        return []
    place = same_position(values)
    if len(place) < max(_CROWDED * size(place), size(place) + 2):
        return []
    cause = f"{table.name} has {count(len(place), 'row')} on {count(size(place), 'position')}, and each is a station. "
    notice = Advice(cause, "Add up those that share a position with ", BY_POSITION)
    times = [column for column, holds_times in layout.sets.items() if holds_times]
    if (one_set := _one_set(table, times, place)) is not None:
        notice = Advice(notice, ", or keep one set of rows, as with ", one_set)
    return [Advice(notice, ".")]
