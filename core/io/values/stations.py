"""From the rows of a table of stations to one for each station, and the counts that those rows hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.id_index import LEFT_OUT, IdIndex
from core.io.layout import AXES, Layout
from core.io.reading_options import Request
from core.io.row_groups import size
from core.io.tables.cells import as_ids, flags
from core.io.tables.table import Table
from core.io.values.demand import Queries, demand_for
from core.io.values.long_form import LongForm
from core.io.values.merging import (
    BY_ID,
    BY_POSITION,
    crowding_notice,
    far_apart,
    merged,
    repeats,
    same_position,
    unnumbered_repeats,
)
from core.io.values.positions import very_far
from core.io.values.station_rows import leave_out, row_values
from core.io.values.totals import Totals
from core.model.arrays import Ints
from core.model.reading import Reading
from core.wording import count, first_few


class StationRows(NamedTuple):
    """`values` has a row for each station. `table` has the rows that count, with their `ids` and `station`."""

    values: pd.DataFrame
    table: Table
    ids: pd.Series
    station: Ints


def station_rows(table: Table, ids: pd.Series, layout: Layout, request: Request, reading: Reading) -> StationRows:
    """Raises InputError if the rows of one station disagree."""
    table, values = row_values(table, ids, layout, bool(request.merge), reading)
    if layout.comes_again or request.merge:
        rows = _gathered(table, values, layout, request, reading)
    else:
        rows = _once_each(table, values, layout, reading)
    if (far := very_far(*(rows.values[axis].to_numpy() for axis in AXES))).any():
        own = table.only(table.frame.index.isin(rows.values.index))
        reading.notices.append(
            f"{table.name}: kept {count(int(far.sum()), 'station')} very far from the others: "
            f"{own.rows_named(far, rows.values['id'])}. Check for a mistyped position."
        )
    return rows


def _once_each(table: Table, values: pd.DataFrame, layout: Layout, reading: Reading) -> StationRows:
    if "id" not in layout.columns:
        again = unnumbered_repeats(table, layout.columns, values, reading.notices)
    elif layout.is_gathered and values["id"].duplicated().any():
        loads = {f"load {column}": column for column in layout.shape.counts}
        cells = pd.DataFrame({role: table.text(column) for role, column in loads.items()})
        again = repeats(table, replace(layout, columns={**layout.columns, **loads}), values.join(cells))
    else:
        again = repeats(table, layout, values)
    if again.any():
        advice = Advice(" Add them up instead with ", BY_ID if "id" in layout.columns else BY_POSITION, ".")
        leave_out(table, values["id"], {"repeat": again}, reading, advice)
        table, values = table.only(~again), values[~again]
    reading.notices.extend(crowding_notice(table, layout, values))
    return StationRows(values, table, values["id"], np.arange(len(values)))


def _gathered(table: Table, values: pd.DataFrame, layout: Layout, request: Request, reading: Reading) -> StationRows:
    columns, merge = layout.columns, request.merge
    station = same_position(values) if merge == "position" else pd.factorize(values["id"])[0]
    if not request.keep_totals:
        finder = Totals(layout, request.period, size(station), lambda every=(table, station): [every])  # type: ignore[misc]
        totals = finder.among(table, station)
        reading.notices.extend(finder.notices())
        leave_out(table, values["id"], {"totals": totals}, reading, None)
        table, values, station = table.only(~totals), values[~totals], pd.factorize(station[~totals])[0]
    own = pd.factorize(values["id"])[0]
    # A station's memory is repeated at each time, unless it differs between them.
    once = layout.comes_again and len(values.filter(["id", "memory"]).drop_duplicates()) == size(own)
    if not merge and "id" in columns and ((layout.shape.counts and not once) or far_apart(values, own)):
        repeats(table, layout, values.drop(columns="name", errors="ignore"))
    if not (merge or once):
        reading.notices.append(f'{table.name}: "{columns["memory"]}" was summed over each station\'s rows.')
    counted = ~flags(values["id"].duplicated()) if once else np.ones(len(values), dtype=np.bool_)
    rows = StationRows(merged(table, columns, values, station, counted), table, values["id"], station)
    if merge:
        reading.notices.append(_merging(rows, layout, "a position" if merge == "position" else "an ID"))
    return rows


def _merging(rows: StationRows, layout: Layout, shared: str) -> str:
    if len(rows.values) == len(rows.ids):
        return f"{layout.source}: no rows share {shared}, so none were merged."
    notice = f"{layout.source}: {count(len(rows.ids), 'row')} were merged into {count(len(rows.values), 'station')}, "
    notice += f"by adding up those that share {shared}."
    if layout.shape.counts and not layout.comes_again:
        several = rows.table.only(np.bincount(rows.station)[rows.station] > 1)
        if (twice := flags(several.frame.astype(str).duplicated())).any():
            notice += f" Rows that are identical to an earlier one were added too: {several.rows_named(twice)}."
    return notice


def own_queries(rows: StationRows, layout: Layout, request: Request, notices: list[str]) -> Queries:
    table, shape = rows.table, layout.shape
    if not layout.is_gathered:
        return Queries(rows.values["queries"].to_numpy() if "queries" in rows.values else None)
    if layout.comes_again:
        notices.append(_gathering(rows, layout, bool(request.period or request.merge)))
    elif not (shape.is_wide or request.period):
        shape = replace(shape, offer="")
    form, demand = (
        LongForm(shape, lambda *_: layout.mark, layout.from_counters),
        demand_for(rows.values["id"].tolist(), request, notices),
    )
    demand.add_file(table, shape, form.entries(table, rows.station))
    notices.extend(form.notices())
    if (none := np.flatnonzero(~demand.filled)).size:
        empty = first_few([demand.ids[row] for row in none.tolist()])
        notices.append(f"{table.name} has only empty counts for {count(len(none), 'station')}, given 0: {empty}.")
    return demand.queries(table.name)


def _gathering(rows: StationRows, layout: Layout, is_asked: bool) -> str:
    what = "a row for each station and time" if layout.shape.counts else "no counts, so it was read as a log"
    by = "" if "id" in layout.columns else ", one for each position, numbered from 1"
    notice = (
        f"{layout.source} has {what}. Its {count(len(rows.ids), 'row')} are {count(len(rows.values), 'station')}{by}."
    )
    otherwise = Advice(" If its times only describe the stations, say so with ", Remedy("column", "period", ""), ".")
    return notice if is_asked else Advice(notice, otherwise)


def id_index(rows: StationRows, every_id: pd.Series, layout: Layout, merges: bool) -> IdIndex:
    """Counts for any ID that was merged go to its station."""
    ids = rows.values["id"].tolist()
    others = dict.fromkeys(every_id.tolist(), LEFT_OUT) if len(ids) < len(every_id) else {}
    for cells in [*(as_ids(rows.table.frame[column]) for column in layout.other_ids), rows.ids] if merges else ():
        others |= {name: row for name, row in zip(cells.tolist(), rows.station.tolist(), strict=True) if name}
    return IdIndex(ids, others, rows.table.frame.set_axis(rows.station), layout.columns.get("id", ""))
