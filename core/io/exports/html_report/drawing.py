"""Where the marks of the report's map and charts go, in the units of their SVG view boxes."""

import math
from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.sphere import EARTH_RADIUS_KM

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 1000, 620, 36
CHART_WIDTH, CHART_HEIGHT = 400, 150
MAX_DRAWN_STATIONS = 20_000
MAX_BARS = 200


class Map(NamedTuple):
    """`x` and `y` are those of every station, and `drawn` the rows that are shown."""

    x: Floats
    y: Floats
    drawn: Ints
    scale_km: float
    scale_length: float


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    item: int


class Chart(NamedTuple):
    """`ticks` pair each height with its value."""

    bars: list[Bar]
    ticks: list[tuple[float, float]]
    per_unit: float


def lay_out_map(plan: Plan) -> Map:
    east, north = _projected_km(plan.problem.stations.points)
    spans = max(float(np.ptp(east)), 0.1), max(float(np.ptp(north)), 0.1)
    per_km = min((MAP_WIDTH - 2 * MAP_MARGIN) / spans[0], (MAP_HEIGHT - 2 * MAP_MARGIN) / spans[1])
    x = MAP_WIDTH / 2 + per_km * (east - (east.min() + east.max()) / 2)
    y = MAP_HEIGHT / 2 - per_km * (north - (north.min() + north.max()) / 2)
    drawn = np.sort(np.random.default_rng(0).permutation(len(x))[:MAX_DRAWN_STATIONS])
    scale_km = _round_step(MAP_WIDTH / 12 / per_km)
    return Map(x.round(2), y.round(2), drawn, scale_km, scale_km * per_km)


def _projected_km(points: Floats) -> tuple[Floats, Floats]:
    """Azimuthal equidistant about the stations' middle, which has no seam at the 180th meridian or the poles."""
    x, y, z = points.mean(axis=0)
    lam, phi = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
    to_east = np.array([-math.sin(lam), math.cos(lam), 0.0])
    east, north = points @ to_east, points @ np.cross(up, to_east)
    km, bearing = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), points @ up), np.arctan2(north, east)
    return km * np.cos(bearing), km * np.sin(bearing)


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20... that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= least)


def bar_chart(values: Floats, items: Ints) -> Chart:
    """A bar for each item in turn, from zero. Of very many, evenly spaced ones are drawn, with the first and last."""
    items = items[np.linspace(0, len(items) - 1, min(len(items), MAX_BARS)).round().astype(np.int64)]
    top = float(values.max()) if values.max() > 1e-100 else 1.0
    step = _round_step(top / 4)
    steps = math.ceil(top / step)
    per_unit, slot = CHART_HEIGHT / (steps * step), CHART_WIDTH / len(items)
    bars = [
        Bar(round((place + 0.08) * slot, 2), round(0.84 * slot, 2), round(values[item] * per_unit, 2), item)
        for place, item in enumerate(items.tolist())
    ]
    return Chart(bars, [(round(n * step * per_unit, 2), n * step) for n in range(steps + 1)], per_unit)


def histogram(distances: Floats) -> tuple[Floats, float]:
    """How many of the distances fall in each of about twenty bins from zero, and the width of a bin."""
    width = _round_step(max(float(distances.max()), 1e-3) / 25)
    return np.bincount((distances / width).astype(np.int64)).astype(np.float64), width
