"""Where the map looks. It moves only when the stations change or the planner asks."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import core

# The server cannot know the size of the map, so it fits the data to the size that a small laptop gives it.
MAP_PIXELS = (660, 390)
WORLD_PIXELS = 512  # At zoom 0.
MAX_LATITUDE = 85.0  # Where the Mercator map ends.
CLOSEST_ZOOM = 14.0
# The browser applies only those parts of a view that differ from the last, so a repeated one has to differ a little.
NUDGE = 1e-9


class View(NamedTuple):
    longitude: float
    latitude: float
    zoom: float


def positions(stations: core.Stations) -> NDArray[np.float64]:
    """Longitude and latitude as drawn. Across the 180th meridian, longitudes run on past 180."""
    longitude = stations.longitude
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:
        longitude = longitude % 360
    return np.stack([longitude, stations.latitude.clip(-MAX_LATITUDE, MAX_LATITUDE)], axis=1)


def fit(points: NDArray[np.float64], pixels: tuple[int, int] = MAP_PIXELS) -> View:
    """The closest view that shows all of these positions."""
    x, y = points[:, 0] / 360, np.arcsinh(np.tan(np.radians(points[:, 1]))) / math.tau
    world = min(pixels[0] / max(np.ptp(x), 1e-12), pixels[1] / max(np.ptp(y), 1e-12))
    latitude = math.degrees(math.atan(math.sinh(math.pi * (y.min() + y.max()))))
    return View(float(180 * (x.min() + x.max())), latitude, min(CLOSEST_ZOOM, math.log2(world / WORLD_PIXELS)))


@dataclass
class Camera:
    whole: View | None = None
    view: View = field(default=View(0.0, 20.0, 0.0))
    moves: int = 0

    def follow(self, stations: core.Stations) -> None:
        """Show all the stations, if they cover other ground than the last ones did."""
        if (whole := fit(positions(stations))) != self.whole:
            self.whole = whole
            self.move_to(whole)

    def show_all(self) -> None:
        if self.whole is not None:
            self.move_to(self.whole)

    def move_to(self, view: View) -> None:
        self.moves += 1
        self.view = View(*(part + self.moves * NUDGE for part in view))
