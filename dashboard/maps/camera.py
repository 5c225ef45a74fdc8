"""Where the map looks. It moves only when the stations change or the planner asks."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import core
from dashboard.places import Targets

FILL = 0.9  # The share of the map's width or height that the data takes.
WORLD_PIXELS = 512  # At zoom 0.
MAX_LATITUDE = 85.0  # Where the Mercator map ends.
CLOSEST_ZOOM = 14.0
# The browser applies only those parts of a view that differ from the last, so a repeated one has to differ a little.
NUDGE = 1e-9


class View(NamedTuple):
    longitude: float
    latitude: float
    zoom: float


def positions(*groups: core.Stations) -> NDArray[np.float64]:
    """Longitude and latitude as drawn, one group after another. Across the 180th meridian, they run on past 180."""
    longitude = np.concatenate([group.longitude for group in groups])
    latitude = np.concatenate([group.latitude for group in groups])
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:
        longitude = longitude % 360
    return np.stack([longitude, latitude.clip(-MAX_LATITUDE, MAX_LATITUDE)], axis=1)


def fit(points: NDArray[np.float64], pixels: tuple[int, int]) -> View:
    """The closest view that shows all of these positions on a map of this size."""
    x, y = points[:, 0] / 360, np.arcsinh(np.tan(np.radians(points[:, 1]))) / math.tau
    world = FILL * min(pixels[0] / max(np.ptp(x), 1e-12), pixels[1] / max(np.ptp(y), 1e-12))
    latitude = math.degrees(math.atan(math.sinh(math.pi * (y.min() + y.max()))))
    return View(float(180 * (x.min() + x.max())), latitude, min(CLOSEST_ZOOM, math.log2(world / WORLD_PIXELS)))


class Camera:
    def __init__(self) -> None:
        self.view = View(0.0, 20.0, 0.0)
        self._corners = np.full((2, 2), np.nan)
        self._pixels = (WORLD_PIXELS, WORLD_PIXELS)
        self._measured = False
        self._timed = False
        self._moves = 0

    def follow(
        self, stations: core.Stations, pixels: tuple[int, int], measured: bool, sites: core.Stations | None = None
    ) -> None:
        """Show all the places if they cover new ground, or if the size of the map was a guess until now."""
        points = positions(*Targets(stations, sites).groups)
        corners = np.array([points.min(axis=0), points.max(axis=0)])
        refit = not np.array_equal(corners, self._corners) or (measured and not self._measured)
        refit |= bool(stations.periods) != self._timed  # Their slider takes part of the map's height.
        self._corners, self._pixels, self._measured, self._timed = corners, pixels, measured, bool(stations.periods)
        if refit:
            self.show_all()

    def show_all(self) -> None:
        self._move_to(fit(self._corners, self._pixels))

    def close_in(self, points: NDArray[np.float64]) -> None:
        """Show these positions and their surroundings."""
        view = fit(points, self._pixels)
        self._move_to(view._replace(zoom=max(view.zoom - 1, fit(self._corners, self._pixels).zoom)))

    def _move_to(self, view: View) -> None:
        self._moves += 1
        self.view = View(*(part + self._moves * NUDGE for part in view))
