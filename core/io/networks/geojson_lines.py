"""GeoJSON as a table that keeps its lines. The reader of stations finds a point on each, which takes far longer."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.formats.cells import is_number
from core.io.formats.files import File
from core.io.formats.json_files import declared_crs, load_json
from core.io.formats.table import Table, column_names

_MOST_FIELDS = 100  # OpenStreetMap's tags come to thousands, and a link needs three.


def geojson_table(file: File) -> Table | None:
    """None if it holds no line."""
    notices: list[str] = []
    document = load_json(file, notices)
    if isinstance(document, dict) and isinstance(document.get("edgeplace"), dict):
        cause = f"{file.name} is a saved plan, which does not store its network. Give the network's own file with "
        raise InputError(Advice(cause, Remedy("network"), "."))
    items = document.get("features", [document]) if isinstance(document, dict) else document
    features = [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
    paths = [_paths(feature.get("geometry", feature)) for feature in features]
    if not any(paths):
        return None
    limits.check_amount(file.name, sum(map(len, itertools.chain(*paths))), limits.MAX_LINKS, "vertices")
    given = (feature.get("properties", feature.get("attributes")) for feature in features)
    records = [record if isinstance(record, dict) else {} for record in given]
    keys = list(records[0])[:_MOST_FIELDS]
    cells = {name: [one.get(key) for one in records] for name, key in zip(column_names(keys, 0), keys, strict=True)}
    frame = pd.DataFrame(cells, index=pd.RangeIndex(1, len(records) + 1), dtype=object)
    return Table(file.name, frame, crs=declared_crs(document), notices=notices, lines=_shapes(paths))


def _paths(geometry: Any, depth: int = 0) -> list[list[Any]]:
    """The lines of a geometry, each a list of positions. ArcGIS services call them paths."""
    if not isinstance(geometry, dict):
        return []
    if isinstance(members := geometry.get("geometries"), list) and depth < 3:
        return [path for member in members for path in _paths(member, depth + 1)]
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    paths = (
        [coordinates] if kind == "LineString" else coordinates if kind == "MultiLineString" else geometry.get("paths")
    )
    return [path for path in paths if isinstance(path, list) and len(path) > 1] if isinstance(paths, list) else []


def _position(value: Any) -> list[float]:
    if isinstance(value, list) and len(value) > 1 and all(is_number(one) and abs(one) < 1e300 for one in value[:2]):
        return value[:2]
    return [np.nan, np.nan]


def _shapes(paths: list[list[list[Any]]]) -> Any:
    import shapely

    every = list(itertools.chain(*paths))
    positions = list(itertools.chain(*every))
    try:
        points = np.array(positions, dtype=np.float64).reshape(len(positions), -1)[:, [0, 1]]
    except (ValueError, TypeError, IndexError, OverflowError):  # Some have a height and some do not, or are no numbers.
        points = np.array(list(map(_position, positions)), dtype=np.float64)
    with np.errstate(invalid="ignore"):
        lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(every)), list(map(len, every))))
    rows = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    return shapely.multilinestrings(lines, indices=rows, out=np.full(len(paths), None))
