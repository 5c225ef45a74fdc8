"""The one reader of stations, for the library, the command line and the dashboard."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import ambiguity_notice, read_amounts, read_site_roles
from core.io.columns.position_columns import with_positions
from core.io.columns.positions import read_positions, very_far
from core.io.columns.roles import by_role, check_calculated, its_columns, named
from core.io.columns.usual_names import gb_per_unit, ranked
from core.io.count_tables import CountReader
from core.io.demand import Periods
from core.io.filters import Where, choices, filtered, unusable_filter, wanted_values
from core.io.formats.cells import TEXT, as_ids, as_label, as_text, flags
from core.io.formats.detection import Source, best_part, parts_of
from core.io.formats.numbers import evident_mark
from core.io.formats.table import GEOMETRY_X, SAMPLE_ROWS, Hints, Table, empty_file
from core.io.id_index import IdIndex
from core.io.own_counts import OwnCounts, own_shape
from core.io.reading_options import DATE_ORDER, PERIOD
from core.io.reading_report import Reading
from core.io.shapes.repeated_stations import repeated_ids
from core.io.times.hour_names import hour_families
from core.io.totals_and_repeats import totals_rows
from core.model.arrays import Flags
from core.model.stations import DEFAULT_MEMORY_GB, Stations
from core.wording import count, first_few

Counts: TypeAlias = Source | Iterable[Source] | Mapping[str, float] | pd.Series

PREVIEW_ROWS = 100
_PART_KEYS = ("sheet", "layer", "file")
# For each role that holds an amount: the value of a blank cell, and how a message puts that.
_BLANKS = {
    "queries": (0.0, "for 0"),
    "memory": (DEFAULT_MEMORY_GB, f"for {DEFAULT_MEMORY_GB:g} GB"),
    "memory_capacity": (np.nan, "for the default"),
    "query_capacity": (np.nan, "for the default"),
}


def read_stations(
    source: Source,
    *,
    queries: Counts | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Where | None = None,
    crs: Any = None,
    period: str | None = None,
    date_order: str | None = None,
) -> Stations:
    """Return the stations in a table of any format. Their `reading` says how it was understood.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame.
        queries: Counts by station ID: one such source, several to be summed, or a mapping.
        columns: The column for a role, as in {"id": "Station"}. None says that no column has the role.
        where: Keep only the rows with these values, as in {"Fwy": ["5", "405"]}.
        crs: The coordinate system of projected positions, such as "EPSG:32611".
        period: "hour", "hour-of-week" or "each", to keep queries apart by period. By default, all times are summed.
        date_order: "day-first", "month-first" or "year-first", for dates such as 01/03/24.

    Raises:
        ColumnError: The column for a role is missing, or several are equally likely.
        InputError: Anything else cannot be read. The message names the place.
    """
    periods = Periods(PERIOD.checked(period), DATE_ORDER.checked(date_order))
    chosen, wanted = by_role(columns), wanted_values(where)
    notices: list[str] = []
    table, titles = _load(source, chosen, wanted, notices)
    table = with_positions(table, chosen, notices)
    reading = Reading(table.name, tuple(table.columns), notices=notices + table.notices, choices=choices(table))
    if len(titles) > 1:
        reading.choices.setdefault(_PART_KEYS[0], titles)
    reading.preview = _as_shown(table.frame.iloc[:PREVIEW_ROWS])
    try:
        return _stations(table, reading, _listed(queries), chosen, wanted, crs, periods)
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
    parts = [part for parts in parts_of(source, Hints((*chosen.values(), *wanted))) for part in parts]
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
    table: Table,
    reading: Reading,
    count_sources: Sequence[Source],
    chosen: Mapping[str, str],
    wanted: Mapping[str, list[str]],
    crs: Any,
    periods: Periods,
) -> Stations:
    mapping, notices = reading.mapping, reading.notices
    if table.periods and not (periods.kind or count_sources or chosen.keys() & {"queries", "period"}):
        periods = Periods("each")
    shape = own_shape(table, chosen, periods.kind, bool(count_sources), reading)
    own_filters = {column: values for name, values in wanted.items() if (column := named(table, name))}
    count_filters = {name: values for name, values in wanted.items() if not named(table, name)}
    if count_filters and not count_sources:
        names = list(count_filters)
        cause = f"{table.name} has no column {first_few(names)} to filter by. {its_columns(table)}"
        raise unusable_filter(cause, names[0])

    check_calculated(table, [column for role, column in mapping.items() if role != "name"])
    again = repeated_ids(table, shape, mapping, chosen, asked=bool(periods.kind))
    own = OwnCounts(table, shape, periods, again is not None, reading)
    every_id = again if again is not None else _ids(table, mapping, notices)
    kept = filtered(table, own_filters)
    if own_filters:
        notices.append(f"{table.name}: the filter keeps {kept.sum():,} of {count(len(kept), 'row')}.")
    values, mark = _values(table.only(kept), every_id[kept], reading, crs, chosen, own)
    ids = values["id"].tolist()
    if count_sources:
        if unused := ranked("queries", table.columns) or [
            [family[0].name] for family in hour_families(table.columns, False)
        ]:
            notices.append(f'{table.name}: its column "{unused[0][0]}" is not used, since counts are given separately.')
        cells = table.frame if len(ids) == len(every_id) else table.frame.loc[values.index]
        index = IdIndex(ids, every_id.tolist() if len(ids) < len(every_id) else [], cells, mapping.get("id", ""))
        queries = CountReader(index, chosen, count_filters, mark, periods, reading).total(count_sources)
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


def _ids(table: Table, mapping: Mapping[str, str], notices: list[str]) -> pd.Series:
    """Or else row numbers. Titles and empty rows are not counted, so those are the same however the table is saved."""
    if "id" in mapping:
        return as_ids(table.frame[mapping["id"]])
    n = len(table.frame)
    numbered = f"{table.name} has no ID column, so its row numbers, 1 to {n:,}, are the IDs. "
    notices.append(Advice(numbered, "Name one with ", Remedy("column", "id"), "."))
    return pd.Series(np.arange(1, n + 1), index=table.frame.index).astype(TEXT)


def _values(
    table: Table, ids: pd.Series, reading: Reading, crs: Any, chosen: Mapping[str, str], own: OwnCounts
) -> tuple[pd.DataFrame, str]:
    """A row for each station and a column for each role, and the file's decimal mark."""
    mapping, notices = reading.mapping, reading.notices
    y_column, x_column = mapping["latitude"], mapping["longitude"]
    is_chosen = "latitude" in chosen or "longitude" in chosen
    latitude, longitude, mark, faults = read_positions(table, y_column, x_column, crs, notices, is_chosen)
    unplaced = np.logical_or.reduce(list(faults.values()))
    totals = totals_rows(table, mapping, ids if "id" in mapping else None, unplaced)
    _leave_out(table, ids, {reason: rows & ~totals for reason, rows in faults.items()} | {"totals": totals}, reading)
    kept = ~unplaced & ~totals
    if not kept.any():
        y, x = (table.text(mapping[axis]).iloc[0][:40] for axis in ("latitude", "longitude"))
        raise InputError(
            f'{table.name} has no stations: no row has a usable position in "{mapping["latitude"]}" and '
            f'"{mapping["longitude"]}". Row {table.frame.index[0]} has "{y}" and "{x}". '
            "Give latitude and longitude in degrees."
        )
    table = table.only(kept)
    values = pd.DataFrame({"id": _filled_ids(table, ids[kept], notices)})
    values["latitude"], values["longitude"] = latitude[kept], longitude[kept]
    mark = _add_amounts(values, table, mark, reading, own)
    if "name" in mapping:
        values["name"] = as_label(table.frame[mapping["name"]])
    if "site_role" in mapping:
        values["site_role"] = read_site_roles(table, mapping["site_role"])
    again = own.repeats(table, values)
    if again.any():
        if not own.comes_again:
            _leave_out(table, values["id"], {"repeat": again}, reading)
        table, values = table.only(~again), values[~again].copy()
    if (far := very_far(values["latitude"].to_numpy(), values["longitude"].to_numpy())).any():
        notices.append(
            f"{table.name}: kept {count(int(far.sum()), 'station')} very far from the others: "
            f"{table.rows_named(far, values['id'])}. Check for a mistyped position."
        )
    return values, mark


def _filled_ids(table: Table, ids: pd.Series, notices: list[str]) -> pd.Series:
    if (blank := flags(ids == "")).any():
        ids = ids.mask(blank, pd.Series([f"row {number}" for number in ids.index], index=ids.index, dtype=TEXT))
        notices.append(
            f"{table.name}: a blank ID was replaced by the row number in {count(int(blank.sum()), 'row')}: "
            f"{table.rows_named(blank)}."
        )
    return ids


def _add_amounts(values: pd.DataFrame, table: Table, mark: str | None, reading: Reading, own: OwnCounts) -> str:
    """Add the loads and the capacities, and return the decimal mark that they were read with."""
    columns = {role: reading.mapping[role] for role in _BLANKS if role in reading.mapping}
    if mark is None:
        amounts_in = dict.fromkeys([*columns.values(), *own.shape.counts[:SAMPLE_ROWS]])
        evident = evident_mark(table.frame[column] for column in amounts_in)
        mark = evident or ("," if table.separator == ";" else ".")
        reading.notices.extend(filter(None, (ambiguity_notice(table, column, mark) for column in columns.values())))
    if own.is_gathered:
        columns.pop("queries", None)
    for role, column in columns.items():
        default, meaning = _BLANKS[role]
        scale = gb_per_unit(column) if role.startswith("memory") else 1.0
        unit = "gb" if role.startswith("memory") and scale == 1 else ""
        amounts = read_amounts(table, column, mark, meaning, unit, positive=role.endswith("capacity"))
        if scale != 1:
            reading.notices.append(f'{table.name}: "{column}" was converted to GB.')
        if (blank := np.isnan(amounts)).any() and not np.isnan(default):
            reading.notices.append(
                f'{table.name}: "{column}" is empty, which stands {meaning}, in {count(int(blank.sum()), "row")}: '
                f"{table.rows_named(blank, values['id'])}."
            )
        values[role] = np.where(blank, default, amounts * scale)
    return mark


def _leave_out(table: Table, ids: pd.Series, reasons: Mapping[str, Flags], reading: Reading) -> None:
    wording = {
        "totals": "of totals",
        "repeat": "with a duplicate of an earlier station, which is kept once",
        "impossible position": "with an impossible position",
    }
    frames = [reading.left_out] if len(reading.left_out) else []
    for reason, rows in reasons.items():
        if rows.any():
            reading.notices.append(
                f"{table.name}: left out {count(int(rows.sum()), 'row')} {wording.get(reason, f'with a {reason}')}: "
                f"{table.rows_named(rows, ids)}."
            )
            cells = _as_shown(table.frame[rows]).rename(columns={"row": "row (in file)", "reason": "reason (in file)"})
            frames.append(pd.concat([pd.DataFrame({"row": cells.index, "reason": reason}, cells.index), cells], axis=1))
    if frames:
        reading.left_out = pd.concat(frames, ignore_index=True).sort_values("row", ignore_index=True)


def _as_shown(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({column: as_text(frame[column]) for column in frame.columns}).rename_axis("row")
