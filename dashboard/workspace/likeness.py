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
    return len(moves) > 0 and float(np.median(moves)) > max(ELSEWHERE_KM, _extent_km(old))


def same_hosts(first: core.Stations | None, second: core.Stations | None) -> bool:
    """Whether a server's ID means the same with both: there are no separate sites, or much the same ones."""
    return first is second or (first is not None and second is not None and overlapping(first, second))


def apart(stations: core.Stations, others: core.Stations) -> bool:
    """Whether most stations are in another region than any of the other places."""
    return gap_km(stations, others) > max(ELSEWHERE_KM, _extent_km(stations))


def gap_km(stations: core.Stations, others: core.Stations) -> float:
    """The straight line from a typical station to the nearest of the others. A few hundred of each suffice."""
    own, theirs = (group.points[:: 1 + len(group) // most] for group, most in ((stations, 100), (others, 2_000)))
    return float(np.median(np.linalg.norm(own[:, None] - theirs, axis=2).min(axis=1)))


def _extent_km(stations: core.Stations) -> float:
    return float(np.linalg.norm(np.subtract(*np.percentile(stations.points, [90, 10], axis=0))))


def _common(first: core.Stations, second: core.Stations) -> int:
    return int((_moves_km(first, second) <= SAME_PLACE_KM).sum())


def _moves_km(old: core.Stations, new: core.Stations) -> NDArray[np.float64]:
    """For each ID that both have, the straight line between its two positions."""
    if old.ids == new.ids:
        return np.linalg.norm(old.points - new.points, axis=1)
    row_of = old.row_of
    rows = np.array([row_of.get(station, -1) for station in new.ids])
    return np.linalg.norm(old.points[rows[rows >= 0]] - new.points[rows >= 0], axis=1)
