"""Coordinates as people write them: decimal, with degrees and minutes, as a pair in one cell, or as a geometry."""

import ast
import itertools
import json
import math
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.io.layout import Position
from core.io.spellings.angles import NUMBER, read_angle, whole_angles
from core.io.spellings.numbers import OTHER_MARK, evident_mark, marked_cells, parse_numbers
from core.io.tables.cells import TEXT, as_text, flags, holds_numbers, matches, starts_like
from core.io.tables.geometries import is_geometry, json_shape, kml_shape, points_of
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.arrays import Floats

_WKT = r"(?is)(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*(?:ZM|Z|M)?\s*\(.*"
_WKB = "0[01]0[0-9A-Fa-f]{39,}"  # In hexadecimal, as PostGIS exports it.
_DOTTED, _COMMAED, _SIGN = r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?°?", r"\d+,\d+°?", "[-+−]?"
_PAIRS = (
    re.compile(rf"({_SIGN}{_COMMAED})(?:\s*[,;/|]\s*|\s+)({_SIGN}{_COMMAED})"),
    re.compile(rf"({_SIGN}{NUMBER})(?:\s*[;/|]\s*|,\s+|\s+)({_SIGN}{NUMBER})"),
    re.compile(rf"({_SIGN}{_DOTTED})(?:\s*[,;/|]\s*|\s+)({_SIGN}{_DOTTED})"),
    re.compile(rf"({_SIGN}\d+\.\d+)\s*,\s*({_SIGN}\d+(?:\.\d+)?)\s*,\s*{_SIGN}{_DOTTED}"),  # With a height.
    re.compile(rf"({_SIGN}\d+)\s*,\s*({_SIGN}\d+\.\d+)\s*,\s*{_SIGN}{_DOTTED}"),
    re.compile(r"""(-?\d+°[\d\s.'′’"″”]+?)[\s,;/]+(-?\d+°[\d\s.'′’"″”]+)"""),
)
# Compass letters say which half is which, in either order. They come after the numbers, before or among them.
_LETTERED_PAIRS = tuple(
    re.compile(gap.join(f"(?P<{axis}>{half.format(letters)})" for axis, letters in order))
    for half, gap in (
        (r"\d[^A-Za-z]*[{}]", r"[\s,;/]*"),
        (r"[{}]\s*\d[^A-Za-z]*?", r"[\s,;/]*"),
        (r"\d+°?[{}]\d[^A-Za-z]*?", r"[\s,;/]+"),
    )
    for order in itertools.permutations((("y", "NS"), ("x", "EW")))
)
_OTHER_SHAPE = (
    r"\{(?s:.*)\}|<(?s:.*)/coordinates>(?s:.*)|(?:-?\d+\.\d+,-?\d+\.\d+(?:,[-\d.]+)?(?:\s+|$)){2,}"  # GeoJSON and KML.
)
_LONGEST_PAIR = 100
_LONGEST_LITERAL = 100_000
_KEYS = (r"(?i)lon|lng|l[aä]nge|easting|^x$|долгота|[经経]度", r"(?i)lat(?![eo])|breite|northing|^y$|широта|[纬緯]度")


class Coordinates(NamedTuple):
    """`mark` is the decimal mark that they are written with, if any."""

    y: Floats
    x: Floats
    mark: str | None


def written_position(table: Table, position: Position) -> Coordinates:
    """Each row's two numbers as the file has them, with NaN where a cell is not one."""
    if not position.in_one_cell:
        north, east = whole_angles(table, position.north), whole_angles(table, position.east)
        return parse_coordinates(north, east, position.in_degrees)
    codes, distinct = pd.factorize(table.text(position.north.degrees))
    y, x, mark = _parse_positions(pd.Series(distinct, dtype=TEXT), position.in_degrees, position.x_first)
    return Coordinates(y[codes], x[codes], mark)


def parse_coordinates(y: pd.Series, x: pd.Series, in_degrees: bool = True) -> Coordinates:
    """Two columns as numbers, NaN where a cell is not one."""
    heads = [column.iloc[:: max(1, len(column) // 1000)] for column in (y, x)]
    mark = evident_mark(heads)
    if mark is None and (marked := [cell for head in heads for cell in marked_cells(head)]):
        commas = 2 * sum("," in cell for cell in marked) > len(marked)
        mark = "," if commas == in_degrees else "."  # 34,125 is a fraction in degrees, and thousands in metres.
    return Coordinates(_axis(y, mark or ".", in_degrees), _axis(x, mark or ".", in_degrees), mark)


def _axis(column: pd.Series, mark: str, in_degrees: bool) -> Floats:
    values, blank = parse_numbers(column, mark)
    if in_degrees and not holds_numbers(column) and (large := values > 180).any():
        large[large] = flags(matches(as_text(column[large]), r"\d+E\d{4}"))  # 21E0030 is no power of ten.
        values[large] = np.nan
    if in_degrees and not holds_numbers(column) and (odd := ~blank & ~(np.abs(values) <= 360)).any():
        other = parse_numbers(column[odd], OTHER_MARK[mark]).values
        values[odd] = np.where(np.abs(other) <= 360, other, values[odd])
        unread = ~blank & np.isnan(values)
        values[unread] = [read_angle(cell) for cell in as_text(column[unread]).tolist()]
    return values


def _pair(cell: str, x_first: bool = False) -> tuple[str, str]:
    """The y and the x of a cell that has both."""
    if len(cell) < _LONGEST_PAIR:
        bare = cell.strip("()[] ")
        for pattern in _PAIRS:
            if match := pattern.fullmatch(bare):
                return (match[2], match[1]) if x_first else (match[1], match[2])
        for pattern in _LETTERED_PAIRS:
            if match := pattern.fullmatch(bare):
                return match["y"], match["x"]
    return "", ""


def bare_pairs(cells: pd.Series) -> tuple[Floats, Floats]:
    """The first and the second numbers of the cells that are pairs with nothing to show their order."""
    pairs = [pair for cell in cells.tolist() if not re.search("[NS]", cell) and all(pair := _pair(cell))]
    halves = pd.DataFrame(pairs, columns=["first", "second"], dtype=TEXT)
    return parse_coordinates(halves["first"], halves["second"])[:2]


def is_position(cell: str, may_be_whole: bool) -> bool:
    """Whether the cell holds both coordinates. `may_be_whole` lets a pair of whole numbers, such as 12,5, be one."""
    part = "." if may_be_whole else r"[.,°']|\d{6}[NSEW]"
    if re.fullmatch(f"{_WKT}|{_WKB}", cell) or all(re.search(part, half) for half in _pair(cell)):
        return True
    return re.fullmatch(_OTHER_SHAPE, cell) is not None and _cell_shape(cell) is not None


def _parse_positions(text: pd.Series, in_degrees: bool, x_first: bool) -> Coordinates:
    """`x_first` is the order of bare pairs. WKT, GeoJSON and KML have their own."""
    is_wkt = flags(text.str.contains(r"(?i)^(?:SRID=|MULTI|POINT|POLYGON|LINESTRING)"))
    is_wkb = flags(matches(text, _WKB))
    y, x, mark = np.full(len(text), np.nan), np.full(len(text), np.nan), None
    if (is_shape := is_wkt | is_wkb).any():
        x[is_shape], y[is_shape] = points_of(well_known_shapes(text[is_shape]))
    if (is_other := ~is_shape & flags(matches(text, _OTHER_SHAPE))).any():
        x[is_other], y[is_other] = points_of([_cell_shape(cell) for cell in text[is_other].tolist()])
    if (is_pair := ~is_shape & ~is_other).any():
        halves = pd.DataFrame([_pair(cell, x_first) for cell in text[is_pair].tolist()], dtype=TEXT)
        y[is_pair], x[is_pair], mark = parse_coordinates(halves[0], halves[1], in_degrees)
    return Coordinates(y, x, mark)


def well_known_shapes(text: pd.Series) -> Any:
    """Shapely geometries from WKT, or from the hexadecimal WKB that PostGIS exports."""
    import shapely

    is_binary = flags(starts_like(text, "0[01]0"))
    cells = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).to_numpy(dtype=object)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(cells, on_invalid="ignore")
        shapes[is_binary] = shapely.from_wkb(cells[is_binary], on_invalid="ignore")
    return shapes


def stated_crs(column: pd.Series) -> str | None:
    """The CRS of extended WKT, such as SRID=3857;POINT(...)."""
    codes = (re.match(r"(?i)SRID=([1-9]\d*);", cell) for cell in as_text(column.iloc[:SAMPLE_ROWS]).tolist())
    return next((f"EPSG:{code[1]}" for code in codes if code), None)


def _cell_shape(cell: str) -> Any:
    """Of a cell of GeoJSON, an object with a latitude and a longitude, or KML."""
    if cell.startswith("{"):
        return _object_shape(_loaded(cell))
    rings = re.findall(r"<coordinates>([^<]*)<", cell) if cell.startswith("<") else [cell]
    corners = rings[0].split() if rings else []
    is_closed = len(corners) > 3 and corners[0] == corners[-1]
    return kml_shape("Polygon" if is_closed else "LineString", rings if "<innerB" in cell else rings[:1])


def _loaded(cell: str) -> Any:
    """JSON, or an object as Python prints it, which is what pandas saves."""
    try:
        return json.loads(cell, strict=False)
    except (ValueError, RecursionError):
        pass
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.literal_eval(re.sub(r"\barray\(", "(", cell[:_LONGEST_LITERAL]))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def _object_shape(value: Any) -> Any:
    if not isinstance(value, dict):
        return None
    if isinstance(features := value.get("features"), list) and len(features) == 1 and isinstance(features[0], dict):
        value = features[0]
    if "geometry" in value or is_geometry(value):
        return json_shape(value.get("geometry", value)) or (math.nan, math.nan)
    x, y = ([cell for key, cell in value.items() if re.search(pattern, str(key))] for pattern in _KEYS)
    return json_shape({"x": x[0], "y": y[0]}) or (math.nan, math.nan) if x and y else None
