"""What the proofs need to know of a load's periods: which can matter, and how a message names one."""

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.loads import Load

FIRST_ROWS = 32  # Most pairs of periods are told apart by these alone.


def undominated(table: Floats) -> Ints:
    """The columns, busiest first, less each that is nowhere above another. No server has its peak only in those."""
    kept = np.zeros(0, np.int64)
    for period in np.argsort(-table.sum(axis=0), kind="stable").tolist():
        rivals = kept[(table[:FIRST_ROWS, kept] >= table[:FIRST_ROWS, [period]]).all(axis=0)]
        if not any((table[:, rival] >= table[:, period]).all() for rival in rivals):
            kept = np.append(kept, period)
    return kept


def telling(loads: Floats, first: int, most: int) -> Ints:
    """Up to `most` periods, from `first` on, that come nearest to each server's peak. `loads` has a row per server."""
    chosen, seen = [first], loads[:, first]
    while len(chosen) < most and (gains := np.maximum(0, loads - seen[:, None]).sum(axis=0)).any():
        chosen.append(int(gains.argmax()))
        seen = np.maximum(seen, loads[:, chosen[-1]])
    return np.array(chosen)


def busiest(table: Floats) -> int:
    return int(table.sum(axis=0).argmax())


def when(load: Load, period: int) -> str:
    """' in period "07"', or nothing if the load has no time."""
    return f' in period "{load.periods[period]}"' if load.periods else ""
