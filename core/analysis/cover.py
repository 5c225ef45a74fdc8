"""The fewest sites that leave no station out of reach, whatever the loads: a set cover.

An integer program covers a subset of the stations, which gives a lower bound. A greedy pass completes its answer,
which gives a cover, and some of the stations that it missed join the subset. The two meet long before all have joined.
"""

import math
from typing import NamedTuple

import numpy as np
import pulp
from scipy import sparse
from scipy.spatial import KDTree

from core.arrays import Flags, Ints
from core.geo import EARTH_RADIUS_KM
from core.methods.highs import minimise
from core.problem import Problem
from core.run import Run

CANDIDATES = 24  # Sites that the greedy pass weighs for one station.
EXTRA_ROWS = 2  # Missed stations that join the subset, for each site that the greedy pass had to add.
MAX_NODES = 200
# Past these sizes a round takes many seconds, and a proof is out of reach.
MAX_ROWS = 3000
MAX_ENTRIES = 2_000_000
MAX_OVERLAPS = 30_000_000


class Cover(NamedTuple):
    """No plan has fewer than `least` servers. `server_of` links each station to the nearest site of the best cover."""

    least: int
    server_of: Ints | None


def smallest_cover(problem: Problem, run: Run) -> Cover:
    """Work until the cover is proved smallest or `run.over`. Every station must have an allowed site in reach."""
    links = _Links(problem)
    required = np.flatnonzero(problem.sites.required)
    least, chosen, best, rows = len(required), required, None, list[Ints]()
    while (completion := _complete(links, chosen, run)) is not None:
        sites, missed = completion
        if best is None or len(sites) < len(best):
            best = sites
        rows += [links.sites_for(station) for station in missed[: MAX_ROWS + 1]]
        run.report(f"Covering every station within reach, which takes {least:,} to {len(best):,} servers")
        if len(best) <= least or not len(missed) or (answer := _cover_rows(rows, problem.n, run)) is None:
            break
        least, chosen = max(least, len(required) + answer[0]), np.concatenate([required, answer[1]])
    return Cover(least, None if best is None else links.nearest(best))


class _Links:
    """Which stations a site can serve, by the measured table or by radius, with no N×N table."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._points = points = problem.stations.points
        self._table = None
        if (table := problem.link_table) is None:
            self._tree = KDTree(points)
            self._chord = 2 * EARTH_RADIUS_KM * math.sin(min(problem.sites.reach / EARTH_RADIUS_KM, math.pi) / 2)
            difficulty = np.linalg.norm(points - points.mean(axis=0), axis=1)
        else:
            pairs = np.divmod(table.keys[table.values <= problem.sites.reach], table.n)
            self._table = sparse.csr_array((np.ones(len(pairs[0]), np.bool_), pairs), shape=(table.n, table.n))
            self._by_site = self._table.tocsc()
            difficulty = -np.diff(self._table.indptr)
        self.hardest_first: Ints = np.argsort(-difficulty, kind="stable")

    def sites_for(self, station: int) -> Ints:
        near = self._near(station, self._table)
        return near[self._problem.sites.allowed[near]]

    def stations_for(self, site: int) -> Ints:
        return self._near(site, None if self._table is None else self._by_site)

    def _near(self, row: int, table: sparse.csr_array | sparse.csc_array | None) -> Ints:
        if table is None:
            return np.array(self._tree.query_ball_point(self._points[row], self._chord), dtype=np.int64)
        return table.indices[table.indptr[row] : table.indptr[row + 1]].astype(np.int64)

    def nearest(self, sites: Ints) -> Ints:
        if self._table is None:
            server_of = sites[KDTree(self._points[sites]).query(self._points)[1]]
        else:
            server_of, shortest = np.full(self._problem.n, sites[0]), np.full(self._problem.n, np.inf)
            for site in sites:
                served = self.stations_for(site)
                distances = self._problem.distance(served, np.asarray(site))
                server_of[served[distances < shortest[served]]] = site
                shortest[served] = np.minimum(shortest[served], distances)
        server_of[sites] = sites
        return server_of


def _complete(links: _Links, chosen: Ints, run: Run) -> tuple[Ints, Ints] | None:
    """A cover that holds the chosen sites, and a spread of the stations that they missed. None if the run is over."""
    uncovered: Flags = np.ones(len(links.hardest_first), dtype=np.bool_)
    for site in chosen:
        uncovered[links.stations_for(site)] = False
    missed = links.hardest_first[uncovered[links.hardest_first]]
    added, seeds = [], []
    for station in missed.tolist():
        if not uncovered[station]:
            continue
        if run.over:
            return None
        candidates = _spaced(links.sites_for(station), CANDIDATES)
        reached = [links.stations_for(site) for site in candidates]
        best = int(np.argmax([np.count_nonzero(uncovered[served]) for served in reached]))
        uncovered[reached[best]] = False
        added.append(candidates[best])
        seeds.append(station)
    joining = np.union1d(seeds, _spaced(missed, EXTRA_ROWS * len(seeds))).astype(np.int64)
    return np.concatenate([chosen, added]).astype(np.int64), joining


def _spaced(values: Ints, most: int) -> Ints:
    return values if len(values) <= most else values[np.arange(most) * len(values) // max(1, most)]


def _cover_rows(rows: list[Ints], n: int, run: Run) -> tuple[int, Ints] | None:
    """(bound, sites) for the fewest sites that include one of each row. None if that is too large or too slow."""
    sizes = [len(row) for row in rows]
    if len(rows) > MAX_ROWS or sum(sizes) > MAX_ENTRIES:
        return None
    shape, starts = (len(rows), n), np.cumsum([0, *sizes])
    matrix = sparse.csr_array((np.ones(sum(sizes), np.int32), np.concatenate(rows), starts), shape=shape).tocsc()
    if (sites := _undominated(matrix)) is None:
        return None
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    opened = [model.add_variable(f"open_{site}", 0, 1, pulp.LpInteger) for site in sites]
    model += pulp.lpSum(opened)
    reduced = matrix[:, sites].tocsr()
    for places in np.split(reduced.indices, reduced.indptr[1:-1]):
        model += pulp.LpAffineExpression([(opened[place], 1) for place in places]) >= 1
    outcome = minimise(model, {}, run, lambda _: None, MAX_NODES)
    if outcome.values is None:
        return None
    is_open = outcome.values[[variable.index for variable in opened]] > 0.5
    return math.ceil(max(0.0, outcome.bound) - 1e-3), sites[is_open]


def _undominated(matrix: sparse.csc_array) -> Ints | None:
    """The columns left once each that covers only part of what another covers is dropped, and repeats too."""
    starts, entries = matrix.indptr.tolist(), matrix.indices
    used = np.flatnonzero(np.diff(matrix.indptr)).tolist()
    sites = np.array(list({entries[starts[site] : starts[site + 1]].tobytes(): site for site in used}.values()))
    distinct = matrix[:, sites]
    if np.square(distinct.sum(axis=1)).sum() > MAX_OVERLAPS:
        return None
    overlap = (distinct.T @ distinct).tocoo()
    inside = (overlap.data == np.diff(distinct.indptr)[overlap.row]) & (overlap.row != overlap.col)
    return np.delete(sites, overlap.row[inside])
