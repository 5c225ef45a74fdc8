"""Rows that are no station of their own: totals, and a station that is listed twice."""

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.formats.cells import as_text, flags
from core.io.formats.numbers import parse_numbers
from core.io.formats.table import Table
from core.model.arrays import Flags
from core.wording import count

TOTAL = (
    r"(?i)(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis|insgesamt|suma"
    r"|average|mean|итого|合计|合計)(?: .*|:)?"
)


def totals_rows(table: Table, mapping: dict[str, str], ids: pd.Series | None, unplaced: Flags) -> Flags:
    """Rows that are labelled as totals, or have no ID and the sum of the counts.

    A real station can be called "Total" or "SUM", so one that has a position must also look like a sum: it comes
    last, or its count is that of all the others.
    """
    labels = table.text(table.columns[0])
    for own in (table.text(mapping["name"]) if "name" in mapping else None, ids):
        if own is not None:
            labels = own.where(own != "", labels)
    labelled = flags(labels.str.fullmatch(TOTAL))
    suspects = labelled if ids is None else labelled | flags(ids == "")
    summed = np.zeros(len(labels), dtype=np.bool_)
    summed[-1] = len(labels) > 1 and labelled[-1] and " " not in labels.iloc[-1].lower().removeprefix("grand ")
    if "queries" in mapping and suspects.any() and (~suspects).sum() > 1:
        for mark in ".,":
            counts = np.nan_to_num(parse_numbers(table.frame[mapping["queries"]], mark).values, posinf=0, neginf=0)
            summed |= suspects & (counts > 0) & np.isclose(counts, counts[~suspects].sum())
    return (labelled & unplaced) | summed


def repeats(table: Table, mapping: dict[str, str], values: pd.DataFrame) -> Flags:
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
    pair = {column: as_text(table.frame[column].iloc[[first, second]]).tolist() for column in table.columns}
    others = [column for column, (a, b) in pair.items() if a != b and column not in mapping.values()]
    way_out = Advice("Correct one of the rows, choose another column with ", Remedy("column", "id"))
    way_out = Advice(way_out, ", or use row numbers with ", Remedy("column", "id", ""), ".")
    if others:
        column = min(others, key=lambda column: ("" in pair[column], table.text(column).nunique()))
        way_out = Advice(way_out, " Or keep one set of rows, as with ", Remedy("where", column, pair[column][1]), ".")
    a, b = pair[mapping[role]]
    cause = (
        f'{table.name}, row {table.frame.index[first]} and row {table.frame.index[second]}: the ID "{station_id}" in '
        f'column "{mapping["id"]}" has conflicting rows, with "{a[:60]}" and "{b[:60]}" in column "{mapping[role]}". '
        f"IDs with a conflict: {values['id'][conflicts].nunique():,}. "
    )
    raise InputError(Advice(cause, way_out))


def unnumbered_repeats(table: Table, mapping: dict[str, str], values: pd.DataFrame, notices: list[str]) -> Flags:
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
