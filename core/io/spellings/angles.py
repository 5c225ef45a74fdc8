"""An angle in degrees, minutes and seconds, or with a compass letter, in one cell or in several."""

import math
import re

import pandas as pd

from core.io.layout import Angle
from core.io.tables.cells import cell_text, flags, holds_numbers, matches
from core.io.tables.table import Table

NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+−–])?\s*(?P<degrees>{NUMBER})\s*(?:[°º˚^*o:_度-]|deg|d)?"
    r"\s*(?P<within>[NSEW])?\s*"
    rf"(?:(?<![\d.,])(?P<minutes>{NUMBER})\s*(?:['′’‘´`m:_分-]|min)?\s*"
    rf"(?:(?<![\d.,])(?P<seconds>{NUMBER})\s*(?:[\"″”“秒]|['′’´]{{2}}|sec|(?P<unit>s))?(?P<fraction>\.\d+)?)?)?"
    r"[\s-]*(?P<after>[NSEWnsew])?"
)
# As aviation and NMEA write them, 521347N and 4807.038N, and as licences do: 52N1347.
_PACKED = re.compile(r"([NSEW]?) ?(\d{2,3}|\d(?=[NSEW]))([NSEW]?)([0-5]\d)([0-5]\d)?([.,]\d+)? ?([NSEW]?)")
_NO_ID = r"""[°º'′度]|\d[.,]\d{3}|\d{6}[NSEW]|\d\d[NSEW]\d{4}|\d\D+\d\d\D+\d\d"""
_SIDE_WORDS = {
    "N": r"\bnorth\b|北[纬緯]|с\. ?ш\.?",
    "S": r"\bsouth\b|南[纬緯]|ю\. ?ш\.?",
    "E": r"\beast\b|[东東][经経經]|в\. ?д\.?",
    "W": r"\bwest\b|西[经経經]|з\. ?д\.?",
}
_LONGEST = 100
UNITS = "[°º˚'′’\"″” ]|(?i:deg|min|sec)[a-z]*"


def _spelled(cell: str) -> re.Match[str] | None:
    if len(cell := " ".join(cell.split())) >= _LONGEST:
        return None
    if (packed := _PACKED.fullmatch(cell)) and len(letter := packed[1] + packed[3] + packed[7]) == 1:
        seconds = f" {packed[5]}" if packed[5] else ""
        cell = f"{packed[2]} {packed[4]}{seconds}{packed[6] or ''}{letter}"
    elif not (match := _ANGLE.fullmatch(cell)):
        for letter, word in _SIDE_WORDS.items():
            cell = re.sub(f"(?i){word}", letter, cell)
        cell = re.sub(r"^(\d{1,3})\.(\d\d)\.(\d\d(?:[.,]\d+)? ?[NSEW])$", r"\1 \2 \3", cell)
        cell = re.sub(r"^[nsew]|(?<=\d)[nsew](?=\d)", lambda letter: letter[0].upper(), cell)
    else:
        return match
    return _ANGLE.fullmatch(cell)


def _side(match: re.Match[str]) -> str:
    """The compass letters. After 13m47, an s is the unit; after 13'47 it is south."""
    is_south = match["unit"] and "m" not in match[0] and not (match["before"] or match["within"] or match["after"])
    return "S" if is_south else "".join(match[place] or "" for place in ("before", "within", "after")).upper()


def read_angle(cell: str) -> float:
    """Degrees from the likes of 118°14'37"W, 52N13'47" and S 33.9."""
    if (match := _spelled(cell)) is None or len(side := _side(match)) > 1:
        return math.nan
    degrees, minutes, seconds, fraction = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds", "fraction")
    )
    if minutes >= 60 or seconds > 60 or (match["minutes"] and not degrees.is_integer()):
        return math.nan
    negative = match["sign"] not in (None, "+") or side in ("S", "W")
    return (degrees + minutes / 60 + (seconds + fraction) / 3600) * (-1 if negative else 1)


def compass_axis(column: pd.Series) -> str | None:
    """The axis, if most cells are angles whose letters say which. N1 or S12 is more likely an ID."""
    if holds_numbers(column):
        return None
    cells = [text for cell in column.array[:: max(1, len(column) // 20)].tolist() if (text := cell_text(cell).strip())]
    angles = [
        cell
        for cell in cells
        if re.search("[^-.\\d]", cell) and re.search(_NO_ID, cell) and abs(read_angle(cell)) <= 180
    ]
    sides = [_side(match) for match in map(_spelled, angles) if match]
    for axis, letters in (("latitude", ("N", "S")), ("longitude", ("E", "W"))):
        if 2 * sum(side in letters for side in sides) > len(cells):
            return axis
    return None


def whole_angles(table: Table, angle: Angle) -> pd.Series:
    """The angle's columns as one, such as -118°14'37"."""
    if not (angle.minutes or angle.side):
        return table.frame[angle.degrees]
    text = degrees = table.text(angle.degrees)
    if angle.minutes:
        parts = [_bare(table.text(part)) for part in (angle.degrees, angle.minutes, angle.seconds) if part]
        is_negative = parts[0].str.cat(parts[1:]).str.contains("[-−–SW]")  # Under one degree, the minutes have it.
        parts = [part.str.strip("+-−–NSEW") for part in parts]
        text = parts[0].mask(is_negative, "-" + parts[0]) + "°"
        for part, symbol in zip(parts[1:], "'\"", strict=False):
            text = text + part.mask(part == "", "0") + symbol
        text = text.where(degrees != "", "")
    return _signed(text, table.text(angle.side).map(angle.letters).astype(text.dtype)) if angle.side else text


def _bare(text: pd.Series) -> pd.Series:
    text = text.str.replace(UNITS, "", regex=True).str.normalize("NFKC")
    if (is_power := flags(matches(text, r"-?[0-9]+(?:[.,][0-9]*)?[eE][-+][0-9]{1,2}"))).any():
        text[is_power] = text[is_power].map(lambda cell: f"{float(cell.replace(',', '.')):.9f}")
    return text


def _signed(text: pd.Series, letters: pd.Series) -> pd.Series:
    is_bare = (text != "") & ~text.str.contains(r"^[-−–(]|[NSW]|E(?:$|[^-+])")
    is_packed = matches(text, r"\d{4,7}(?:[.,]\d+)?")  # Degrees and minutes in one number, as in NMEA.
    is_negative = letters.isin(["S", "W"])
    if is_negative.any():  # Without its letter, a station might land on the other side of the world.
        text = text.mask(is_bare & (letters == ""), text + " ?")
    return text.mask(is_bare & is_negative, "-" + text.str.lstrip("+")).mask(is_packed, text + letters)
