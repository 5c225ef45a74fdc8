"""Whether two sets of stations are one network. Equal IDs do not show it, since many files number their rows."""

import numpy as np
from numpy.typing import NDArray

import core

SAME_PLACE_KM = 1.0
ELSEWHERE_KM = 50.0
COMPARABLE_SHARE = 0.9  # A corrected file may gain, lose or move a few stations.


def comparable(first: core.Stations, second: core.Stations) -> bool:
    """Whether the figures of their plans can stand side by side."""
    return _common(first, second) >= COMPARABLE_SHARE * max(len(first), len(second))


def overlapping(first: core.Stations, second: core.Stations) -> bool:
    """Whether one is much the same as the other, or as a part of it."""
    return 2 * _common(first, second) > min(len(first), len(second))


def elsewhere(old: core.Stations, new: core.Stations) -> bool:
    """Whether the IDs that they share now name stations in another region altogether."""
    moves = _moves_km(old, new)
    extent = float(np.linalg.norm(np.subtract(*np.percentile(old.points, [90, 10], axis=0))))
    return len(moves) > 0 and float(np.median(moves)) > max(ELSEWHERE_KM, extent)


def _common(first: core.Stations, second: core.Stations) -> int:
    return int((_moves_km(first, second) <= SAME_PLACE_KM).sum())


def _moves_km(old: core.Stations, new: core.Stations) -> NDArray[np.float64]:
    """For each ID that both have, the straight line between its two positions."""
    if old.ids == new.ids:
        return np.linalg.norm(old.points - new.points, axis=1)
    row_of = old.row_of
    rows = np.array([row_of.get(station, -1) for station in new.ids])
    return np.linalg.norm(old.points[rows[rows >= 0]] - new.points[rows >= 0], axis=1)
