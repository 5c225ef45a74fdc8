"""Which column of a table of stations plays which role: as the user says, by its name, or by its content."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.coordinate_text import holds_positions, parse_coordinates
from core.io.columns.roles import (
    CHANGE_THAT,
    count_column,
    given_column,
    has_values,
    its_columns,
    numeric_columns,
    the_one,
    undecided,
)
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import as_text
from core.io.formats.numbers import parse_numbers
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Table
from core.io.reading_report import ColumnError
from core.model.stations import SITE_ROLES

_AXES = ("latitude", "longitude")
_MOST_TRIED = 30


def map_columns(table: Table, chosen: Mapping[str, str], mapping: dict[str, str], notices: list[str]) -> None:
    """Fill `mapping`, as far as possible even if one role cannot be settled."""
    mapping.update({role: given_column(table, role, name) for role, name in chosen.items() if name})
    errors = []
    try:
        _map_position(table, mapping, notices)
    except ColumnError as error:
        errors.append(error)
    for role in ("id", "queries", "memory", "site_role", "memory_capacity", "query_capacity", "name"):
        try:
            free = [column for column in table.columns if column not in (*mapping.values(), *table.spare)]
            if role not in chosen and not (errors and not table.has_header):
                find = _by_name if table.has_header else _by_place
                if (column := find(table, role, free, mapping, notices)) is not None:
                    mapping[role] = column
        except ColumnError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    if not table.has_header:
        roles = ", ".join(f"{column} as {role}" for role, column in sorted(mapping.items(), key=lambda item: item[1]))
        notices.append(Advice(f"{table.name} has no header. It was read with {roles}. ", CHANGE_THAT))


def _by_name(table: Table, role: str, free: list[str], mapping: dict[str, str], notices: list[str]) -> str | None:
    groups = ranked(role, free)
    if role == "name":  # Nothing is computed from it, so a guess can do no harm.
        return next((column for group in groups for column in group if has_values(table, column)), None)
    if role == "id" and not groups:
        keys = [column for group in ranked("key", free) for column in group if _is_key(table, column)]
        if keys:
            notices.append(f'{table.name}: no column has a usual name for an ID, so "{keys[0]}" is used.')
        return keys[0] if keys else None
    if role == "queries":
        return count_column(table, free, notices)
    if role == "memory":  # "Storage" may as well hold words.
        found = itertools.chain(*groups)
        groups = ranked(role, [name for name in found if "mem" in words(name) or _has_digits(table, name)])
    if role == "site_role" and not groups:
        plain = [column for column in free if words(column) == "role"]
        return next((column for column in plain if table.text(column).str.lower().isin(SITE_ROLES[1:]).any()), None)
    return the_one(table, role, groups)


def _is_key(table: Table, column: str) -> bool:
    values = table.text(column)
    filled = (values != "").to_numpy(dtype=bool)
    repeated = values.duplicated(keep=False).to_numpy() & filled
    if 2 * filled.sum() <= len(values) or 2 * values.nunique() < len(values):
        return False
    rows = table.frame[repeated].astype(str).drop_duplicates()
    return not rows[column].duplicated().any()


def _by_place(table: Table, role: str, free: list[str], mapping: dict[str, str], notices: list[str]) -> str | None:
    """Without a header: the ID comes first, a name is text, and a count is the one number that is left."""
    free = [column for column in free if has_values(table, column) and not _is_stamped(table, column)]
    numeric = numeric_columns(table, free) if role in ("id", "queries", "name") else []
    if role == "id" and free:
        leads = table.columns.index(free[0]) < table.columns.index(mapping["latitude"])
        return free[0] if leads or (free[0] not in numeric and _is_key(table, free[0])) else None
    if role == "queries" and len(numeric) > 1:
        raise undecided(table, role, numeric, "say that there is none")
    if role == "queries":
        return numeric[0] if numeric else None
    return next((column for column in free if column not in numeric), None) if role == "name" else None


def _is_stamped(table: Table, column: str) -> bool:
    """As the rows of a log are."""
    return bool(as_text(table.frame[column].iloc[:SAMPLE_ROWS]).str.match(r"\d+[./-]\d+[./-]\d+[ T]\d+:\d\d").all())


def _map_position(table: Table, mapping: dict[str, str], notices: list[str]) -> None:
    given = [mapping[axis] for axis in _AXES if axis in mapping]
    if len(given) == 2:
        return
    free = [column for column in table.columns if column not in mapping.values()]
    if given and holds_positions(table.frame[given[0]]):
        mapping.update(dict.fromkeys(_AXES, given[0]))
        return
    if not given and _geometry_is_usable(table):
        mapping.update(latitude=GEOMETRY_Y, longitude=GEOMETRY_X)
        return
    free = [column for column in free if given or column not in (GEOMETRY_X, GEOMETRY_Y)]
    groups = {axis: ranked(axis, free) for axis in _AXES if axis not in mapping}
    if all(groups.values()):
        found = {axis: the_one(table, axis, groups[axis]) or "" for axis in groups}
        if all(has_values(table, column) for column in found.values()) or not _position_column(table, free):
            mapping.update(found)
            return
    if not given and (column := _position_column(table, free)):
        mapping.update(dict.fromkeys(_AXES, column))
    elif not given and GEOMETRY_X in table.columns:
        mapping.update(latitude=GEOMETRY_Y, longitude=GEOMETRY_X)
    elif not given and not table.has_header and (pair := _coordinate_pair(table, free)):
        mapping.update(zip(_AXES, pair, strict=True))
    else:
        mapping.update({axis: group[0][0] for axis, group in groups.items() if group})
        missing = [axis for axis in _AXES if axis not in mapping]
        message = Advice(
            f"{table.name} has no {' or '.join(missing)} column, and each station needs coordinates. ",
            Advice(f"{its_columns(table)} Name the right ones with ", Remedy("column", "latitude")),
            Advice(" and ", Remedy("column", "longitude"), ". "),
            Advice("If it holds only counts, add it to a file of stations with ", Remedy("queries"), "."),
        )
        raise ColumnError(message, missing[0], table.columns)


def _geometry_is_usable(table: Table) -> bool:
    if GEOMETRY_X not in table.columns or not has_values(table, GEOMETRY_X):
        return False
    return table.crs is not None or bool(np.nanmax(np.abs(parse_numbers(table.frame[GEOMETRY_X], ".").values)) <= 360)


def _position_column(table: Table, free: Sequence[str]) -> str | None:
    """A column with both coordinates in each cell, as "34.1, -118.2" or as WKT."""
    for group in [*ranked("position", free), free]:
        if found := [column for column in group if holds_positions(table.frame[column])]:
            return the_one(table, "latitude", [found])
    return None


def _coordinate_pair(table: Table, free: Sequence[str]) -> tuple[str, str] | None:
    """The first two neighbouring columns that could be degrees, latitude first unless it cannot be."""
    head = table.frame.iloc[:SAMPLE_ROWS]
    numeric = numeric_columns(table, free[:_MOST_TRIED])
    decimals = {column: _decimals(head[column]) for column in numeric}
    merits = {}
    for first, second in itertools.pairwise(free):
        if first in numeric and second in numeric and (decimals[first] or decimals[second]):
            a, b = (np.median(np.nan_to_num(np.abs(v))) for v in parse_coordinates(head[first], head[second])[:2])
            pair = (first, second) if a <= 90 or b > 90 else (second, first)
            fewest = min(decimals[first], decimals[second])
            # A postmile or a mean has decimals too, but fewer than a position that was surveyed.
            merits[pair] = (min(a, b) <= 90 and max(a, b) <= 180, fewest > 0, fewest > 3.5, decimals[first] > 0)
    return max(merits, key=merits.__getitem__, default=None)


def _decimals(cells: pd.Series) -> float:
    fractions = as_text(cells).str.extract(r"[.,](\d+)(?:[eE][-+]?\d+)?$")[0].dropna()
    return float(fractions.str.len().mean()) if len(fractions) else 0.0


def _has_digits(table: Table, column: str) -> bool:
    return bool(table.text(column).str.match(r"\W?\d").any())
