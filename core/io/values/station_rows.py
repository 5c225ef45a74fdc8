"""The cells of a table of stations as values: an ID, a position and amounts for each row that can be used."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.layout import AXES, Layout
from core.io.row_groups import stations_by_place
from core.io.spellings.total_labels import COUNT_TOTALS
from core.io.tables.cells import TEXT, as_ids, as_label, as_text, flags
from core.io.tables.table import Table
from core.io.values.amounts import NoReadings, read_amounts, read_site_roles
from core.io.values.positions import read_positions
from core.io.values.prices import read_prices
from core.model.arrays import Flags, Floats
from core.model.reading import Reading
from core.model.stations import DEFAULT_MEMORY_GB
from core.wording import count

# For each role that holds an amount: the value of a blank cell, and how a message puts that.
_BLANKS = {
    "queries": (0.0, "for 0"),
    "memory": (DEFAULT_MEMORY_GB, f"for {DEFAULT_MEMORY_GB:g} GB"),
    "memory_capacity": (np.nan, "for the default"),
    "query_capacity": (np.nan, "for the default"),
}


def row_ids(table: Table, layout: Layout) -> pd.Series:
    """Or else numbers. Titles and empty rows are not counted, so those are the same however the table is saved."""
    if "id" in layout.columns:
        return as_ids(table.frame[layout.columns["id"]])
    assert layout.position is not None
    numbers = (
        stations_by_place(table, layout.position, layout.columns) if layout.comes_again else np.arange(len(table.frame))
    )
    return pd.Series(numbers + 1, index=table.frame.index).astype(TEXT).where(numbers >= 0, "")


def row_values(
    table: Table, ids: pd.Series, layout: Layout, merges: bool, reading: Reading
) -> tuple[Table, pd.DataFrame]:
    """The rows that can be used, and their values with a column for each role."""
    assert layout.position is not None
    columns, notices = layout.columns, reading.notices
    latitude, longitude, faults = read_positions(table, layout.position, notices)
    unplaced, totals = np.logical_or.reduce(list(faults.values())), table.frame.index.isin(layout.total_rows)
    leave_out(table, ids, {reason: rows & ~totals for reason, rows in faults.items()}, reading)
    advice = Advice(" If they are no totals, keep them with ", COUNT_TOTALS, ".") if (totals & ~unplaced).any() else ""
    leave_out(table, ids, {"totals": totals}, reading, advice)
    if not (kept := ~unplaced & ~totals).any():
        y, x = (table.text(columns[axis]).iloc[0][:40] for axis in AXES)
        raise InputError(
            f'{table.name} has no stations: no row has a usable position in "{columns["latitude"]}" and '
            f'"{columns["longitude"]}". Row {table.frame.index[0]} has "{y}" and "{x}". '
            "Give latitude and longitude in degrees."
        )
    table = table.only(kept)
    values = pd.DataFrame(
        {"id": _filled_ids(table, ids[kept], notices), "latitude": latitude[kept], "longitude": longitude[kept]}
    )
    for role in (role for role in _BLANKS if role in columns and not (role == "queries" and layout.is_gathered)):
        # The default memory is for a station, and not for each of the rows that are merged into it.
        values[role] = _amounts(table, role, layout, values["id"], not (role == "memory" and merges), notices)
    if "name" in columns:
        values["name"] = as_label(table.frame[columns["name"]])
    if "site_role" in columns:
        values["site_role"] = read_site_roles(table, columns["site_role"])
    if "site_cost" in columns:
        try:
            values["site_cost"], reading.currency, _ = read_prices(table, columns["site_cost"])
        except InputError as error:
            way_out = " An empty cell takes the default. Or leave the column unread with "
            raise InputError(Advice(str(error), way_out, Remedy("column", "site_cost", ""), ".")) from None
    return table, values


def _filled_ids(table: Table, ids: pd.Series, notices: list[str]) -> pd.Series:
    if (blank := flags(ids == "")).any():
        ids = ids.mask(blank, pd.Series([f"row {number}" for number in ids.index], index=ids.index, dtype=TEXT))
        notices.append(
            f"{table.name}: a blank ID was replaced by the row number in {count(int(blank.sum()), 'row')}: "
            f"{table.rows_named(blank)}."
        )
    return ids


def _amounts(table: Table, role: str, layout: Layout, ids: pd.Series, fills_blanks: bool, notices: list[str]) -> Floats:
    column, (default, meaning), unread = layout.columns[role], _BLANKS[role], NoReadings()
    scale, is_capacity = layout.gb_per_unit.get(role), role.endswith("capacity")
    note = partial(unread.note, table, [column]) if role == "queries" and layout.from_counters else None
    cells = table if is_capacity else table.counting_once([column])
    amounts = read_amounts(cells, column, layout.mark, meaning, "gb" * (scale == 1), is_capacity, note) * (scale or 1)
    notices += unread.notices()
    if scale not in (None, 1):
        notices.append(f'{table.name}: "{column}" was converted to GB.')
    if is_capacity or not fills_blanks or not (blank := np.isnan(amounts)).any():
        return amounts
    rows = f"{count(int(blank.sum()), 'row')}: {table.rows_named(blank, ids)}"
    notices.append(f'{table.name}: "{column}" is empty, which stands {meaning}, in {rows}.')
    return np.where(blank, default, amounts)


def leave_out(
    table: Table, ids: pd.Series, reasons: Mapping[str, Flags], reading: Reading, advice: str | None = ""
) -> None:
    """List the rows, with a notice that ends in `advice`. With None, they have had their notice."""
    wording = {
        "totals": "of totals",
        "repeat": "with a duplicate of an earlier station, which is kept once",
        "impossible position": "with an impossible position",
    }
    frames = [reading.left_out] if len(reading.left_out) else []
    for reason, rows in reasons.items():
        if rows.any():
            if advice is not None:
                what = f"{count(int(rows.sum()), 'row')} {wording.get(reason, f'with a {reason}')}"
                reading.notices.append(Advice(f"{table.name}: left out {what}: {table.rows_named(rows, ids)}.", advice))
            cells = as_shown(table.frame[rows]).rename(columns={"row": "row (in file)", "reason": "reason (in file)"})
            frames.append(pd.concat([pd.DataFrame({"row": cells.index, "reason": reason}, cells.index), cells], axis=1))
    if any(rows.any() for rows in reasons.values()):
        reading.left_out = pd.concat(frames, ignore_index=True).sort_values("row", ignore_index=True)


def as_shown(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({column: as_text(frame[column]) for column in frame.columns}).rename_axis("row")
