"""The ways in which one JSON value holds many records: as a list, by their IDs, in groups, by rows or by columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import is_number

STATIONS = re.compile(
    r"(?:.* )?(?:station|site|place|sensor|detector|tower|node|stop|location|server|bike|feature)s?(?: list)?"
)
MOST_FIELDS = 200  # An object with more stays one cell.
SAMPLE = 20


def has_position(names: Sequence[str]) -> bool:
    return bool(ranked("position", names) or (ranked("latitude", names) and ranked("longitude", names)))


def hold_records(cells: Sequence[Any], alone: bool) -> bool:
    """Objects that have the same keys in every record are its fields, such as a start and an end, and not IDs."""
    objects = [cell for cell in cells if isinstance(cell, dict)]
    if len(objects) > 1 and objects[0].keys() & objects[1].keys():
        return False
    return any(is_collection(cell, alone) for cell in cells)


def is_collection(value: Any, alone: bool) -> bool:
    if isinstance(value, list):
        first = next((item for item in value if item), None)
        return _is_listed(value) or _is_listed(first) or (alone and _rows(value) is not None)
    return _is_keyed(value) or is_grouped(value) or (alone and _rows(value) is not None)


def _is_listed(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:SAMPLE])


def _are_alike(records: Sequence[dict[str, Any]]) -> bool:
    times = Counter(key for record in records for key in record)
    shared = [key for key, n in times.items() if n > 1]
    return 2 * len(shared) > len(times) or has_position(shared)


def _is_keyed(value: dict[str, Any]) -> bool:
    """Whether it is records by their IDs."""
    sample = [item for item in islice(value.values(), SAMPLE) if item is not None]
    records = [item for item in sample if isinstance(item, dict)]
    return 2 * len(records) > len(sample) and not any(map(_is_listed, sample)) and _are_alike(records)


def is_grouped(value: dict[str, Any]) -> bool:
    """Whether it is lists of one kind of record, such as a list for each region."""
    lists = [item for item in value.values() if item != []]
    if not all(_is_listed(item) and isinstance(item[0], dict) for item in lists) or len(lists) < 2:
        return False
    is_same = all(item[0].keys() == lists[0][0].keys() for item in lists)
    return is_same and not any(STATIONS.fullmatch(words(key)) for key in value)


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
    if ranked("latitude", names := list(islice(value, MOST_FIELDS))) and ranked("longitude", names):
        if all(isinstance(cell, list) and len(cell) == len(cells[0]) for cell in cells):
            return [dict(zip(value, row, strict=True)) for row in zip(*cells, strict=True)]
        if all(isinstance(cell, dict) and cell.keys() == cells[0].keys() for cell in cells):
            return [{name: column[key] for name, column in value.items()} for key in cells[0]]
    elif all(isinstance(cell, list) and len(cell) in (2, 3) and all(map(is_number, cell)) for cell in cells):
        return [{"id": key, "position": cell} for key, cell in value.items()]
    return None


def members(cell: Any) -> Iterator[tuple[str | None, dict[str, Any]]]:
    """Each record, with the key that it is under, if any."""
    if not isinstance(cell, dict | list):
        return
    if (rows := None if _is_listed(cell) else _rows(cell)) is not None:
        cell = rows
    for key, value in cell.items() if isinstance(cell, dict) else ((None, item) for item in cell):
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                yield key, item
