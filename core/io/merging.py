"""Making one station of the rows that share a position or an ID."""

from collections.abc import Iterator, Mapping

import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.formats.table import Table
from core.io.shapes.row_groups import first_rows, pairs
from core.model.arrays import Flags, Floats, Ints
from core.model.sphere import great_circle_km, to_points
from core.model.stations import DEFAULT_MEMORY_GB
from core.wording import figure

BY_POSITION, BY_ID = Remedy("merge", value="position"), Remedy("merge", value="id")
SAME_PLACE_KM = 0.1

_MUST_AGREE = ("site_role", "memory_capacity", "query_capacity")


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
