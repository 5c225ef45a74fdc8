"""Columns of loads, capacities and site roles, with an error that names the first bad cell."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from core.io.spellings.numbers import MARK_NAMES, OTHER_MARK, parse_numbers
from core.io.tables.cells import flags
from core.io.tables.table import Table
from core.model.arrays import Flags, Floats
from core.model.stations import MAX_LOAD, SITE_ROLES
from core.wording import count

NO_READING = -1


class NoReadings:
    """The cells in which a counter wrote -1, for want of a reading."""

    def __init__(self) -> None:
        self._cells, self._name, self._first = 0, "", ""

    def note(self, table: Table, columns: Sequence[str], found: Flags) -> None:
        """`found` has a flag for each cell of the columns, end to end."""
        if found.any() and not self._cells:
            column, row = divmod(int(found.argmax()), len(table.frame))
            self._name, self._first = table.name, f'row {table.frame.index[row]} of column "{columns[column]}"'
        self._cells += int(found.sum())

    def notices(self) -> list[str]:
        where = f"in {count(self._cells, 'cell')}, such as {self._first}"
        return [f"{self._name}: -1 was read as no reading, like an empty cell, {where}."] if self._cells else []


def read_amounts(
    table: Table,
    column: str,
    mark: str,
    if_blank: str,
    unit: str = "",
    positive: bool = False,
    no_readings: Callable[[Flags], None] | None = None,
) -> Floats:
    """Numbers that are finite and not negative, with NaN for a blank. `if_blank` says what a blank would mean.

    With `no_readings`, -1 is a blank too, and it is told where.
    """
    values, blank = parse_numbers(table.frame[column], mark, unit)
    if no_readings is not None and (unread := values == NO_READING).any():
        no_readings(unread)
        values, blank = np.where(unread, np.nan, values), blank | unread
    bad = ~blank & ~((values > 0 if positive else values >= 0) & (values <= MAX_LOAD))
    if not bad.any():
        return values + 0.0  # Turns -0 into 0.
    place = int(bad.argmax())
    value = values[place]
    if np.isnan(value):
        fault = "is not a number"
        if np.isfinite(parse_numbers(table.frame[column].iloc[place : place + 1], OTHER_MARK[mark]).values[0]):
            fault += f", since the decimal mark here is {MARK_NAMES[mark]}"
    else:
        fault = "is negative" if value < 0 else "is not above zero" if value == 0 else "is infinite, or far too large"
    others = f" {bad.sum() - 1:,} more in the column cannot be used either." if bad.sum() > 1 else ""
    raise table.cell_error(place, column, f"{fault}. Correct it, or leave the cell empty {if_blank}.{others}")


def read_site_roles(table: Table, column: str) -> pd.Series:
    roles = table.text(column).str.lower()
    if (unknown := ~flags(roles.isin(SITE_ROLES))).any():
        fault = 'is not a site role. Write "required" or "forbidden", or leave the cell empty.'
        raise table.cell_error(int(unknown.argmax()), column, fault)
    return roles
