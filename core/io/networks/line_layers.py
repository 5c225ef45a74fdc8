"""From a layer's geometries to lines in degrees."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.columns.positions import coordinate_system, reprojected
from core.io.formats.data_frames import if_any_lines
from core.io.formats.table import SAMPLE_ROWS, Table, column_names
from core.model.arrays import Floats, Ints
from core.model.network.lines import Lines
from core.wording import count

_SRID = r"(?i)^SRID=(\d+);"
# As text, or as the hexadecimal WKB that PostGIS exports.
_LINE = r"(?i)(?:SRID=\d+;)?\s*(?:(?:MULTI)?LINESTRING|GEOMETRYCOLLECTION)\b|010[25]0000[02468ACE]0[0-9A-F]{40}"
_MOST_COLUMNS = 200


def with_text_lines(table: Table) -> Table:
    """The table with the `lines` of its column of WKT, if it has one."""
    if table.lines is not None:
        return table
    head = replace(table, frame=table.frame.iloc[:SAMPLE_ROWS])
    column = next((name for name in table.columns[:_MOST_COLUMNS] if head.text(name).str.match(_LINE).any()), None)
    if column is None:
        return table
    import shapely

    cells = table.text(column)
    if column == table.columns[0] and table.separator == "," and not cells.str.endswith(")").any():
        rest = [table.text(name) for name in table.columns[1:]]  # Nothing but a line on each row, split at its commas.
        cells = cells.str.cat(rest, sep=",").str.rstrip(",") if rest else cells
    if cells.str.contains(
        r"(?i)(?:COLLECTION[^(]*\(.*){8}"
    ).any():  # GEOS would follow any depth, and run out of stack.
        raise InputError(f'{table.name}: "{column}" nests its geometries too deeply. Export them as plain lines.')
    texts, is_binary = cells.str.replace(_SRID, "", regex=True).to_numpy(dtype=object), cells.str.match("010[25]")
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
        shapes[is_binary] = shapely.from_wkb(texts[is_binary], on_invalid="ignore")
    stated = next(filter(None, (re.match(_SRID, cell) for cell in cells.iloc[:SAMPLE_ROWS])), None)
    code = int(stated[1]) if stated else shapely.get_srid(shapes).max()
    if (cut := cells.str.match(_LINE).to_numpy(dtype=bool) & ~cells.str.contains(r"\)$|(?i:EMPTY)$|^01")).any():
        fault = "is cut short. Put quotes around it, or use a format that holds long lines, such as GeoPackage."
        raise table.cell_error(int(np.argmax(cut)), column, fault)
    table = replace(table, lines=if_any_lines(shapes), crs=f"EPSG:{code}" if code > 0 else None)
    return table if table.has_header else _below_its_header(table, int(np.argmax(shapely.is_geometry(shapes))))


def _below_its_header(table: Table, first: int) -> Table:
    """The header is the fullest row above the first geometry."""
    if not first or table.lines is None:
        return table
    rows = [[table.text(name).iloc[row] for name in table.columns[:_MOST_COLUMNS]] for row in range(min(first, 20))]
    place = max(range(len(rows)), key=lambda row: sum(map(bool, rows[row])))
    frame = table.frame.iloc[place + 1 :].set_axis(column_names(rows[place], len(table.columns)), axis=1)
    return replace(table, frame=frame, has_header=True, lines=table.lines[place + 1 :])


def read_lines(table: Table, crs: Any, notices: list[str]) -> tuple[Lines, Ints]:
    """The lines, and the place in the table of each one's row. Heights are ignored."""
    import shapely

    limits.check_amount(table.name, int(shapely.get_num_coordinates(table.lines).sum()), limits.MAX_LINKS, "vertices")
    parts, rows = table.lines, np.arange(len(table.lines))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        rows = rows[whole]
    with np.errstate(all="ignore"):
        lengths = shapely.length(parts)
    is_line = (shapely.get_dimensions(parts) == 1) & (lengths > 0) & np.isfinite(lengths)
    if not is_line.any():
        raise InputError(f"{table.name} has no line of any length. Give a layer of lines, such as roads or fibre.")
    parts, rows = parts[is_line], rows[is_line]
    if (stray := ~np.isin(np.arange(len(table.lines)), rows)).any():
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
