"""Where the marks of the report's map and charts go, in the units of their SVG view boxes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.sphere import EARTH_RADIUS_KM

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 1000, 620, 36
CHART_WIDTH, CHART_HEIGHT = 400, 150
MAX_DRAWN_STATIONS = 20_000  # And as many unused sites.
FRAMED_BEYOND = 0.5  # An unused site farther out than this share of the plan's width would only shrink the plan.
MAX_BARS = 200


class Map(NamedTuple):
    """Where every station and every site is, as "x y", and the rows of the stations and unused sites that are shown."""

    station_at: list[str]
    site_at: list[str]
    drawn: Ints
    unused: Ints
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


def lay_out_map(plan: Plan, closed: Sequence[str] = ()) -> Map:
    """It frames the stations, the servers, those that have closed, and the unused sites that are not far off."""
    problem, middle, size = plan.problem, plan.problem.stations.points.mean(axis=0), np.array([MAP_WIDTH, MAP_HEIGHT])
    stations, sites = (_projected_km(places.points, middle) for places in (problem.stations, problem.sites))
    hosts = [*plan.servers, *(problem.sites.row_of[name] for name in closed if name in problem.sites.row_of)]
    framed = np.concatenate([stations, sites[hosts]])
    beyond = np.maximum(framed.min(axis=0) - sites, sites - framed.max(axis=0)).max(axis=1)
    framed = np.concatenate([framed, sites[beyond <= FRAMED_BEYOND * np.ptp(framed, axis=0).max()]])
    per_km = float(((size - 2 * MAP_MARGIN) / np.maximum(np.ptp(framed, axis=0), 0.1)).min())
    centre = (framed.min(axis=0) + framed.max(axis=0)) / 2
    stations, sites = (size / 2 + per_km * (km - centre) * (1, -1) for km in (stations, sites))
    in_view = ((sites >= 0) & (sites <= size)).all(axis=1) & problem.separate_sites
    drawn, unused = _some(np.arange(problem.n)), _some(np.setdiff1d(np.flatnonzero(in_view), plan.servers))
    scale_km = _round_step(MAP_WIDTH / 12 / per_km)
    station_at = _as_text(stations)
    site_at = _as_text(sites) if problem.separate_sites else station_at
    return Map(station_at, site_at, drawn, unused, scale_km, scale_km * per_km)


def _some(rows: Ints) -> Ints:
    return np.sort(np.random.default_rng(0).permutation(rows)[:MAX_DRAWN_STATIONS])


def _as_text(positions: Floats) -> list[str]:
    return [f"{x} {y}" for x, y in positions.round(2).tolist()]


def _projected_km(points: Floats, middle: Floats) -> Floats:
    """East and north, azimuthal equidistant about the middle, which has no seam at the 180th meridian or the poles."""
    x, y, z = middle
    lam, phi = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
    to_east = np.array([-math.sin(lam), math.cos(lam), 0.0])
    east, north = points @ to_east, points @ np.cross(up, to_east)
    km, bearing = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), points @ up), np.arctan2(north, east)
    return np.column_stack([km * np.cos(bearing), km * np.sin(bearing)])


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
