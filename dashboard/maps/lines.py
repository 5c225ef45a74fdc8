"""A network's lines, with no more segments than a browser draws at ease."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dashboard.maps.camera import MAX_LATITUDE
from dashboard.workspace.side_files import lines_of

Floats = NDArray[np.float64]

MAX_SEGMENTS = 12_000


class Segments(NamedTuple):
    segments: Floats  # Each with two ends, of longitude and latitude.
    thinned: bool


_last: WeakKeyDictionary[Any, tuple[bytes, Segments]] = WeakKeyDictionary()


def lines_around(network: Any, at: Floats) -> Segments | None:
    """What to draw under these positions, or None if it is no layer of lines."""
    if lines_of(network) is None:
        return None
    corners = np.array([at.min(axis=0), at.max(axis=0)])
    if (known := _last.get(network)) is None or known[0] != corners.tobytes():
        segments, thinned = network.sketch(corners, MAX_SEGMENTS)
        segments = segments.clip((-np.inf, -MAX_LATITUDE), (np.inf, MAX_LATITUDE))
        known = _last[network] = corners.tobytes(), Segments(segments, thinned)
    return known[1]
