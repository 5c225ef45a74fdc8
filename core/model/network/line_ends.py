"""The ends of lines that lie on other lines or just miss them, and how near they must be for the parts to join."""

from typing import NamedTuple

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints
from core.model.network.nearest_arcs import feet_on, midpoints
from core.model.sphere import EARTH_RADIUS_KM, great_circle_km

_MOST_PAIRS = 20_000_000
_ROUNDING_KM = 1e-6


class Strokes(NamedTuple):
    """Every segment of every line, as its two nodes and its line; and every end of a line, as its node and its line."""

    points: Floats
    starts: Ints
    ends: Ints
    line: Ints
    tips: Ints
    tip_line: Ints

    def only(self, tips: Flags, segments: Flags) -> "Strokes":
        return Strokes(
            self.points,
            self.starts[segments],
            self.ends[segments],
            self.line[segments],
            self.tips[tips],
            self.tip_line[tips],
        )


class Touches(NamedTuple):
    """For each end and each other line near it: the end's node, that line's nearest segment and point, and the gap."""

    tips: Ints
    starts: Ints
    ends: Ints
    feet: Floats
    gaps_km: Floats


def touches(strokes: Strokes, within_km: float) -> Touches:
    from scipy.spatial import KDTree

    points, starts, ends, line, tips, tip_line = strokes
    lengths = great_circle_km(points[starts], points[ends])
    # Samples this far apart find every segment that is near an end, and few that are not.
    step = max(within_km, float(np.median(lengths)), float(lengths.mean()) / 4, 0.01)
    segment_of, samples = midpoints(points[starts], points[ends], step)
    radii = within_km + np.minimum(step, lengths[segment_of]) / 2 + _bulge_km(points[starts], lengths)[segment_of]
    tree = KDTree(points[tips])
    found = tree.query_ball_point(samples, radii + _ROUNDING_KM, return_length=True)
    if found.sum() > _MOST_PAIRS:
        cause = f"The network has too many lines within {1000 * within_km:g} m of each other. "
        raise InputError(Advice(cause, "Check its CRS, or give a shorter distance with ", Remedy("join-within"), "."))
    near = tree.query_ball_point(samples[found > 0], radii[found > 0] + _ROUNDING_KM)
    tip = np.fromiter((one for own in near for one in own), np.int64, found.sum())
    segment = np.repeat(segment_of, found)
    tip, segment = (one[tip_line[tip] != line[segment]] for one in (tip, segment))
    at, first, last = points[tips[tip]], points[starts[segment]], points[ends[segment]]
    feet = feet_on(first, last, at)
    gaps = np.minimum(great_circle_km(at, feet), _gaps_as_drawn(first, last, at))
    order = np.lexsort((gaps, line[segment], tip))
    is_nearest = (np.diff(tip[order], prepend=-1) != 0) | (np.diff(line[segment[order]], prepend=-1) != 0)
    kept = order[is_nearest & (gaps[order] <= within_km + _ROUNDING_KM)]
    return Touches(tips[tip[kept]], starts[segment[kept]], ends[segment[kept]], feet[kept], gaps[kept])


def _bulge_km(starts: Floats, lengths: Floats) -> Floats:
    """At most how far an arc lies from the straight line that a map in degrees draws for it."""
    slope = np.abs(starts[:, 2]) / np.maximum(np.hypot(starts[:, 0], starts[:, 1]), 1.0)
    return np.minimum(lengths**2 * slope / (4 * EARTH_RADIUS_KM), lengths / 10)


def _gaps_as_drawn(starts: Floats, ends: Floats, places: Floats) -> Floats:
    """A mapping program snaps an end to the straight line in degrees, which misses a long arc by metres."""

    def beside_place(points: Floats) -> Floats:
        (x, y, z), (x0, y0, z0) = points.T, places.T
        east = np.arctan2(x0 * y - y0 * x, x0 * x + y0 * y) * np.hypot(x0, y0)
        return east + 1j * EARTH_RADIUS_KM * (np.arctan2(z, np.hypot(x, y)) - np.arctan2(z0, np.hypot(x0, y0)))

    start, along = beside_place(starts), beside_place(ends) - beside_place(starts)
    share = np.clip(-(start * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-30), 0, 1)
    return np.abs(start + share * along)
