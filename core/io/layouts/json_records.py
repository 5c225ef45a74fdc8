"""Where a JSON document has its records: in a list, by their IDs, in groups, by rows or by columns, at any depth."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.layouts.names import called, is_called, names_a_position
from core.io.plan_file.features import stations_table
from core.io.plan_file.schema import check_format
from core.io.tables.cells import is_number
from core.io.tables.files import FileBytes
from core.io.tables.geometries import is_geometry
from core.io.tables.json_files import Json, cut_off_notices, features_table, fields_of, load_json, properties_of
from core.io.tables.table import Part, Table, columns_table, empty_file, no_table
from core.wording import first_few

_SAMPLE = 20
_MOST_FIELDS = 200  # An object with more stays one cell.
_MOST_LISTS, _MOST_PARTS = 1000, 30


class _Records(NamedTuple):
    """Those at one path. `columns` include what the objects around each say of it."""

    path: tuple[str, ...]
    items: list[Json]
    columns: dict[str, Any]
    holder: Any  # The object that holds the last of them.

    @property
    def is_placed(self) -> bool:
        return names_a_position(list(self.columns)) or any(map(_is_feature, self.items))


def json_parts(file: FileBytes) -> list[Part]:
    """A part for each list of records that could be the table."""
    notices: list[str] = []
    try:
        document = load_json(file, notices)
        if isinstance(document, dict) and isinstance(document.get("edgeplace"), dict):
            check_format(file.name, document)
            return [Part("", lambda: iter([stations_table(file.name, document, notices)]))]
        lists = _likely_lists(file.name, document)
    except InputError as error:  # It waits until the part is read, since a zip may hold a table beside other JSON.
        return [Part("", partial(_refuse, error))]
    titles = [".".join(records.path) or "top" for records in lists] if lists[1:] else [""]
    return [
        Part(title, partial(_chunks, file.name + f' (list "{title}")' * bool(title), records, document, notices))
        for title, records in zip(titles, lists, strict=True)
    ]


def _refuse(error: InputError) -> Iterator[Table]:
    raise error


def _chunks(name: str, records: _Records, document: Any, notices: list[str]) -> Iterator[Table]:
    path, items, columns, holder = records
    notices = [*notices, *cut_off_notices(name, len(items), [holder, document])]
    groups = list(dict.fromkeys(map(str, columns["group"]))) if "group" in columns and "group" not in items[0] else []
    if groups or len(path) > 1:
        notices.append(f"{name}: the records under {first_few(groups or ['.'.join(path)])} were read as the table.")
    if any(map(_is_feature, items)):
        table = features_table(name, items, columns, [holder, document])
    else:
        table = columns_table(name, columns, len(items))
    yield replace(table, notices=notices)


def _likely_lists(name: str, document: Any) -> list[_Records]:
    """Those with positions, or else all. The likeliest to be the stations comes first."""
    is_object = isinstance(document, dict)
    features = document.get("features") if is_object else None
    if [] in (document, features):
        raise empty_file(name)
    cell = features if _is_listed(features) else _as_feature(document) if is_object else document
    is_feature = isinstance(cell, dict) and _is_feature(cell)
    is_wrapper = isinstance(cell, dict) and not is_feature and not _is_collection(cell, alone=True)
    cells = [[cell] if is_feature or is_wrapper else cell]
    found = list(islice(_lists(name, (), cells, {}, [document], not is_wrapper), _MOST_LISTS))
    if likely := _likeliest(found[is_wrapper:]) or [records for records in found if records.is_placed]:
        return likely
    if is_object and len(document) > 1 and all(map(is_number, document.values())):  # A count for each ID.
        return _likely_lists(name, [{"id": key, "value": value} for key, value in document.items()])
    raise no_table(name, "its JSON holds neither GeoJSON features nor a list of records")


def _likeliest(lists: list[_Records]) -> list[_Records]:
    placed = [records for records in lists if records.is_placed]
    return sorted(placed or lists, key=lambda records: _unlikeliness(records, placed))[:_MOST_PARTS]


def _unlikeliness(records: _Records, others: Sequence[_Records]) -> tuple[bool, int, int]:
    """Records that are named as stations, or that have such as parts of them, come first. A city has no such parts."""
    path = records.path
    inner = [] if path and is_called(path[-1], "areas") else [o.path for o in others if o.path[: len(path)] == path]
    is_named = not path or any(is_called(one[-1], "places") for one in [path, *inner])
    return not is_named, len(path), -len(records.items)


def _lists(
    name: str,
    path: tuple[str, ...],
    cells: list[Any],
    labels: dict[str, Any],
    holders: list[Any],
    is_listed: bool = True,
) -> Iterator[_Records]:
    """The records in all the cells as one list, and then those inside them. `labels` and `holders` go by cell."""
    limits.check_amount(name, len(path), limits.MAX_DEPTH, "levels of nesting")
    if not (found := [(row, key, item) for row, cell in enumerate(cells) for key, item in _members(cell)]):
        return
    rows, keys, items = map(list, zip(*found, strict=True))
    outer = {label: [column[row] for row in rows] for label, column in labels.items()}
    items = [_as_feature(item) if "type" in item else item for item in items]
    are_features = any(map(_is_feature, items))
    fields = fields_of(name, properties_of(items) if are_features else items, partial(_are_fields, len(items) == 1))
    own = _named(fields, is_placed=are_features)
    if any(key is not None for key in keys):
        in_groups = any(isinstance(cell, dict) and _is_grouped(cell) for cell in cells[:_SAMPLE])
        outer = {"group" if in_groups else "key" if are_features or called(list(own), "id") else "id": keys} | outer
    yield _Records(path, items, outer | own, holders[rows[-1]])
    if not are_features:
        yield from _inner_lists(name, _Records(path, items, outer | own, None), fields, outer if is_listed else None)


def _inner_lists(
    name: str, records: _Records, fields: Mapping[tuple[str, ...], pd.Series], outer: dict[str, Any] | None
) -> Iterator[_Records]:
    inner = {key: cells.tolist() for key, cells in fields.items() if _hold_records(_sample(cells), len(cells) == 1)}
    labels = {}
    if inner and outer is not None:  # Only labels are handed down, since a load would count again for each record.
        labels = {label: column for label, column in outer.items() if label not in ("id", "key")}
        mine = called(
            [label for label in records.columns if label not in labels], "id", "key", "name", "time", "period"
        )
        labels |= {f"{(records.path or ['parent'])[-1]}.{label}": list(records.columns[label]) for label in mine}
    for key, cells in inner.items():
        holders = records.items
        for step in key[:-1]:
            holders = [holder.get(step) if isinstance(holder, dict) else None for holder in holders]  # type: ignore[misc]
        yield from _lists(name, records.path + key, cells, labels, holders)


def _named(fields: Mapping[tuple[str, ...], pd.Series], is_placed: bool) -> dict[str, Any]:
    """An inner field keeps its path, as in "owner.id", unless its object only wraps the record or its position."""
    is_placed = is_placed or names_a_position([path[0] for path in fields if len(path) == 1])
    placing = [] if is_placed else [path for path in fields if is_called(path[-1], "latitude", "position")]
    around = {path[:depth] for path in placing for depth in range(1, len(path))}
    times = Counter(path[-1] for path in fields)

    def name(path: tuple[str, ...]) -> str:
        is_wrapped = path[:-1] in around or (not is_placed and all(is_called(part, "wrapper") for part in path[:-1]))
        return path[-1] if is_wrapped and times[path[-1]] == 1 else ".".join(path)

    return {
        name(path): cells.map(_first_language) if any(map(_is_translated, _sample(cells))) else cells
        for path, cells in fields.items()
    }


def _is_translated(cell: Any) -> bool:
    """A name in several languages, as GBFS gives it."""
    return isinstance(cell, list) and bool(cell) and isinstance(cell[0], dict) and set(cell[0]) == {"text", "language"}


def _first_language(cell: Any) -> Any:
    return cell[0]["text"] if _is_translated(cell) else cell


def _is_feature(item: dict[str, Any]) -> bool:
    if "geometry" not in item:
        return item.get("type") == "Feature"
    shape = item["geometry"]
    is_shape = is_geometry(shape) or (isinstance(shape, dict) and "x" in shape)
    return is_shape or item.get("type") == "Feature" or "properties" in item or "attributes" in item


def _as_feature(item: Json) -> Json:
    """A bare line or area. A bare point stays a record, whose other fields may be its position in another form."""
    is_bare = (
        is_geometry(item) and "geometry" not in item and re.search("Line|Polygon|Collection", str(item.get("type")))
    )
    return (
        {key: cell for key, cell in item.items() if not isinstance(cell, list)} | {"geometry": item}
        if is_bare
        else item
    )


def _sample(cells: pd.Series) -> list[Any]:
    return list(islice((cell for cell in cells.tolist() if isinstance(cell, dict | list) and cell), _SAMPLE))


def _are_fields(alone: bool, cells: pd.Series) -> bool:
    """Whether a column's objects are only more fields of their records."""
    objects = [cell for cell in _sample(cells) if isinstance(cell, dict)]
    if not objects or _hold_records(_sample(cells), alone) or any(map(is_geometry, objects)):
        return False
    return len(set[str]().union(*(cell for cell in cells.tolist() if isinstance(cell, dict)))) <= _MOST_FIELDS


def _hold_records(cells: Sequence[Any], alone: bool) -> bool:
    """Objects that have the same keys in every record are its fields, such as a start and an end, and not IDs."""
    objects = [cell for cell in cells if isinstance(cell, dict)]
    if (len(objects) > 1 and objects[0].keys() & objects[1].keys()) or any(map(_is_translated, cells)):
        return False
    return any(_is_collection(cell, alone) for cell in cells)


def _is_collection(value: Any, alone: bool) -> bool:
    if isinstance(value, list):
        is_plain = _is_listed(value) or _is_listed(next((item for item in value if item), None))
    else:
        is_plain = _is_keyed(value) or _is_grouped(value)
    return is_plain or (alone and _rows(value) is not None)


def _is_listed(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:_SAMPLE])


def _is_keyed(value: Json) -> bool:
    """Whether it is records by their IDs."""
    sample = [item for item in islice(value.values(), _SAMPLE) if item is not None]
    records = [item for item in sample if isinstance(item, dict)]
    times = Counter(itertools.chain(*records))
    shared = [key for key, n in times.items() if n > 1]
    are_alike = 2 * len(shared) > len(times) or names_a_position(shared)
    return 2 * len(records) > len(sample) and not any(map(_is_listed, sample)) and are_alike


def _is_grouped(value: Json) -> bool:
    """Whether it is lists of one kind of record, such as a list for each region."""
    lists = [item for item in value.values() if item != []]
    if len(lists) < 2 or not all(_is_listed(item) and isinstance(item[0], dict) for item in lists):
        return False
    return all(item[0].keys() == lists[0][0].keys() for item in lists) and not called(list(value), "places")


def _rows(value: Any) -> list[Json] | None:
    """Records from a table that is written by rows under a header, or else by columns."""
    if isinstance(value, list):
        value = {"columns": value[0], "data": value[1:]} if value else {}
    header, rows = value.get("columns"), value.get("data", value.get("rows"))
    if not (isinstance(header, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        return _by_columns(value) if len(value) > 1 else None
    is_header = all(isinstance(cell, str) for cell in header)
    return [dict(zip(header, row, strict=False)) for row in rows] if is_header and rows else None


def _by_columns(value: Json) -> list[Json] | None:
    """Or as a position for each ID."""
    cells, names = list(value.values()), list(islice(value, _MOST_FIELDS))
    if not (called(names, "latitude") and called(names, "longitude")):
        are_pairs = all(isinstance(cell, list) and len(cell) in (2, 3) and all(map(is_number, cell)) for cell in cells)
        return [{"id": key, "position": cell} for key, cell in value.items()] if are_pairs else None
    forms = {
        len(cell) if isinstance(cell, list) else frozenset(cell) if isinstance(cell, dict) else None for cell in cells
    }
    return None if len(forms) > 1 or None in forms else pd.DataFrame(value, dtype=object).to_dict("records")


def _members(cell: Any) -> Iterator[tuple[str | None, Json]]:
    """Each record, with the key that it is under, if any."""
    if not isinstance(cell, dict | list):
        return
    cell = cell if _is_listed(cell) or (rows := _rows(cell)) is None else rows
    for key, value in cell.items() if isinstance(cell, dict) else zip(itertools.repeat(None), cell):
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                yield key, item
