"""The cells of a table of stations as values: an ID, a position and amounts for each row that can be used."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import NoReadings, ambiguity_notice, read_amounts, read_site_roles
from core.io.columns.clues import is_from_a_counter
from core.io.columns.positions import read_positions, very_far
from core.io.columns.usual_names import gb_per_unit
from core.io.formats.cells import TEXT, as_ids, as_label, flags
from core.io.formats.numbers import evident_mark
from core.io.formats.table import SAMPLE_ROWS, Table
from core.io.own_counts import OwnCounts
from core.io.reading_report import Reading, leave_out
from core.io.shapes.station_totals import totals_rows
from core.io.shapes.total_labels import KEEP_TOTALS
from core.model.stations import DEFAULT_MEMORY_GB
from core.wording import count

# For each role that holds an amount: the value of a blank cell, and how a message puts that.
_BLANKS = {
    "queries": (0.0, "for 0"),
    "memory": (DEFAULT_MEMORY_GB, f"for {DEFAULT_MEMORY_GB:g} GB"),
    "memory_capacity": (np.nan, "for the default"),
    "query_capacity": (np.nan, "for the default"),
}


def row_ids(table: Table, mapping: Mapping[str, str], notices: list[str]) -> pd.Series:
    """Or else row numbers. Titles and empty rows are not counted, so those are the same however the table is saved."""
    if "id" in mapping:
        return as_ids(table.frame[mapping["id"]])
    n = len(table.frame)
    numbered = f"{table.name} has no ID column, so its row numbers, 1 to {n:,}, are the IDs. "
    notices.append(Advice(numbered, "Name one with ", Remedy("column", "id"), "."))
    return pd.Series(np.arange(1, n + 1), index=table.frame.index).astype(TEXT)


def station_values(table: Table, ids: pd.Series, reading: Reading, own: OwnCounts) -> tuple[pd.DataFrame, str]:
    """A row for each station and a column for each role, and the file's decimal mark."""
    mapping, notices, chosen, crs = reading.mapping, reading.notices, own.request.chosen, own.request.crs
    y_column, x_column = mapping["latitude"], mapping["longitude"]
    is_chosen = "latitude" in chosen or "longitude" in chosen
    latitude, longitude, mark, faults = read_positions(table, y_column, x_column, crs, notices, is_chosen)
    unplaced = np.logical_or.reduce(list(faults.values()))
    totals = totals_rows(table, mapping, own.shape.counts, ids if "id" in mapping else None, unplaced)
    if own.request.keep_totals or own.comes_again:  # In the latter case, `own` finds them by station and day.
        totals &= unplaced
    leave_out(table, ids, {reason: rows & ~totals for reason, rows in faults.items()}, reading)
    advice = Advice(" If they are no totals, keep them with ", KEEP_TOTALS, ".") if (totals & ~unplaced).any() else ""
    leave_out(table, ids, {"totals": totals}, reading, advice)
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
    values = own.stations(table, values)
    if (far := very_far(values["latitude"].to_numpy(), values["longitude"].to_numpy())).any():
        table = table.only(table.frame.index.isin(values.index))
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
        unread = NoReadings()
        note = partial(unread.note, table, [column]) if role == "queries" and is_from_a_counter(column) else None
        amounts = read_amounts(table, column, mark, meaning, unit, role.endswith("capacity"), note)
        reading.notices.extend(unread.notices())
        if role == "memory" and own.request.merge:  # The default is for a station, and not for each of its rows.
            default = np.nan
        if scale != 1:
            reading.notices.append(f'{table.name}: "{column}" was converted to GB.')
        if (blank := np.isnan(amounts)).any() and not np.isnan(default):
            reading.notices.append(
                f'{table.name}: "{column}" is empty, which stands {meaning}, in {count(int(blank.sum()), "row")}: '
                f"{table.rows_named(blank, values['id'])}."
            )
        values[role] = np.where(blank, default, amounts * scale)
    return mark
