"""Which of two columns called X and Y runs north. Surveyors and some grids say X; mapping programs say Y."""

import re
from collections.abc import Sequence
from typing import Any

from core.errors import Advice, Remedy
from core.io.columns.usual_names import words
from core.io.formats.table import Table


def is_ambiguous(table: Table, system: Any, y_column: str, x_column: str) -> bool:
    """Whether only letters name the coordinates, in a projected system whose X may be the northing."""
    y_name, x_name = words(y_column), words(x_column)
    if "x" not in x_name or "y" not in y_name or re.search("north|east|lat|lon|lng", f"{y_name} {x_name}"):
        return False
    if y_column == x_column and table.text(y_column).str.contains(r"^(?:[A-Za-z]|0[01]0\w{39})").any():
        return False  # WKT and WKB always have the easting first.
    first = system.axis_info[0]
    return _calls_northing_x(system) or (first.direction == "north" and first.abbrev == "N")


def x_is_northing(
    table: Table, system: Any, y_column: str, x_column: str, fits: Sequence[bool], notices: list[str]
) -> bool:
    """`fits` says whether the stations lie in the system's area with X as the easting, and with X as the northing.

    Where that does not decide it, X is the easting, as mapping programs write it, and a notice offers the other way.
    """
    as_easting, as_northing = fits
    x_name = f'the X of "{x_column}"' if y_column == x_column else f'"{x_column}"'
    if as_easting != as_northing:
        role = "northing" if as_northing else "easting"
        notices.append(
            f"{table.name}: {x_name} was read as the {role}, since only that fits the area of {system.name}."
        )
        return as_northing
    way_out: str = 'Name the column "northing, easting" if X is the northing, and "lon, lat" if it is the easting.'
    if y_column != x_column:
        way_out = Advice(
            Advice("Say that it is the northing with ", *_roles(x_column, y_column)),
            Advice(", or the easting with ", *_roles(y_column, x_column), "."),
        )
    cause = f"{table.name}: {x_name} was read as the easting, though X may be the northing in {system.name}. "
    notices.append(Advice(cause, way_out))
    return False


def _calls_northing_x(system: Any) -> bool:
    """Not Krovak's, whose X runs south but is also the first number that PROJ takes."""
    first, second = system.axis_info[:2]
    taken_first = second if (first.direction, second.direction) == ("north", "east") else first
    return bool(taken_first.abbrev.upper() == "Y")


def _roles(north: str, east: str) -> tuple[Remedy, str, Remedy]:
    return Remedy("column", "latitude", north), " and ", Remedy("column", "longitude", east)
