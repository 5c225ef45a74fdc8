"""Generated layers of lines, to measure networks on."""

import math
from typing import Any

import numpy as np

_BLOCK_DEGREES = 0.002
_BENDS = 5  # Segments in each winding street.


def roads(segments: int, winding: bool = False, seed: int = 0) -> Any:
    """A GeoDataFrame of about this many segments, north-east of 34°N 118°W.

    By default it is a slightly uneven grid with a feature for each segment, where nearly every vertex is a crossing.
    A `winding` one is like real roads: a fifth of its streets are missing, and most vertices are bends.
    """
    import geopandas
    import shapely

    rng = np.random.default_rng(seed)
    steps, share = (_BENDS, 0.8) if winding else (1, 1.0)
    side = math.ceil(math.sqrt(segments / steps / share / 2)) + 1
    corners = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1) + rng.uniform(-0.2, 0.2, (side, side, 2))
    pairs = ((corners[:-1], corners[1:]), (corners[:, :-1], corners[:, 1:]))
    streets = np.concatenate([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in pairs])
    streets = streets[rng.random(len(streets)) < share]
    along = np.linspace(0, 1, steps + 1)[:, None]
    vertices = streets[:, :1] * (1 - along) + streets[:, 1:] * along
    vertices[:, 1:-1] += rng.normal(0, 0.04, vertices[:, 1:-1].shape)
    return geopandas.GeoDataFrame(geometry=shapely.linestrings((-118, 34) + _BLOCK_DEGREES * vertices), crs=4326)
