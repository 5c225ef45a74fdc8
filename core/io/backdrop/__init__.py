"""What lies under a map, with no network: land and water, borders, and the names of towns."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from core.io.backdrop.towns import Town, all_towns
from core.model.arrays import Floats
from core.model.sphere import EARTH_RADIUS_KM, beside

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
TOLERANCE = 0.6  # In pixels, for the outlines.
CRUDE_PIXELS = 8  # Where the coast's error spans more, it is drawn only if it leaves every place on land.
SHORE_PIXELS, MOST_AFLOAT = 3.0, 0.05  # Otherwise this share may be a mark's width out, as on bridges.
MOST_TESTED = 20_000
LETTER_PIXELS, NAME_GAP = 7, (55, 60)  # The gap across and up leaves about a dozen names in a view.
MOST_CANDIDATES = 1_500


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Land, borders and towns for one map. Make one with `around`, and show its `credit` wherever it is drawn.

    Positions are longitude and latitude. Across the 180th meridian they run on past it, on the side of the centre.

    Attributes:
        bounds: West, south, east and north of all that it covers.
        land: Three lists of rings, to be filled in turn over water: the land, its lakes, and their islands. None where
            the coast is too coarse for the map.
        borders: Lines.
        towns: Each has a `name`, `longitude` and `latitude`. Their names do not touch at this scale.
    """

    bounds: tuple[float, float, float, float]
    land: list[list[Floats]] | None
    borders: list[Floats]
    towns: list[Town]

    credit: ClassVar[str] = "Coasts and borders: GSHHG. Towns: GeoNames, CC BY 4.0."
    error_km: ClassVar[float] = 1.0  # Of the coast.
    crudest_pixels: ClassVar[float] = 30.0  # Where that error spans more, a map should show no coast.

    @classmethod
    def around(
        cls,
        centre: tuple[float, float],
        km_per_pixel: float,
        pixels: tuple[float, float],
        places: ArrayLike = (),
        margin: float = 0.0,
    ) -> "Backdrop":
        """For a map of this centre, scale and size, and `margin` times that size more on each side.

        `places` are the positions of what is drawn on it. The coast is left out if it would put them in the sea.
        """
        import shapely  # Slow to import, and `import core` reaches this module.

        from core.io.backdrop import outlines

        degrees = km_per_pixel / KM_PER_DEGREE  # Of latitude, in a pixel.
        box = _box(centre, np.multiply(pixels, degrees * (0.5 + margin)))
        rings, lines, tolerance = outlines.outlines_in(box, TOLERANCE * degrees)
        borders = [shapely.get_coordinates(line) for line in lines]
        is_crude = cls.error_km > CRUDE_PIXELS * km_per_pixel
        towns = _names(centre, degrees, np.multiply(pixels, 0.5 + margin))
        offshore = _offshore(np.concatenate(rings), np.reshape(places, (-1, 2)), centre[0]) * KM_PER_DEGREE
        error_km = cls.error_km + tolerance * KM_PER_DEGREE  # What is farther out is really at sea.
        afloat = (offshore > SHORE_PIXELS * km_per_pixel) & (offshore < error_km)
        misleads = offshore.any() if is_crude else afloat.sum() > MOST_AFLOAT * len(afloat)
        if misleads or cls.error_km > cls.crudest_pixels * km_per_pixel:
            return cls(box, None, [] if is_crude else borders, towns)
        return cls(box, [[shapely.get_coordinates(ring) for ring in level] for level in rings], borders, towns)


def _box(centre: tuple[float, float], half: Floats) -> tuple[float, float, float, float]:
    """`half` is of the width and the height, in degrees of latitude."""
    (longitude, latitude), (across, up) = centre, half.tolist()
    bend = math.radians(across) * across * math.tan(math.radians(min(abs(latitude), 89.0))) / 2  # Of the parallels.
    up = min(up + bend, math.hypot(across, up))
    south, north = max(-90.0, latitude - up), min(90.0, latitude + up)
    across = min(180.0, across / max(math.cos(math.radians(max(-south, north))), 1e-6))
    return longitude - across, south, longitude + across, north


def _offshore(rings: Any, places: Floats, centre: float) -> Floats:
    """How far some of the places are from the land, in degrees."""
    import shapely

    longitude, latitude = places[:: 1 + len(places) // MOST_TESTED].astype(np.float64).T
    points, areas = shapely.points(beside(longitude, centre), latitude), [shapely.Polygon(one.coords) for one in rings]
    within = shapely.STRtree(points).query(np.array(areas, dtype=object), "contains")[1]
    in_water = np.bincount(within, minlength=len(points)) % 2 == 0
    offshore = np.where(in_water, np.inf, 0.0)
    (rows, _), gaps = shapely.STRtree(rings).query_nearest(points[in_water], return_distance=True)
    offshore[np.flatnonzero(in_water)[rows]] = gaps
    return offshore


def _names(centre: tuple[float, float], degrees: float, half: Floats) -> list[Town]:
    """The largest towns first, but none whose name would come near another's or cross the edge, `half` pixels away."""
    names, at = all_towns()
    at = np.column_stack([beside(at[:, 0], centre[0]), at[:, 1]])
    pixels = (at - centre) * (math.cos(math.radians(centre[1])), 1) / degrees
    towns, taken = [], np.zeros((0, 3))
    for row in np.flatnonzero((np.abs(pixels) < half - LETTER_PIXELS).all(axis=1))[:MOST_CANDIDATES].tolist():
        (x, y), width = pixels[row], LETTER_PIXELS * len(names[row]) / 2
        near = (np.abs(taken[:, 0] - x) < taken[:, 2] + width + NAME_GAP[0]) & (np.abs(taken[:, 1] - y) < NAME_GAP[1])
        if abs(x) + width < half[0] and not near.any():
            towns.append(Town(names[row], *at[row].tolist()))
            taken = np.vstack([taken, (x, y, width)])
    return towns
