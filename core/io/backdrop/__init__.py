"""What lies under a map, with no network: land and water, borders, and the names of towns."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from core.io.backdrop.towns import Town, all_towns
from core.model.arrays import Flags, Floats
from core.model.sphere import EARTH_RADIUS_KM

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
TOLERANCE = 0.6  # In pixels, for the outlines. It is raised until they have no more than MOST_POINTS.
MOST_POINTS = 4_000
CRUDE_PIXELS = 8  # Where the coast's error spans more, it is drawn only if it leaves every place on land.
SHORE_PIXELS, MOST_AFLOAT = 1.5, 0.05  # Otherwise this share may be that far out, as on bridges and ferries.
MOST_TESTED = 5_000
LETTER_PIXELS, NAME_GAP = 7, (55, 60)  # The gap across and up leaves about a dozen names in a view.
MOST_CANDIDATES = 1_500


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Land, borders and towns for one map. Make one with `around`, and show its `credit` wherever it is drawn.

    Positions are longitude and latitude. Across the 180th meridian they run on past it, on the side of the centre.

    Attributes:
        bounds: West, south, east and north of all that it covers.
        land: Polygons, each a list of rings, of which the first is its outline. The rest is water. None where the
            coast is too coarse for the map.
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
        box, tolerance = _box(centre, np.multiply(pixels, degrees * (0.5 + margin))), TOLERANCE * degrees
        while True:
            land, borders = outlines.land(box, tolerance), outlines.borders(box, tolerance)
            points = shapely.get_num_coordinates(land) + sum(map(len, borders))
            if points <= MOST_POINTS or tolerance > 20 * degrees:
                break
            tolerance *= max(1.3, math.sqrt(points / MOST_POINTS))
        is_crude = cls.error_km > CRUDE_PIXELS * km_per_pixel
        towns = _names(centre, degrees, np.multiply(pixels, 0.5 + margin))
        afloat = _afloat(land, np.reshape(places, (-1, 2)), centre[0], None if is_crude else SHORE_PIXELS * degrees)
        if afloat > (0 if is_crude else MOST_AFLOAT) or cls.error_km > cls.crudest_pixels * km_per_pixel:
            return cls(box, None, [] if is_crude else borders, towns)
        polygons = [part for part in shapely.get_parts(land) if isinstance(part, shapely.Polygon) and part.area]
        rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)] for polygon in polygons]
        return cls(box, rings, borders, towns)


def _box(centre: tuple[float, float], half: Floats) -> tuple[float, float, float, float]:
    """`half` is of the width and the height, in degrees of latitude."""
    (longitude, latitude), (across, up) = centre, half.tolist()
    south, north = max(-90.0, latitude - up), min(90.0, latitude + up)
    across = min(180.0, across / max(math.cos(math.radians(max(-south, north))), 1e-6))
    return longitude - across, south, longitude + across, north


def _beside(longitude: Floats, centre: float) -> Floats:
    return centre + (longitude - centre + 180) % 360 - 180


def _afloat(land: Any, places: Floats, centre: float, shore: float | None) -> float:
    """The share of the places that are off the land. With a `shore`, only those beyond it, and not plainly at sea."""
    import shapely

    longitude, latitude = places[:: 1 + len(places) // MOST_TESTED].astype(np.float64).T

    def within(degrees: float) -> Flags:
        return shapely.intersects_xy(land.buffer(degrees, quad_segs=2), _beside(longitude, centre), latitude)

    afloat = ~within(0.0) if shore is None else within(Backdrop.error_km / KM_PER_DEGREE) & ~within(shore)
    return float(afloat.mean()) if len(places) else 0.0


def _names(centre: tuple[float, float], degrees: float, half: Floats) -> list[Town]:
    """The largest towns first, but none whose name would come near another's or cross the edge, `half` pixels away."""
    names, at = all_towns()
    at = np.column_stack([_beside(at[:, 0], centre[0]), at[:, 1]])
    pixels = (at - centre) * (math.cos(math.radians(centre[1])), 1) / degrees
    towns, taken = [], np.zeros((0, 3))
    for row in np.flatnonzero((np.abs(pixels) < half - LETTER_PIXELS).all(axis=1))[:MOST_CANDIDATES].tolist():
        (x, y), width = pixels[row], LETTER_PIXELS * len(names[row]) / 2
        near = (np.abs(taken[:, 0] - x) < taken[:, 2] + width + NAME_GAP[0]) & (np.abs(taken[:, 1] - y) < NAME_GAP[1])
        if abs(x) + width < half[0] and not near.any():
            towns.append(Town(names[row], *at[row].tolist()))
            taken = np.vstack([taken, (x, y, width)])
    return towns
