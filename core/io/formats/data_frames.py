"""DataFrames and GeoDataFrames as tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.io.columns.usual_names import ranked
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, Table, column_names, without_empty_rows
from core.model.arrays import Floats


def frame_table(frame: pd.DataFrame, name: str, first_row: int = 1) -> Table:
    """An index with a name, or of text or times, becomes a column, and a geometry becomes two."""
    geometry = getattr(frame, "active_geometry_name", None)
    shapes = frame[geometry] if geometry in frame.columns else None
    plain = pd.DataFrame(frame if shapes is None else frame.drop(columns=geometry))
    if any(level is not None and level not in plain.columns for level in plain.index.names):
        plain = plain.reset_index(allow_duplicates=True)
    elif plain.index.dtype.kind == "M":
        plain = plain.rename_axis("time").reset_index(allow_duplicates=True)
    elif plain.index.dtype.kind not in "iu" and plain.index.nlevels == 1 and not ranked("id", list(map(str, plain))):
        plain = plain.rename_axis("id").reset_index()
    has_header = list(plain.columns) != list(range(plain.shape[1])) or shapes is not None
    plain = plain.set_axis(column_names(list(plain.columns) if has_header else None, plain.shape[1]), axis=1)
    table = Table(name, plain.set_axis(pd.RangeIndex(first_row, first_row + len(plain))), has_header)
    if shapes is not None:
        table = replace(table, lines=if_any_lines(shapes.to_numpy()))
        return with_geometry(table, *inner_points(shapes.to_numpy()), shapes.crs)
    return replace(table, frame=without_empty_rows(table.frame))


def with_geometry(table: Table, x: Floats, y: Floats, crs: Any) -> Table:
    return replace(table, frame=table.frame.assign(**{GEOMETRY_X: x, GEOMETRY_Y: y}), crs=crs)


def if_any_lines(shapes: Any) -> Any:
    """The geometries, if one is a line or a collection that may hold one. Points and areas need not be kept."""
    import shapely

    kinds = shapely.GeometryType
    of_lines = [kinds.LINESTRING, kinds.LINEARRING, kinds.MULTILINESTRING, kinds.GEOMETRYCOLLECTION]
    return shapes if np.isin(shapely.get_type_id(shapes), of_lines).any() else None


def inner_points(shapes: Any) -> tuple[Floats, Floats]:
    """The x and y of a point on or inside each shape; NaN where there is no shape."""
    import shapely

    with np.errstate(invalid="ignore"):
        drawn = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        points = shapely.point_on_surface(np.where(drawn, shapes, None))
    points = np.where(shapely.is_empty(points), None, points)
    return shapely.get_x(points), shapely.get_y(points)
