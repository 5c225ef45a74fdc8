"""The one reader of stations, for the library, the command line and the dashboard."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.position_columns import with_positions
from core.io.columns.roles import by_role, check_calculated, its_columns, named, named_in
from core.io.columns.usual_names import ranked
from core.io.count_tables import CountReader
from core.io.filters import Where, choices, filtered, unusable_filter, wanted_values, without_routes
from core.io.formats.cells import as_ids
from core.io.formats.detection import Source, best_part, parts_of
from core.io.formats.table import GEOMETRY_X, Hints, Table, empty_file
from core.io.id_index import LEFT_OUT, IdIndex
from core.io.own_counts import OwnCounts
from core.io.reading_options import DATE_ORDER, MERGE, PERIOD, Request
from core.io.reading_report import Reading, as_shown
from core.io.shapes.id_columns import other_ids
from core.io.shapes.own_shape import own_shape
from core.io.station_rows import row_ids, station_values
from core.io.times.hour_names import hour_families
from core.model.stations import DEFAULT_MEMORY_GB, Stations
from core.wording import count, first_few

Counts: TypeAlias = Source | Iterable[Source] | Mapping[str, float] | pd.Series

PREVIEW_ROWS = 100
_PART_KEYS = ("sheet", "layer", "file")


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
) -> Stations:
    """Return the stations in a table of any format. Their `reading` says how it was understood.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame.
        queries: Counts by station ID: one such source, several to be summed, or a mapping.
        columns: The column for a role, as in {"id": "Station"} or {"queries": "In+Out"}. None says there is none.
        where: Keep only the rows with these values, as in {"Fwy": ["5", "405"]}.
        crs: The coordinate system of projected positions, such as "EPSG:32611".
        period: "hour", "hour-of-week" or "each", to keep queries apart by period. By default, all times are summed.
        date_order: "day-first", "month-first" or "year-first", for dates such as 01/03/24.
        merge: "position" or "id", to make one station of the rows that share it. Their loads are summed.
        keep_totals: Count the rows that look like totals as any others. By default they are left out.

    Raises:
        ColumnError: The column for a role is missing, or several are equally likely.
        InputError: Anything else cannot be read. The message names the place.
    """
    chosen, wanted = by_role(columns), wanted_values(where)
    when = PERIOD.checked(period), DATE_ORDER.checked(date_order)
    request = Request(chosen, crs, *when, MERGE.checked(merge), bool(keep_totals))
    notices: list[str] = []
    table, titles = _load(source, chosen, wanted, notices)
    table = with_positions(table, chosen, notices)
    reading = Reading(table.name, tuple(table.columns), notices=notices + table.notices, choices=choices(table))
    if len(titles) > 1:
        reading.choices.setdefault(_PART_KEYS[0], titles)
    reading.preview = as_shown(table.frame.iloc[:PREVIEW_ROWS])
    try:
        return _stations(table, reading, _listed(queries), wanted, request)
    except InputError as error:
        vars(error)["reading"] = reading
        raise


def _listed(sources: Counts | None) -> list[Source]:
    if isinstance(sources, Mapping | pd.Series):
        return [pd.DataFrame(list(sources.items()), columns=["station_id", "queries"])]
    if isinstance(sources, Iterable) and not isinstance(sources, str | pd.DataFrame) and not hasattr(sources, "read"):
        return list(sources)
    return [] if sources is None else [sources]


def _load(
    source: Source, chosen: Mapping[str, str], wanted: dict[str, list[str]], notices: list[str]
) -> tuple[Table, tuple[str, ...]]:
    """The table of stations, and the titles of all sheets, layers or files. A filter on those leaves `wanted`."""
    parts = [part for parts in parts_of(source, Hints((*named_in(chosen), *wanted))) for part in parts]
    titles = tuple(part.title for part in parts)
    for key in [key for key in wanted if key.lower() in _PART_KEYS and any(titles)]:
        picked = [part for part in parts if [part.title.casefold()] == [value.casefold() for value in wanted[key]]]
        if picked:
            parts = picked
            del wanted[key]
        elif len(parts) > 1:
            raise unusable_filter(f"There is no {key} {first_few(wanted[key])}, only {first_few(titles, 30)}.", key)
    table = best_part(parts, _merit, notices, Advice("Choose another with ", Remedy("where", "sheet"), ".")).whole()
    if not len(table.frame):
        if len(table.columns) > 1:
            raise InputError(f"{table.name} has no stations: it is empty below its header. Add a row for each.")
        raise empty_file(table.name)
    return table, titles


def _merit(table: Table) -> int:
    """Nothing for a table without positions, and more the more else it has."""
    has = {kind: bool(ranked(kind, table.columns)) for kind in ("latitude", "longitude", "position", "id", "queries")}
    placed = GEOMETRY_X in table.columns or has["position"] or (has["latitude"] and has["longitude"])
    return placed * (1 + has["id"] + has["queries"])


def _stations(
    table: Table, reading: Reading, count_sources: Sequence[Source], wanted: Mapping[str, list[str]], request: Request
) -> Stations:
    mapping, notices = reading.mapping, reading.notices
    if table.periods and not (request.period or count_sources or request.chosen.keys() & {"queries", "period"}):
        request = request._replace(period="each")
    shape, visits = own_shape(table, request, bool(count_sources), reading)
    own_filters = {column: values for name, values in wanted.items() if (column := named(table, name))}
    count_filters = {name: values for name, values in wanted.items() if not named(table, name)}
    if count_filters and not count_sources:
        names = list(count_filters)
        cause = f"{table.name} has no column {first_few(names)} to filter by. {its_columns(table)}"
        raise unusable_filter(cause, names[0])

    check_calculated(table, [column for role, column in mapping.items() if role != "name"])
    own = OwnCounts(table, shape, request, visits is not None, reading)
    every_id = row_ids(table, mapping, notices) if visits is None else visits.ids(table)
    kept = filtered(table, own_filters)
    if own_filters:
        notices.append(f"{table.name}: the filter keeps {kept.sum():,} of {count(len(kept), 'row')}.")
    kept = without_routes(table, kept, own_filters, notices)
    values, mark = station_values(table.only(kept), every_id[kept], reading, own)
    ids = values["id"].tolist()
    if count_sources:
        if unused := ranked("queries", table.columns) or [
            [family[0].name] for family in hour_families(table.columns, False)
        ]:
            notices.append(f'{table.name}: its column "{unused[0][0]}" is not used, since counts are given separately.')
        index = _index(own, ids, every_id, mapping)
        queries = CountReader(index, request, count_filters, mark, reading).total(count_sources)
    else:
        queries = own.queries(values, mark)
    return Stations(
        ids,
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
        reading=reading,
    )


def _index(own: OwnCounts, ids: list[str], every_id: pd.Series, mapping: Mapping[str, str]) -> IdIndex:
    """Counts for any ID that was merged go to its station."""
    others = dict.fromkeys(every_id.tolist(), LEFT_OUT) if len(ids) < len(every_id) else {}
    if own.request.merge:
        for cells in [*(as_ids(own.table.frame[column]) for column in other_ids(own.table, mapping)), own.ids]:
            others |= {name: row for name, row in zip(cells.tolist(), own.station.tolist(), strict=True) if name}
    return IdIndex(ids, others, own.table.frame.set_axis(own.station), mapping.get("id", ""))
