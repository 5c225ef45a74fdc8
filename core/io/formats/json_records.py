"""Finding the lists of records in JSON, wherever they are nested, and giving each as columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from core.io import limits
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import is_number
from core.io.formats.geometry_text import is_geometry
from core.io.formats.json_collections import (
    MOST_FIELDS,
    SAMPLE,
    STATIONS,
    has_position,
    hold_records,
    is_collection,
    is_grouped,
    members,
)

Columns = dict[str, list[Any]]
Path = tuple[str, ...]

_AREAS = re.compile("(?:countr|cit|count)(?:y|ies)|(?:region|area|zone|district|state|province|network|system|group)s?")
_WRAPPERS = ("fields", "attributes", "properties", "tags", "record", "source", "node", "data", "info", "station")
_MOST_LISTS = 1000


@dataclass
class Records:
    """The records at one path. `outer` has what the objects around each say of it, and `holder` is the nearest."""

    path: Path
    items: list[dict[str, Any]]
    outer: Columns = field(default_factory=dict)
    holder: Any = None
    columns: Columns = field(default_factory=dict)
    is_listed: bool = True  # Or else it is the document itself, as one record.

    @property
    def title(self) -> str:
        return ".".join(self.path) or "top"

    @property
    def are_features(self) -> bool:
        return any(map(_is_feature, self.items))

    @property
    def is_placed(self) -> bool:
        return has_position(list(self.columns)) or self.are_features


def _is_feature(item: dict[str, Any]) -> bool:
    if "geometry" not in item:
        return item.get("type") == "Feature"
    shape = item["geometry"]
    is_shape = is_geometry(shape) or (isinstance(shape, dict) and "x" in shape)
    return is_shape or item.get("type") == "Feature" or "properties" in item or "attributes" in item


def record_lists(name: str, document: Any) -> list[Records]:
    """Those with positions, or else all. The likeliest to be the stations comes first."""
    if isinstance(document, dict) and (_is_feature(document) or not is_collection(document, alone=True)):
        top = Records((), [document], is_listed=_is_feature(document))
    else:
        top = _gathered((), [document], {}, [None])
    found = [records for records in islice(_with_inner(name, top), _MOST_LISTS) if records.items]
    listed = [records for records in found if records.is_listed]
    placed = [records for records in listed if records.is_placed]
    likely = sorted(placed or listed, key=lambda records: _unlikeliness(records, placed))
    return likely or [records for records in found if records.is_placed] or _as_counts(name, document)


def _unlikeliness(records: Records, others: Sequence[Records]) -> tuple[bool, int, int]:
    """Records that are named as stations, or that have such as parts of them, come first. A city has no such parts."""
    path = records.path
    inner = (
        [] if path and _AREAS.fullmatch(words(path[-1])) else [o.path for o in others if o.path[: len(path)] == path]
    )
    is_named = not path or any(STATIONS.fullmatch(words(one[-1])) for one in [path, *inner])
    return not is_named, len(path), -len(records.items)


def _as_counts(name: str, document: Any) -> list[Records]:
    """A number for each ID."""
    if not isinstance(document, dict) or len(document) < 2 or not all(map(is_number, document.values())):
        return []
    return list(_with_inner(name, Records((), [{"id": key, "value": value} for key, value in document.items()])))


def _with_inner(name: str, records: Records) -> Iterator[Records]:
    limits.check_amount(name, len(records.path), limits.MAX_DEPTH, "levels of nesting")
    if records.are_features:
        yield records
        return
    cells, inner = _flattened(name, records.items)
    own = _named(cells)
    key_name = "key" if ranked("id", list(own)) else "id"
    records.columns = {key_name if key == "key" else key: column for key, column in records.outer.items()} | own
    yield records
    # Only labels are handed down, since a load would be counted again for each inner record.
    owner = records.path[-1] if records.path else "parent"
    labels = {
        f"{owner}.{key}": column
        for key, column in records.columns.items()
        if inner and records.is_listed and (key in own or key in ("id", "key")) and _is_label(key)
    }
    labels |= {key: column for key, column in records.outer.items() if key != "key"}
    for path, (column, holders) in inner.items():
        yield from _with_inner(name, _gathered(records.path + path, column, labels, holders))


def _is_label(key: str) -> bool:
    return any(ranked(kind, [key]) for kind in ("id", "key", "name", "time", "period"))


def fields_of(name: str, records: list[dict[str, Any]]) -> Columns:
    """The properties of features as columns, those of inner objects included."""
    return _named(_flattened(name, records)[0], is_placed=True)


def _flattened(
    name: str, items: list[dict[str, Any]], path: Path = ()
) -> tuple[dict[Path, list[Any]], dict[Path, tuple[list[Any], list[Any]]]]:
    """The columns by their paths. Also the columns whose cells hold records, each with the objects that hold it."""
    limits.check_amount(name, len(path), limits.MAX_DEPTH, "levels of nesting")
    keys = list(dict.fromkeys(key for item in items for key in item))
    limits.check_shape(name, len(items), len(keys))
    cells: dict[Path, list[Any]] = {}
    inner: dict[Path, tuple[list[Any], list[Any]]] = {}
    for key in keys:
        column = cells[*path, key] = [item.get(key) for item in items]
        if not {dict, list} & set(map(type, column)):
            continue
        sample = list(islice((cell for cell in column if cell and isinstance(cell, dict | list)), SAMPLE))
        objects = [cell for cell in sample if isinstance(cell, dict)]
        if sample and all(map(_is_translated, sample)):
            cells[*path, key] = [cell[0]["text"] if _is_translated(cell) else cell for cell in column]
        elif hold_records(sample, alone=len(items) == 1):
            inner[*path, key] = (column, items)
        elif objects and not any(map(is_geometry, objects)):
            objects = [cell if isinstance(cell, dict) else {} for cell in column]
            if len({field for cell in objects for field in cell}) <= MOST_FIELDS:
                del cells[*path, key]
                more_cells, more_inner = _flattened(name, objects, (*path, key))
                cells, inner = cells | more_cells, inner | more_inner
                limits.check_shape(name, len(items), len(cells))
    return cells, inner


def _is_translated(cell: Any) -> bool:
    """A name in several languages, as GBFS gives it."""
    return isinstance(cell, list) and bool(cell) and isinstance(cell[0], dict) and set(cell[0]) == {"text", "language"}


def _named(cells: dict[Path, list[Any]], is_placed: bool = False) -> Columns:
    """An inner field keeps its path, as in "owner.id", unless its object only wraps the record or its position."""
    is_placed = is_placed or has_position([path[0] for path in cells if len(path) == 1])
    placing = [] if is_placed else [path for path in cells if ranked("latitude", path[-1:]) or has_position(path[-1:])]
    around = {path[:depth] for path in placing for depth in range(1, len(path))}
    times = Counter(path[-1] for path in cells)

    def name(path: Path) -> str:
        is_wrapped = path[:-1] in around or (not is_placed and all(words(part) in _WRAPPERS for part in path[:-1]))
        return path[-1] if is_wrapped and times[path[-1]] == 1 else ".".join(path)

    return {name(path): column for path, column in cells.items()}


def _gathered(path: Path, cells: list[Any], labels: Columns, holders: list[Any]) -> Records:
    """The records in all the cells, as one list."""
    found = [(row, key, item) for row, cell in enumerate(cells) for key, item in members(cell)]
    outer = {name: [column[row] for row, _, _ in found] for name, column in labels.items()}
    if any(key is not None for _, key, _ in found):
        in_groups = any(isinstance(cell, dict) and is_grouped(cell) for cell in cells[:SAMPLE])
        outer = {"group" if in_groups else "key": [key for _, key, _ in found]} | outer
    return Records(path, [item for _, _, item in found], outer, holders[found[0][0]] if found else None)
