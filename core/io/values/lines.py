"""From a layer's geometries to lines in degrees."""

from typing import Any

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.spellings.crs import coordinate_system, reprojected
from core.io.tables.table import Table
from core.model.arrays import Floats, Ints
from core.model.network.lines import Lines
from core.wording import count


def read_lines(table: Table, crs: Any, notices: list[str]) -> tuple[Lines, Ints]:
    """The lines, and the place in the table of each one's row. Heights are ignored."""
    import shapely

    assert table.lines is not None
    parts = table.lines.reindex(table.frame.index).to_numpy(dtype=object, na_value=None)
    limits.check_amount(table.name, int(shapely.get_num_coordinates(parts).sum()), limits.MAX_LINKS, "vertices")
    rows = np.arange(len(parts))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        rows = rows[whole]
    with np.errstate(all="ignore"):
        lengths = shapely.length(parts)
    is_line = (shapely.get_dimensions(parts) == 1) & (lengths > 0) & np.isfinite(lengths)
    if not is_line.any():
        raise InputError(f"{table.name} has no line of any length. Give a layer of lines, such as roads or fibre.")
    parts, rows = parts[is_line], rows[is_line]
    if (stray := ~np.isin(np.arange(len(table.frame)), rows)).any():
        what = count(int(stray.sum()), "row")
        notices.append(
            f"{table.name}: left out {what} with a point, an area or an empty or faulty geometry in place of a line: "
            f"{table.rows_named(stray)}."
        )
    offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(parts)))
    x, y = shapely.get_coordinates(parts).T
    longitude, latitude = _in_degrees(table, x, y, crs, notices)
    if (wrong := ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))).any():
        vertex = int(wrong.argmax())
        row = table.frame.index[rows[np.searchsorted(offsets, vertex, side="right") - 1]]
        raise _not_degrees(table, row, longitude[vertex], latitude[vertex], crs)
    return Lines(np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude), latitude, offsets), rows


def _in_degrees(table: Table, x: Floats, y: Floats, crs: Any, notices: list[str]) -> tuple[Floats, Floats]:
    system = coordinate_system(table.name, table.crs, crs, notices)
    if system is None or system.to_epsg() == 4326:
        return x, y
    if not system.is_geographic:
        notices.append(f"{table.name}: the lines were converted from {system.name} to latitude and longitude.")
    return reprojected(table.name, system, y, x)[::-1]


def _not_degrees(table: Table, row: int, x: float, y: float, crs: Any) -> InputError:
    cause = f"{table.name}, row {row}: {x:.10g} and {y:.10g} are not a longitude and a latitude in degrees. "
    if abs(x) <= 90 and abs(y) <= 180:
        return InputError(f"{cause}They are evidently swapped: export the lines with longitude first.")
    if table.crs is not None:
        way_out = "Correct that line or the file's own CRS, or remove that CRS and give one with "
    else:
        way_out = f"If they are projected coordinates, give their {'right ' if crs else ''}CRS with "
    return InputError(Advice(cause, way_out, Remedy("crs"), "."))
