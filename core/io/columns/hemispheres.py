"""A column of N or S, and one of E or W. A road's direction has the same letters, and is no hemisphere."""

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from core.io.columns.split_angles import AXES, Angle, are_whole, meaning, mostly, numbers_in, sample
from core.io.columns.usual_names import words
from core.io.formats.cells import flags
from core.io.formats.table import SAMPLE_ROWS, Table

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
_SIDE_NAME = {
    "latitude": r"n(?:orth)? ?(?:or ?)?s(?:outh)?(?: ind\w*| dir\w*)?|s ?n",
    "longitude": r"(?:e|east|o) ?(?:or ?)?w(?:est)?(?: ind\w*| dir\w*)?|w ?[eo]|e ?o",
}
_SIGNS = {"latitude": {"+": "N", "-": "S"}, "longitude": {"+": "E", "-": "W"}}
_FIRST_COLUMNS = 30


@lru_cache(maxsize=1024)
def _letter(cell: str, axis: str) -> str:
    """N, S, E, W or O if the cell names a side, and "" if not."""
    return next((letter for letter, word in _SIDES[axis].items() if re.fullmatch(word, cell.lower().strip("°. "))), "")


def _letters(cells: Iterable[str], column: str, axis: str) -> list[str]:
    """A column that is called the hemisphere may have both, as in SW."""
    if words(column).startswith("hem"):
        cells = (cell[-(axis == "longitude")] if re.fullmatch(r"[NS][ /,-]?[EW]", cell) else cell for cell in cells)
    if meaning(column)[0] == axis:
        cells = (_SIGNS[axis].get(cell, cell) for cell in cells)
    return [_letter(cell[:20], axis) for cell in cells]


def with_sides(table: Table, angles: Sequence[Angle]) -> list[Angle]:
    """Add the hemispheres: columns that are named so, or one beside each axis in the same way."""
    names = table.columns
    places = [[names.index(part) for part in angle if part] for angle in angles]
    after, before = [max(own) + 1 for own in places], [min(own) - 1 for own in places]
    after_both = [max(after) + (edge == max(after)) for edge in after]
    for edges in (after, before, after_both):
        beside = [names[edge] if 0 <= edge < len(names) else "" for edge in edges]
        if all(
            name and _is_side(table, name, axis, angle) for name, axis, angle in zip(beside, AXES, angles, strict=True)
        ):
            return [angle._replace(side=name) for angle, name in zip(angles, beside, strict=True)]
    found = [_named_side(table, axis, angle) for axis, angle in zip(AXES, angles, strict=True)]
    if any(found) and not all(found) and any((numbers_in(table, angle.degrees) < 0).any() for angle in angles):
        # A file that uses signs needs no letters.
        found = [name if _is_called_side(name, axis) else "" for name, axis in zip(found, AXES, strict=True)]
    return [angle._replace(side=name) for angle, name in zip(angles, found, strict=True)]


def before_sides(table: Table) -> list[Angle]:
    """In a table with no header: as many numbers before an N or an S as there are between that and an E or a W."""
    names = table.columns[:_FIRST_COLUMNS]
    north, east = ([n for n, name in enumerate(names) if _holds_sides(table, name, axis)] for axis in AXES)
    for first, second in itertools.product(north, east):
        if 0 < (parts := second - first - 1) <= min(3, first):
            ends = [names[end - parts : end] for end in (first, second)]
            is_precise = all(parts == 3 or not are_whole(table, end[-1], 10**7) for end in ends)
            if is_precise and all(mostly(numbers_in(table, name) >= 0) for end in ends for name in end):
                return [Angle(*end) for end in ends]
    return []


def _holds_sides(table: Table, column: str, axis: str) -> bool:
    cells = sample(table, column)
    return 0 < len(set(cells)) < 10 and 4 * _letters(cells, column, axis).count("") < len(cells)


def _is_called_side(column: str, axis: str) -> bool:
    return meaning(column)[0] == axis or re.search(r"\bhemi?(?:s[pf]|\d|\b)|半球|полушарие", words(column)) is not None


def _is_side(table: Table, column: str, axis: str, angle: Angle) -> bool:
    if column in angle or not _holds_sides(table, column, axis):
        return False
    letters, degrees = set(_letters(sample(table, column), column, axis)) - {""}, numbers_in(table, angle.degrees)
    if _is_called_side(column, axis) or not len(degrees):
        return True
    # Stations that are near each other, and far from the equator or a meridian, share a hemisphere.
    is_local = np.ptp(np.abs(degrees)) < 3 < np.abs(degrees).min() < 175
    return not (is_local and len(letters) > 1) and not ((degrees < 0).all() and letters & {"N", "E"})


def _named_side(table: Table, axis: str, angle: Angle) -> str:
    columns = table.columns[:SAMPLE_ROWS]
    named = (name for name in columns if _is_called_side(name, axis) or re.fullmatch(_SIDE_NAME[axis], words(name)))
    return next((name for name in named if _is_side(table, name, axis, angle)), "")


def signed(table: Table, axis: str, column: str, text: pd.Series) -> pd.Series:
    """The angles in `text`, negative where the column says south or west."""
    letters = _sides(table, axis, column)
    is_bare = (text != "") & ~text.str.contains(r"^[-−–(]|[NSW]|E(?:$|[^-+])")
    is_packed = text.str.fullmatch(r"\d{4,7}(?:[.,]\d+)?")  # Degrees and minutes in one number, as in NMEA.
    is_negative = letters.isin(["S", "W"])
    if is_negative.any():  # Without its letter, a station might land on the other side of the world.
        text = text.mask(is_bare & (letters == ""), text + " ?")
    return text.mask(is_bare & is_negative, "-" + text.str.lstrip("+")).mask(is_packed, text + letters)


def _sides(table: Table, axis: str, column: str) -> pd.Series:
    text = table.text(column)
    spellings = text.unique().tolist()
    letters = text.map(dict(zip(spellings, _letters(spellings, column, axis), strict=True))).astype(text.dtype)
    if not (unclear := flags(letters == "O")).any():
        return letters
    # Ost, or oeste and ouest: it is the opposite of the other letter in the column or in its heading.
    in_heading = re.search(r"\b(?:([ew]) ?o|o ?([ew]))$", words(column))
    others = {*letters.unique(), (in_heading[1] or in_heading[2]).upper() if in_heading else ""} & {"E", "W"}
    if len(others) != 1:
        raise table.cell_error(int(unclear.argmax()), column, "may mean east or west. Write E or W.")
    return letters.mask(unclear, "W" if "E" in others else "E")
