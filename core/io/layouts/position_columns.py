"""Which columns hold the positions."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, Remedy
from core.io.layout import AXES, Angle, Position
from core.io.layouts.choices import CHANGE_THAT, given_column, has_values, its_columns, named, numeric_columns, the_one
from core.io.layouts.names import called, is_called, ranked
from core.io.layouts.split_angles import (
    before_sides,
    meaning,
    sample,
    sides_of,
    sixtieths_after,
    with_side,
    with_sixtieths,
)
from core.io.spellings.angles import compass_axis, whole_angles
from core.io.spellings.coordinates import is_position, parse_coordinates
from core.io.spellings.numbers import parse_numbers
from core.io.tables.cells import as_text, holds_numbers
from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Table
from core.wording import first_few

ORDERS = (" (lat, lon)", " (lon, lat)")  # After the name of a column of pairs, they say its order.
_ALONE = " alone"  # After the name of a column of degrees, it says that no other holds the hemisphere.
_MOST_TRIED = 30


def find_position(table: Table, chosen: Mapping[str, str], notices: list[str]) -> Position:
    """Raises ColumnError if no columns are likely, or several are."""
    given = {axis: _without_order(table, chosen[axis]) for axis in AXES if chosen.get(axis)}
    taken = {named(table, name) for name in filter(None, (*chosen.values(), *given.values()))}
    free = [column for column in table.columns if column not in taken]
    angles = _angles(table, given, free)
    if any(angle.minutes or angle.side for angle in angles):
        return Position(*map(partial(_put_together, table, given, notices), AXES, angles))
    if table.has_header or not angles:
        angles = _usual_or(angles, table, given, free, notices)
    if (doubt := _in_parts(table, [angle.columns for angle in angles])) and not given:
        raise doubt
    notices += [doubt.advice] if doubt else []
    return Position(*angles)


def _usual_or(
    angles: list[Angle], table: Table, given: Mapping[str, str], free: list[str], notices: list[str]
) -> list[Angle]:
    """The usual names come before the `angles`, which were found by rarer ones or by their compass letters."""
    try:
        return list(map(Angle, _by_name(table, given, free)))
    except ColumnError as error:
        if not angles:
            raise _in_parts(table, [error.candidates, *ranked("longitude", free)[:1]]) or error from None
    read = f'"{angles[0].degrees}" was read as the latitude, and "{angles[1].degrees}" as the longitude. '
    notices.append(Advice(f"{table.name}: {read}", CHANGE_THAT))
    return angles


def _without_order(table: Table, name: str) -> str:
    return name[: -len(ORDERS[0])] if name.endswith(ORDERS) and name not in table.columns else name


def _in_parts(table: Table, candidates: Sequence[Sequence[str]]) -> ColumnError | None:
    """The question for whole degrees before what look like minutes and seconds, under names that we do not know."""
    firsts = [group[0] for group in candidates if group]
    parts = [[first, *sixtieths_after(table, first, firsts)] for first in firsts]
    if len(parts) < 2 or (length := min(map(len, parts))) < 2:
        return None
    north, east = (Remedy("column", axis, "+".join(own[:length])) for axis, own in zip(AXES, parts, strict=True))
    cause = f"{table.name}: {first_few(firsts)} hold whole degrees, and the next columns may hold minutes and seconds. "
    ways = Advice("If so, put them together with ", north, " and ", east, ". If not, name the columns with ")
    return ColumnError(Advice(cause, ways, Remedy("column"), "."), AXES[0], table.columns)


def _angles(table: Table, given: Mapping[str, str], free: list[str]) -> list[Angle]:
    """Each axis with any columns of minutes, seconds and hemispheres, or none unless both are clear."""
    if not given and GEOMETRY_X in table.columns and has_values(table, GEOMETRY_X):
        return []
    north, east = (_given(table, axis, given[axis]) if axis in given else _found(table, axis, free) for axis in AXES)
    if not table.has_header and not given and north is None:
        north, east = before_sides(table) or (north, east)
    if north is None or east is None or north.degrees == east.degrees:
        return []
    angles = [north, east]
    if not (north.minutes and east.minutes) and "+" not in "".join(given.values()):
        angles = list(map(_if_named, angles))
    sides = sides_of(table, angles) if _are_degrees(table, north) else ["", ""]
    return [replace(angle, side=angle.side or side) for angle, side in zip(angles, sides, strict=True)]


def _if_named(angle: Angle) -> Angle:
    """Beside only one axis, minutes with no such name of their own are something else."""
    return angle if meaning(angle.minutes)[0] else Angle(angle.degrees)


def _given(table: Table, axis: str, name: str) -> Angle | None:
    """The user may name the degrees, or all the parts as A+B+C."""
    if "+" in name and name.casefold() not in map(str.casefold, table.columns):
        parts = [named(table, part.strip()) or "" for part in name.split("+")]
        if all(parts) and len(parts) <= 4:
            side = "" if _has_digits(table, parts[-1]) else parts.pop()
            return replace(Angle(*parts[:3]), side=side)
    column = named(table, name) or named(table, name.removesuffix(_ALONE))
    return with_sixtieths(table, axis, column) if column else None


def _found(table: Table, axis: str, free: list[str]) -> Angle | None:
    """None if no column, or more than one, is likely."""
    named_so = dict.fromkeys([*called(free, axis), *(name for name in free[:SAMPLE_ROWS] if meaning(name)[0] == axis)])
    candidates = [name for name in named_so if _has_digits(table, name)]
    angles = [with_sixtieths(table, axis, name) for name in candidates if meaning(name)[1] in ("", "degrees")]
    parts = {part for angle in angles for part in angle.columns[1:]}
    angles = [angle for angle in angles if angle.degrees not in parts] or list(map(Angle, candidates))
    return _likeliest(
        axis, angles or [Angle(name) for name in free[:SAMPLE_ROWS] if compass_axis(table.frame[name]) == axis]
    )


def _likeliest(axis: str, angles: list[Angle]) -> Angle | None:
    # Decimal degrees come before the same in parts.
    angles = [angle for angle in angles if not angle.minutes and meaning(angle.degrees)[0]] or angles
    usual = ranked(axis, [angle.degrees for angle in angles])
    best = [angle for angle in angles if not usual or angle.degrees in usual[0]]
    return best[0] if len(best) == 1 else None


def _has_digits(table: Table, column: str) -> bool:
    return any(re.search(r"\d", cell) for cell in sample(table, column))


def _are_degrees(table: Table, north: Angle) -> bool:
    """The hemisphere of UTM coordinates is part of their system, and no sign."""
    in_metres = any(re.match(r"-?(?:\d{4}|\d+\D\d{3}\D\d{3})", cell) for cell in sample(table, north.degrees))
    return not in_metres or not table.has_header or bool(meaning(north.degrees)[0])


def _put_together(table: Table, given: Mapping[str, str], notices: list[str], axis: str, angle: Angle) -> Angle:
    alone, is_sided = replace(angle, side=""), angle.side and given.get(axis) != angle.degrees + _ALONE
    angle = with_side(table, axis, angle, angle.side) if is_sided else alone
    whole = as_text(whole_angles(table.head(), angle))
    is_signed = not whole.equals(as_text(whole_angles(table.head(), alone)))
    if angle.minutes or is_signed:
        example = next((cell[:40] for cell in whole.iloc[:SAMPLE_ROWS] if re.search(r"\d", cell)), "")
        notice = f"{table.name}: the {axis} was put together from {first_few(angle.columns)}, as in {example}."
        way_out = Remedy("column", axis, angle.degrees + _ALONE)
        notices.append(
            Advice(notice, f' If "{angle.side}" is no hemisphere, ignore it with ', way_out, ".")
            if is_signed
            else notice
        )
    return angle


def _by_name(table: Table, given: Mapping[str, str], free: Sequence[str]) -> Sequence[str]:
    """The columns of latitude and of longitude, which may be one."""
    found = {axis: given_column(table, axis, name) for axis, name in given.items()}
    if len(found) == 1 and _holds_positions(table, column := next(iter(found.values()))):
        return column, column
    if not found and _geometry_is_usable(table):
        return GEOMETRY_Y, GEOMETRY_X
    free = [column for column in free if column not in (GEOMETRY_X, GEOMETRY_Y)]
    ranks = {axis: [[found[axis]]] if axis in found else ranked(axis, free) for axis in AXES}
    usual = [the_one(table, axis, ranks[axis]) or "" for axis in AXES] if all(ranks.values()) else []
    if columns := usual if found else _otherwise(table, free, usual):
        return columns
    raise _missing(table, [axis for axis in AXES if not ranks[axis]])


def _otherwise(table: Table, free: Sequence[str], usual: Sequence[str]) -> Sequence[str]:
    """The `usual` columns if they have values, or else one of whole positions, the geometry, or a pair of numbers."""
    if usual and all(has_values(table, column) for column in usual):
        return usual
    for group in [*ranked("position", free), free]:
        if found := [column for column in group if _holds_positions(table, column)]:
            return [the_one(table, "latitude", [found]) or ""] * 2
    if usual or GEOMETRY_X in table.columns:
        return usual or (GEOMETRY_Y, GEOMETRY_X)
    return () if table.has_header else _coordinate_pair(table, free) or ()


def _missing(table: Table, axes: Sequence[str]) -> ColumnError:
    message = Advice(
        f"{table.name} has no {' or '.join(axes)} column, and each station needs coordinates. ",
        Advice(f"{its_columns(table)} Name the right ones with ", Remedy("column", "latitude")),
        Advice(" and ", Remedy("column", "longitude"), ". "),
        "" if table.has_header else Advice("If they are not degrees, name their system with ", Remedy("crs"), ". "),
        "If degrees, minutes and seconds have a column each, join their names with plus signs. ",
        Advice("If it holds only counts, add it to a file of stations with ", Remedy("queries"), "."),
    )
    return ColumnError(message, axes[0], table.columns)


def _geometry_is_usable(table: Table) -> bool:
    if GEOMETRY_X not in table.columns or not has_values(table, GEOMETRY_X):
        return False
    return table.crs is not None or bool(np.nanmax(np.abs(parse_numbers(table.frame[GEOMETRY_X], ".").values)) <= 360)


def _holds_positions(table: Table, column: str) -> bool:
    """Whether most cells hold both coordinates, as "34.1, -118.2" and WKT do."""
    if holds_numbers(cells := table.frame[column]):
        return False
    some = [cell for cell in as_text(cells.iloc[:: max(1, len(cells) // SAMPLE_ROWS)]).tolist() if cell]
    return bool(some) and 2 * sum(is_position(cell, is_called(column, "position")) for cell in some) >= len(some)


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
