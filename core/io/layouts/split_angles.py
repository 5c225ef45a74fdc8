"""An angle that takes several columns: degrees, minutes, seconds and the hemisphere.

A road's direction has the same letters as a hemisphere, and is none.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from core.io.layout import AXES, Angle
from core.io.layouts.names import AXIS_WORDS, PART_WORDS, SIDE_NAME, SIDES
from core.io.spellings.angles import UNITS
from core.io.tables.cells import cell_text, flags, words
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.arrays import Flags, Floats

_PLAIN = {"lat": AXES[0], "latitude": AXES[0], "lon": AXES[1], "longitude": AXES[1]}  # Known without a search.
_SAMPLE = 50
_PART = re.compile(rf"[NSEW+]? ?(-?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+][0-9]+)?)(?:{UNITS}|[NSEW])*")
_BEFORE = "(?:.* |gps|geo)?"
_SYMBOLS = {"°": " deg ", "º": " deg ", "''": " sec ", '"': " sec ", "″": " sec ", "'": " min ", "′": " min "}
_SIGNS = {"latitude": {"+": "N", "-": "S"}, "longitude": {"+": "E", "-": "W"}}
_FIRST_COLUMNS = 30


@lru_cache(maxsize=4096)
def meaning(name: str) -> tuple[str, str]:
    """The axis and the part that a heading such as LAT_MIN, LatM or Longitude (') names. Either may be ""."""
    text = re.sub(r" \(\d\)$|\.\d$", "", name[:100])  # The number that tells a repeated heading apart.
    text = words(re.sub("''|[°º\"″'′]", lambda symbol: _SYMBOLS[symbol[0]], text))
    if text in _PLAIN:
        return _PLAIN[text], ""
    if lettered := re.fullmatch(r"(?:(y|n|north)|x|e|east) (deg|min|sec)[a-z]*", text):
        return AXES[not lettered[1]], next(part for part in PART_WORDS if part.startswith(lettered[2]))
    for axis, axis_word in AXIS_WORDS.items():
        for part, word in PART_WORDS.items() if re.search(axis_word, text) else ():
            if re.fullmatch(f"{_BEFORE}(?:(?:{axis_word}) ?(?:{word})|(?:{word}) (?:de |of )?(?:{axis_word}))", text):
                return axis, part
    axes = [
        axis
        for axis, word in AXIS_WORDS.items()
        if re.search(word, text) and re.fullmatch(f"{_BEFORE}(?:{word})(?: .*)?", text)
    ]
    last = text.rpartition(" ")[2] if axes or re.search(" (?:min|sec)", text) else text
    return axes[0] if len(axes) == 1 else "", next(
        (p for p, word in PART_WORDS.items() if re.fullmatch(word, last)), ""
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


def sixtieths_after(table: Table, degrees: str, taken: Sequence[str]) -> list[str]:
    """The next columns, whatever they are called, if they could be the minutes and seconds of these whole degrees."""
    parts = [degrees]
    for name in table.columns[table.columns.index(degrees) + 1 :][:2]:
        values = np.abs(numbers_in(table, name))
        if name in taken or not (are_whole(table, parts[-1], 361) and len(values) and (values <= 60).mean() > 0.9):
            break
        parts.append(name)
    return parts[1:]


@lru_cache(maxsize=1024)
def _letter(cell: str, axis: str) -> str:
    """N, S, E, W or O if the cell names a side, and "" if not."""
    return next((letter for letter, word in SIDES[axis].items() if re.fullmatch(word, cell.lower().strip("°. "))), "")


def _letters(cells: Iterable[str], column: str, axis: str) -> list[str]:
    """A column that is called the hemisphere may have both, as in SW."""
    if words(column).startswith("hem"):
        cells = (cell[-(axis == "longitude")] if re.fullmatch(r"[NS][ /,-]?[EW]", cell) else cell for cell in cells)
    if meaning(column)[0] == axis:
        cells = (_SIGNS[axis].get(cell, cell) for cell in cells)
    return [_letter(cell[:20], axis) for cell in cells]


def sides_of(table: Table, angles: Sequence[Angle]) -> list[str]:
    """The columns of hemispheres: one beside each axis in the same way, or else those that are named so."""
    if beside := _sides_beside(table, angles):
        return beside
    found = [_named_side(table, axis, angle) for axis, angle in zip(AXES, angles, strict=True)]
    if any(found) and not all(found) and any((numbers_in(table, angle.degrees) < 0).any() for angle in angles):
        # A file that uses signs needs no letters.
        return [name if _is_called_side(name, axis) else "" for name, axis in zip(found, AXES, strict=True)]
    return found


def _sides_beside(table: Table, angles: Sequence[Angle]) -> list[str]:
    names = table.columns
    own = [[names.index(part) for part in angle.columns] for angle in angles]
    after, before = [max(one) + 1 for one in own], [min(one) - 1 for one in own]
    for edges in (after, before, [max(after) + (edge == max(after)) for edge in after]):
        beside = [names[edge] if 0 <= edge < len(names) else "" for edge in edges]
        if all(beside) and all(map(partial(_is_side, table), beside, AXES, angles)):
            return beside
    return []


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
    if column in angle.columns or not _holds_sides(table, column, axis):
        return False
    letters, degrees = set(_letters(sample(table, column), column, axis)) - {""}, numbers_in(table, angle.degrees)
    if _is_called_side(column, axis) or not len(degrees):
        return True
    # Stations that are near each other, and far from the equator or a meridian, share a hemisphere.
    is_local = np.ptp(np.abs(degrees)) < 3 < np.abs(degrees).min() < 175
    return not (is_local and len(letters) > 1) and not ((degrees < 0).all() and letters & {"N", "E"})


def _named_side(table: Table, axis: str, angle: Angle) -> str:
    columns = table.columns[:SAMPLE_ROWS]
    named = (name for name in columns if _is_called_side(name, axis) or re.fullmatch(SIDE_NAME[axis], words(name)))
    return next((name for name in named if _is_side(table, name, axis, angle)), "")


def with_side(table: Table, axis: str, angle: Angle, column: str) -> Angle:
    """The angle with this column of hemispheres, and the letter that each of its cells stands for."""
    spellings = table.text(column).unique().tolist()
    letters = _letters(spellings, column, axis)
    if "O" in letters:  # Ost, or oeste and ouest: it is the opposite of the other letter in the column or its heading.
        in_heading = re.search(r"\b(?:([ew]) ?o|o ?([ew]))$", words(column))
        others = {*letters, (in_heading[1] or in_heading[2]).upper() if in_heading else ""} & {"E", "W"}
        if len(others) != 1:
            place = int(flags(table.text(column) == spellings[letters.index("O")]).argmax())
            raise table.cell_error(place, column, "may mean east or west. Write E or W.")
        letters = [letter.replace("O", "W" if "E" in others else "E") for letter in letters]
    return replace(angle, side=column, letters=dict(zip(spellings, letters, strict=True)))
