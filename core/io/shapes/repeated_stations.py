"""A table of stations that is also their counts or their log, with a row for each station and time."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.columns.clues import suggests
from core.io.columns.roles import numeric_columns
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT, as_ids
from core.io.formats.table import Table
from core.io.shapes.long_form import Shape
from core.io.shapes.row_groups import groups, places, size
from core.io.times.time_names import is_time_name
from core.model.arrays import Ints

# Rows a station. With fewer, a time is more likely a remark on the station than the time of a count. A time of day
# under a plain name, such as "timestamp", is better evidence than a date or a "created_at".
_SOME, _MANY = 1.1, 1.5
_SECTORS = re.compile("sector|azimuth|antenna")  # A list of those has a date for each, and is no log.
_OF_A_STATION = ("name", "site_role", "memory_capacity", "query_capacity")
_TRAVELLERS = ("id", "identifier", "device", "device id", "deviceid")


class Visits(NamedTuple):
    """Each row's station. Without a column of IDs, each position is one, numbered from 1, and -1 is none."""

    station: Ints
    id_column: str = ""

    def ids(self, table: Table) -> pd.Series:
        if self.id_column:
            return as_ids(table.frame[self.id_column])
        return pd.Series(self.station + 1, index=table.frame.index).astype(TEXT).where(self.station >= 0, "")


def find_visits(
    table: Table, shape: Shape, mapping: Mapping[str, str], chosen: Mapping[str, str], asked: bool
) -> Visits | None:
    """None unless stations come again at other times. `asked` is whether periods were."""
    times = shape.times
    when = [*shape.label_columns, *times.used]
    if not when or not (asked or times.clock or times.date or len(times.parts) > 2):
        return None
    is_plain = bool(chosen.get("period")) or all(map(is_time_name, times.used))
    has_clock = bool(times.clock) and not times.all_midnight
    least = 1.0 if asked or chosen.get("period") else _SOME if is_plain and has_clock and not shape.counts else _MANY
    is_sure = not shape.counts and (asked or bool(chosen.get("period")))
    if any(_SECTORS.search(words(column)) for column in table.columns):
        if not (has_clock or asked or is_sure):
            return None
    elif is_plain and has_clock and not (shape.counts or is_sure):
        is_sure = size(groups(table, when)) > 1  # A log may have just one moment for a station, but not for all.
    if id_column := mapping.get("id"):
        station = groups(table, [id_column])
        if size(station) < len(station):
            if "id" in chosen or shape.counts or not _travel(table, mapping, station):
                return Visits(station, id_column) if _come_again(table, station, when, least, is_sure) else None
        elif "id" in chosen or not _may_number_rows(id_column) or not (asked or (is_plain and has_clock)):
            return None
        elif not suggests("event", id_column):
            least, is_sure = _MANY, False
    station = places(table, mapping)
    placed = table.only(given := station >= 0)
    station[given] = groups(placed, [mapping[role] for role in _OF_A_STATION if role in mapping], station[given])
    return Visits(station) if _come_again(placed, station[given], when, least, is_sure) else None


def _may_number_rows(column: str) -> bool:
    names_stations = ranked("id", [column]) and words(column) != "id"
    return not names_stations


def _travel(table: Table, mapping: Mapping[str, str], own: Ints) -> bool:
    """Whether the IDs are those of devices that move between stations, whose positions they share."""
    if words(mapping["id"]) not in _TRAVELLERS:
        return False
    place = places(table, mapping)
    own, place = pd.factorize(own[place >= 0])[0], place[place >= 0]
    pairs = len(np.unique(own * size(place) + place))
    return bool(2 * (pairs - size(own)) >= (np.bincount(own) > 1).sum()) and pairs > size(place)


def _come_again(table: Table, station: Ints, when: list[str], least: float, is_sure: bool) -> bool:
    if size(station) == len(station) or len(station) < least * size(station):
        return False
    return is_sure or size(groups(table, when, station)) > size(station)


def varying(table: Table, station: Ints, columns: list[str]) -> list[str]:
    """The columns of numbers that say more than what a station is."""
    numbers = numeric_columns(table, columns)
    return [one for one in numbers if suggests("load", one) or size(groups(table, [one], station)) > size(station)]
