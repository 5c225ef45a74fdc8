"""The one reader of stations, for the library, the command line and the dashboard."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.filters import Where, choices, filtered, unusable_filter, wanted_values
from core.io.layout import AXES, Layout
from core.io.layouts.choices import by_role, its_columns, named, named_in
from core.io.layouts.header_row import Hints
from core.io.layouts.headers import with_header
from core.io.layouts.hour_columns import hour_names
from core.io.layouts.names import called
from core.io.layouts.parts import PART_KEYS, stations_part, tables_in
from core.io.layouts.position_columns import ORDERS
from core.io.layouts.station_ids import possible_ids
from core.io.layouts.stations import completed, load_notices, price_notices, station_layout
from core.io.readers.counts import CountReader, Files, counted_ids
from core.io.reading_options import DATE_ORDER, MERGE, PERIOD, Request
from core.io.tables.detection import Source
from core.io.tables.header import Header
from core.io.tables.table import Table, empty_file
from core.io.values.station_rows import as_shown, row_ids
from core.io.values.stations import id_index, own_queries, station_rows
from core.model.reading import Reading
from core.model.stations import DEFAULT_MEMORY_GB, Stations
from core.wording import count, first_few

Counts: TypeAlias = Source | Iterable[Source] | Mapping[str, float] | pd.Series
PREVIEW_ROWS = 100


def read_stations(
    source: Source,
    *,
    queries: Counts | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Where | None = None,
    crs: Any = None,
    period: str | None = None,
    date_order: str | None = None,
    merge: str | None = None,
    keep_totals: bool = False,
    encoding: str | None = None,
) -> Stations:
    """Return the stations in a table of any format. Their `reading` says how it was understood.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame.
        queries: Counts by station ID: one such source, several to be summed, or a mapping.
        columns: The column for a role, as in {"id": "Station"} or {"queries": "In+Out"}. None says there is none.
            "V00..V95" is a run of neighbouring columns.
        where: Keep only the rows with these values, as in {"Fwy": ["5", "405"]}.
        crs: The coordinate system of projected positions, such as "EPSG:32611".
        period: "hour", "hour-of-week" or "each", to keep queries apart by period. By default, all times are summed.
        date_order: "day-first", "month-first" or "year-first", for dates such as 01/03/24.
        merge: "position" or "id", to make one station of the rows that share it. Their loads are summed.
        keep_totals: Count the rows that look like totals as any others. By default they are left out.
        encoding: That of the text files that are not valid UTF-8, such as "cp1250". By default it is guessed.

    Raises:
        ColumnError: The column for a role is missing, or several are equally likely.
        InputError: Anything else cannot be read. The message names the place.
    """
    when = PERIOD.checked(period), DATE_ORDER.checked(date_order)
    request = Request(by_role(columns), crs, *when, MERGE.checked(merge), bool(keep_totals), encoding)
    return stations_in(source, _listed(queries), where, request)


def stations_in(source: Source, count_sources: Sequence[Source], where: Where | None, request: Request) -> Stations:
    wanted, notices = wanted_values(where), list[str]()
    parts = list(itertools.chain(*tables_in(source, request.encoding)))
    hints = Hints((*named_in(request.chosen), *wanted))
    table, header = with_header(stations_part(parts, hints, wanted, request.of_sites, notices).whole(), hints)
    limits.check_shape(table.name, len(table.frame), len(table.columns))
    if not len(table.frame):
        no_rows = InputError(f"{table.name} has no stations: it is empty below its header. Add a row for each.")
        raise no_rows if len(table.columns) > 1 else empty_file(table.name)
    if table.periods and not (request.period or count_sources or request.chosen.keys() & {"queries", "period"}):
        request = request._replace(period="each")
    reading = Reading(table.name, tuple(table.columns), notices=notices + table.notices, choices=choices(table))
    if len(parts) > 1:
        reading.choices.setdefault(PART_KEYS[0], tuple(part.title for part in parts))
    reading.preview = as_shown(table.frame.iloc[:PREVIEW_ROWS])
    try:
        counts = [tables_in(one, request.encoding) for one in count_sources]
        return _stations(table, _layout(table, header, counts, request, reading), counts, wanted, request, reading)
    except InputError as error:
        vars(error)["reading"] = reading
        raise


def _listed(sources: Counts | None) -> list[Source]:
    if isinstance(sources, Mapping | pd.Series):
        return [pd.DataFrame(list(sources.items()), columns=["station_id", "queries"])]
    if isinstance(sources, Iterable) and not isinstance(sources, str | pd.DataFrame) and not hasattr(sources, "read"):
        return list(sources)
    return [] if sources is None else [sources]


def _layout(table: Table, header: Header, counts: Sequence[Files], request: Request, reading: Reading) -> Layout:
    """With counts, the ID is the column that they use."""
    layout = station_layout(table, header, request, bool(counts), reading)
    position = layout.position
    assert position is not None
    if "id" not in request.chosen:
        reading.possible_ids = possible_ids(table, layout, position)
    if counts and reading.possible_ids and (column := counted_ids(counts[0], row_ids(table, layout), request, reading)):
        reading.mapping["id"], reading.possible_ids = column, {}
        layout = replace(layout, columns=dict(reading.mapping))
    if "id" not in layout.columns and not layout.comes_again:
        numbered = f"{table.name} has no ID column, so its row numbers, 1 to {len(table.frame):,}, are the IDs. "
        reading.notices.append(Advice(numbered, "Name one with ", Remedy("column", "id"), "."))
    table.check_calculated([*position.columns, *(name for role, name in layout.columns.items() if role != "name")])
    return layout


def _stations(
    table: Table,
    layout: Layout,
    counts: Sequence[Files],
    wanted: Mapping[str, list[str]],
    request: Request,
    reading: Reading,
) -> Stations:
    notices, every_id = reading.notices, row_ids(table, layout)
    count_filters = {name: values for name, values in wanted.items() if not named(table, name)}
    if (unknown := list(count_filters)) and not counts:
        raise unusable_filter(
            f"{table.name} has no column {first_few(unknown)} to filter by. {its_columns(table)}", unknown[0]
        )
    kept = filtered(
        table, {column: values for name, values in wanted.items() if (column := named(table, name))}, notices
    )
    layout = completed(table := table.only(kept), layout, request, notices)
    _report(layout, request, reading)
    rows = station_rows(table, every_id[kept], layout, request, reading)
    notices += price_notices(table, layout, request.chosen) if request.of_sites else []
    if counts:
        if unused := called(table.columns, "queries") or hour_names(table.columns, asked=False):
            notices.append(f'{table.name}: its column "{unused[0]}" is not used, since counts are given separately.')
        index = id_index(rows, every_id, layout, bool(request.merge))
        queries = CountReader(index, request, count_filters, layout.mark, reading).total(counts)
    else:
        each = count(len(rows.ids), "row") if request.merge else count(len(rows.values), "station")
        notices += load_notices(rows.table, layout, request.chosen, each)
        queries = own_queries(rows, layout, request, notices)
    values = rows.values
    return Stations(
        values["id"].tolist(),
        values["latitude"],
        values["longitude"],
        memory_gb=values.get("memory", DEFAULT_MEMORY_GB),
        queries=queries.totals,
        queries_by_period=queries.by_period,
        periods=queries.periods,
        names=values["name"].tolist() if "name" in values else None,
        site_roles=values["site_role"].tolist() if "site_role" in values else None,
        memory_capacity_gb=values.get("memory_capacity", np.nan),
        query_capacity=values.get("query_capacity", np.nan),
        site_cost=values.get("site_cost", np.nan),
        reading=reading,
    )


def _report(layout: Layout, request: Request, reading: Reading) -> None:
    reading.layouts.append(layout)
    if layout.is_gathered:
        reading.mapping |= layout.shape.roles()
        reading.layout |= layout.shape.layout()
    reading.mapping |= {axis: name for axis in AXES if (name := request.chosen.get(axis, "")).endswith(ORDERS)}
