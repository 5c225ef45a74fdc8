"""Mending a first plan in which some station may not link to its server."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.arrays import Floats, Ints
from core.methods.takg.covering import Reach, covering_hosts
from core.methods.takg.records import Instance, Layout
from core.problem import Problem
from core.run import Run

MAX_PAIRS = 3_000_000  # Of a station and a site in its reach. Past this, the sites are thinned.
PAIRS_PER_SECOND = 500_000  # Of the time left, so that listing them takes a small part of it.
SAMPLE = 200  # Stations whose sites are counted, to estimate the pairs.
STEPS_PER_SERVER = 200


class _Links(NamedTuple):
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


class Mender:
    def __init__(self, problem: Problem, instance: Instance, run: Run) -> None:
        self._problem, self._instance, self._run = problem, instance, run
        self._known: tuple[_Links, Reach] | None = None

    def mended(self, layout: Layout, seed: int) -> Layout:
        """The plan with every link allowed, after moving few servers; or as it is, if no way is found."""
        problem, rows = self._problem, np.arange(self._problem.n)
        if not problem.limits_links or self._run.over:
            return layout
        if np.isfinite(problem.link_cost(rows, layout.host[layout.territory])).all():
            return layout
        if self._known is None or not self._known[0].complete:
            links = self._measured_links() if problem.link_table is not None else self._links_by_radius(layout.host)
            self._known = links, links.as_reach(problem.n)
        hosts = covering_hosts(self._instance, self._known[1], layout.host, STEPS_PER_SERVER * problem.k, seed)
        if hosts is None:
            return layout
        stays = (hosts == layout.host)[layout.territory] & np.isfinite(problem.link_cost(rows, hosts[layout.territory]))
        territory = np.where(stays, layout.territory, self._known[0].nearest_of(hosts))
        territory[hosts] = np.arange(problem.k)
        return Layout(territory, hosts)

    def _measured_links(self) -> _Links:
        table, rules = self._problem.link_table, self._problem.sites
        assert table is not None
        stations, sites = np.divmod(table.keys, table.n)
        usable = rules.allowed[sites] & (table.values <= rules.reach)
        return _Links(stations[usable], sites[usable], table.values[usable], True)

    def _links_by_radius(self, hosts: Ints) -> _Links:
        points, radius = self._problem.stations.points, self._instance.reach
        allowed = sites = np.flatnonzero(self._problem.sites.allowed)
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
        return _Links(pairs["i"].astype(np.int64), sites[pairs["j"]], pairs["v"].copy(), len(sites) == len(allowed))
