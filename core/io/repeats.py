"""A station that is listed more than once, and the offer to merge rows that seem to be one."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.clues import suggests
from core.io.columns.usual_names import ranked
from core.io.filters import MAX_CHOICES
from core.io.formats.cells import as_ids, as_text, flags
from core.io.formats.table import Table
from core.io.merging import BY_ID, BY_POSITION, can_merge, same_position
from core.io.shapes.row_groups import size
from core.model.arrays import Flags, Ints
from core.wording import count

_CROWDED = 1.25  # Rows a position. Some stations share one in any large network.
_MOST_COLUMNS = 50


def repeats(table: Table, mapping: Mapping[str, str], values: pd.DataFrame) -> Flags:
    """The later rows of stations that are listed more than once. `values` has a column for each role.

    Raises InputError if the rows of one ID disagree.
    """
    again = flags(values["id"].duplicated())
    if not again.any():
        return again
    conflicts = again & ~flags(values.duplicated())
    if not conflicts.any():
        return again
    second = int(conflicts.argmax())
    station_id = values["id"].iloc[second]
    first = int(flags(values["id"] == station_id).argmax())
    role = next(role for role in values.columns if values[role].iloc[[first, second]].nunique(dropna=False) > 1)
    a, b = as_text(table.frame[mapping[role]].iloc[[first, second]]).tolist()
    cause = (
        f'{table.name}, row {table.frame.index[first]} and row {table.frame.index[second]}: the ID "{station_id}" in '
        f'column "{mapping["id"]}" has conflicting rows, with "{a[:60]}" and "{b[:60]}" in column "{mapping[role]}". '
        f"IDs with a conflict: {values['id'][conflicts].nunique():,}. "
    )
    station = pd.factorize(values["id"])[0]
    merging = Advice("Add up each ID's rows with ", BY_ID, ". ") if can_merge(values, station) else ""
    others = Advice("Correct one of the rows, choose another column with ", Remedy("column", "id"))
    others = Advice(others, ", or use row numbers with ", Remedy("column", "id", ""), ".")
    distinct = pd.factorize(pd.util.hash_pandas_object(values, index=False))[0]
    free = [column for column in table.columns if column not in mapping.values() and not suggests("part", column)]
    if (one_set := _one_set(table, free, station, distinct)) is not None:
        others = Advice(others, " Or keep one set of rows, as with ", one_set, ".")
    raise InputError(Advice(cause, merging, others))


def _one_set(table: Table, free: Sequence[str], station: Ints, distinct: Ints | None = None) -> Remedy | None:
    """A filter, such as a year, that leaves most stations one row, or only rows that are not `distinct`."""
    rows = pd.DataFrame({"station": station, "row": np.arange(len(station)) if distinct is None else distinct})
    for column in sorted(free[:_MOST_COLUMNS], key=lambda column: not ranked("time", [column])):
        sets = rows.assign(value=as_ids(table.frame[column]).array).drop_duplicates()
        if 1 < sets["value"].nunique() <= MAX_CHOICES:
            sizes = sets[sets["value"] != ""].groupby("value")["station"].agg(["size", "nunique"])
            fit = sizes["size"][(sizes["size"] == sizes["nunique"]) & (2 * sizes["size"] > size(station))]
            if len(fit) > 1:
                return Remedy("where", column, str(fit.iloc[::-1].idxmax()))
    return None


def unnumbered_repeats(table: Table, mapping: Mapping[str, str], values: pd.DataFrame, notices: list[str]) -> Flags:
    """Without IDs, equal rows are one station only if they have a name, since stations often share a position."""
    equal = flags(values.duplicated(["latitude", "longitude"], keep=False))
    cells = pd.DataFrame({column: as_text(table.frame[column][equal]) for column in table.columns})
    equal[equal] = flags(cells.duplicated())
    named = flags(values["name"] != "") if "name" in mapping else np.zeros_like(equal)
    if (kept := equal & ~named).any():
        notices.append(
            f"{table.name}: with no ID to tell, {count(int(kept.sum()), 'row')} identical to an earlier one "
            f"counted as further stations: {table.rows_named(kept)}."
        )
    return equal & named


def crowding_notice(table: Table, mapping: Mapping[str, str], values: pd.DataFrame) -> list[str]:
    """For many stations on few positions, as where a mast has a row for each sector or year."""
    mixed = np.sort(values["latitude"].to_numpy() + np.pi * values["longitude"].to_numpy())
    if len(mixed) < _CROWDED * np.count_nonzero(np.diff(mixed)):  # Far quicker than to number the positions.
        return []
    place = same_position(values)
    if len(place) < max(_CROWDED * size(place), size(place) + 2):
        return []
    cause = f"{table.name} has {count(len(place), 'row')} on {count(size(place), 'position')}, and each is a station. "
    notice = Advice(cause, "Add up those that share a position with ", BY_POSITION)
    times = [column for column in table.columns if ranked("time", [column]) and column not in mapping.values()]
    if (one_set := _one_set(table, times, place)) is not None:
        notice = Advice(notice, ", or keep one set of rows, as with ", one_set)
    return [Advice(notice, ".")]
