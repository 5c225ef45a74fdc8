"""A table of stations that is also their counts or their log, with a row for each station and time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT, as_ids
from core.io.formats.table import Table
from core.io.shapes.long_form import Shape
from core.model.arrays import Ints

_MANY = 1.5  # Rows a station. With fewer, a time is more likely a remark on the station than the time of a count.


def repeated_ids(
    table: Table, shape: Shape, mapping: dict[str, str], chosen: Mapping[str, str], asked: bool
) -> pd.Series | None:
    """Each row's station, if stations come again at other times. With no IDs, each position is one, numbered from 1.

    `asked` is whether periods were. A column that only numbers the rows of a log is then taken out of `mapping`.
    """
    when = [*shape.label_columns, *shape.times.used]
    if not when or not (asked or shape.offer == "hour"):
        return None
    is_log = not shape.counts
    if "id" in mapping:
        station = _groups(table, [mapping["id"]])
        if _come_again(table, station, when, asked, is_log):
            return as_ids(table.frame[mapping["id"]])
        names_stations = "id" in chosen or (ranked("id", [mapping["id"]]) and words(mapping["id"]) != "id")
        if names_stations or not asked or station.max() + 1 < len(station):
            return None
    station = _groups(table, [column for role, column in mapping.items() if role not in ("id", "queries")])
    if not _come_again(table, station, when, asked and "id" not in mapping, is_log):
        return None
    mapping.pop("id", None)
    return pd.Series(station + 1, index=table.frame.index).astype(TEXT)


def _come_again(table: Table, station: Ints, when: list[str], asked: bool, is_log: bool) -> bool:
    stations = station.max() + 1
    if stations == len(station) or (asked and is_log):
        return bool(stations < len(station))
    visits = _groups(table, when, station).max() + 1
    return bool(visits > stations if asked else visits >= _MANY * stations)


def _groups(table: Table, columns: list[str], within: Ints | None = None) -> Ints:
    """A number for each set of values, in the order in which they first come."""
    group = np.zeros(len(table.frame), dtype=np.int64) if within is None else within
    for column in columns:
        codes, distinct = pd.factorize(as_ids(table.frame[column]))
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group
