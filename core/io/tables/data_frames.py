"""DataFrames and GeoDataFrames as tables."""

from dataclasses import replace

import pandas as pd

from core.io.tables.geometries import with_shapes
from core.io.tables.table import OWN_ID, Table, column_names, without_empty_rows


def frame_table(frame: pd.DataFrame, name: str, first_row: int = 1) -> Table:
    """An index with a name, or of text or times, becomes a column, and a geometry becomes two."""
    geometry = getattr(frame, "active_geometry_name", None)
    shapes = frame[geometry] if geometry in frame.columns else None
    plain = pd.DataFrame(frame if shapes is None else frame.drop(columns=geometry))
    if any(level is not None and level not in plain.columns for level in plain.index.names):
        plain = plain.reset_index(allow_duplicates=True)
    elif plain.index.dtype.kind not in "iu" and plain.index.nlevels == 1:
        plain = plain.rename_axis("time" if plain.index.dtype.kind == "M" else OWN_ID).reset_index(
            allow_duplicates=True
        )
    has_header = list(plain.columns) != list(range(plain.shape[1])) or shapes is not None
    plain = plain.set_axis(column_names(list(plain.columns) if has_header else None, plain.shape[1]), axis=1)
    table = Table(name, plain.set_axis(pd.RangeIndex(first_row, first_row + len(plain))), has_header)
    if shapes is not None:
        return with_shapes(table, shapes.to_numpy(), shapes.crs)
    return replace(table, frame=without_empty_rows(table.frame))
