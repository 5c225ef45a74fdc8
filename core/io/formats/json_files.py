"""GeoJSON, and JSON lists of records. Only Python's own parser sees them, so they can name no other file."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.columns.usual_names import ranked
from core.io.formats.cells import is_number
from core.io.formats.data_frames import inner_points, with_geometry
from core.io.formats.encodings import decoded, first_characters
from core.io.formats.files import File
from core.io.formats.table import Table, column_names, empty_file, no_table
from core.io.plan_file.writer import NEWEST_FORMAT
from core.model.stations import PERIOD_PREFIX


def is_json(file: File) -> bool:
    """It may come after a comment, or in the code fence that it was copied with."""
    return bool(re.match(r'(?:(?://|```).*\s*)*+(?:\{\s*(?:["}]|\Z)|\[\s*(?:[{\[\]]|\Z))', first_characters(file)))


def load_json(file: File, notices: list[str] | None = None) -> Any:
    """The document, or a list of them where there is one on each line."""
    text = decoded(file, limits.MAX_JSON_BYTES, [] if notices is None else notices)
    decoder, documents, gap = json.JSONDecoder(strict=False), [], re.compile(r"(?:[\s\x1e\x00\x1a]|//.*|```.*)*+")
    end = 0
    try:
        while (found := gap.match(text, end)) and found.end() < len(text):
            document, end = decoder.raw_decode(text, found.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file.name}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "The file may be damaged or cut short; save or download it again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise no_table(file.name, "its JSON is nested too deeply, or holds an enormous number") from error
    return documents[0] if len(documents) == 1 else documents


def check_format(name: str, plan: dict[str, Any]) -> None:
    """Refuse a saved plan of a format that this version does not know."""
    stated = plan["edgeplace"].get("format")
    if is_number(stated) and stated > NEWEST_FORMAT:
        raise InputError(
            f"{name} is a plan in format {stated}, which is newer than this version of edgeplace can read "
            f"(format {NEWEST_FORMAT}). Upgrade edgeplace to open it."
        )
    if not is_number(stated) or stated not in (1, NEWEST_FORMAT):
        known = " or ".join(map(str, range(1, NEWEST_FORMAT + 1)))
        raise InputError(f'{name} is not a valid plan: its "format" is {str(stated)[:40]}, and must be {known}.')


def json_chunks(file: File) -> Iterator[Table]:
    notices: list[str] = []
    document = load_json(file, notices)
    is_plan = isinstance(document, dict) and isinstance(document.get("edgeplace"), dict)
    if is_plan:
        check_format(file.name, document)
    items = _items(file.name, document)
    if not any(item.get("type") == "Feature" or "geometry" in item for item in items):
        yield replace(_records_table(file.name, items), notices=notices)
        return
    records = [_properties(item) for item in items]
    if is_plan:
        kept = [place for place, record in enumerate(records) if record.get("role") == "station"]
        items, records = [items[place] for place in kept], [records[place] for place in kept]
        notices.append(f"{file.name} is a saved plan. Only its stations were read, and not its settings or rule flags.")
    table = _records_table(file.name, records)
    if is_plan and "periods" in document["edgeplace"]:
        table = _with_periods(table, document["edgeplace"]["periods"])
    own_ids = [item.get("id") for item in items]
    # GIS programs number the features, so a property that is named as an ID comes first.
    if any(own is not None for own in own_ids) and not ranked("id", table.columns):
        table.frame.insert(0, "id", pd.Series(own_ids, index=table.frame.index, dtype=object))
    x, y = np.array([_point(item.get("geometry")) for item in items], dtype=np.float64).reshape(-1, 2).T
    yield replace(with_geometry(table, x, y, _crs(document)), notices=notices)


def _with_periods(table: Table, labels: Any) -> Table:
    """A plan's lists of queries by period, as a column for each period."""
    lists = table.frame.get("queries_by_period", [None])
    if not isinstance(labels, list) or not all(isinstance(one, list) and len(one) == len(labels) for one in lists):
        raise InputError(f'{table.name} is not a valid plan: each station needs a number for each of its "periods".')
    limits.check_shape(table.name, len(table.frame), len(labels))
    own = table.frame.drop(columns="queries_by_period")
    names = column_names([*own.columns, *(f"{PERIOD_PREFIX}{label}" for label in labels)], 0)[own.shape[1] :]
    frame = own.join(pd.DataFrame(list(lists), index=own.index, columns=names))
    return replace(table, frame=frame, periods=dict(zip(names, map(str, labels), strict=True)))


def _items(name: str, document: Any) -> list[dict[str, Any]]:
    items = document
    if isinstance(document, dict):
        lists = [
            value for value in document.values() if isinstance(value, list) and value and isinstance(value[0], dict)
        ]
        alone = [document] if document.get("type") == "Feature" else lists[0] if len(lists) == 1 else None
        items = document.get("features", alone)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise no_table(name, "its JSON holds neither GeoJSON features nor a list of records")
    if not items:
        raise empty_file(name)
    return items


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    if feature.get("type") != "Feature" and not feature.keys() & {"properties", "attributes"}:
        return {key: value for key, value in feature.items() if key != "geometry"}
    properties = feature.get("properties", feature.get("attributes"))
    return properties if isinstance(properties, dict) else {}


def _records_table(name: str, records: list[dict[str, Any]]) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_shape(name, len(records), len(keys))
    index = pd.RangeIndex(1, len(records) + 1)
    columns = (pd.Series([record.get(key) for record in records], index=index, dtype=object) for key in keys)
    return Table(name, pd.DataFrame(dict(zip(column_names(keys, len(keys)), columns, strict=True)), index=index))


def _point(geometry: Any) -> tuple[float, float]:
    """A point for any geometry, or NaN where it is missing or malformed."""
    try:
        if "x" in geometry:  # As ArcGIS services give it.
            return float(geometry["x"]), float(geometry["y"])
        if geometry["type"] == "Point":
            x, y, *_ = list(geometry["coordinates"]) if isinstance(geometry["coordinates"], list) else []
            return float(x), float(y)
        import shapely

        (x,), (y,) = inner_points(np.array([shapely.geometry.shape(geometry)], dtype=object))
    except Exception:  # Shapely raises errors of many classes for malformed coordinates.
        return math.nan, math.nan
    return x, y


def _crs(document: Any) -> str | None:
    """The CRS that GeoJSON could name before RFC 7946. A link to one is never followed."""
    stated = document.get("crs", document.get("spatialReference")) if isinstance(document, dict) else None
    text = json.dumps(stated)
    code = re.search(r'(?i)"(?:urn:ogc:def:crs:)?EPSG:(?:[\d.]*:)?(\d+)"|"(?:code|latestWkid)": (\d+)', text)
    if code or (code := re.search(r'"wkid": (\d+)', text)):
        return f"{'ESRI' if len(code[code.lastindex or 1]) > 5 else 'EPSG'}:{code[code.lastindex or 1]}"
    return None
