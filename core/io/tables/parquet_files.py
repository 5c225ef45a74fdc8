"""Parquet and GeoParquet files, streamed in batches of rows."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.io import limits
from core.io.tables.data_frames import frame_table
from core.io.tables.files import FileBytes, damage_reported
from core.io.tables.table import Table

_BATCH_ROWS = 250_000
_NUMBER_BYTES = 8


def parquet_chunks(file: FileBytes) -> Iterator[Table]:
    from pyarrow import parquet

    with damage_reported(file.name, "Parquet file"):
        data = pa.py_buffer(file.read())
        reader = parquet.ParquetFile(data)
        facts = reader.metadata
        limits.check_amount(file.name, facts.num_rows, limits.MAX_STREAMED_ROWS, "rows")
        limits.check_shape(file.name, min(facts.num_rows, _BATCH_ROWS), facts.num_columns)
        unpacked = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        file.check_size(unpacked, limits.MAX_STREAMED_BYTES)
        _check_repetition(file, data, facts)
        geo = json.loads((reader.schema_arrow.metadata or {}).get(b"geo", b"{}"))
        first_row = 1
        for batch in reader.iter_batches(_BATCH_ROWS) if facts.num_rows else [reader.read()]:
            yield replace(_batch_table(batch, geo, file.name, first_row), size=batch.nbytes)
            first_row += batch.num_rows


def _check_repetition(file: FileBytes, data: Any, facts: Any) -> None:
    """A value that repeats is stored once, so the stated sizes say little about the room that a batch will take."""
    batches = [0] * (facts.num_rows // _BATCH_ROWS + 1)
    for column in range(facts.num_columns):
        for row, size in _sizes(data, facts, column):
            batches[row // _BATCH_ROWS] += size
            limits.check_unpacked(file.name, file.stored_size, batches[row // _BATCH_ROWS])
    limits.check_bytes(file.name, sum(batches), limits.MAX_STREAMED_BYTES)


def _sizes(data: Any, facts: Any, column: int) -> Iterator[tuple[int, int]]:
    """The first row and the unpacked bytes of each piece of a column of text or lists, without unpacking much."""
    from pyarrow import parquet

    kind = facts.schema.column(column)
    chunks = [facts.row_group(group).column(column) for group in range(facts.num_row_groups)]
    if kind.max_repetition_level:
        yield 0, sum(chunk.num_values for chunk in chunks) * max(kind.length, _NUMBER_BYTES)
    elif kind.physical_type == "FIXED_LEN_BYTE_ARRAY":
        yield 0, min(facts.num_rows, _BATCH_ROWS) * kind.length
    if kind.physical_type != "BYTE_ARRAY":
        return
    rows, coded = _BATCH_ROWS, [column]
    if any(encoding.startswith("DELTA") for chunk in chunks for encoding in chunk.encodings):
        # These cannot be read as codes. No value is longer than its chunk, so this many are safe to unpack.
        rows, coded = limits.MAX_FILE_BYTES // max(chunk.total_uncompressed_size for chunk in chunks), []
    reader = parquet.ParquetFile(data, metadata=facts, read_dictionary=coded).reader
    row = 0
    for batch in reader.iter_batches(min(max(rows, 1), _BATCH_ROWS), range(len(chunks)), [column], use_threads=False):
        yield row, _unpacked_bytes(batch.column(0))
        row += batch.num_rows


def _unpacked_bytes(values: Any) -> int:
    if pa.types.is_dictionary(values.type):
        return int(pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0)
    if pa.types.is_struct(values.type):
        return sum(map(_unpacked_bytes, values.flatten()))
    return _unpacked_bytes(values.values) if pa.types.is_nested(values.type) else int(values.nbytes)


def _batch_table(batch: Any, geo: dict[str, Any], name: str, first_row: int) -> Table:
    geometry = geo.get("primary_column")
    if geometry is None:
        return frame_table(_frame(batch), name, first_row)
    import geopandas

    facts = geo["columns"][geometry]
    shapes = _shapes(batch.column(geometry), facts.get("encoding", "WKB").lower())
    frame = geopandas.GeoDataFrame(_frame(batch.drop_columns(geometry)), geometry=shapes)
    table = frame_table(frame, name, first_row)
    crs = facts.get("crs", "OGC:CRS84")
    return replace(table, crs=json.dumps(crs) if isinstance(crs, dict) else crs)


def _frame(batch: Any) -> pd.DataFrame:
    table = pa.table(batch)
    for place, column in enumerate(table.columns):
        if pa.types.is_date(column.type) or pa.types.is_time(column.type) or pa.types.is_timestamp(column.type):
            try:
                pc.min_max(column).as_py()
            except (ValueError, OverflowError, KeyError):  # Python lacks the year 0, those after 9999, and some zones.
                plain = column.cast(pa.timestamp(column.type.unit)) if pa.types.is_timestamp(column.type) else column
                table = table.set_column(place, table.column_names[place], plain.cast(pa.string()))
    return table.to_pandas(integer_object_nulls=True)  # As floats, long IDs would lose their last digits.


def _shapes(cells: Any, encoding: str) -> Any:
    """Geometries from WKB, or from GeoArrow's nested lists of coordinates."""
    import shapely

    if encoding == "wkb":
        return shapely.from_wkb(cells.to_numpy(zero_copy_only=False), on_invalid="ignore")
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    cells = getattr(cells, "storage", cells)  # A GeoArrow package may have registered types of its own.
    shapes, given = np.full(len(cells), None), cells.is_valid().to_numpy(zero_copy_only=False)
    level, offsets = cells.drop_null(), list[Any]()
    while pa.types.is_list(level.type) or pa.types.is_large_list(level.type):
        offsets.insert(0, level.offsets.to_numpy() - level.offsets[0].as_py())
        level = level.flatten()
    if not len(level):
        return shapes
    if pa.types.is_struct(level.type):
        points = np.column_stack([level.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    else:
        points = level.flatten().to_numpy(zero_copy_only=False).reshape(len(level), -1)[:, :2].copy()
    shapes[given] = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, tuple(offsets) or None)
    return shapes
