"""Geometries as GeoJSON and KML spell them, and the point that each stands for.

A shape is a Shapely geometry, None where it is missing or malformed, or just an x and a y, which is far quicker.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, Table
from core.model.arrays import Floats

_NOWHERE = (math.nan, math.nan)


def with_shapes(table: Table, shapes: Sequence[Any], crs: Any) -> Table:
    """The table with a column each for x and y, and with its `lines`."""
    (x, y), drawn = points_of(shapes), _drawn(shapes)
    frame = table.frame.assign(**{GEOMETRY_X: x, GEOMETRY_Y: y})
    return replace(table, frame=frame, crs=crs, lines=if_any_lines(pd.Series(drawn, frame.index, dtype=object)))


def _drawn(shapes: Sequence[Any]) -> Any:
    if isinstance(shapes, np.ndarray):
        return shapes
    return np.array([None if isinstance(shape, tuple) else shape for shape in shapes], dtype=object)


def if_any_lines(shapes: pd.Series) -> pd.Series | None:
    """The geometries, if one is a line or a collection that may hold one. Points and areas need not be kept."""
    if shapes.isna().all():
        return None
    import shapely

    kinds = shapely.GeometryType
    of_lines = [kinds.LINESTRING, kinds.LINEARRING, kinds.MULTILINESTRING, kinds.GEOMETRYCOLLECTION]
    return shapes if np.isin(shapely.get_type_id(shapes.to_numpy()), of_lines).any() else None


def points_of(shapes: Sequence[Any]) -> tuple[Floats, Floats]:
    """The x and y of a point on or inside each shape, or NaN. A pin with a line or an area beside it is at the pin."""
    pairs = [shape if isinstance(shape, tuple) else _NOWHERE for shape in shapes]
    (x, y), drawn = np.array(pairs, dtype=np.float64).reshape(-1, 2).T, _drawn(shapes)
    if not (rows := np.flatnonzero(pd.notna(drawn))).size:
        return x, y
    import shapely

    drawn = drawn[rows]
    for place in np.flatnonzero(shapely.get_type_id(drawn) == shapely.GeometryType.GEOMETRYCOLLECTION):
        if len(pins := [part for part in drawn[place].geoms if part.geom_type == "Point"]) == 1:
            drawn[place] = pins[0]
    with np.errstate(invalid="ignore"):
        points = shapely.point_on_surface(np.where(np.isfinite(shapely.bounds(drawn)).all(axis=1), drawn, None))
    points = np.where(shapely.is_empty(points), None, points)
    x[rows], y[rows] = shapely.get_x(points), shapely.get_y(points)
    return x, y


def is_geometry(value: Any) -> bool:
    """Whether it is a geometry of GeoJSON, or one as ArcGIS services give it."""
    return isinstance(value, dict) and (
        ("type" in value and ("coordinates" in value or "geometries" in value)) or "rings" in value or "paths" in value
    )


def json_shape(geometry: Any) -> Any:
    try:
        if "x" in geometry:  # As ArcGIS services give it, like rings and paths.
            return float(geometry["x"]), float(geometry["y"])
        if "rings" in geometry or "paths" in geometry:
            kind, part = ("Polygon", "rings") if "rings" in geometry else ("MultiLineString", "paths")
            geometry = {"type": kind, "coordinates": geometry[part]}
        kind, coordinates = geometry["type"], geometry.get("coordinates")
        if kind in ("Point", "point") and isinstance(coordinates, list | tuple):
            return float(coordinates[0]), float(coordinates[1])
        import shapely

        with np.errstate(invalid="ignore"):
            if kind in ("LineString", "MultiLineString"):  # Some vertices may have a height, and others none.
                paths = [coordinates] if kind == "LineString" else coordinates
                lines = [shapely.linestrings([vertex[:2] for vertex in path]) for path in paths if len(path) > 1]
                return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines)
            return None if kind in ("Point", "point") else shapely.geometry.shape(geometry)
    except Exception:  # Shapely raises errors of many classes for malformed coordinates.
        return None


def kml_shape(kind: str, texts: Sequence[str]) -> Any:
    """A polygon has a text for each ring."""
    try:
        rings = [_corners(",".join(map(str.strip, text.split(","))), kind != "Point") for text in texts]
    except ValueError:
        return None
    if not rings or not rings[0]:
        return None
    if kind == "Point" or len(set(rings[0])) == 1:
        return rings[0][0]
    import shapely

    if kind == "Polygon" and len(set(rings[0])) > 2:
        return shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(set(ring)) > 2])
    return shapely.LineString(rings[0])


def _corners(text: str, are_several: bool) -> list[tuple[float, float]]:
    corners = []
    for written in text.split():
        numbers = np.array([float(number) for number in written.rstrip(",").split(",")])
        # More than three numbers are tuples that commas join, as Google Earth allows, or else have decimal commas.
        sizes = [len(numbers)] if len(numbers) < 4 else [2, 3] if are_several and "." in written else []
        ways = [numbers.reshape(-1, size)[:, :2] for size in sizes if size > 1 and not len(numbers) % size]
        if not ways or not (np.abs(ways[0]) < 1e9).all():
            raise ValueError(written)
        corners += min(ways, key=lambda way: np.ptp(way, axis=0).sum()).tolist() if ways[1:] else ways[0].tolist()
    return list(map(tuple, corners))
