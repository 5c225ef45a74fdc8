"""A network's lines for a map, with no more segments than that can draw."""

from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats
from core.model.network.lines import Lines
from core.model.sphere import beside

MARGIN = 0.5  # Of the map's extent, on each side: the part of a large network that is kept.
FINEST_GRID = 4_096  # Cells along the longer side.
COARSER = 1.3


class Sketch(NamedTuple):
    segments: Floats  # Each with two ends, of longitude and latitude.
    thinned: bool


def sketch_of(lines: Lines, corners: Floats, most: int) -> Sketch:
    """`corners` are the south-west and the north-east of what is mapped. Longitudes run on past 180 as theirs do."""
    vertices = np.column_stack([beside(lines.longitude, corners[:, 0].mean()), lines.latitude])
    first = np.delete(np.arange(len(vertices)), lines.offsets[1:] - 1)
    segments = np.stack([vertices[first], vertices[first + 1]], axis=1)
    if len(segments) <= most:
        return Sketch(segments, False)
    margin = MARGIN * np.ptp(corners, axis=0).max()
    near = ((segments.max(axis=1) >= corners[0] - margin) & (segments.min(axis=1) <= corners[1] + margin)).all(axis=1)
    return Sketch(_simplified(segments[near] if near.any() else segments, most), True)


def _simplified(segments: Floats, most: int) -> Floats:
    """Ends in one cell of a grid become one point. Unlike a sample of the segments, that leaves no gaps."""
    ends, cells = segments.reshape(-1, 2), float(FINEST_GRID)
    spread = (ends - ends.min(axis=0)) / (np.ptp(ends, axis=0).max() or 1.0)
    while len(segments) > most:
        column, row = (spread * cells).astype(np.int64).T
        _, point = np.unique(column * (FINEST_GRID + 1) + row, return_inverse=True)
        sizes = np.bincount(point)
        points = np.column_stack([np.bincount(point, axis) / sizes for axis in ends.T])
        first, second = np.sort(point.reshape(-1, 2)).T
        pairs = np.unique((first * len(points) + second)[first != second])
        segments = points[np.column_stack(np.divmod(pairs, len(points)))]
        cells /= max(COARSER, (len(segments) / most) ** 0.4)
    return segments
