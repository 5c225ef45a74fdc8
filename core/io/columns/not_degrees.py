"""Numbers that stand where degrees should, and are something else."""

import re

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.usual_names import words
from core.io.formats.cells import flags
from core.io.formats.numbers import parse_numbers
from core.io.formats.table import GEOMETRY_Y, Table
from core.model.arrays import Flags, Floats
from core.wording import count

# What a spreadsheet makes of 50.95584 where the point sets off thousands.
_GROUPED = r"[-+]?\d{1,3}(?:[.,'’ \xa0]\d{3})+(?:[.,]00?)?"
_UNGROUPED = r"[-+]?(?:\d{4,}(?:[.,]0+)?|\d[.,]\d+[eE]\+\d+)"
_NEAR = 2.0  # Degrees.
_MEND = (
    "A spreadsheet does that if it expects the other decimal mark. "
    "Use the original file, or import these columns as text and save it again."
)


def _is_plain_y(column: str) -> bool:
    """Whether the heading is one such as Y or pos_y, which does not say that it holds degrees."""
    return (
        re.fullmatch(r"(?:point|pos|coord|coordinate|utm)? ?y ?(?:coord|coordinate|pos|m|km)?", words(column))
        is not None
    )


def check_decimal_marks(table: Table, y_column: str, x_column: str, y: Floats, x: Floats, notices: list[str]) -> None:
    """Refuse positions whose decimal mark was lost. In a stray row, that only gets a notice."""
    on_earth = (np.abs(y) <= 90) & (np.abs(x) <= 180)
    if on_earth.all() or y_column in (x_column, GEOMETRY_Y):
        return
    rest = table.only(~on_earth)
    is_vague = _is_plain_y(y_column) or not table.has_header
    if is_vague and not on_earth.any() and not rest.text(y_column).str.fullmatch(_GROUPED).any():
        return  # Whole metres are more likely.
    lost = {
        y_column: _lost(rest.text(y_column), 90, y[on_earth]),
        x_column: _lost(rest.text(x_column), 360, x[on_earth]),
    }
    rows = lost[y_column] | lost[x_column]
    if not rows.any() or "northing" in words(y_column):
        return
    place = int(rows.argmax())
    column = y_column if lost[y_column][place] else x_column
    cause = f"seems to have lost its decimal mark, as in {count(int(rows.sum()), 'row')} of {len(on_earth):,}."
    message = f"{rest.cell_error(place, column, cause)} {_MEND}"
    if on_earth.any() and (rows.sum() == 1 or 10 * rows.sum() < len(on_earth)):
        notices.append(message)
    elif on_earth.any():
        raise InputError(message)
    else:
        raise InputError(
            Advice(message, " If they are projected coordinates, give their CRS with ", Remedy("crs"), ".")
        )


def _lost(text: pd.Series, largest: float, sound: Floats) -> Flags:
    """Beside `sound` degrees, the digits must also fit among those, as a 9999 for "unknown" does not."""
    as_written = parse_numbers(text.str.replace(",", "."), ".").values
    lost = flags(text.str.fullmatch(f"{_GROUPED}|{_UNGROUPED}")) & ~(np.abs(as_written) <= largest)
    if len(sound) and lost.any():
        digits = text[lost].str.replace(r"[eE].*|\D", "", regex=True).str.slice(0, 9)
        fractions = parse_numbers("0." + digits, ".").values[:, None] * [1, 10, 100, 1000]
        is_near = (fractions > np.abs(sound).min() - _NEAR) & (fractions < np.abs(sound).max() + _NEAR)
        lost[lost] = is_near.any(axis=1) & ~flags(digits.str.fullmatch("9+0*"))
    return lost


def plane_notices(table: Table, y_column: str, x_column: str, y: Floats, x: Floats) -> list[str]:
    """A word for an X and a Y that look like a drawing's or a benchmark's, from 0 to 100."""
    if not len(y) or y_column == GEOMETRY_Y or not (_is_plain_y(y_column) or words(y_column) in ("x y", "xy")):
        return []
    both = np.concatenate([y, x])
    are_round = bool((both == np.round(both)).all())
    from_origin = all(axis.min() <= np.ptp(axis) / 2 and axis.max() > 0 for axis in (y, x))
    is_spread = both.min() >= 0 and both.max() <= 100 and min(np.ptp(y), np.ptp(x)) > 20
    if not (are_round or from_origin or is_spread) or np.abs(both).max() > 180:
        return []
    reading = (
        f'{table.name}: "{x_column}" and "{y_column}" were read as degrees of longitude and latitude, though they run '
        f"from {both.min():g} to {both.max():g}, as on a plain grid. One unit is then up to 111 km. "
    )
    flat, degrees = Remedy("crs", value="EPSG:3857"), Remedy("crs", value="EPSG:4326")
    return [Advice(reading, "Take them as metres on a plane with ", flat, ", or confirm degrees with ", degrees, ".")]
