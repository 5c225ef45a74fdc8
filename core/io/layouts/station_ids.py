"""Which column names the stations, and whether a station comes again in further rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.layout import Layout, Position, Shape
from core.io.layouts.hour_columns import hour_names
from core.io.layouts.names import called, describes, is_called, ranked, suggests_load
from core.io.layouts.time_columns import is_time_name
from core.io.reading_options import Request
from core.io.row_groups import groups, places, size, stations_by_place
from core.io.tables.cells import as_ids, flags, is_blank, matches, words
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.arrays import Ints

# Rows a station. With fewer, a time is more likely a remark on the station than the time of a count. A time of day
# under a plain name, such as "timestamp", is better evidence than a date or a "created_at".
_SOME, _MANY = 1.1, 1.5
_MOST_TRIED, _FEW_ROWS = 30, 10


def is_key(table: Table, column: str) -> bool:
    """Whether most rows have a value of their own in it, and only equal rows share one."""
    values = table.text(column)
    filled = flags(values != "")
    if 2 * filled.sum() <= len(values) or 2 * values.nunique() < len(values):
        return False
    rows = table.frame[flags(values.duplicated(keep=False)) & filled].astype(str).drop_duplicates()
    return not rows[column].duplicated().any()


def settled_id(
    table: Table, position: Position, rivals: Sequence[str], merge: str | None, has_counts: bool
) -> str | None:
    """Among equally likely columns, the only one whose IDs each have one position, or the one that suits a merge."""
    fixed = _fixed(table, position, rivals)
    if merge == "id":
        fixed = [column for column in fixed if table.text(column).duplicated().any()]
    elif merge == "position" and (not has_counts or _are_distinct(table, fixed)):
        fixed = sorted(fixed, key=lambda column: table.text(column).nunique())[:1]
    return fixed[0] if len(fixed) == 1 else None


def repeated_key(table: Table, position: Position, free: Sequence[str]) -> str | None:
    """For a merge, a column such as "count_point_id", which is otherwise passed over because it repeats."""
    keys = [
        name for name in called(free, "key") if not is_called(name, "event") and (table.text(name) != "").mean() > 0.5
    ]
    return next(iter(_fixed(table, position, keys)), None)


def other_ids(table: Table, position: Position, id_column: str) -> tuple[str, ...]:
    """Columns whose IDs are as likely in a file of counts as those in use, and cannot be mistaken for them."""
    rivals = next((group for group in ranked("id", table.columns) if id_column in group), [])
    fixed = _fixed(table, position, rivals) if len(rivals) > 1 else []
    return tuple(column for column in fixed if column != id_column) if _are_distinct(table, fixed) else ()


def possible_ids(table: Table, layout: Layout, position: Position) -> dict[str, pd.Series]:
    """Where no column is named as the ID: the others whose cells each belong to one position, as IDs do."""
    if is_called(layout.columns.get("id", ""), "id"):
        return {}
    some, free = table.head(10 * SAMPLE_ROWS), _without_a_role(table, layout, position)[:_MOST_TRIED]
    free = [name for name in free if (~matches(as_ids(some.frame[name]), r"|-?\d*[.,]\d+")).mean() > 0.5]
    spots = size(places(some, position)) if free else 0
    named_so = {name: some.only(~is_blank(some.frame[name])) for name in free}
    fixed = [
        name
        for name, rows in named_so.items()
        if _fixed(rows, position, [name]) and 2 * size(groups(rows, [name])) > spots
    ]
    return {name: as_ids(table.frame[name]) for name in fixed}


def _without_a_role(table: Table, layout: Layout, position: Position) -> list[str]:
    """The columns that hold no position, count or time. The one of names is among them."""
    taken = {*position.columns, *layout.shape.counts, *layout.shape.times.every, *hour_names(table.columns, True)}
    taken |= {name for role, name in layout.columns.items() if role != "name"}
    if len(table.frame) < _FEW_ROWS:  # A few rows may each have another number of lanes by chance.
        taken |= {name for name in table.columns[1:] if describes(name) and not is_called(name, "key", "code")}
    return [name for name in table.columns if name not in taken and not suggests_load(name)]


def _fixed(table: Table, position: Position, columns: Sequence[str]) -> list[str]:
    if not columns:
        return []
    place = places(table, position)
    table, place = table.only(place >= 0), place[place >= 0]
    return [column for column in columns if size(groups(table, [column], place)) == size(groups(table, [column]))]


def _are_distinct(table: Table, columns: Sequence[str]) -> bool:
    values = [set(as_ids(table.frame[column]).tolist()) - {""} for column in columns]
    return sum(map(len, values)) == len(set[str]().union(*values))


def find_visits(
    table: Table, shape: Shape, position: Position, mapping: dict[str, str], request: Request
) -> Ints | None:
    """Each row's station, if stations come again at other times. Where those go by position, `mapping` loses its ID."""
    if (needed := _evidence_needed(table, shape, request)) is None:
        return None
    if id_column := mapping.get("id"):
        station, is_ours = groups(table, [id_column]), "id" in request.chosen
        if size(station) < len(station):
            if is_ours or shape.counts or not _travel(table, position, id_column, station):
                return station if _come_again(table, station, shape.when, *needed[:2]) else None
        elif is_ours or (is_called(id_column, "id") and words(id_column) != "id") or not needed.may_number_rows:
            return None
        elif not is_called(id_column, "event"):
            needed = needed._replace(least=_MANY, is_sure=False)
    station = stations_by_place(table, position, mapping)
    if not _come_again(table.only(station >= 0), station[station >= 0], shape.when, *needed[:2]):
        return None
    mapping.pop("id", None)
    return station


class _Evidence(NamedTuple):
    least: float  # Rows a station.
    is_sure: bool  # Even if each station has just one time.
    may_number_rows: bool  # Whether an ID that never repeats could be that of a query.


def _evidence_needed(table: Table, shape: Shape, request: Request) -> _Evidence | None:
    times, is_told = shape.times, bool(request.period or request.chosen.get("period"))
    if not shape.when or not (request.period or times.clock or times.date or len(times.parts) > 2):
        return None
    has_clock = bool(times.clock) and not times.all_midnight
    is_plain = has_clock and (bool(request.chosen.get("period")) or all(map(is_time_name, times.used)))
    may_be_log = is_plain and not shape.counts
    is_sure = is_told and not shape.counts
    if called(table.columns, "sector"):  # A list of those has a date for each, and is no log.
        if not any((has_clock, request.period, is_sure)):
            return None
    elif may_be_log and not is_sure:
        is_sure = size(groups(table, shape.when)) > 1  # A log may have just one moment for a station, but not for all.
    return _Evidence(1.0 if is_told else _SOME if may_be_log else _MANY, is_sure, bool(request.period) or is_plain)


def _travel(table: Table, position: Position, id_column: str, own: Ints) -> bool:
    """Whether the IDs are those of devices that move between stations, whose positions they share."""
    if not is_called(id_column, "traveller"):
        return False
    place = places(table, position)
    own, place = pd.factorize(own[place >= 0])[0], place[place >= 0]
    both = len(np.unique(own * size(place) + place))
    return bool(2 * (both - size(own)) >= (np.bincount(own) > 1).sum()) and both > size(place)


def _come_again(table: Table, station: Ints, when: list[str], least: float, is_sure: bool) -> bool:
    if size(station) == len(station) or len(station) < least * size(station):
        return False
    return is_sure or size(groups(table, when, station)) > size(station)
