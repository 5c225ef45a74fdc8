"""Rows of totals in a table of stations, where they would pass for stations."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.io.columns.amounts import rough_sums
from core.io.formats.cells import flags
from core.io.formats.table import Table
from core.io.shapes.row_groups import places
from core.io.shapes.total_labels import PART, is_only_a_total, levels
from core.model.arrays import Flags, Floats, Ints

_MOST_COLUMNS = 30


def totals_rows(
    table: Table, mapping: Mapping[str, str], counts: Sequence[str], ids: pd.Series | None, unplaced: Flags
) -> Flags:
    """Rows that are labelled as totals, or have no ID and the sum of the counts.

    A real station can be called "Total" or "SUM", so one that has a position must also look like a sum: it comes
    last, or its count is that of all the others, of those at its position, or of those just above or below it.
    """
    label = table.text(table.columns[0])
    for own in (table.text(mapping["name"]) if "name" in mapping else None, ids):
        if own is not None:
            label = own.where(own != "", label)
    level = levels(label)
    found = (level > PART) & unplaced
    found[-1] |= len(level) > 1 and is_only_a_total(label.iloc[-1])
    if not counts:
        return found
    labelled, passed = level > PART, {*counts, mapping["latitude"], mapping["longitude"], mapping.get("id")}
    for column in [column for column in table.columns if column not in passed][:_MOST_COLUMNS]:
        if not (marked := levels(table.frame[column]) > PART).all():
            labelled |= marked
    suspects = labelled if ids is None else labelled | flags(ids == "")
    if suspects.any() and (~suspects).sum() > 1:
        place = places(table, mapping) + 1
        for mark in ".,":
            values = rough_sums(table, counts, mark)
            is_whole = np.isclose(values, values[~suspects].sum())
            found |= (values > 0) & ((suspects & is_whole) | (labelled & _sum_up_some(values, suspects, place)))
    return found


def _sum_up_some(values: Floats, suspects: Flags, place: Ints) -> Flags:
    parts = np.where(suspects, 0, values)
    found = suspects & np.isclose(values, np.bincount(place, parts)[place])
    run = np.cumsum(suspects)  # A suspect starts a run, and ends the one before.
    sums, lengths = np.bincount(run, parts), np.bincount(run, ~suspects)
    for beside in (np.maximum(run - 1, 0), run):
        equal = suspects & np.isclose(values, sums[beside])
        if (equal & (lengths[beside] > 1)).any() and 2 * equal.sum() >= suspects.sum() - 1:
            found |= equal
    return found
