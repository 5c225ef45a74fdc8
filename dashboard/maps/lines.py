"""A network's lines, with no more segments than a browser draws at ease."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

import core
from dashboard.maps.camera import MAX_LATITUDE
from dashboard.workspace.side_files import lines_of

Floats = NDArray[np.float64]

MAX_SEGMENTS = 12_000
MARGIN = 0.5  # Of the places' extent, on each side: the part of a large network that is kept.
FINEST_GRID = 4_096  # Cells along the longer side.
COARSER = 1.3


class Segments(NamedTuple):
    segments: Floats  # Each with two ends, of longitude and latitude.
    thinned: bool


_last: WeakKeyDictionary[core.Distances, tuple[bytes, Segments]] = WeakKeyDictionary()


def lines_around(network: core.Distances | None, at: Floats) -> Segments | None:
    """What to draw under these positions, or None if it is no layer of lines."""
    if network is None or (lines := lines_of(network)) is None:
        return None
    corners = np.array([at.min(axis=0), at.max(axis=0)])
    if (known := _last.get(network)) is None or known[0] != corners.tobytes():
        known = _last[network] = corners.tobytes(), _drawn(_segments(lines), corners)
    return known[1]


def _segments(lines: Any) -> Floats:
    vertices = np.column_stack([lines.longitude, lines.latitude])
    first = np.delete(np.arange(len(vertices)), lines.offsets[1:] - 1)
    return np.stack([vertices[first], vertices[first + 1]], axis=1)


def _drawn(segments: Floats, corners: Floats) -> Segments:
    middle = corners[:, 0].mean()
    longitude = middle + (segments[..., 0] - middle + 180) % 360 - 180  # As the places run on past 180.
    segments = np.stack([longitude, segments[..., 1].clip(-MAX_LATITUDE, MAX_LATITUDE)], axis=-1)
    if len(segments) <= MAX_SEGMENTS:
        return Segments(segments, False)
    margin = MARGIN * np.ptp(corners, axis=0).max()
    near = ((segments.max(axis=1) >= corners[0] - margin) & (segments.min(axis=1) <= corners[1] + margin)).all(axis=1)
    return Segments(_simplified(segments[near] if near.any() else segments), True)


def _simplified(segments: Floats) -> Floats:
    """Ends in one cell of a grid become one point. Unlike a sample of the segments, that leaves no gaps."""
    ends, cells = segments.reshape(-1, 2), float(FINEST_GRID)
    spread = (ends - ends.min(axis=0)) / (np.ptp(ends, axis=0).max() or 1.0)
    while len(segments) > MAX_SEGMENTS:
        column, row = (spread * cells).astype(np.int64).T
        _, point = np.unique(column * (FINEST_GRID + 1) + row, return_inverse=True)
        sizes = np.bincount(point)
        points = np.column_stack([np.bincount(point, axis) / sizes for axis in ends.T])
        first, second = np.sort(point.reshape(-1, 2)).T
        pairs = np.unique((first * len(points) + second)[first != second])
        segments = points[np.column_stack(np.divmod(pairs, len(points)))]
        cells /= max(COARSER, (len(segments) / MAX_SEGMENTS) ** 0.4)
    return segments
