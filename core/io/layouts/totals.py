"""Which rows are totals, or which cells would mark one."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from core.io.layout import Layout, Position, Shape
from core.io.row_groups import groups, places, size
from core.io.spellings.numbers import rough_sums
from core.io.spellings.total_labels import PART, is_only_a_total, levels
from core.io.tables.cells import as_ids, is_blank
from core.io.tables.table import Table
from core.model.arrays import Flags, Floats, Ints

_MOST_COLUMNS, _MOST_LABELS = 30, 30


def total_labels(table: Table, station: Ints, shape: Shape, taken: Iterable[str]) -> dict[str, str | None]:
    """The columns in which a word may mark a total. With each, any other label whose rows are the sum of the rest.

    `station` is each row's, and below 0 for one that has none.
    """
    if not shape.counts:
        return {}
    passed = {*shape.counts, *taken, *shape.when}
    when, others = shape.when, [column for column in table.columns if column not in passed][:_MOST_COLUMNS]
    found: dict[str, str | None] = dict.fromkeys([*when, *others])
    station = station[: len(table.head().frame)]
    table, station = table.head().only(station >= 0), station[station >= 0]
    if not found or not len(station) or np.bincount(station).max() < 3:
        return found
    visit = groups(table, when, station)
    for column in [*when, *(others if np.bincount(visit).max() >= 3 else [])]:
        labels = as_ids(table.frame[column])
        if (labels == "").any() if column in when else 2 < labels.nunique() <= _MOST_LABELS:
            group = groups(table, [other for other in when if other != column], station) if column in when else visit
            found[column] = _summing_label(labels, group, rough_sums(table, shape.counts))
    return found


def _summing_label(labels: pd.Series, group: Ints, values: Floats) -> str | None:
    whole = np.bincount(group, values, size(group))[group]
    telling = (np.bincount(group, values > 0)[group] >= 3) & (whole > 0)
    is_sum = np.isclose(2 * values, whole) & telling
    for label in labels[is_sum].unique()[:_MOST_LABELS]:
        own = (labels == label).to_numpy(dtype=np.bool_)
        # Lane 3 is the sum of lanes 1 and 2 by chance now and then, but not in many different proportions.
        parts = np.isin(group, group[own & is_sum]) & ~own
        proportions = pd.Series(values[parts] / whole[parts]).groupby(group[parts]).max().round(6).nunique()
        if is_sum[own & telling].mean() > 0.9 and proportions >= _proportions_needed(label):
            return str(label)
    return None


def _proportions_needed(label: str) -> int:
    return 1 if re.fullmatch(r"(?i)|(?:all|both)\b.*|.+[+&].+", label) else 4 if label.isdecimal() else 3


def total_rows(table: Table, layout: Layout, position: Position, only_unplaced: bool) -> tuple[int, ...]:
    """In a table of stations: the rows that are labelled as totals, or have no ID and the sum of the counts.

    A real station can be called "Total" or "SUM", so one that has a position must also look like a sum: it comes
    last, or its count is that of all the others, of those at its position, or of those just above or below it.
    """
    columns, counts, label = layout.columns, layout.shape.counts, table.text(table.columns[0])
    for own in (table.text(columns[role]) for role in ("name", "id") if role in columns):
        label = own.where(own != "", label)
    labelled = marked = levels(label) > PART
    passed = {*counts, *position.columns, columns.get("id")}
    for column in [column for column in table.columns if column not in passed][:_MOST_COLUMNS] if counts else ():
        if not (in_column := levels(table.frame[column]) > PART).all():
            marked = marked | in_column
    suspects = marked | is_blank(table.frame[columns["id"]]) if "id" in columns else marked
    if not suspects.any():
        return ()
    place = places(table, position) + 1
    found = labelled & (place == 0)
    found[-1] |= len(label) > 1 and is_only_a_total(label.iloc[-1])
    for values in (rough_sums(table, counts, mark) for mark in ".," if counts and (~suspects).sum() > 1):
        is_whole = np.isclose(values, values[~suspects].sum())
        found |= (values > 0) & ((suspects & is_whole) | (marked & _sum_up_some(values, suspects, place)))
    return tuple(table.frame.index[found & (place == 0) if only_unplaced else found])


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
