"""Where stations have several rows and no column is named as counts: is each row a query, or does it hold a count?"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from core.io.columns.clues import describes, suggests
from core.io.formats.table import Table
from core.io.shapes.row_groups import groups, head, size
from core.io.times.time_columns import TimeColumns, labels_of
from core.model.arrays import Ints

Verdict = Literal["log", "counts", "unsure"]

_FEW_ROWS = 30  # Too few for their spread over the stations to show anything.
_MOST_KEYS = 10


def log_or_counts(
    table: Table, station: Ints, times: TimeColumns, numbers: Sequence[str], others: Sequence[str]
) -> Verdict:
    """Counts come once for each station, time and part, such as a lane, at times that are round or shared.

    `numbers` are the columns that could hold counts, and `others` those that have no role.
    """
    table = head(table)
    station = groups(table, [], station[: len(table.frame)])
    visit = groups(table, times.used, station)
    amounts = [column for column in numbers if not describes(column)]
    is_load = any(suggests("load", column) for column in amounts)
    is_round = _are_round(table, times)
    is_timetable = _is_once(visit) and _is_full(station, groups(table, times.used), is_round and bool(times.clock))
    if any(suggests("event", column) for column in others) and not (is_timetable and is_load):
        return "log"
    if is_timetable:
        return "counts" if amounts and (is_round or is_load) else "unsure"
    if not amounts:
        return "log"
    parts = [column for column in others if suggests("part", column) and column not in amounts][:_MOST_KEYS]
    has_each_once = _is_once(groups(table, parts, visit))
    if not is_round:
        return "unsure" if has_each_once and _keep_step(table, groups(table, parts, station), times) else "log"
    if has_each_once:
        return "counts" if is_load or (parts and _is_even(visit)) else "unsure"
    labels = groups(table, [column for column in others if column not in amounts][:_MOST_KEYS])
    if _is_once(visit * size(labels) + labels) and _is_full(visit, labels, False):
        return "counts"
    return "unsure" if is_load or _is_even(visit) or (not times.used and len(visit) < _FEW_ROWS) else "log"


def _is_once(group: Ints) -> bool:
    """Nearly, since an hour may come twice when clocks go back."""
    return len(np.unique(group)) > 0.9 * len(group)


def _is_full(first: Ints, second: Ints, may_be_alone: bool) -> bool:
    """Whether most pairs of the two have a row. One of `first` that is alone needs a good many."""
    is_shared = size(second) < len(second) or (may_be_alone and len(second) >= 12)
    return is_shared and size(second) > 1 and 2 * len(first) > size(first) * size(second)


def _is_even(group: Ints) -> bool:
    """Whether most groups have the same number of rows."""
    return bool(np.bincount(np.bincount(group)).max() > 0.6 * size(group))


def _are_round(table: Table, times: TimeColumns) -> bool:
    if not times.clock:
        return True
    minute = times.read(table)[0].minute
    has_seconds = labels_of(table, [times.clock]).str.contains(r":\d\d:(?:[1-5]|0[1-9])").any()
    return not (has_seconds or (minute[minute > 0] % 5).any())


def _keep_step(table: Table, counter: Ints, times: TimeColumns) -> bool:
    """Whether each counter reports at a fixed interval, though by a clock of its own."""
    gaps = pd.Series(times.read(table)[0].minute).groupby(counter).diff().dropna().abs()
    return len(gaps) > 2 and gaps.median() >= 5 and bool(((gaps - gaps.median()).abs() <= 1).mean() > 0.8)
