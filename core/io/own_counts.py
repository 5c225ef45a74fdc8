"""From the rows of a table of stations to one for each station, and the counts that those rows hold."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.clues import describes, is_from_a_counter
from core.io.demand import Queries, demand_for, offer_notice
from core.io.formats.cells import flags
from core.io.formats.table import Table
from core.io.merging import BY_ID, BY_POSITION, far_apart, merged, same_position
from core.io.reading_options import Request
from core.io.reading_report import Reading, leave_out
from core.io.repeats import crowding_notice, repeats, unnumbered_repeats
from core.io.shapes.count_columns import could_be_counts, likely_loads, offer_of, unused_loads_notice
from core.io.shapes.long_form import LongForm, Shape
from core.io.shapes.own_shape import free_columns
from core.io.shapes.recognition import has_period_columns
from core.io.shapes.row_groups import size
from core.io.shapes.totals import Totals
from core.model.arrays import Flags, Ints
from core.wording import count, first_few

_MOST_NAMED = 30


class OwnCounts:
    """`comes_again` is whether a station has a row for each time.

    After `stations`, `table` has the rows that count, `ids` their own IDs, and `station` the station of each.
    """

    def __init__(self, table: Table, shape: Shape, request: Request, comes_again: bool, reading: Reading) -> None:
        self.shape, self.request, self.comes_again, self.reading = shape, request, comes_again, reading
        is_spread = shape.is_wide or len(shape.counts) > 1 or (request.period and shape != Shape())
        self.is_gathered = bool(comes_again or request.merge or is_spread)
        self.table, self.ids, self.station = table, pd.Series(), np.zeros(0, dtype=np.int64)

    def stations(self, table: Table, values: pd.DataFrame) -> pd.DataFrame:
        """The rows of `values` that are stations. Raises InputError if the rows of one disagree."""
        if self.comes_again or self.request.merge:
            return self._gathered(table, values)
        again = self._repeats(table, values)
        if again.any():
            way = BY_ID if "id" in self.reading.mapping else BY_POSITION
            advice = Advice(" Add them up instead with ", way, ".")
            leave_out(table, values["id"], {"repeat": again}, self.reading, advice)
            table, values = table.only(~again), values[~again].copy()
        self.reading.notices.extend(crowding_notice(table, self.reading.mapping, values))
        self.table, self.ids, self.station = table, values["id"], np.arange(len(values))
        return values

    def _repeats(self, table: Table, values: pd.DataFrame) -> Flags:
        mapping = self.reading.mapping
        if "id" not in mapping:
            return unnumbered_repeats(table, mapping, values, self.reading.notices)
        if self.is_gathered and values["id"].duplicated().any():
            loads = {f"load {column}": column for column in self.shape.counts}
            cells = {role: table.text(column) for role, column in loads.items()}
            mapping, values = mapping | loads, values.join(pd.DataFrame(cells))
        return repeats(table, mapping, values)

    def _gathered(self, table: Table, values: pd.DataFrame) -> pd.DataFrame:
        mapping, merge = self.reading.mapping, self.request.merge
        station = same_position(values) if merge == "position" else pd.factorize(values["id"])[0]
        if (totals := self._totals(table, station)).any():
            leave_out(table, values["id"], {"totals": totals}, self.reading, None)
            table, values, station = table.only(~totals), values[~totals], pd.factorize(station[~totals])[0]
        own = pd.factorize(values["id"])[0]
        # A station's memory is repeated at each time, unless it differs between them.
        once = self.comes_again and len(values.filter(["id", "memory"]).drop_duplicates()) == size(own)
        if not merge and "id" in mapping and ((self.shape.counts and not once) or far_apart(values, own)):
            repeats(table, mapping, values.drop(columns="name", errors="ignore"))
        if not (merge or once):
            self.reading.notices.append(f'{table.name}: "{mapping["memory"]}" was summed over each station\'s rows.')
        counted = ~flags(values["id"].duplicated()) if once else np.ones(len(values), dtype=np.bool_)
        stations = merged(table, mapping, values, station, counted)
        self.table, self.ids, self.station = table, values["id"], station
        if merge:
            self.reading.notices.append(self._merging(values, len(stations)))
        return stations

    def _totals(self, table: Table, station: Ints) -> Flags:
        if self.request.keep_totals:
            return np.zeros(len(station), dtype=np.bool_)
        rows, taken = (table, station), [name for role, name in self.reading.mapping.items() if role != "period"]
        totals = Totals(rows, self.shape, taken, self.request.period, size(station), lambda: [rows])
        found = totals.among(table, station)
        self.reading.notices.extend(totals.notices())
        return found

    def _merging(self, values: pd.DataFrame, stations: int) -> str:
        name, what = self.table.name, "a position" if self.request.merge == "position" else "an ID"
        if stations == len(values):
            return f"{name}: no rows share {what}, so none were merged."
        notice = f"{name}: {count(len(values), 'row')} were merged into {count(stations, 'station')}, "
        notice += f"by adding up those that share {what}."
        if self.shape.counts and not self.comes_again:
            several = self.table.only(np.bincount(self.station)[self.station] > 1)
            if (twice := flags(several.frame.astype(str).duplicated())).any():
                notice += f" Rows that are identical to an earlier one were added too: {several.rows_named(twice)}."
        return notice

    def queries(self, values: pd.DataFrame, mark: str) -> Queries:
        """`values` has a row for each station."""
        table, shape, notices = self.table, self.shape, self.reading.notices
        self._say_what_is_unused(len(values))
        if not self.is_gathered:
            if shape.counts and shape.offer and has_period_columns(table):
                notices.append(offer_notice(table.name, shape.offer))
            return Queries(values["queries"].to_numpy() if "queries" in values else None)
        self.reading.mapping.update(shape.roles())
        self.reading.layout.update(shape.layout())
        if self.comes_again:
            notices.append(self._gathering(len(values)))
        elif not (shape.is_wide or self.request.period):
            shape = replace(shape, offer="")
        from_counters = self.comes_again or shape.is_wide or all(map(is_from_a_counter, shape.counts))
        form = LongForm(shape, lambda *_: mark, from_counters)
        demand = demand_for(values["id"].tolist(), self.request, notices)
        demand.add_file(table, shape, form.entries(table, self.station))
        notices.extend(form.notices())
        if (none := np.flatnonzero(~demand.filled)).size:
            empty = first_few([demand.ids[row] for row in none.tolist()])
            notices.append(f"{table.name} has only empty counts for {count(len(none), 'station')}, given 0: {empty}.")
        return demand.queries(table.name)

    def _gathering(self, stations: int) -> str:
        rows = f"Its {count(len(self.ids), 'row')} are {count(stations, 'station')}"
        by = "" if "id" in self.reading.mapping else ", one for each position, numbered from 1"
        what = "a row for each station and time" if self.shape.counts else "no counts, so it was read as a log"
        notice = f"{self.table.name} has {what}. {rows}{by}."
        if self.request.period or self.request.merge:
            return notice
        return Advice(
            notice, " If its times only describe the stations, say so with ", Remedy("column", "period", ""), "."
        )

    def _say_what_is_unused(self, stations: int) -> None:
        table, shape, notices = self.table, self.shape, self.reading.notices
        is_chosen = "queries" in self.request.chosen
        free = [column for column in free_columns(table, self.reading.mapping) if column not in shape.times.every]
        if shape.counts:
            if not (is_chosen or shape.is_wide or has_period_columns(table)):
                notices.extend(unused_loads_notice(table, free, shape.counts))
            return
        loads = [] if is_chosen else likely_loads(table, free)
        use = Advice(f"It may have them in {first_few(loads)}: use that, as with ", offer_of(loads)) if loads else ""
        if self.comes_again:
            notices.extend([Advice(f"{table.name} has no column named as counts. ", use, ".")] if use else [])
            return
        each = count(len(self.ids), "row") if self.request.merge else count(stations, "station")
        none = f"{table.name} has no query counts, so each of its {each} has one query. "
        if loads:
            notices.append(Advice(none, use, ", or give counts with ", Remedy("queries"), "."))
            return
        numbers = (
            [] if is_chosen else could_be_counts(table, [name for name in free[:_MOST_NAMED] if not describes(name)])
        )
        unused = f" Its numbers in {first_few(numbers)} are not used." if numbers else ""
        ways = Advice("Give counts with ", Remedy("queries"), " or ", Remedy("column", "queries"), ".")
        notices.append(Advice(none, ways, unused))
