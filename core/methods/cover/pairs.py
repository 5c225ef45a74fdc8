"""The list of links that the swaps work on, thinned where it would be too long."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.methods.cover.swaps import Reach, covering_hosts
from core.model.arrays import Floats, Ints
from core.model.problem import Problem
from core.model.rules import TOLERANCE
from core.model.sphere import chord_km
from core.run import Run

MAX_PAIRS = 3_000_000  # Of a station and a site in its reach. Past this, the sites are thinned.
PAIRS_PER_SECOND = 500_000  # Of the time left, so that listing them takes a small part of it.
SAMPLE = 200  # Stations whose sites are counted, to estimate the pairs.


class _Pairs(NamedTuple):
    """Allowed links, sorted by station."""

    stations: Ints
    sites: Ints
    lengths: Floats
    complete: bool

    def as_reach(self, n: int) -> Reach:
        by_site = np.argsort(self.sites.astype(np.min_scalar_type(n)), kind="stable")
        site_starts, station_starts = (
            np.searchsorted(rows, np.arange(n + 1)) for rows in (self.sites[by_site], self.stations)
        )
        return Reach(site_starts, self.stations[by_site], station_starts, self.sites)

    def nearest_of(self, hosts: Ints) -> Ints:
        """For each station, the place in `hosts` of the nearest one."""
        found = np.flatnonzero(np.isin(self.sites, hosts))
        found = found[np.lexsort((self.lengths[found], self.stations[found]))]
        nearest, order = self.sites[found[np.unique(self.stations[found], return_index=True)[1]]], np.argsort(hosts)
        return order[np.searchsorted(hosts[order], nearest)]


class Swapper:
    """Turns sets of sites into covers of the same size, within the site roles and the limit on moves."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._known: tuple[_Pairs, Reach] | None = None

    def covering(self, hosts: Ints, steps_each: int, seed: int) -> Ints | None:
        """The hosts with a few changed, so that they reach every station; None if no way is found."""
        if self._run.over:
            return None
        return covering_hosts(
            self._listed(hosts)[1], self._problem.constraints, hosts, steps_each * len(hosts), seed, self._run
        )

    def nearest_of(self, hosts: Ints) -> Ints:
        """For each station, the place of the nearest in `hosts`, which `covering` gave last."""
        assert self._known is not None
        return self._known[0].nearest_of(hosts)

    def _listed(self, hosts: Ints) -> tuple[_Pairs, Reach]:
        if self._known is None or not self._known[0].complete:
            pairs = self._measured_links() if self._problem.link_table is not None else self._links_by_radius(hosts)
            self._known = pairs, pairs.as_reach(self._problem.n)
        return self._known

    def _measured_links(self) -> _Pairs:
        table, rules = self._problem.link_table, self._problem.constraints
        assert table is not None
        stations, sites = np.divmod(table.keys, table.n)
        usable = rules.allowed[sites] & (table.values <= rules.reach)
        return _Pairs(stations[usable], sites[usable], table.values[usable], True)

    def _links_by_radius(self, hosts: Ints) -> _Pairs:
        points, radius = self._problem.stations.points, chord_km(self._problem.constraints.reach * (1 - TOLERANCE / 4))
        allowed = sites = np.flatnonzero(self._problem.constraints.allowed)
        budget, sample = min(MAX_PAIRS, PAIRS_PER_SECOND * self._run.remaining), points[:: 1 + len(points) // SAMPLE]
        for cell in radius * np.array([1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2]):
            each = KDTree(points[sites]).query_ball_point(sample, radius, return_length=True).mean()
            if each * len(points) <= budget:
                break
            sites = allowed[np.unique(points[allowed] // cell, axis=0, return_index=True)[1]]
        stranded = KDTree(points[sites]).query(points)[0] > radius
        rescuers = allowed[KDTree(points[allowed]).query(points[stranded])[1]]
        sites = np.unique(np.concatenate([sites, rescuers, hosts]))
        pairs = KDTree(points).sparse_distance_matrix(KDTree(points[sites]), radius, output_type="ndarray")
        pairs = pairs[np.argsort(pairs["i"].astype(np.min_scalar_type(len(points))), kind="stable")]
        return _Pairs(pairs["i"].astype(np.int64), sites[pairs["j"]], pairs["v"].copy(), len(sites) == len(allowed))
