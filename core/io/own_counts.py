"""The counts that a table of stations holds itself: in one column, or in a column or a row for each period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.roles import count_column, map_columns
from core.io.demand import Periods, Queries, demand_for, offer_notice
from core.io.formats.cells import flags
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, Table
from core.io.reading_report import Reading
from core.io.shapes.long_form import Shape, long_form, without_totals
from core.io.shapes.recognition import find_shape, has_period_columns, times_of
from core.io.times.time_columns import TimeColumns, given_columns
from core.io.times.time_names import is_called, is_time_name
from core.io.totals_and_repeats import repeats, unnumbered_repeats
from core.model.arrays import Flags
from core.wording import count, first_few


def own_shape(table: Table, chosen: Mapping[str, str], period: str | None, has_counts: bool, reading: Reading) -> Shape:
    """Map the columns, and tell the shape. With counts from other files, the table has none of its own."""
    mapping, notices = reading.mapping, reading.notices
    roles = {
        role: name for role, name in chosen.items() if role != "count_id" and not (role == "period" and has_counts)
    }
    if roles.get("period"):
        roles["period"] = given_columns(table, roles["period"])[0]
    # A column such as queries_07 is no rival for the role of the queries.
    later = "queries" not in chosen and table.has_header and (bool(period) or has_period_columns(table))
    map_columns(table, roles | ({"queries": ""} if has_counts or later else {}), mapping, notices)
    if has_counts:
        return Shape()

    def find_count(free: Sequence[str], times: TimeColumns, sure: bool) -> str | None:
        return count_column(table, free, notices) if later else mapping.get("queries")

    taken = {GEOMETRY_X, GEOMETRY_Y, *(name for role, name in mapping.items() if role not in ("queries", "period"))}
    free = [column for column in table.columns if column not in taken]
    # Beside a station, a date is as likely to say when it was built.
    times = times_of(table, [column for column in free if is_time_name(column)], chosen, period)
    if period and not times.every and _repeat_often(table, mapping):
        times = times_of(table, [column for column in free if not is_called("upkeep", column)], chosen, period)
    shape = find_shape(table, free, times, chosen, period, find_count)
    if "queries" in (found := shape.roles()):
        mapping["queries"] = found["queries"]
    return shape


def _repeat_often(table: Table, mapping: Mapping[str, str]) -> bool:
    return bool(3 * (table.text(mapping["latitude"]) + table.text(mapping["longitude"])).duplicated().mean() > 1)


class OwnCounts:
    """`comes_again` is whether a station has a row for each time."""

    def __init__(self, table: Table, shape: Shape, periods: Periods, comes_again: bool, reading: Reading) -> None:
        self.shape, self.periods, self.comes_again, self.reading = shape, periods, comes_again, reading
        self.is_gathered = bool(comes_again or shape.hours or (periods.kind and shape != Shape()))
        self._table, self._ids = table, pd.Series()

    def repeats(self, table: Table, values: pd.DataFrame) -> Flags:
        """The rows that are no further station. Raises InputError if they disagree with the first."""
        mapping = self.reading.mapping
        if self.is_gathered and not self.comes_again and values["id"].duplicated().any():
            loads = {f"load {column}": column for column in self.shape.counts}
            cells = {role: table.text(column) for role, column in loads.items()}
            mapping, values = mapping | loads, values.join(pd.DataFrame(cells))
        if "id" in mapping:
            again = repeats(table, mapping, values)
        elif self.comes_again:
            again = flags(values["id"].duplicated())
        else:
            again = unnumbered_repeats(table, mapping, values, self.reading.notices)
        counted = np.ones_like(again) if self.comes_again else ~again
        if self.is_gathered:
            self._table, self._ids = table.only(counted), values["id"][counted]
        return again

    def queries(self, values: pd.DataFrame, mark: str) -> Queries:
        """`values` has a row for each station."""
        table, shape, notices = self._table, self.shape, self.reading.notices
        if not self.is_gathered:
            return self._as_read(values)
        if when := shape.roles().get("period"):
            self.reading.mapping["period"] = when
        if self.comes_again:
            shape = replace(shape, notice=f"{shape.notice} {self._gathering(len(values))}".strip())
            table = without_totals(table, shape, notices)
        demand = demand_for(values["id"].tolist(), self.periods, notices)
        station = pd.Index(values["id"]).get_indexer(self._ids[table.frame.index])
        demand.add_file(table, shape, long_form(table, shape, station, lambda *_: mark))
        if (none := np.flatnonzero(~demand.filled)).size:
            empty = first_few([demand.ids[row] for row in none.tolist()])
            notices.append(f"{table.name} has only empty counts for {count(len(none), 'station')}, given 0: {empty}.")
        return demand.queries(table.name)

    def _gathering(self, stations: int) -> str:
        rows = f"Its {count(len(self._ids), 'row')} are {count(stations, 'station')}"
        by = "" if "id" in self.reading.mapping else ", one for each position, numbered from 1"
        what = "a row for each station and time" if self.shape.counts else "no counts, so it was read as a log"
        return f"{self._table.name} has {what}. {rows}{by}."

    def _as_read(self, values: pd.DataFrame) -> Queries:
        name, notices = self._table.name, self.reading.notices
        if "queries" not in values:
            none = f"{name} has no query counts, so each of its {count(len(values), 'station')} has one query. "
            notices.append(
                Advice(none, "Give counts with ", Remedy("queries"), " or ", Remedy("column", "queries"), ".")
            )
            return Queries()
        if self.shape.offer and has_period_columns(self._table):
            notices.append(offer_notice(name, self.shape.offer))
        return Queries(values["queries"].to_numpy())
