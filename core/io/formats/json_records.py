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

Columns = dict[str, list[Any]]
Path = tuple[str, ...]

_STATIONS = re.compile(
    r"(?:.* )?(?:station|site|place|sensor|detector|tower|node|stop|location|server|bike)s?(?: list)?"
)
_WRAPPERS = ("fields", "attributes", "properties", "tags", "record", "source", "node", "data", "info", "station")
_MOST_FIELDS = 200  # An object with more stays one cell.
_MOST_LISTS = 1000
_SAMPLE = 20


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


def has_position(names: Sequence[str]) -> bool:
    return bool(ranked("position", names) or (ranked("latitude", names) and ranked("longitude", names)))


def _is_feature(item: dict[str, Any]) -> bool:
    if "geometry" not in item:
        return item.get("type") == "Feature"
    shape = item["geometry"]
    is_shape = is_geometry(shape) or (isinstance(shape, dict) and "x" in shape)
    return is_shape or item.get("type") == "Feature" or "properties" in item or "attributes" in item


def record_lists(name: str, document: Any) -> list[Records]:
    """Those with positions, or else all. The likeliest to be the stations comes first."""
    if isinstance(document, dict) and (_is_feature(document) or not _is_collection(document, alone=True)):
        top = Records((), [document], is_listed=_is_feature(document))
    else:
        top = _gathered((), [document], {}, [None])
    found = [records for records in islice(_with_inner(name, top), _MOST_LISTS) if records.items]
    listed = [records for records in found if records.is_listed]
    placed = [records for records in listed if records.is_placed]
    return sorted(placed or listed, key=_unlikeliness) or [records for records in found if records.is_placed]


def _unlikeliness(records: Records) -> tuple[bool, int, int]:
    is_named = not records.path or _STATIONS.fullmatch(words(records.path[-1])) or records.path[-1] == "features"
    return not is_named and records.path != ("data",), len(records.path), -len(records.items)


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
        sample = list(islice((cell for cell in column if cell and isinstance(cell, dict | list)), _SAMPLE))
        objects = [cell for cell in sample if isinstance(cell, dict)]
        if sample and all(map(_is_translated, sample)):
            cells[*path, key] = [cell[0]["text"] if _is_translated(cell) else cell for cell in column]
        elif _hold_records(sample, alone=len(items) == 1):
            inner[*path, key] = (column, items)
        elif objects and not any(map(is_geometry, objects)):
            objects = [cell if isinstance(cell, dict) else {} for cell in column]
            if len({field for cell in objects for field in cell}) <= _MOST_FIELDS:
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


def _hold_records(cells: Sequence[Any], alone: bool) -> bool:
    """Objects that have the same keys in every record are its fields, such as a start and an end, and not IDs."""
    objects = [cell for cell in cells if isinstance(cell, dict)]
    if len(objects) > 1 and objects[0].keys() & objects[1].keys():
        return False
    return any(_is_collection(cell, alone) for cell in cells)


def _is_collection(value: Any, alone: bool) -> bool:
    if isinstance(value, list):
        first = next((item for item in value if item), None)
        return _is_listed(value) or _is_listed(first) or (alone and _rows(value) is not None)
    return _is_keyed(value) or _is_grouped(value) or (alone and _rows(value) is not None)


def _is_listed(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:_SAMPLE])


def _are_alike(records: Sequence[dict[str, Any]]) -> bool:
    times = Counter(key for record in records for key in record)
    shared = [key for key, n in times.items() if n > 1]
    return 2 * len(shared) > len(times) or has_position(shared)


def _is_keyed(value: dict[str, Any]) -> bool:
    """Whether it is records by their IDs."""
    sample = [item for item in islice(value.values(), _SAMPLE) if item is not None]
    records = [item for item in sample if isinstance(item, dict)]
    return 2 * len(records) > len(sample) and not any(map(_is_listed, sample)) and _are_alike(records)


def _is_grouped(value: dict[str, Any]) -> bool:
    """Whether it is lists of one kind of record, such as a list for each region."""
    lists = [item for item in value.values() if item != []]
    if not all(_is_listed(item) and isinstance(item[0], dict) for item in lists) or len(lists) < 2:
        return False
    is_same = all(item[0].keys() == lists[0][0].keys() for item in lists)
    return is_same and not any(_STATIONS.fullmatch(words(key)) for key in value)


def _rows(value: Any) -> list[dict[str, Any]] | None:
    """Records from a table that is written by rows under a header, by columns, or as a value for each ID."""
    if isinstance(value, list):
        value = {"columns": value[0], "data": value[1:]} if value else {}
    header, rows = value.get("columns"), value.get("data", value.get("rows"))
    if isinstance(header, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        is_header = all(isinstance(cell, str) for cell in header)
        return [dict(zip(header, row, strict=False)) for row in rows] if is_header and rows else None
    cells = list(value.values())
    if len(cells) < 2:
        return None
    if ranked("latitude", names := list(islice(value, _MOST_FIELDS))) and ranked("longitude", names):
        if all(isinstance(cell, list) and len(cell) == len(cells[0]) for cell in cells):
            return [dict(zip(value, row, strict=True)) for row in zip(*cells, strict=True)]
        if all(isinstance(cell, dict) and cell.keys() == cells[0].keys() for cell in cells):
            return [{name: column[key] for name, column in value.items()} for key in cells[0]]
    elif all(isinstance(cell, list) and len(cell) in (2, 3) and all(map(is_number, cell)) for cell in cells):
        return [{"id": key, "position": cell} for key, cell in value.items()]
    return None


def _gathered(path: Path, cells: list[Any], labels: Columns, holders: list[Any]) -> Records:
    """The records in all the cells, as one list."""
    found = [(row, key, item) for row, cell in enumerate(cells) for key, item in _members(cell)]
    outer = {name: [column[row] for row, _, _ in found] for name, column in labels.items()}
    if any(key is not None for _, key, _ in found):
        is_grouped = any(isinstance(cell, dict) and _is_grouped(cell) for cell in cells[:_SAMPLE])
        outer = {"group" if is_grouped else "key": [key for _, key, _ in found]} | outer
    return Records(path, [item for _, _, item in found], outer, holders[found[0][0]] if found else None)


def _members(cell: Any) -> Iterator[tuple[str | None, dict[str, Any]]]:
    """Each record, with the key that it is under, if any."""
    if not isinstance(cell, dict | list):
        return
    if (rows := None if _is_listed(cell) else _rows(cell)) is not None:
        cell = rows
    for key, value in cell.items() if isinstance(cell, dict) else ((None, item) for item in cell):
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                yield key, item
