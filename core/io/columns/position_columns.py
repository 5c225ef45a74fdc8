"""Positions that the usual names of two columns do not settle, brought to one column for each axis."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.angle_text import compass_axis
from core.io.columns.hemispheres import before_sides, signed, with_sides
from core.io.columns.mapping import map_columns
from core.io.columns.pair_order import ORDERS, in_other_order, pair_order
from core.io.columns.roles import named
from core.io.columns.split_angles import (
    AXES,
    Angle,
    could_be,
    joined_parts,
    meaning,
    sample,
    with_sixtieths,
)
from core.io.columns.usual_names import ROLES, ranked
from core.io.formats.table import GEOMETRY_X, SAMPLE_ROWS, Table
from core.wording import first_few

_ALONE = " alone"
_TWO_NUMBERS = r"^[(\[ ]*[-+−]?[\d.°]++(?:,\d++)??[ ,;/|]++[-+−]?\d"


def with_positions(table: Table, chosen: dict[str, str], notices: list[str]) -> Table:
    """The table with each angle whole in its column of degrees. The columns found are added to `chosen`.

    Where the result could be wrong, the table gains a column that holds the other reading, for the user to choose.
    """
    given = {axis: chosen[axis] for axis in AXES if chosen.get(axis)}
    if GEOMETRY_X in table.columns and not given and table.frame[GEOMETRY_X].notna().any():
        return table
    taken = {named(table, name) for name in chosen.values() if name}
    free = [column for column in table.columns if column not in taken]
    north, east = (_given(table, axis, given[axis]) if axis in given else _found(table, axis, free) for axis in AXES)
    if not table.has_header and not given and north is None:
        north, east = before_sides(table) or (north, east)
    if north is None or east is None or north.degrees == east.degrees:
        return _with_other_order(table, chosen)
    angles = [north, east]
    if not (north.minutes and east.minutes) and "+" not in "".join(given.values()):
        # Beside only one axis, a column with no such name of its own is something else.
        angles = [one if not one.minutes or meaning(one.minutes)[0] else Angle(one.degrees) for one in angles]
    if _are_degrees(table, north):
        angles = [own if own.side else sided for own, sided in zip(angles, with_sides(table, angles), strict=True)]
    found = {axis: angle.degrees for axis, angle in zip(AXES, angles, strict=True)}
    if any(angle.is_split for angle in angles):
        for axis, angle in zip(AXES, angles, strict=True):
            table = _joined(table, axis, angle, given.get(axis) == angle.degrees + _ALONE, notices)
        chosen.update(found)
        return table
    if all(axis in given or ranked(axis, free) == [[found[axis]]] for axis in AXES):
        return table
    if table.has_header and _usual(table, chosen):
        return _with_other_order(table, chosen)
    if table.has_header:
        read = f'{table.name}: "{north.degrees}" was read as the latitude, and "{east.degrees}" as the longitude. '
        notices.append(Advice(read, "Change that with ", Remedy("column"), "."))
    chosen.update(found)
    return table


def _usual(table: Table, chosen: Mapping[str, str]) -> tuple[str, str] | None:
    """The columns that the usual names, or their places in a table with no header, would give."""
    mapping: dict[str, str] = {}
    no_others = {role: "" for role in ROLES if role not in AXES}
    own = {role: name for role, name in chosen.items() if name and named(table, name)}
    with suppress(InputError):
        map_columns(table, no_others | own, mapping, [])
        return mapping["latitude"], mapping["longitude"]
    return None


def _given(table: Table, axis: str, name: str) -> Angle | None:
    """The user may name the degrees, or all the parts as A+B+C."""
    if column := named(table, name) or named(table, name.removesuffix(_ALONE)):
        return with_sixtieths(table, axis, column)
    parts = [named(table, part.strip()) or "" for part in name.split("+")]
    if not all(parts) or len(parts) > len(Angle._fields):
        return None
    has_side = not _has_digits(table, parts[-1])
    return Angle(*parts[: -1 if has_side else 3][:3])._replace(side=parts[-1] if has_side else "")


def _found(table: Table, axis: str, free: list[str]) -> Angle | None:
    """None if no column, or more than one, is likely."""
    candidates = [name for name in could_be(axis, free) if _has_digits(table, name)]
    angles = [with_sixtieths(table, axis, name) for name in candidates if meaning(name)[1] in ("", "degrees")]
    parts = {part for angle in angles for part in angle[1:]}
    angles = [angle for angle in angles if angle.degrees not in parts]
    if not angles and candidates:
        angles = [Angle(name) for name in candidates]
    if not angles:
        angles = [Angle(name) for name in free[:SAMPLE_ROWS] if compass_axis(table.frame[name]) == axis]
    # Decimal degrees come before the same in parts.
    plain = [angle for angle in angles if not angle.minutes and meaning(angle.degrees)[0]]
    for group in (plain, angles):
        usual = ranked(axis, [angle.degrees for angle in group])
        if best := [angle for angle in group if not usual or angle.degrees in usual[0]]:
            return best[0] if len(best) == 1 else None
    return None


def _has_digits(table: Table, column: str) -> bool:
    return any(re.search(r"\d", cell) for cell in sample(table, column))


def _are_degrees(table: Table, north: Angle) -> bool:
    """The hemisphere of UTM coordinates is part of their system, and no sign."""
    in_metres = any(re.match(r"-?(?:\d{4}|\d+\D\d{3}\D\d{3})", cell) for cell in sample(table, north.degrees))
    return not in_metres or not table.has_header or bool(meaning(north.degrees)[0])


def _joined(table: Table, axis: str, angle: Angle, alone: bool, notices: list[str]) -> Table:
    """`alone` is whether the user has said that the column of letters is no hemisphere."""
    unsided = joined_parts(table, angle)
    whole = signed(table, axis, angle.side, unsided) if angle.side and not alone else unsided
    columns = {} if whole.equals(table.text(angle.degrees)) else {angle.degrees: whole}
    is_signed = not whole.equals(unsided)
    if columns:
        parts = first_few([part for part in (angle[:3] if alone else angle) if part])
        example = next((cell[:40] for cell in whole.iloc[:SAMPLE_ROWS] if re.search(r"\d", cell)), "")
        notices.append(f"{table.name}: the {axis} was put together from {parts}, as in {example}.")
    if is_signed:
        columns[angle.degrees + _ALONE] = unsided
        way_out = Remedy("column", axis, angle.degrees + _ALONE)
        notices[-1] = Advice(notices[-1], f' If "{angle.side}" is no hemisphere, ignore it with ', way_out, ".")
    return _with_columns(replace(table, spare=(*table.spare, *filter(None, angle[1:]))), columns)


def _with_columns(table: Table, columns: Mapping[str, pd.Series]) -> Table:
    frame = table.frame.copy(deep=False)
    for name, cells in columns.items():
        frame[name] = cells
    return replace(table, frame=frame, spare=(*table.spare, *columns))


def _with_other_order(table: Table, chosen: dict[str, str]) -> Table:
    """For pairs in one cell, whose order may be a guess: the same again under a name that says the other order."""
    for name in filter(None, map(chosen.get, AXES)):
        if name.endswith(ORDERS) and name not in table.columns and (column := named(table, name[: -len(ORDERS[0])])):
            chosen.update(dict.fromkeys(AXES, name))
            return _with_columns(table, {name: table.frame[column]})
    if not any(re.search(_TWO_NUMBERS, cell) for name in table.columns[:SAMPLE_ROWS] for cell in sample(table, name)):
        return table
    usual = _usual(table, chosen)
    if usual is None or usual[0] != usual[1] or not (order := pair_order(table.frame[usual[0]])).is_guess:
        return table
    other = {in_other_order(usual[0], order): table.frame[usual[0]]}
    chosen.update(dict.fromkeys(AXES, usual[0]))
    return _with_columns(table, other)
