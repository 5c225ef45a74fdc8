"""What the numbers of a position mean: their system, their order and their signs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, Remedy
from core.io.layout import AXES, Position
from core.io.layouts.names import is_called, rank
from core.io.layouts.position_columns import ORDERS
from core.io.layouts.split_angles import meaning
from core.io.reading_options import Request
from core.io.spellings.angles import compass_axis
from core.io.spellings.coordinates import bare_pairs, stated_crs, written_position
from core.io.spellings.crs import coordinate_system, most, on_earth, outside_area, reprojected
from core.io.tables.cells import matches, starts_like, words
from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Table
from core.model.arrays import Floats

_SOME_ROWS = 5_000
_GEOJSON_TYPES = "(?i)(?:multi)?(?:point|linestring|polygon)"


class _ByNumber(Remedy):
    """For a table with no header, whose columns are easiest to type as numbers."""

    def __str__(self) -> str:
        return f"--{self.option} {self.key}={str(self.value).removeprefix('column ')}"


def with_meaning(table: Table, position: Position, request: Request, notices: list[str]) -> tuple[Position, str | None]:
    """The position in full, and the decimal mark that it is written with."""
    y_column, x_column = position.north.degrees, position.east.degrees
    own = table.crs if {y_column, x_column} == {GEOMETRY_X, GEOMETRY_Y} else None
    stated = stated_crs(table.frame[y_column]) if position.in_one_cell else None
    system = coordinate_system(table.name, own or stated, request.crs, notices)
    says_degrees = table.has_header and (rank("latitude", y_column) in (0, 1) or meaning(y_column)[0] == AXES[0])
    position = replace(position, crs=system, says_degrees=says_degrees)
    some = replace(table, frame=table.frame.iloc[:: max(1, len(table.frame) // _SOME_ROWS)])
    choice = request.chosen.get(AXES[0]) or request.chosen.get(AXES[1]) or ""
    if position.in_one_cell:
        position = replace(position, x_first=_x_first(some, position, choice, notices))
    y, x, mark = written_position(some, position)
    given = np.isfinite(y) & np.isfinite(x) & ((y != 0) | (x != 0))
    y, x = y[given], x[given]
    if not position.in_degrees:
        return position if own else _projected(table, position, y, x, bool(choice), notices), mark
    if system is None and len(y):
        notices += _guess_notices(table, position, x, bool(choice)) + _plane_notices(table, position, y, x)
    return _with_signs(table, position, y, x, notices), mark


def _x_first(table: Table, position: Position, choice: str, notices: list[str]) -> bool:
    """Of bare pairs in one cell: by the heading, by the numbers, or else as their kind usually has it."""
    column = position.north.degrees
    stated = choice.endswith(ORDERS[1]) if choice.endswith(ORDERS) else _named_order(column)
    if stated is not None or not position.in_degrees:
        return bool(stated)
    cells = table.text(column)
    first, second = map(np.abs, bare_pairs(cells))
    only_x, only_y = ((first > 90) & (first <= 180) & (second <= 90)).sum(), ((first <= 90) & (second > 90)).sum()
    if max(only_x, only_y) > len(first) // 10:
        if only_x > only_y or cells.str.startswith("[").any():
            read = f'"{column}" was read with {AXES[int(only_x > only_y)]} first'
            notices.append(f"{table.name}: {read}, since its numbers fit no other way.")
        return bool(only_x > only_y)
    if not len(first) or 2 * (first > 180).sum() > len(first):  # The latter are no degrees, so their system decides.
        return False
    x_first = _is_geojson(table, column) or _is_kml(cells, column, len(first))
    guess = f'{table.name}: "{column}" was read with {AXES[x_first]} first, which is a guess. '
    way_out = Remedy("column", AXES[0], column + ORDERS[not x_first])
    notices.append(Advice(guess, f"If {AXES[not x_first]} comes first, say so with ", way_out, "."))
    return x_first


def _named_order(name: str) -> bool | None:
    """Whether a heading such as "lon, lat" puts x first. None if it says nothing."""
    said = words(name[-60:])
    if re.search(r"(?:lon|lng).*lat|\bx ?y\b", said):
        return True
    return False if re.search(r"\blat|lat.*(?:lon|lng)|\by ?x\b|north.*east", said) else None


def _is_geojson(table: Table, column: str) -> bool:
    """Whether it is the coordinates of a geometry that was flattened. Raises ColumnError if that is in doubt."""
    kinds = [name for name in table.columns[:SAMPLE_ROWS] if matches(table.text(name), _GEOJSON_TYPES).mean() >= 0.5]
    if not kinds or "coordinates" in words(column):
        return bool(kinds)
    cause = f'{table.name}: "{column}" may have longitude first, as GeoJSON does, since "{kinds[0]}" holds its types. '
    y_first, x_first = (Remedy("column", AXES[0], column + order) for order in ORDERS)
    raise ColumnError(
        Advice(cause, "Say so with ", x_first, ", or otherwise with ", y_first, "."), AXES[0], table.columns
    )


def _is_kml(cells: pd.Series, column: str, pairs: int) -> bool:
    heights = cells.str.extract(r"^[-\d.]+,[-\d.]+,([-\d.]+)$")[0].dropna()
    has_heights = 2 * len(heights) > pairs and (words(column) == "coordinates" or matches(heights, "[0.]+").all())
    return bool(has_heights or "kml" in words(column))


def _projected(table: Table, position: Position, y: Floats, x: Floats, is_chosen: bool, notices: list[str]) -> Position:
    """For a system that the user gave. Surveyors and some grids call the northing X; mapping programs call it Y."""
    y_column, x_column, system = position.north.degrees, position.east.degrees, position.crs
    if ("lat" in words(y_column) or y_column == GEOMETRY_Y) and most(on_earth(y, x)):
        notices.append(f'{table.name}: "{y_column}" is in degrees already, so the CRS {system.name} was not applied.')
        return replace(position, crs=None)
    if (is_chosen and not position.in_one_cell) or not _x_may_be_northing(table, position):
        return position
    ways = (reprojected(table.name, system, *order) for order in ((y, x), (x, y)))
    as_easting, as_northing = (most(on_earth(*way) & ~outside_area(system, *way)) for way in ways)
    x_name = f'the X of "{x_column}"' if position.in_one_cell else f'"{x_column}"'
    if as_easting != as_northing:
        role = "northing" if as_northing else "easting"
        notices.append(
            f"{table.name}: {x_name} was read as the {role}, since only that fits the area of {system.name}."
        )
        return replace(position, is_crossed=as_northing)
    way_out: str = 'Name the column "northing, easting" if X is the northing, and "lon, lat" if it is the easting.'
    if not position.in_one_cell:
        crossed, plain = _both(x_column, y_column), _both(y_column, x_column)
        way_out = Advice("Say that it is the northing with ", crossed, ", or the easting with ", plain, ".")
    notices.append(
        Advice(
            f"{table.name}: {x_name} was read as the easting, though X may be the northing in {system.name}. ", way_out
        )
    )
    return position


def _both(north: str, east: str, kind: type[Remedy] = Remedy) -> Advice:
    return Advice(kind("column", AXES[0], north), " and ", kind("column", AXES[1], east))


def _x_may_be_northing(table: Table, position: Position) -> bool:
    y_name, x_name = words(position.north.degrees), words(position.east.degrees)
    if "x" not in x_name or "y" not in y_name or re.search("north|east|lat|lon|lng", f"{y_name} {x_name}"):
        return False
    if position.in_one_cell and table.text(position.north.degrees).str.contains(r"^(?:[A-Za-z]|0[01]0\w{39})").any():
        return False  # WKT and WKB always have the easting first.
    first, second = position.crs.axis_info[:2]
    # Not Krovak's X, which runs south but is also the first number that PROJ takes.
    taken_first = second if (first.direction, second.direction) == ("north", "east") else first
    return bool(taken_first.abbrev.upper() == "Y" or (first.direction == "north" and first.abbrev == "N"))


def _with_signs(table: Table, position: Position, y: Floats, x: Floats, notices: list[str]) -> Position:
    signs = (
        _sign(table, position.north.degrees, y, "south", notices),
        _sign(table, position.east.degrees, x, "west", notices),
    )
    may_wrap = "lon" in words(position.east.degrees) and (signs[1] * x >= 0).all()
    if wraps := bool(may_wrap and most((x > 180) & (x <= 360) & (np.abs(y) <= 90))):
        notices.append(f"{table.name}: longitudes run from 0 to 360, so those above 180 were read as west.")
    return replace(position, signs=signs, wraps=wraps)


def _sign(table: Table, column: str, degrees: Floats, side: str, notices: list[str]) -> int:
    """Negative, where the column is called the likes of "Longitude (°W)" and has no signs of its own."""
    said = re.fullmatch(f"(?:{side} )?(?:lat|lon|lng)\\w*(?: deg\\w*)?(?: (?:{side[0]}|{side}))?", words(column))
    if (
        not said
        or not {side, side[0]} & set(said[0].split())
        or (degrees < 0).any()
        or starts_like(table.text(column), "[-−–]").any()
    ):
        return 1
    notices.append(f'{table.name}: "{column}" was read as degrees {side}, which are negative.')
    return -1


def _guess_notices(table: Table, position: Position, x: Floats, is_chosen: bool) -> list[str]:
    """For two columns with no header, either of which could be the latitude."""
    y_column, x_column = position.north.degrees, position.east.degrees
    is_told = is_chosen or table.has_header or position.in_one_cell or len(position.columns) > 2
    if is_told or (np.abs(x) > 90).any() or compass_axis(table.frame[y_column]):
        return []
    guess = f"{table.name}: that {y_column} is the latitude and {x_column} the longitude is a guess. "
    return [Advice(guess, "If it is the other way round, say so with ", _both(x_column, y_column, _ByNumber), ".")]


def _plane_notices(table: Table, position: Position, y: Floats, x: Floats) -> list[str]:
    """For an X and a Y that look like a drawing's or a benchmark's, from 0 to 100."""
    y_column, x_column, both = position.north.degrees, position.east.degrees, np.concatenate([y, x])
    if not (is_called(y_column, "plain_y") or words(y_column) in ("x y", "xy")):
        return []
    from_origin = all(axis.min() <= np.ptp(axis) / 2 and axis.max() > 0 for axis in (y, x))
    is_spread = both.min() >= 0 and both.max() <= 100 and min(np.ptp(y), np.ptp(x)) > 20
    if not ((both == np.round(both)).all() or from_origin or is_spread) or np.abs(both).max() > 180:
        return []
    reading = (
        f'{table.name}: "{x_column}" and "{y_column}" were read as degrees of longitude and latitude, though they run '
        f"from {both.min():g} to {both.max():g}, as on a plain grid. One unit is then up to 111 km. "
    )
    flat, degrees = Remedy("crs", value="EPSG:3857"), Remedy("crs", value="EPSG:4326")
    return [Advice(reading, "Take them as metres on a plane with ", flat, ", or confirm degrees with ", degrees, ".")]
