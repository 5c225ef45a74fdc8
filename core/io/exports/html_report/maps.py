"""Where the marks of the report's maps go, in the units of their SVG view boxes, and what lies under them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from core.io.backdrop import LETTER_PIXELS, Backdrop
from core.io.exports.html_report.charts import round_step
from core.model.arrays import Flags, Floats, Ints
from core.model.network import Network
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.sphere import EARTH_RADIUS_KM, to_points

WIDTH, HEIGHT, MARGIN = 1000, 620, 36
INSET_WIDTH, GAP = 400, 10  # It stands beside the map, so that it hides nothing.
MAX_DRAWN_STATIONS = 20_000  # And as many unused sites.
SEGMENTS = 4  # Of a network, for each unit of a frame's width. All of them then take under 100 KB.
FRAMED_BEYOND = 0.5  # An unused site farther out than this share of the plan's width would only shrink the plan.
FARTHEST_KM = 19_500  # An outline that comes nearer than this to the far side of the globe would wrap round the map.
SMOOTH_DEGREES = 2.0  # A longer edge is cut up, since it is curved on the map.
# A centre is crowded if a frame, at one of these enlargements, has so many servers whose marks touch another's.
ENLARGEMENTS, TOUCHING, CROWDED = (8.0, 5.0, 3.5, 2.5), 26.0, 5
MOST_OF_THEM = 0.7  # The closest frame is taken that has this share of what the widest has.


class Frame(NamedTuple):
    """A view that is azimuthal equidistant about `middle`, and so has no seam at the 180th meridian or the poles."""

    middle: Floats
    centre_km: Floats  # East and north of that.
    per_km: float
    width: int

    @property
    def size(self) -> Floats:
        return np.array([self.width, HEIGHT], dtype=np.float64)

    @property
    def scale_km(self) -> float:
        return round_step(WIDTH / 14 / self.per_km)

    def of(self, points: Floats) -> Floats:
        return self.size / 2 + self.per_km * (_projected_km(points, self.middle) - self.centre_km) * (1, -1)

    def holds(self, at: Floats) -> Flags:
        return np.all((at >= 0) & (at <= self.size), axis=-1)


class Underlay(NamedTuple):
    """Paths as SVG writes them. `land` is None where the coast is left out."""

    land: str | None = None
    borders: str = ""
    network: str = ""
    towns: Sequence[tuple[str, float, float]] = ()
    closest: float = 1.0  # The zoom past which the coast is too crude to show.


class Inset(NamedTuple):
    """`outline` is its place on the whole map. `stations` has the positions of each server's that are in it."""

    frame: Frame
    ground: Underlay
    outline: tuple[float, ...]
    stations: dict[int, list[str]]
    server_at: list[str]
    holds: Flags  # By server.


class Map(NamedTuple):
    """Where every station and every site is, as "x y", and the rows of the stations and unused sites that are shown."""

    frame: Frame
    ground: Underlay
    station_at: list[str]
    site_at: list[str]
    drawn: Ints
    unused: Ints
    inset: Inset | None


def lay_out_map(plan: Plan, closed: Sequence[str] = ()) -> Map:
    """It frames the stations, the servers, those that have closed, and the unused sites that are not far off."""
    problem, middle = plan.problem, plan.problem.stations.points.mean(axis=0)
    stations, sites = (_projected_km(places.points, middle) for places in (problem.stations, problem.sites))
    hosts = [*plan.servers, *(problem.sites.row_of[name] for name in closed if name in problem.sites.row_of)]
    framed = np.concatenate([stations, sites[hosts]])
    beyond = np.maximum(framed.min(axis=0) - sites, sites - framed.max(axis=0)).max(axis=1)
    framed = np.concatenate([framed, sites[beyond <= FRAMED_BEYOND * np.ptp(framed, axis=0).max()]])
    frame, narrower = (_fitted(framed, middle, width) for width in (WIDTH, WIDTH - INSET_WIDTH - GAP))
    centre = _crowded_centre(narrower, sites[plan.servers]) if _crowded_centre(frame, sites[plan.servers]) else None
    frame, drawn = frame if centre is None else narrower, _some(np.arange(problem.n))
    station_at, site_at = frame.of(problem.stations.points), frame.of(problem.sites.points)
    unused = _some(np.setdiff1d(np.flatnonzero(frame.holds(site_at) & problem.separate_sites), plan.servers))
    texts = _as_text(station_at)
    inset = centre and _inset(plan, centre, frame, drawn)
    return Map(
        frame,
        _ground(problem, frame),
        texts,
        _as_text(site_at) if problem.separate_sites else texts,
        drawn,
        unused,
        inset,
    )


def _fitted(km: Floats, middle: Floats, width: int) -> Frame:
    per_km = float(((np.array([width, HEIGHT]) - 2 * MARGIN) / np.maximum(np.ptp(km, axis=0), 0.1)).min())
    return Frame(middle, (km.min(axis=0) + km.max(axis=0)) / 2, per_km, width)


def _crowded_centre(frame: Frame, servers_km: Floats) -> Frame | None:
    """The frame of an inset, around the servers whose marks would touch on the whole map."""
    from scipy.spatial import KDTree

    spots = np.unique(servers_km, axis=0)  # No enlargement parts those at one position.
    touching = spots[KDTree(spots).query(spots, 2)[0][:, 1] * frame.per_km < TOUCHING]
    found = []
    for times in ENLARGEMENTS if len(touching) >= CROWDED else ():
        scaled = touching * times * frame.per_km / (np.array([INSET_WIDTH, HEIGHT]) / 2 - MARGIN)
        tree = KDTree(scaled)
        fullest = np.argmax(tree.query_ball_point(scaled, 1.0, p=np.inf, return_length=True))
        inside = touching[tree.query_ball_point(scaled[fullest], 1.0, p=np.inf)]
        centre = (inside.min(axis=0) + inside.max(axis=0)) / 2
        found.append((len(inside), Frame(frame.middle, centre, times * frame.per_km, INSET_WIDTH)))
    return next((one for held, one in found if held >= max(CROWDED, MOST_OF_THEM * found[-1][0])), None)


def _inset(plan: Plan, frame: Frame, whole: Frame, drawn: Ints) -> Inset:
    problem, stations = plan.problem, dict[int, list[str]]()
    inside = frame.holds(at := frame.of(problem.stations.points[drawn]))
    for territory, text in zip(plan.territory_of[drawn[inside]].tolist(), _as_text(at[inside], 1), strict=True):
        stations.setdefault(territory, []).append(text)
    size = frame.size * whole.per_km / frame.per_km
    corner = whole.size / 2 + whole.per_km * (frame.centre_km - whole.centre_km) * (1, -1) - size / 2
    outline = tuple(np.append(corner, size).round(1).tolist())
    servers = frame.of(problem.sites.points[plan.servers])
    return Inset(frame, _ground(problem, frame), outline, stations, _as_text(servers), frame.holds(servers))


def has_positions(problem: Problem) -> bool:
    """One position for all means nothing."""
    return bool(np.ptp(np.vstack([problem.stations.points, problem.sites.points]), axis=0).any())


def _ground(problem: Problem, frame: Frame) -> Underlay:
    if not has_positions(problem):
        return Underlay()
    points = np.vstack([problem.stations.points, problem.sites.points])
    longitude = np.append(problem.stations.longitude, problem.sites.longitude)
    places = np.column_stack([longitude, np.append(problem.stations.latitude, problem.sites.latitude)])
    centre, pixels = _position(frame.middle, frame.centre_km), (frame.width, HEIGHT)
    backdrop = Backdrop.around(centre, 1 / frame.per_km, pixels, places[frame.holds(frame.of(points))], margin=0.1)
    towns = []
    for name, *position in backdrop.towns:
        at, half = _on_map(frame, np.array(position)).round(1), np.array([LETTER_PIXELS * len(name) / 2, MARGIN / 2])
        towns += [(name, float(at[0]), float(at[1]))] * bool(frame.holds(at - half) and frame.holds(at + half))
    network, lines = problem.rules.distances, ""
    if isinstance(network, Network) and network.lines is not None:
        ends = _on_map(frame, network.sketch(np.reshape(backdrop.bounds, (2, 2)), SEGMENTS * frame.width).segments)
        lines = _path(ends[np.all((ends.max(axis=1) >= 0) & (ends.min(axis=1) <= frame.size), axis=1)])
    rings = None if backdrop.land is None else [ring for level in backdrop.land for ring in level]
    land, borders = _outlines(frame, rings or []), _outlines(frame, backdrop.borders)
    closest = max(2.0, Backdrop.crudest_pixels / (backdrop.error_km * frame.per_km))
    return Underlay(None if rings is None else land, borders, lines, towns, round(closest, 1))


def _on_map(frame: Frame, positions: Floats) -> Floats:
    return frame.of(to_points(positions[..., 1], positions[..., 0]))


def _outlines(frame: Frame, lines: Sequence[Floats]) -> str:
    middle, drawn = frame.of(frame.middle), (_on_map(frame, _smoothed(line)) for line in lines)
    return _path(at for at in drawn if np.linalg.norm(at - middle, axis=1).max() < FARTHEST_KM * frame.per_km)


def _smoothed(line: Floats) -> Floats:
    parts = np.ceil(np.abs(np.diff(line, axis=0)).max(axis=1) / SMOOTH_DEGREES).clip(1)
    steps = np.append(0, np.cumsum(parts))
    return np.column_stack([np.interp(np.arange(steps[-1] + 1), steps, axis) for axis in line.T])


def _path(lines: Iterable[Floats]) -> str:
    return "".join(f"M{' '.join(_as_text(line, 1))}" for line in lines)


def _some(rows: Ints) -> Ints:
    return np.sort(np.random.default_rng(0).permutation(rows)[:MAX_DRAWN_STATIONS])


def _as_text(positions: Floats, decimals: int = 2) -> list[str]:
    return [f"{x} {y}" for x, y in positions.round(decimals).tolist()]


def _axes(middle: Floats) -> Floats:
    """The directions east, north and up there."""
    x, y, z = middle
    lam, phi = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
    east = np.array([-math.sin(lam), math.cos(lam), 0.0])
    return np.array([east, np.cross(up, east), up])


def _projected_km(points: Floats, middle: Floats) -> Floats:
    east, north, up = np.moveaxis(points @ _axes(middle).T, -1, 0)
    km, bearing = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up), np.arctan2(north, east)
    return np.stack([km * np.cos(bearing), km * np.sin(bearing)], axis=-1)


def _position(middle: Floats, km: Floats) -> tuple[float, float]:
    """The longitude and latitude of what is projected there."""
    angle, bearing = math.hypot(*km) / EARTH_RADIUS_KM, math.atan2(km[1], km[0])
    x, y, z = (math.sin(angle) * math.cos(bearing), math.sin(angle) * math.sin(bearing), math.cos(angle)) @ _axes(
        middle
    )
    return math.degrees(math.atan2(y, x)), math.degrees(math.asin(min(1.0, max(-1.0, z))))
