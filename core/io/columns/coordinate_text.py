"""Coordinates as people write them: decimal, with degrees and minutes, as a pair in one cell, or as WKT."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT, as_text, flags, holds_numbers
from core.io.formats.data_frames import inner_points
from core.io.formats.numbers import OTHER_MARK, evident_mark, marked_cells, parse_numbers
from core.io.formats.table import SAMPLE_ROWS
from core.model.arrays import Floats

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+−–])?\s*(?P<degrees>{_NUMBER})\s*[°º˚d:]?\s*"
    rf"(?:(?<![\d.,])(?P<minutes>{_NUMBER})\s*['′’m:]?\s*(?:(?<![\d.,])(?P<seconds>{_NUMBER})\s*(?:[\"″”]|'')?)?)?"
    r"\s*(?P<after>[NSEWnsew])?"
)
_WKT = r"(?is)(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*(?:ZM|Z|M)?\s*\(.*"
_WKB = "0[01]0[0-9A-Fa-f]{39,}"  # In hexadecimal, as PostGIS exports it.
_DOTTED, _COMMAED, _SIGN = r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?°?", r"\d+,\d+°?", "[-+−]?"
_PAIRS = (
    re.compile(rf"({_SIGN}{_COMMAED})(?:\s*[,;/|]\s*|\s+)({_SIGN}{_COMMAED})"),
    re.compile(rf"({_SIGN}{_NUMBER})(?:\s*[;/|]\s*|,\s+|\s+)({_SIGN}{_NUMBER})"),
    re.compile(rf"({_SIGN}{_DOTTED})(?:\s*[,;/|]\s*|\s+)({_SIGN}{_DOTTED})"),
    re.compile(rf"({_SIGN}\d+\.\d+)\s*,\s*({_SIGN}\d+\.\d+)\s*,\s*{_SIGN}{_DOTTED}"),  # With a height.
    re.compile(r"(\d[^A-Za-z]*[NS])[\s,;]*(\d[^A-Za-z]*[EW])"),
    re.compile(r"([NS]\s*\d[^A-Za-z]*?)[\s,;]*([EW]\s*\d[^A-Za-z]*)"),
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
    values, blank = parse_numbers(column, mark)
    if in_degrees and not holds_numbers(column) and (odd := ~blank & ~(np.abs(values) <= 360)).any():
        other = parse_numbers(column[odd], OTHER_MARK[mark]).values
        values[odd] = np.where(np.abs(other) <= 360, other, values[odd])
        unread = ~blank & np.isnan(values)
        values[unread] = [_angle(cell) for cell in as_text(column[unread]).tolist()]
    return values


def _angle(cell: str) -> float:
    """Degrees from the likes of 118°14'37"W and S 33.9."""
    match = _ANGLE.fullmatch(cell) if len(cell) < _LONGEST_PAIR else None
    if match is None:
        return math.nan
    degrees, minutes, seconds = (float((match[n] or "0").replace(",", ".")) for n in ("degrees", "minutes", "seconds"))
    if minutes >= 60 or seconds > 60 or (match["minutes"] and not degrees.is_integer()):
        return math.nan
    negative = match["sign"] not in (None, "+") or (match["before"] or match["after"] or "N").upper() in "SW"
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def _pair(cell: str) -> tuple[str, str]:
    if len(cell) < _LONGEST_PAIR:
        bare = cell.strip("()[] ")
        for pattern in _PAIRS:
            if match := pattern.fullmatch(bare):
                return match[1], match[2]
    return "", ""


def holds_positions(column: pd.Series) -> bool:
    """Whether most cells hold a whole position. Whole numbers, as in 12,5, count only under a name for positions."""
    if holds_numbers(column):
        return False
    cells = [cell for cell in as_text(column.iloc[:: max(1, len(column) // SAMPLE_ROWS)]).tolist() if cell]
    part = "." if ranked("position", [str(column.name)]) else "[.,°]"
    positions = sum(
        bool(re.fullmatch(f"{_WKT}|{_WKB}", cell)) or all(re.search(part, half) for half in _pair(cell))
        for cell in cells
    )
    return bool(cells) and 2 * positions >= len(cells)


def stated_crs(column: pd.Series) -> str | None:
    """The CRS of extended WKT, such as SRID=3857;POINT(...)."""
    codes = (re.match(r"(?i)SRID=([1-9]\d*);", cell) for cell in as_text(column.iloc[:SAMPLE_ROWS]).tolist())
    return next((f"EPSG:{code[1]}" for code in codes if code), None)


def parse_positions(column: pd.Series, in_degrees: bool = True) -> Coordinates:
    """One column of positions. WKT has x first; a pair has latitude first unless its column's name says otherwise."""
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
    if (is_pair := ~is_shape).any():
        halves = pd.DataFrame([_pair(cell) for cell in text[is_pair].tolist()], dtype=TEXT)
        x_first = re.search(r"(?:lon|lng).*lat|\bx ?y\b", words(str(column.name))) is not None
        y[is_pair], x[is_pair], mark = parse_coordinates(halves[int(x_first)], halves[int(not x_first)], in_degrees)
    return Coordinates(y, x, mark)
