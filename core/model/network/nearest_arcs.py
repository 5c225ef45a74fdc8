"""The nearest point on any of many arcs, anywhere on the globe.

Shapely's tree works in a plane. A stereographic projection has no seam and keeps circles round, so there the tree can
list every arc that may be the nearest, and those few are then measured on the sphere.
"""

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.sphere import EARTH_RADIUS_KM, great_circle_km

_PIECE_KM = (1.0, 200.0)  # The tree holds straight pieces of each arc, as long as the mean arc within these limits.
_BATCH = 256


def nearest_arcs(starts: Floats, ends: Floats, places: Floats) -> tuple[Ints, Floats]:
    """For each place, the nearest arc and the nearest point on it. Points are 3-D, in km. Ties go to the first."""
    import shapely

    starts, ends, places = _unit(starts), _unit(ends), _unit(places)
    axes, angles = _axes(starts), _angle(starts, ends)
    step = float(np.clip(angles.mean() * EARTH_RADIUS_KM, *_PIECE_KM)) / EARTH_RADIUS_KM
    arc_of, pieces = _pieces(starts, ends, angles, step)
    tree = shapely.STRtree(shapely.linestrings(_projected(pieces, axes)))
    arcs = arc_of[tree.nearest(shapely.points(_projected(places, axes)))]
    bounds = _angle(places, _feet(starts[arcs], ends[arcs], places))
    centres, radii = _discs(places, bounds, axes, step)
    for first in range(0, len(places), _BATCH):
        batch = slice(first, first + _BATCH)
        rows, found = tree.query(shapely.points(centres[batch]), "dwithin", radii[batch])
        rows, found = np.append(first + rows, np.arange(len(places))[batch]), np.append(arc_of[found], arcs[batch])
        away = _angle(places[rows], _feet(starts[found], ends[found], places[rows]))
        order = np.lexsort((found, away, rows))
        arcs[batch] = found[order[np.diff(rows[order], prepend=-1) != 0]]
    return arcs, EARTH_RADIUS_KM * _feet(starts[arcs], ends[arcs], places)


def feet_on(starts: Floats, ends: Floats, places: Floats) -> Floats:
    """The point of each arc that is nearest to its own place."""
    return EARTH_RADIUS_KM * _feet(_unit(starts), _unit(ends), _unit(places))


def midpoints(starts: Floats, ends: Floats, step_km: float) -> tuple[Ints, Floats]:
    """With the arcs cut into pieces of at most this length: the arc of each piece, and its middle."""
    starts, ends = _unit(starts), _unit(ends)
    arcs, pieces = _pieces(starts, ends, _angle(starts, ends), step_km / EARTH_RADIUS_KM)
    return arcs, EARTH_RADIUS_KM * _unit(pieces.mean(axis=1))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def _angle(a: Floats, b: Floats) -> Floats:
    return great_circle_km(a * EARTH_RADIUS_KM, b * EARTH_RADIUS_KM) / EARTH_RADIUS_KM


def _heading(starts: Floats, ends: Floats) -> Floats:
    offset = ends - starts
    return _unit(offset - _dot(offset, starts)[:, None] * starts)


def _along(starts: Floats, headings: Floats, angles: Floats) -> Floats:
    return starts * np.cos(angles)[:, None] + headings * np.sin(angles)[:, None]


def _feet(starts: Floats, ends: Floats, places: Floats) -> Floats:
    """The point of each arc that is nearest to its place."""
    headings = _heading(starts, ends)
    angles = np.arctan2(_dot(places - starts, headings), _dot(places, starts))
    nearer_end = np.where((_angle(places, starts) <= _angle(places, ends))[:, None], starts, ends)
    is_between = (angles > 0) & (angles < _angle(starts, ends))
    return np.where(is_between[:, None], _along(starts, headings, angles), nearer_end)


def _pieces(starts: Floats, ends: Floats, angles: Floats, step: float) -> tuple[Ints, Floats]:
    """The arc of each piece, and its two ends."""
    counts = np.maximum(1, np.ceil(angles / step)).astype(np.int64)
    arc = np.repeat(np.arange(len(starts)), counts)
    place, size = np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc], (angles / counts)[arc]
    starts, headings = starts[arc], _heading(starts, ends)[arc]
    return arc, np.stack([_along(starts, headings, (place + end) * size) for end in (0, 1)], axis=1)


def _axes(points: Floats) -> Floats:
    """Three rows at right angles, of which the last is the middle of the projection: a point amid the others."""
    middle = points[np.argmax(points @ points.mean(axis=0))]
    across = _unit(np.cross(middle, np.eye(3)[np.abs(middle).argmin()]))
    return np.array([across, np.cross(middle, across), middle])


def _projected(points: Floats, axes: Floats) -> Floats:
    turned = points @ axes.T
    return turned[..., :2] / np.maximum(1 + turned[..., 2:], 1e-12)


def _discs(places: Floats, angles: Floats, axes: Floats, step: float) -> tuple[Floats, Floats]:
    """The centre and radius, in the plane, of what lies within an angle of each place, plus the bulge of a piece."""
    from_middle = _angle(places, axes[2])
    inner, outer = np.tan((from_middle - angles) / 2), np.tan((from_middle + angles) / 2)
    bulge = (step * (1 + np.tan((from_middle + angles + step) / 2) ** 2)) ** 2 / 16
    is_disc = from_middle + angles + 2 * step < np.pi  # Otherwise it may hold the point that is projected to infinity.
    centres = _unit(_projected(places, axes)) * np.where(is_disc, (inner + outer) / 2, 0)[:, None]
    return centres, np.where(is_disc, (outer - inner) / 2 + bulge, 1e13)
