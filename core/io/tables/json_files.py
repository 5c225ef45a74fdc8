"""JSON and GeoJSON. Only Python's own parser sees them, so they can name no other file."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.tables.files import FileBytes
from core.io.tables.geometries import json_shape, with_shapes
from core.io.tables.table import OWN_ID, Table, columns_table, no_table
from core.io.tables.text import decoded, first_characters
from core.wording import count

Json = dict[str, Any]

_MOST_FIELDS = 100  # Of lines that have too many to hold, as OpenStreetMap's tags are.
# Where a service says how many records there are in all: OGC, GeoServer, Opendatasoft and OData.
_TOTALS = ("numberMatched", "totalFeatures", "total_count", "nhits", "@odata.count")


def is_json(file: FileBytes) -> bool:
    """It may come after a comment, or in the code fence that it was copied with."""
    return bool(re.match(r'(?:(?://|```).*\s*)*+(?:\{\s*(?:["}]|\Z)|\[\s*(?:[{\[\]]|\Z))', first_characters(file)))


def load_json(file: FileBytes, notices: list[str] | None = None) -> Any:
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


def fields_of(
    name: str, records: Sequence[Json], spread: Callable[[pd.Series], bool], depth: int = 0
) -> dict[tuple[str, ...], pd.Series]:
    """A column for each field, by its path. Those that `spread` picks are objects, and give their fields instead."""
    limits.check_amount(name, depth, limits.MAX_DEPTH, "levels of nesting")
    limits.check_shape(name, len(records), len(set[str]().union(*records)))
    fields: dict[tuple[str, ...], pd.Series] = {}
    # Unlike json_normalize, this keeps whole numbers exact beside a gap, and stops at geometries.
    for key, cells in pd.DataFrame(records, range(len(records)), dtype=object).items():
        if dict in set(map(type, cells.tolist())) and spread(cells):
            inner = fields_of(
                name, [cell if isinstance(cell, dict) else {} for cell in cells.tolist()], spread, depth + 1
            )
            fields |= {(key, *path): column for path, column in inner.items()}
            limits.check_shape(name, len(records), len(fields))
        else:
            fields[(key,)] = cells
    return fields


def properties_of(features: Sequence[Json]) -> list[Json]:
    found = []
    for feature in features:
        own = feature.get("properties", feature.get("attributes"))
        if feature.get("type") != "Feature" and not feature.keys() & {"properties", "attributes"}:
            own = {key: value for key, value in feature.items() if key != "geometry"}
        found.append(own if isinstance(own, dict) else {})
    keys = Counter(itertools.chain(*found))
    if len(keys) * len(found) > limits.MAX_CELLS and "LineString" in str(features[0].get("geometry"))[:100]:
        kept = [key for key, _ in keys.most_common(_MOST_FIELDS)]
        return [{key: own.get(key) for key in kept} for own in found]
    return found


def features_table(name: str, features: Sequence[Json], columns: Mapping[str, Any], holders: Sequence[Any]) -> Table:
    """`columns` are their properties, and `holders` the objects around them, the nearest first."""
    if any(feature.get("id") is not None for feature in features):
        columns = {OWN_ID: [feature.get("id") for feature in features], **columns}
    shapes = [json_shape(feature.get("geometry")) for feature in features]
    crs = next(filter(None, map(_declared_crs, holders)), None)
    return with_shapes(columns_table(name, columns, len(features)), shapes, crs)


def _declared_crs(holder: Any) -> str | None:
    """The CRS that GeoJSON could name before RFC 7946. A link to one is never followed."""
    text = json.dumps(holder.get("crs", holder.get("spatialReference")) if isinstance(holder, dict) else None)
    code = re.search(r'(?i)"(?:urn:ogc:def:crs:)?EPSG:(?:[\d.]*:)?(\d+)"|"(?:code|latestWkid)": (\d+)', text)
    if code or (code := re.search(r'"wkid": (\d+)', text)):
        return f"{'ESRI' if len(code[code.lastindex or 1]) > 5 else 'EPSG'}:{code[code.lastindex or 1]}"
    return None


def cut_off_notices(name: str, records: int, holders: Sequence[Any]) -> list[str]:
    """For a download that its server cut off. `holders` are the objects around the last of the records."""
    around = (one for holder in holders if isinstance(holder, dict) for one in (holder, holder.get("properties")))
    said = [one for one in around if isinstance(one, dict)]
    totals = [str(one.get(key)) for one in said for key in _TOTALS]
    total = next((int(total) for total in totals if total.isdecimal() and len(total) < 18), None)
    if total is not None and total > records:
        cause = f"it has {records:,} of the {total:,} records that its server holds"
    elif any(str(one.get("exceededTransferLimit")).lower() == "true" for one in said):
        cause = f"its server stopped after {count(records, 'record')}, and holds more"
    else:
        return []
    return [f"{name} is incomplete: {cause}. Download the rest page by page, or export the whole layer as a file."]
