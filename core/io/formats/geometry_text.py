"""Geometries as GeoJSON and KML spell them, in a file or in a cell."""

import ast
import json
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.io.columns.usual_names import ranked
from core.io.formats.data_frames import inner_points
from core.model.arrays import Floats

_NOWHERE = (math.nan, math.nan)
_LONGEST_LITERAL = 100_000


def is_geometry(value: Any) -> bool:
    """Whether it is a geometry of GeoJSON, or one as ArcGIS services give it."""
    return isinstance(value, dict) and (
        ("type" in value and ("coordinates" in value or "geometries" in value)) or "rings" in value or "paths" in value
    )


def json_point(geometry: Any) -> tuple[float, float]:
    """The x and y of a point for any geometry, or NaN where it is missing or malformed."""
    try:
        if "x" in geometry:  # As ArcGIS services give it.
            return float(geometry["x"]), float(geometry["y"])
        if "rings" in geometry or "paths" in geometry:
            kind, part = ("Polygon", "rings") if "rings" in geometry else ("MultiLineString", "paths")
            geometry = {"type": kind, "coordinates": geometry[part]}
        if geometry["type"] in ("Point", "point"):
            x, y, *_ = list(geometry["coordinates"]) if isinstance(geometry["coordinates"], list | tuple) else []
            return float(x), float(y)
        import shapely

        (x,), (y,) = inner_points(np.array([shapely.geometry.shape(geometry)], dtype=object))
    except Exception:  # Shapely raises errors of many classes for malformed coordinates.
        return _NOWHERE
    return x, y


def kml_shape(kind: str, texts: Sequence[str]) -> Any:
    """An x and a y for a single point, a Shapely geometry for more, or None. A polygon has a text for each ring."""
    try:
        rings = [[_corner(corner) for corner in ",".join(map(str.strip, text.split(","))).split()] for text in texts]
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


def _corner(text: str) -> tuple[float, float]:
    x, y, *height = text.rstrip(",").split(",")
    # More than three numbers are what decimal commas make of two.
    if len(height) > 1 or not (abs(float(x)) < 1e9 and abs(float(y)) < 1e9):
        raise ValueError(text)
    return float(x), float(y)


def points_of(shapes: Sequence[Any]) -> tuple[Floats, Floats]:
    """The x and y for each of the results of `kml_shape`."""
    pairs = [shape if isinstance(shape, tuple) else _NOWHERE for shape in shapes]
    x, y = np.array(pairs, dtype=np.float64).reshape(-1, 2).T
    if drawn := [place for place, shape in enumerate(shapes) if shape is not None and not isinstance(shape, tuple)]:
        x[drawn], y[drawn] = inner_points(np.array([shapes[place] for place in drawn], dtype=object))
    return x, y


def cell_shape(cell: str) -> Any:
    """Like `kml_shape`, for a cell of GeoJSON, an object with a latitude and a longitude, or KML."""
    if cell.startswith("{"):
        return _object_point(_loaded(cell))
    rings = re.findall(r"<coordinates>([^<]*)<", cell) if cell.startswith("<") else [cell]
    corners = rings[0].split() if rings else []
    is_closed = len(corners) > 3 and corners[0] == corners[-1]
    return kml_shape("Polygon" if is_closed else "LineString", rings if "<innerB" in cell else rings[:1])


def _loaded(cell: str) -> Any:
    """JSON, or an object as Python prints it, which is what pandas saves."""
    try:
        return json.loads(cell, strict=False)
    except (ValueError, RecursionError):
        pass
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.literal_eval(re.sub(r"\barray\(", "(", cell[:_LONGEST_LITERAL]))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def _object_point(value: Any) -> tuple[float, float] | None:
    if not isinstance(value, dict):
        return None
    if isinstance(features := value.get("features"), list) and len(features) == 1 and isinstance(features[0], dict):
        value = features[0]
    if "geometry" in value or is_geometry(value):
        return json_point(value.get("geometry", value))
    keys = [key for key in value if isinstance(key, str)]
    if (x := ranked("longitude", keys)) and (y := ranked("latitude", keys)):
        return json_point({"x": value[x[0][0]], "y": value[y[0][0]]})
    return None
