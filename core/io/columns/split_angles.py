"""An angle that takes several columns: degrees, minutes and seconds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import cell_text, flags
from core.io.formats.table import SAMPLE_ROWS, Table
from core.model.arrays import Flags, Floats

AXES = ("latitude", "longitude")
_AXIS_WORDS = {
    "latitude": "lat+it[a-z]*d(?:ine|e)?|lat|breite(?:ngrad)?|breedte(?:graad)?|szer(?:okosc)?|sirka|enlem"
    "|широта|纬度|緯度|北纬|北緯|위도",
    "longitude": "long[a-z]*d(?:ine|e)?|long?|lng|la?e?nge(?:ngrad)?|lengte(?:graad)?|d[lł](?:ugosc)? geo[a-z]*"
    "|d[lł]ugosc|delka|boylam|долгота|经度|經度|経度|东经|東経|경도",
}
_PLAIN = {"lat": AXES[0], "latitude": AXES[0], "lon": AXES[1], "longitude": AXES[1]}  # Known without a search.
_SAMPLE = 50
_UNITS = "[°º˚'′’\"″” ]|(?i:deg|min|sec)[a-z]*"
_PART = re.compile(rf"[NSEW+]? ?(-?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+][0-9]+)?)(?:{_UNITS}|[NSEW])*")
_BEFORE = "(?:.* |gps|geo)?"
_PART_WORDS = {
    "degrees": "d|dd|deg|degs|degrees?|g|gr|grad|grados?|graus?|gradi|degres?|st|stopnie|градусы?|град|度|도",
    "minutes": "m|mm|mins?|minut[a-z]*|primi|мин|минуты?|分|분",
    "seconds": "s|ss|se[ckg]s?|se[ckg][ou]nd[a-z]*|сек|секунды?|秒|초",
    "side": "dir|direction|h|hem[a-z]*|ref|sign|ind|indicator|card[a-z]*|ns|ew|we|n s|e w|w e|c|suffix",
}
_SYMBOLS = {"°": " deg ", "º": " deg ", "''": " sec ", '"': " sec ", "″": " sec ", "'": " min ", "′": " min "}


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
    if text in _PLAIN:
        return _PLAIN[text], ""
    if lettered := re.fullmatch(r"(?:(y|n|north)|x|e|east) (deg|min|sec)[a-z]*", text):
        return AXES[not lettered[1]], next(part for part in _PART_WORDS if part.startswith(lettered[2]))
    for axis, axis_word in _AXIS_WORDS.items():
        for part, word in _PART_WORDS.items() if re.search(axis_word, text) else ():
            if re.fullmatch(f"{_BEFORE}(?:(?:{axis_word}) ?(?:{word})|(?:{word}) (?:de |of )?(?:{axis_word}))", text):
                return axis, part
    axes = [
        axis
        for axis, word in _AXIS_WORDS.items()
        if re.search(word, text) and re.fullmatch(f"{_BEFORE}(?:{word})(?: .*)?", text)
    ]
    last = text.rpartition(" ")[2] if axes or re.search(" (?:min|sec)", text) else text
    return axes[0] if len(axes) == 1 else "", next(
        (p for p, word in _PART_WORDS.items() if re.fullmatch(word, last)), ""
    )


def sample(table: Table, column: str) -> list[str]:
    """Some of the cells that are not empty. A list is much quicker to test than a short column."""
    cells = table.frame[column].array[:: max(1, len(table.frame) // _SAMPLE)]
    return [text for cell in cells.tolist() if (text := cell_text(cell).strip())]


def numbers_in(table: Table, column: str) -> Floats:
    """The sample, without symbols and letters. NaN for a cell that is no single number."""
    found = (_PART.fullmatch(cell) for cell in sample(table, column))
    return np.array([float(part[1].replace(",", ".")) if part else np.nan for part in found])


def mostly(holds: Flags) -> bool:
    return bool(2 * holds.sum() > len(holds)) or not len(holds)


def are_whole(table: Table, column: str, below: int) -> bool:
    values = np.abs(numbers_in(table, column))
    return mostly((values == np.floor(values)) & (values < below))


def with_sixtieths(table: Table, axis: str, degrees: str) -> Angle:
    """The minutes and the seconds that go with a column of whole degrees: by their names, or next to it."""
    parts = [degrees]
    for part in ("minutes", "seconds"):
        if not are_whole(table, parts[-1], 361):
            break
        after = table.columns[table.columns.index(parts[-1]) + 1 :][:1]
        beside = [name for name in after if meaning(name) == ("", part) or _is_unnamed(table, name, degrees)]
        named = [name for name in [*after, *table.columns[:SAMPLE_ROWS]] if meaning(name) == (axis, part)]
        found = [name for name in named if name not in parts and not _is_minimum(table, name)]
        found += [name for name in beside if mostly(np.abs(numbers_in(table, name)) <= 60)]
        if not found:
            break
        parts.append(found[0])
    return Angle(*parts)


def _is_minimum(table: Table, column: str) -> bool:
    return "min" in words(column) and words(column).replace("min", "max") in map(words, table.columns)


def _is_unnamed(table: Table, column: str, before: str) -> bool:
    """As under a heading that was merged over several columns, or repeated or numbered over them."""
    pattern = rf"column \d+|Unnamed: \d+|{re.escape(before.removesuffix('1'))}(?: \(\d\)|\.?\d)"
    return bool(table.has_header and re.fullmatch(pattern, column) and sample(table, column))


def joined_parts(table: Table, angle: Angle) -> pd.Series:
    """Text such as -118°14'37", for the reader of coordinates."""
    degrees = table.text(angle.degrees)
    if not angle.minutes:
        return degrees
    parts = [_bare(table.text(part)) for part in angle[:3] if part]
    is_negative = parts[0].str.cat(parts[1:]).str.contains("[-−–SW]")  # Under one degree, the minutes have the sign.
    parts = [part.str.strip("+-−–NSEW") for part in parts]
    text = parts[0].mask(is_negative, "-" + parts[0]) + "°"
    for part, symbol in zip(parts[1:], "'\"", strict=False):
        text = text + part.mask(part == "", "0") + symbol
    return text.where(degrees != "", "")


def _bare(text: pd.Series) -> pd.Series:
    text = text.str.replace(_UNITS, "", regex=True).str.normalize("NFKC")
    if (is_power := flags(text.str.fullmatch(r"-?[0-9]+(?:[.,][0-9]*)?[eE][-+][0-9]{1,2}"))).any():
        text[is_power] = [f"{float(cell.replace(',', '.')):.9f}" for cell in text[is_power].tolist()]
    return text


def could_be(axis: str, columns: Sequence[str]) -> list[str]:
    """The columns that are named like the axis or its degrees, the usual names first."""
    usual = [column for group in ranked(axis, columns) for column in group]
    own = [column for column in columns[:SAMPLE_ROWS] if meaning(column)[0] == axis]
    return list(dict.fromkeys([*usual, *own]))
