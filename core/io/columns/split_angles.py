"""An angle that takes several columns: degrees, minutes, seconds and a hemisphere."""

import itertools
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import as_text, flags
from core.io.formats.numbers import parse_numbers
from core.io.formats.table import SAMPLE_ROWS, Table
from core.model.arrays import Flags, Floats

AXES = ("latitude", "longitude")
_AXIS_WORDS = {
    "latitude": "lat+it[a-z]*d(?:ine|e)?|lat|breite(?:ngrad)?|breedte(?:graad)?|szer(?:okosc)?|sirka|enlem"
    "|широта|纬度|緯度|北纬|北緯|위도",
    "longitude": "long[a-z]*d(?:ine|e)?|long?|lng|la?e?nge(?:ngrad)?|lengte(?:graad)?|d[lł](?:ugosc)? geo[a-z]*"
    "|d[lł]ugosc|delka|boylam|долгота|经度|經度|経度|东经|東経|경도",
}
_FIRST_COLUMNS = 30
_BEFORE = "(?:.* |gps|geo)?"
_PART_WORDS = {
    "degrees": "d|dd|deg|degs|degrees?|g|gr|grad|grados?|graus?|gradi|degres?|st|stopnie|градусы?|град|度|도",
    "minutes": "m|mm|mins?|minut[a-z]*|primi|мин|минуты?|分|분",
    "seconds": "s|ss|se[ckg]s?|se[ckg][ou]nd[a-z]*|сек|секунды?|秒|초",
    "side": "dir|direction|h|hem[a-z]*|ref|sign|ind|indicator|card[a-z]*|ns|ew|we|n s|e w|w e|c|suffix",
}
_SYMBOLS = {"°": " deg ", "º": " deg ", "''": " sec ", '"': " sec ", "″": " sec ", "'": " min ", "′": " min "}
_SIDES = {
    "latitude": {
        "N": "n|north(?:ern)?|nord|norte|noord|с|北|北纬",
        "S": "s|south(?:ern)?|s[uü]d|sur|sul|zuid|ю|南|南纬",
    },
    "longitude": {
        "E": "e|east(?:ern)?|este?|l|leste|o?ost|в|东|東|东经",
        "W": "w|west(?:ern)?|oeste|ouest|ovest|з|西|西经",
        "O": "o",
    },
}
_SIDE_NAME = {"latitude": "n ?s|s ?n|north south", "longitude": "[eo] ?w|w ?[eo]|e ?o|east west"}


class Angle(NamedTuple):
    """The columns of one axis. "" for a part that it lacks."""

    degrees: str
    minutes: str = ""
    seconds: str = ""
    side: str = ""

    @property
    def is_split(self) -> bool:
        return bool(self.minutes or self.side)


@lru_cache(maxsize=4096)
def meaning(name: str) -> tuple[str, str]:
    """The axis and the part that a heading such as LAT_MIN, LatM or Longitude (') names. Either may be ""."""
    text = re.sub(r" \(\d\)$|\.\d$", "", name[:100])  # The number that tells a repeated heading apart.
    text = words(re.sub("''|[°º\"″'′]", lambda symbol: _SYMBOLS[symbol[0]], text))
    for axis, axis_word in _AXIS_WORDS.items():
        for part, word in _PART_WORDS.items():
            if re.fullmatch(f"{_BEFORE}(?:(?:{axis_word}) ?(?:{word})|(?:{word}) (?:de |of )?(?:{axis_word}))", text):
                return axis, part
    axes = [axis for axis, word in _AXIS_WORDS.items() if re.fullmatch(f"{_BEFORE}(?:{word})(?: .*)?", text)]
    parts = [part for part, word in _PART_WORDS.items() if re.fullmatch(f"(?:.* )?(?:{word})" if axes else word, text)]
    return axes[0] if len(axes) == 1 else "", parts[0] if parts else ""


def sample(table: Table, column: str) -> pd.Series:
    cells = as_text(table.frame[column].iloc[:: max(1, len(table.frame) // SAMPLE_ROWS)])
    return cells[flags(cells != "")]


def _bare(text: pd.Series) -> pd.Series:
    return text.str.replace("[°º˚'′’\"″” ]", "", regex=True)


def _numbers(text: pd.Series) -> Floats:
    return parse_numbers(_bare(text).str.replace(",", "."), ".").values


def _mostly(holds: Flags) -> bool:
    return bool(2 * holds.sum() > len(holds)) or not len(holds)


def _are_whole(table: Table, column: str, below: int) -> bool:
    values = np.abs(_numbers(sample(table, column).str.strip("NSEW")))
    return _mostly((values == np.floor(values)) & (values < below))


def with_sixtieths(table: Table, axis: str, degrees: str) -> Angle:
    """The minutes and the seconds that go with a column of whole degrees: by their names, or next to it."""
    parts = [degrees]
    for part in ("minutes", "seconds"):
        after = table.columns[table.columns.index(parts[-1]) + 1 :][:1]
        named = [column for column in table.columns[:SAMPLE_ROWS] if meaning(column) == (axis, part)]
        beside = [name for name in after if meaning(name) in ((axis, part), ("", part))]
        unnamed = [name for name in after if _is_unnamed(table, name, degrees) and len(sample(table, name))]
        found = next((column for column in [*beside, *unnamed, *named] if column not in parts), None)
        if found is None or not _are_whole(table, parts[-1], 361):
            break
        if not _mostly(np.abs(_numbers(sample(table, found).str.strip("NSEW"))) <= 60):
            break
        parts.append(found)
    return Angle(*parts)


def _is_unnamed(table: Table, column: str, before: str) -> bool:
    """As under a heading that was merged over several columns, or repeated over them."""
    pattern = rf"column \d+|Unnamed: \d+|{re.escape(before)}(?: \(\d\)|\.\d)"
    return table.has_header and re.fullmatch(pattern, column) is not None


def _letters(text: pd.Series, axis: str) -> pd.Series:
    """N, S, E, W or O for each cell that names a side, and "" for any other."""
    spellings = {cell: cell.lower().strip("°. ") for cell in text.unique()}
    found = {
        cell: next((letter for letter, word in _SIDES[axis].items() if re.fullmatch(word, plain)), "")
        for cell, plain in spellings.items()
    }
    return text.map(found).astype(text.dtype)


def with_sides(table: Table, angles: Sequence[Angle]) -> list[Angle]:
    """Add the hemispheres. A road's direction has the same letters, so the name or the places must bear them out."""
    names = table.columns
    for step in (1, -1):
        edges = [(max if step > 0 else min)(names.index(part) for part in angle if part) + step for angle in angles]
        beside = [names[edge] if 0 <= edge < len(names) else "" for edge in edges]
        if all(name and _holds_sides(table, name, axis) for name, axis in zip(beside, AXES, strict=True)):
            return [angle._replace(side=name) for angle, name in zip(angles, beside, strict=True)]
    found = [_named_side(table, axis, angle) for axis, angle in zip(AXES, angles, strict=True)]
    if not all(found) and any((_numbers(sample(table, angle.degrees)) < 0).any() for angle in angles):
        found = [name if meaning(name)[0] or "hem" in words(name) else "" for name in found]
    return [angle._replace(side=name) for angle, name in zip(angles, found, strict=True)]


def before_sides(table: Table) -> list[Angle]:
    """In a table with no header: as many numbers before an N or an S as there are between that and an E or a W."""
    names = table.columns[:_FIRST_COLUMNS]
    north, east = ([n for n, name in enumerate(names) if _holds_sides(table, name, axis)] for axis in AXES)
    for first, second in itertools.product(north, east):
        if 0 < (parts := second - first - 1) <= min(3, first):
            ends = [names[end - parts : end] for end in (first, second)]
            is_precise = all(parts == 3 or not _are_whole(table, end[-1], 10**7) for end in ends)
            if is_precise and all(_mostly(_numbers(sample(table, name)) >= 0) for end in ends for name in end):
                return [Angle(*end) for end in ends]
    return []


def _holds_sides(table: Table, column: str, axis: str) -> bool:
    cells = _own_half(sample(table, column).iloc[:SAMPLE_ROWS], column, axis)
    return 0 < cells.nunique() < 10 and bool((_letters(cells, axis) != "").mean() > 0.75)


def _own_half(text: pd.Series, column: str, axis: str) -> pd.Series:
    """One column may have both hemispheres, as in SW."""
    if not words(column).startswith("hem"):
        return text
    return text.str.replace(r"^([NS])[ /,-]?([EW])$", r"\1" if axis == "latitude" else r"\2", regex=True)


def _named_side(table: Table, axis: str, angle: Angle) -> str:
    for column in table.columns[:SAMPLE_ROWS]:
        is_sure = meaning(column)[0] == axis or re.search(r"\bhemi?(?:s[pf]|\b)|半球|полушарие", words(column))
        is_likely = re.fullmatch(_SIDE_NAME[axis], words(column))
        if (is_sure or is_likely) and column not in angle and _holds_sides(table, column, axis):
            # Stations that are near each other, and far from the equator or a meridian, share a hemisphere.
            degrees = np.nan_to_num(np.abs(_numbers(sample(table, angle.degrees))))
            is_local = len(degrees) and np.ptp(degrees) < 3 < degrees.min() < 175
            if is_sure or not is_local or _letters(sample(table, column), axis).nunique() == 1:
                return column
    return ""


def whole_angle(table: Table, axis: str, angle: Angle) -> pd.Series:
    """Text such as -118°14'37", for the reader of coordinates."""
    text = table.text(angle.degrees)
    is_given = flags(text != "")
    if angle.minutes:
        parts = [_bare(table.text(part)) for part in angle[:3] if part]
        joined = parts[0].str.cat(parts[1:])
        signs = joined.str.contains("[-−–]") | joined.str.contains("[SW]")  # Under one degree, the minutes have it.
        parts = [part.str.strip("+-−–NSEW") for part in parts]
        text = parts[0].mask(signs, "-" + parts[0]) + "°"
        for part, symbol in zip(parts[1:], "'\"", strict=False):
            text = text + part.mask(part == "", "0") + symbol
    if angle.side:
        letters = _sides(table, axis, angle.side)
        if (is_packed := text.str.fullmatch(r"\d{4,7}(?:[.,]\d+)?")).any():  # Degrees and minutes, as in NMEA.
            text = text.mask(is_packed, text + letters)
        is_bare = ~text.str.contains("^[-−–(]|[NSEW]")
        text = text.mask(is_bare & letters.isin(["S", "W"]), "-" + text.str.lstrip("+"))
        if letters.isin(["S", "W"]).any():  # Without its letter, a station might land on the other side of the world.
            text = text.mask(is_bare & (letters == ""), text + " ?")
    return text.where(is_given, "")


def _sides(table: Table, axis: str, column: str) -> pd.Series:
    letters = _letters(_own_half(table.text(column), column, axis), axis)
    if not (unclear := flags(letters == "O")).any():
        return letters
    # Ost, or oeste and ouest: it is the opposite of the other letter in the column or in its heading.
    in_heading = re.search(r"\b(?:([ew]) ?o|o ?([ew]))$", words(column))
    others = {*letters.unique(), (in_heading[1] or in_heading[2]).upper() if in_heading else ""} & {"E", "W"}
    if len(others) != 1:
        raise table.cell_error(int(unclear.argmax()), column, "may mean east or west. Write E or W.")
    return letters.mask(unclear, "W" if "E" in others else "E")


def could_be(axis: str, columns: Sequence[str]) -> list[str]:
    """The columns that are named like the axis or its degrees, the usual names first."""
    usual = [column for group in ranked(axis, columns) for column in group]
    own = [column for column in columns[:SAMPLE_ROWS] if meaning(column)[0] == axis]
    return list(dict.fromkeys([*usual, *own]))
