"""From a table's coordinates to latitude and longitude, and which of those cannot be right."""

import re
from typing import Any, NamedTuple

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io.columns.angle_text import compass_axis
from core.io.columns.axis_order import is_ambiguous, x_is_northing
from core.io.columns.coordinate_text import named_order, parse_coordinates, parse_positions, stated_crs
from core.io.columns.not_degrees import check_decimal_marks, plane_notices
from core.io.columns.pair_order import Order, neighbours_notice, pair_notices, pair_order
from core.io.columns.usual_names import words
from core.io.formats.cells import is_blank
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, Table
from core.model.arrays import Flags, Floats
from core.model.sphere import great_circle_km, to_points

# A station is very far if it is this many times farther from the middle than nine in ten are,
# and lies beyond a gap of this many km.
_FAR_TIMES, _FAR_KM = 4, 100
_AREA_MARGIN = 1.0  # Degrees. A CRS is often used a little beyond its stated area.


class Positions(NamedTuple):
    """`faults` flags the rows that cannot be used, by reason."""

    latitude: Floats
    longitude: Floats
    mark: str | None
    faults: dict[str, Flags]


def read_positions(table: Table, y_column: str, x_column: str, crs: Any, notices: list[str], chosen: bool) -> Positions:
    """`chosen` means that the user has said which column is which."""
    cells_y, cells_x = table.frame[y_column], table.frame[x_column]
    own = table.crs if {y_column, x_column} == {GEOMETRY_X, GEOMETRY_Y} else None
    system = coordinate_system(table.name, own or (stated_crs(cells_y) if y_column == x_column else None), crs, notices)
    in_degrees = system is None or system.is_geographic
    if y_column == x_column:
        order = pair_order(cells_y) if in_degrees else Order(bool(named_order(y_column)), is_stated=True)
        y, x, mark = parse_positions(cells_y, in_degrees, order.x_first)
        notices += pair_notices(table, y_column, order)
    else:
        y, x, mark = parse_coordinates(cells_y, cells_x, in_degrees)
    unread = np.isnan(y) | np.isnan(x)
    blank = unread.copy()
    blank[unread] = is_blank(cells_y[unread]) | is_blank(cells_x[unread])
    zero = (y == 0) & (x == 0)
    given = np.isfinite(y) & np.isfinite(x) & ~zero
    meant_as_degrees = "lat" in words(y_column) or y_column == GEOMETRY_Y
    if not in_degrees and own is None and meant_as_degrees and _most(_on_earth(y, x), given):
        notices.append(f'{table.name}: "{y_column}" is in degrees already, so the CRS {system.name} was not applied.')
    elif system is not None and system.to_epsg() != 4326:
        in_doubt = not in_degrees and own is None and (not chosen or y_column == x_column)
        if in_doubt and is_ambiguous(table, system, y_column, x_column):
            fits = [_fits(system, *reprojected(table.name, system, *order), given) for order in ((y, x), (x, y))]
            if x_is_northing(table, system, y_column, x_column, fits, notices):
                y, x = x, y
        y, x = reprojected(table.name, system, y, x)
        if not in_degrees:
            notices.append(f"{table.name}: positions were converted from {system.name} to latitude and longitude.")
            if _most(_outside(system, y, x), given):
                notices.append(
                    f"{table.name}: most stations lie outside the area that {system.name} is meant for. "
                    "Check the CRS, and that the two columns are not swapped or in degrees already."
                )
    if in_degrees:
        y = _signed(table.name, y_column, y, "south", notices)
        x = _signed(table.name, x_column, x, "west", notices)
        if "lon" in words(x_column) and not (x < 0).any() and _most((x > 180) & (x <= 360) & (np.abs(y) <= 90), given):
            x = np.where((x > 180) & (x <= 360), x - 360, x)
            notices.append(f"{table.name}: longitudes run from 0 to 360, so those above 180 were read as west.")
        check_decimal_marks(table, y_column, x_column, y, x, notices)
        _check_degrees(table, y_column, x_column, y, x, given)
        if system is None:
            notices += _doubts(table, y_column, x_column, y[given], x[given], chosen)
    impossible = ~blank & ~zero & ~_on_earth(y, x)
    return Positions(y, x, mark, {"blank position": blank, "impossible position": impossible, "position of 0,0": zero})


def _signed(name: str, column: str, degrees: Floats, side: str, notices: list[str]) -> Floats:
    """Negative, where the column is called the likes of "Longitude (°W)" and has no signs of its own."""
    named = re.fullmatch(f"(?:{side} )?(?:lat|lon|lng)\\w*(?: deg\\w*)?(?: (?:{side[0]}|{side}))?", words(column))
    if not named or not {side, side[0]} & set(named[0].split()) or (degrees < 0).any():
        return degrees
    notices.append(f'{name}: "{column}" was read as degrees {side}, which are negative.')
    return -degrees


def _fits(system: Any, latitude: Floats, longitude: Floats, given: Flags) -> bool:
    return _most(_on_earth(latitude, longitude) & ~_outside(system, latitude, longitude), given)


def _outside(system: Any, latitude: Floats, longitude: Floats) -> Flags:
    area = system.area_of_use
    west, south, east, north = (-180, -90, 180, 90) if area is None else area.bounds
    width = east - west if east >= west else east - west + 360
    with np.errstate(invalid="ignore"):
        beside = (longitude - west + _AREA_MARGIN) % 360 > width + 2 * _AREA_MARGIN
    return beside | (latitude < south - _AREA_MARGIN) | (latitude > north + _AREA_MARGIN)


def _doubts(table: Table, y_column: str, x_column: str, y: Floats, x: Floats, chosen: bool) -> list[str]:
    """Notices for degrees that may be no degrees, or the wrong way round."""
    is_guess = not table.has_header and not chosen and y_column != x_column and len(x) and (np.abs(x) <= 90).all()
    guess = [neighbours_notice(table, y_column, x_column)] if is_guess else []
    return guess + plane_notices(table, y_column, x_column, y, x)


def _on_earth(latitude: Floats, longitude: Floats) -> Flags:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)


def _most(holds: Flags, among: Flags) -> bool:
    return bool(2 * (holds & among).sum() > among.sum())


def _check_degrees(table: Table, y_column: str, x_column: str, y: Floats, x: Floats, given: Flags) -> None:
    wrong = given & ~_on_earth(y, x)
    swapped = wrong & _on_earth(x, y)
    if (compass_axis(table.frame[y_column]), compass_axis(table.frame[x_column])) == ("longitude", "latitude"):
        wrong = swapped = given
    if not _most(wrong, given):
        return
    place = int((swapped if _most(swapped, wrong) else wrong).argmax())
    start = f"{table.name}, row {table.frame.index[place]}:"
    if _most(swapped, wrong):
        north, east = Remedy("column", "latitude", x_column), Remedy("column", "longitude", y_column)
        way_out: str = Advice("Swap them with ", north, " and ", east, ".")
        if y_column == x_column:
            way_out = 'Name the column "lon, lat" if longitude comes first; WKT must have longitude first.'
        cause = f'{start} latitude and longitude are evidently swapped, since {y[place]:.10g} in column "{y_column}" '
        raise InputError(Advice(cause, "cannot be a latitude. ", way_out))
    way_out = Advice("If they are projected coordinates, give their CRS with ", Remedy("crs"), ".")
    if table.crs is not None and y_column == GEOMETRY_Y:
        way_out = Advice(
            "The file's own CRS cannot be right. Correct it, or remove it and give one with ", Remedy("crs"), "."
        )
    cause = f'{start} {x[place]:.10g} in column "{x_column}" and {y[place]:.10g} in column "{y_column}" are not a '
    raise InputError(Advice(cause, "longitude and a latitude in degrees. ", way_out))


def coordinate_system(name: str, own: Any, given: Any, notices: list[str]) -> Any:
    """The file's own CRS, or else the one that the user gave."""
    if given is not None and given != "":
        code = re.fullmatch(r"(?:([A-Za-z]+)\s*:+\s*)?(\w+)", str(given).strip())
        if isinstance(given, str | int) and code is None:
            raise InputError(f'"{given}" is not a CRS code. Give one such as EPSG:32611.')
        given = _parsed(f"{code[1] or 'EPSG'}:{code[2]}" if code else given, f'The CRS "{given}"')
    else:
        given = None
    if own is None:
        return given
    system = _parsed(own, f"The CRS of {name}")
    if given is not None and not given.equals(system, ignore_axis_order=True):
        notices.append(f"{name} states its own CRS, {system.name}, which was used instead of {given.name}.")
    return system


def _parsed(definition: Any, what: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = definition.to_wkt() if hasattr(definition, "to_wkt") else str(definition)
    if re.search(
        r"(?i)grids?\s*=(?!@null)|init\s*=|file\s*=|model\s*=|PARAMETERFILE|_GRIDS|file\"|\+proj=pipeline", text
    ):
        raise InputError(f"{what} refers to another file, which is not allowed. Export the data in EPSG:4326.")
    try:
        system = CRS.from_user_input(text)
    except (CRSError, ValueError) as error:
        raise InputError(f"{what} is not known. Use a CRS that has a code, such as EPSG:32611.") from error
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{what} is not a CRS of positions on a map. Use one such as EPSG:32611.")
    return system


def reprojected(name: str, system: Any, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = Transformer.from_crs(system, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    except ProjError as error:
        raise InputError(
            f"{name}: positions in {system.name} cannot be converted. Export them in EPSG:4326."
        ) from error
    # Degrees that are out of range stay as they are, so that the message about them shows the real values.
    keep = system.is_geographic & ~_on_earth(y, x)
    return np.where(keep, y, latitude), np.where(keep, x, longitude)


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
