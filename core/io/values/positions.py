"""From a table's coordinates to latitude and longitude, and which of those cannot be right."""

from functools import partial

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.layout import AXES, Position
from core.io.spellings.angles import compass_axis
from core.io.spellings.coordinates import written_position
from core.io.spellings.crs import most, on_earth, outside_area, reprojected
from core.io.spellings.numbers import parse_numbers
from core.io.tables.cells import flags, is_blank, matches
from core.io.tables.table import GEOMETRY_Y, Table
from core.model.arrays import Flags, Floats
from core.model.sphere import great_circle_km, to_points
from core.wording import count

# A station is very far if it is this many times farther from the middle than nine in ten are,
# and lies beyond a gap of this many km.
_FAR_TIMES, _FAR_KM = 4, 100
# What a spreadsheet makes of 50.95584 where the point sets off thousands.
_GROUPED = r"[-+]?\d{1,3}(?:[.,'’ \xa0]\d{3})+(?:[.,]00?)?"
_UNGROUPED = r"[-+]?(?:\d{4,}(?:[.,]0+)?|\d[.,]\d+[eE]\+\d+)"
_NEAR = 2.0  # Degrees.
_MEND = (
    "A spreadsheet does that if it expects the other decimal mark. "
    "Use the original file, or import these columns as text and save it again."
)
_GIVE_CRS = Advice("If they are projected coordinates, give their CRS with ", Remedy("crs"), ".")


def read_positions(table: Table, position: Position, notices: list[str]) -> tuple[Floats, Floats, dict[str, Flags]]:
    """The latitudes, the longitudes, and by reason the rows that cannot be used."""
    y, x, _ = written_position(table, position)
    blank = np.isnan(y) | np.isnan(x)
    blank[blank] = np.logical_or(
        *(is_blank(table.frame[one.degrees][blank]) for one in (position.north, position.east))
    )
    zero = (y == 0) & (x == 0)
    given = np.isfinite(y) & np.isfinite(x) & ~zero
    if (system := position.crs) is not None and system.to_epsg() != 4326:
        y, x = reprojected(table.name, system, *((x, y) if position.is_crossed else (y, x)))
    if position.in_degrees:
        y, x = y * position.signs[0], x * position.signs[1]
        x = np.where((x > 180) & (x <= 360), x - 360, x) if position.wraps else x
        _check_decimal_marks(table.only(~zero), position, y[~zero], x[~zero], notices)
        _check_degrees(table, position, y, x, given)
    else:
        notices.append(f"{table.name}: positions were converted from {system.name} to latitude and longitude.")
        if most(outside_area(system, y, x)[given]):
            notices.append(
                f"{table.name}: most stations lie outside the area that {system.name} is meant for. "
                "Check the CRS, and that the two columns are not swapped or in degrees already."
            )
    return (
        y,
        x,
        {"blank position": blank, "impossible position": ~blank & ~zero & ~on_earth(y, x), "position of 0,0": zero},
    )


def _check_decimal_marks(table: Table, position: Position, y: Floats, x: Floats, notices: list[str]) -> None:
    """Refuse positions whose decimal mark was lost. In a stray row, that only gets a notice."""
    y_column, x_column, sound = position.north.degrees, position.east.degrees, on_earth(y, x)
    if sound.all() or y_column in (x_column, GEOMETRY_Y):
        return
    rest = table.only(~sound)
    lost = {y_column: _lost(rest.text(y_column), 90, y[sound]), x_column: _lost(rest.text(x_column), 360, x[sound])}
    if not (rows := lost[y_column] | lost[x_column]).any():
        return
    place = int(rows.argmax())
    refuse = partial(rest.cell_error, place, y_column if lost[y_column][place] else x_column)
    if not sound.any() and not position.says_degrees:
        if matches(rest.text(y_column), _GROUPED).any():
            otherwise = f" If they are degrees, they lack their decimal mark. {_MEND}"
            raise InputError(Advice(str(refuse("is not in degrees. ")), _GIVE_CRS, otherwise))
        return
    message = str(
        refuse(f"seems to have lost its decimal mark, as in {count(int(rows.sum()), 'row')} of {len(sound):,}. {_MEND}")
    )
    if not sound.any() or (rows.sum() > 1 and 10 * rows.sum() >= len(sound)):
        raise InputError(message if sound.any() else Advice(message, " ", _GIVE_CRS))
    notices.append(message)


def _lost(text: pd.Series, largest: float, sound: Floats) -> Flags:
    """Beside `sound` degrees, the digits must also fit among those, as a 9999 for "unknown" does not."""
    as_written = parse_numbers(text.str.replace(",", "."), ".").values
    lost = flags(matches(text, f"{_GROUPED}|{_UNGROUPED}")) & ~(np.abs(as_written) <= largest)
    if len(sound) and lost.any():
        digits = text[lost].str.replace(r"[eE].*|\D", "", regex=True).str.slice(0, 9)
        fractions = parse_numbers("0." + digits, ".").values[:, None] * [1, 10, 100, 1000]
        is_near = (fractions > np.abs(sound).min() - _NEAR) & (fractions < np.abs(sound).max() + _NEAR)
        lost[lost] = is_near.any(axis=1) & ~flags(matches(digits, "9+0*"))
    return lost


def _check_degrees(table: Table, position: Position, y: Floats, x: Floats, given: Flags) -> None:
    y_column, x_column, wrong = position.north.degrees, position.east.degrees, given & ~on_earth(y, x)
    swapped = wrong & on_earth(x, y)
    if (compass_axis(table.frame[x_column]), compass_axis(table.frame[y_column])) == AXES:
        wrong = swapped = given
    if not most(wrong[given]):
        return
    place = int((swapped if most(swapped[wrong]) else wrong).argmax())
    start = f"{table.name}, row {table.frame.index[place]}:"
    if most(swapped[wrong]):
        north, east = (
            Remedy("column", axis, "+".join(one.columns))
            for axis, one in zip(AXES, (position.east, position.north), strict=True)
        )
        way_out: str = Advice("Swap them with ", north, " and ", east, ".")
        if position.in_one_cell:
            way_out = 'Name the column "lon, lat" if longitude comes first; WKT must have longitude first.'
        cause = f'{start} latitude and longitude are evidently swapped, since {y[place]:.10g} in column "{y_column}" '
        raise InputError(Advice(cause, "cannot be a latitude. ", way_out))
    way_out = _GIVE_CRS
    if table.crs is not None and y_column == GEOMETRY_Y:
        way_out = Advice(
            "The file's own CRS cannot be right. Correct it, or remove it and give one with ", Remedy("crs"), "."
        )
    cause = f'{start} {x[place]:.10g} in column "{x_column}" and {y[place]:.10g} in column "{y_column}" are not a '
    raise InputError(Advice(cause, "longitude and a latitude in degrees. ", way_out))


def very_far(latitude: Floats, longitude: Floats) -> Flags:
    """The stations that lie far outside the region of the rest."""
    points = to_points(latitude, longitude)
    middle = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    away = great_circle_km(points, middle)
    if len(away) < 3:
        return np.zeros(len(away), dtype=np.bool_)
    radius = float(np.quantile(away, 0.9, method="lower"))
    # A road into the desert leads far out in short steps, so only stations beyond a wide gap count.
    outer = np.sort(away[away >= radius])
    gaps = (outer[1:] > _FAR_TIMES * radius) & (np.diff(outer) > np.maximum(_FAR_KM, outer[:-1] / 2))
    return away >= (outer[1:][gaps][0] if gaps.any() else np.inf)
