"""Coordinates as people write them: decimal, with degrees and minutes, as a pair in one cell, or as a geometry."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.angle_text import NUMBER, read_angle
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT, Continued, as_text, flags, holds_numbers
from core.io.formats.data_frames import inner_points
from core.io.formats.geometry_text import cell_shape, points_of
from core.io.formats.numbers import OTHER_MARK, evident_mark, marked_cells, parse_numbers
from core.io.formats.table import SAMPLE_ROWS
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


class Coordinates(NamedTuple):
    """`mark` is the decimal mark that they are written with, if any."""

    y: Floats
    x: Floats
    mark: str | None


def parse_coordinates(y: pd.Series, x: pd.Series, in_degrees: bool = True) -> Coordinates:
    """Two columns as numbers, NaN where a cell is not one."""
    heads = [column.iloc[:: max(1, len(column) // 1000)] for column in (y, x)]
    mark = evident_mark(heads)
    if mark is None and (marked := [cell for head in heads for cell in marked_cells(head)]):
        commas = 2 * sum("," in cell for cell in marked) > len(marked)
        mark = "," if commas == in_degrees else "."  # 34,125 is a fraction in degrees, and thousands in metres.
    return Coordinates(_axis(y, mark or ".", in_degrees), _axis(x, mark or ".", in_degrees), mark)


def _axis(column: pd.Series, mark: str, in_degrees: bool) -> Floats:
    if column.dtype == object and Continued in set(map(type, cells := column.tolist())):
        column = pd.Series([cell.shown if isinstance(cell, Continued) else cell for cell in cells], dtype=object)
    values, blank = parse_numbers(column, mark)
    if in_degrees and not holds_numbers(column) and (large := values > 180).any():
        large[large] = flags(as_text(column[large]).str.fullmatch(r"\d+E\d{4}"))  # 21E0030 is no power of ten.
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


def named_order(name: str) -> bool | None:
    """Whether a heading such as "lon, lat" puts x first. None if it says nothing."""
    said = words(name[-60:])
    if re.search(r"(?:lon|lng).*lat|\bx ?y\b", said):
        return True
    return False if re.search(r"\blat|lat.*(?:lon|lng)|\by ?x\b|north.*east", said) else None


def holds_positions(column: pd.Series) -> bool:
    """Whether most cells hold a whole position. Whole numbers, as in 12,5, count only under a name for positions."""
    if holds_numbers(column):
        return False
    cells = [cell for cell in as_text(column.iloc[:: max(1, len(column) // SAMPLE_ROWS)]).tolist() if cell]
    part = "." if ranked("position", [str(column.name)]) else r"[.,°']|\d{6}[NSEW]"

    def is_position(cell: str) -> bool:
        if re.fullmatch(f"{_WKT}|{_WKB}", cell) or all(re.search(part, half) for half in _pair(cell)):
            return True
        return re.fullmatch(_OTHER_SHAPE, cell) is not None and cell_shape(cell) is not None

    return bool(cells) and 2 * sum(map(is_position, cells)) >= len(cells)


def stated_crs(column: pd.Series) -> str | None:
    """The CRS of extended WKT, such as SRID=3857;POINT(...)."""
    codes = (re.match(r"(?i)SRID=([1-9]\d*);", cell) for cell in as_text(column.iloc[:SAMPLE_ROWS]).tolist())
    return next((f"EPSG:{code[1]}" for code in codes if code), None)


def parse_positions(column: pd.Series, in_degrees: bool, x_first: bool) -> Coordinates:
    """One column of positions. `x_first` is the order of bare pairs; WKT, GeoJSON and KML have their own."""
    text = as_text(column)
    is_wkt = flags(text.str.contains(r"(?i)^(?:SRID=|MULTI|POINT|POLYGON|LINESTRING)"))
    is_wkb = flags(text.str.fullmatch(_WKB))
    y, x, mark = np.full(len(text), np.nan), np.full(len(text), np.nan), None
    if (is_shape := is_wkt | is_wkb).any():
        import shapely

        cells = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).to_numpy(dtype=object)
        for rows, parse in ((is_wkt, shapely.from_wkt), (is_wkb, shapely.from_wkb)):
            with np.errstate(all="ignore"):
                x[rows], y[rows] = inner_points(parse(cells[rows], on_invalid="ignore"))
    if (is_other := ~is_shape & flags(text.str.fullmatch(_OTHER_SHAPE))).any():
        x[is_other], y[is_other] = points_of([cell_shape(cell) for cell in text[is_other].tolist()])
    if (is_pair := ~is_shape & ~is_other).any():
        halves = pd.DataFrame([_pair(cell, x_first) for cell in text[is_pair].tolist()], dtype=TEXT)
        y[is_pair], x[is_pair], mark = parse_coordinates(halves[0], halves[1], in_degrees)
    return Coordinates(y, x, mark)
