"""GeoJSON, and JSON lists of records. Only Python's own parser sees them, so they can name no other file."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.columns.usual_names import ranked
from core.io.formats.cells import is_number
from core.io.formats.data_frames import with_geometry
from core.io.formats.encodings import decoded, first_characters
from core.io.formats.files import File
from core.io.formats.geometry_text import json_point
from core.io.formats.json_records import Records, fields_of, record_lists
from core.io.formats.table import Part, Table, column_names, columns_table, empty_file, no_table
from core.io.plan_file.writer import NEWEST_FORMAT
from core.model.stations import PERIOD_PREFIX
from core.wording import first_few

_MOST_PARTS = 30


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


def json_parts(file: File) -> list[Part]:
    """A part for each list of records that could be the table."""
    notices: list[str] = []
    document = load_json(file, notices)
    if isinstance(document, dict) and isinstance(document.get("edgeplace"), dict):
        check_format(file.name, document)
    features = document.get("features") if isinstance(document, dict) else None
    if document == [] or features == []:
        raise empty_file(file.name)
    if isinstance(features, list) and all(isinstance(item, dict) for item in features):
        lists = [Records((), features, holder=document)]
        if not lists[0].are_features:
            lists = record_lists(file.name, features)
    elif not (lists := record_lists(file.name, document)):
        raise no_table(file.name, "its JSON holds neither GeoJSON features nor a list of records")
    if len(lists) == 1:
        return [Part("", partial(_chunks, file.name, lists[0], document, notices))]
    return [
        Part(records.title, partial(_chunks, f'{file.name} (list "{records.title}")', records, document, notices))
        for records in lists[:_MOST_PARTS]
    ]


def _chunks(name: str, records: Records, document: Any, notices: list[str]) -> Iterator[Table]:
    notices = list(notices)
    if len(records.path) > 1 or "group" in records.outer:
        under = f"under {first_few(list(dict.fromkeys(map(str, records.outer.get('group', [records.title])))))}"
        notices.append(f"{name}: the records {under} were read as the table.")
    if not records.are_features:
        yield replace(columns_table(name, records.columns, len(records.items)), notices=notices)
        return
    items, outer = records.items, records.outer
    plan = document.get("edgeplace") if isinstance(document, dict) else None
    if isinstance(plan, dict):
        items, outer = [item for item in items if _properties(item).get("role") == "station"], {}
        notices.append(f"{name} is a saved plan. Only its stations were read, and not its settings or rule flags.")
    table = columns_table(name, outer | fields_of(name, [_properties(item) for item in items]), len(items))
    if isinstance(plan, dict) and "periods" in plan:
        table = _with_periods(table, plan["periods"])
    own_ids = [item.get("id") for item in items]
    # GIS programs number the features, so a property that is named as an ID comes first.
    if any(own is not None for own in own_ids) and not ranked("id", table.columns):
        table.frame.insert(0, "id", pd.Series(own_ids, index=table.frame.index, dtype=object))
    x, y = np.array([json_point(item.get("geometry")) for item in items], dtype=np.float64).reshape(-1, 2).T
    yield replace(with_geometry(table, x, y, declared_crs(records.holder) or declared_crs(document)), notices=notices)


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


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    if feature.get("type") != "Feature" and not feature.keys() & {"properties", "attributes"}:
        return {key: value for key, value in feature.items() if key != "geometry"}
    properties = feature.get("properties", feature.get("attributes"))
    return properties if isinstance(properties, dict) else {}


def declared_crs(document: Any) -> str | None:
    """The CRS that GeoJSON could name before RFC 7946. A link to one is never followed."""
    stated = document.get("crs", document.get("spatialReference")) if isinstance(document, dict) else None
    text = json.dumps(stated)
    code = re.search(r'(?i)"(?:urn:ogc:def:crs:)?EPSG:(?:[\d.]*:)?(\d+)"|"(?:code|latestWkid)": (\d+)', text)
    if code or (code := re.search(r'"wkid": (\d+)', text)):
        return f"{'ESRI' if len(code[code.lastindex or 1]) > 5 else 'EPSG'}:{code[code.lastindex or 1]}"
    return None
