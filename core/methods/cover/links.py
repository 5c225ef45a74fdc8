"""The links that the reach and the measured distances allow."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from core.model.arrays import Floats, Ints
from core.model.loads import TOLERANCE
from core.model.problem import Problem
from core.model.sphere import chord_km
from core.run import Run

ROUNDING = 1e-14  # A proof must not lose a link to it, and near the antipode it outweighs the reach's tolerance.
SAMPLE = 200  # Stations from which the number of links is estimated.
MAX_PAIRS = 3_000_000  # That are listed for the swaps. Past this, the sites are thinned.
PAIRS_PER_SECOND = 500_000  # Of the time left, so that listing them takes a small part of it.


class Adjacency(NamedTuple):
    """Which sites can serve which stations, as sparse rows both ways."""

    site_starts: Ints
    stations: Ints
    station_starts: Ints
    sites: Ints


class Links:
    """Which stations an allowed site can serve, by the measured table or by radius, with no table of all pairs."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._points, rules = problem, problem.stations.points, problem.constraints
        self._site_points = problem.sites.points
        self._measured: Adjacency | None = None
        if (table := problem.link_table) is None:
            self._tree, self._chord = KDTree(self._points), chord_km(rules.reach) * (1 + ROUNDING)
            self._site_tree = KDTree(self._site_points) if problem.separate_sites else self._tree
            difficulty = np.linalg.norm(self._points - self._points.mean(axis=0), axis=1)
        else:
            stations, sites = np.divmod(table.keys[table.values <= rules.reach], table.n_sites)
            self._measured = _listed(stations[rules.allowed[sites]], sites[rules.allowed[sites]], problem)
            difficulty = -np.bincount(stations, minlength=problem.n)
        self._all_pairs = self._measured
        self.hardest_first: Ints = np.argsort(-difficulty, kind="stable")

    def sites_for(self, station: int) -> Ints:
        if (pairs := self._measured) is not None:
            return pairs.sites[pairs.station_starts[station] : pairs.station_starts[station + 1]]
        near = np.array(self._site_tree.query_ball_point(self._points[station], self._chord), dtype=np.int64)
        return near[self.problem.constraints.allowed[near]]

    def stations_for(self, site: int) -> Ints:
        if (pairs := self._measured) is not None:
            return pairs.stations[pairs.site_starts[site] : pairs.site_starts[site + 1]]
        return np.array(self._tree.query_ball_point(self._site_points[site], self._chord), dtype=np.int64)

    def missed_by(self, sites: Ints) -> Ints:
        """The stations that none of these sites can serve, hardest first."""
        missed = np.ones(self.problem.n, dtype=np.bool_)
        for site in sites:
            missed[self.stations_for(site)] = False
        return self.hardest_first[missed[self.hardest_first]]

    def sites_each(self) -> float:
        """About how many sites a station can use."""
        return float(np.mean([len(self.sites_for(station)) for station in spaced(self.hardest_first, SAMPLE)]))

    def matrix(self, most: int, run: Run) -> sparse.csr_array | None:
        """A row per station, with a 1 at each allowed site in reach. None past about `most` pairs, or if time ends."""
        n = self.problem.n
        if n * self.sites_each() > most:
            return None
        rows = [self.sites_for(station) for station in range(n) if not run.over]
        return row_matrix(rows, self.problem.n_sites) if len(rows) == n else None

    def pairs(self, hosts: Ints, run: Run) -> Adjacency:
        """Every link; or, where they are too many, those to `hosts` and to sites spread on a grid."""
        if self._all_pairs is not None:
            return self._all_pairs
        # Just inside the reach, so that rounding cannot give a link that the verification would refuse.
        points, radius = self._points, chord_km(self.problem.constraints.reach * (1 - TOLERANCE / 4))
        places = self._site_points
        allowed = sites = np.flatnonzero(self.problem.constraints.allowed)
        budget, sample = min(MAX_PAIRS, PAIRS_PER_SECOND * run.remaining), points[:: 1 + len(points) // SAMPLE]
        for cell in radius * np.array([1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2]):
            sites_each = KDTree(places[sites]).query_ball_point(sample, radius, return_length=True).mean()
            if sites_each * len(points) <= budget:
                break
            sites = allowed[np.unique(places[allowed] // cell, axis=0, return_index=True)[1]]
        stranded = KDTree(places[sites]).query(points)[0] > radius
        sites = np.unique(np.concatenate([sites, allowed[KDTree(places[allowed]).query(points[stranded])[1]], hosts]))
        pairs = _listed(*self._within(sites, radius, sample), self.problem)
        if len(sites) == len(allowed):
            self._all_pairs = pairs
        return pairs

    def _within(self, sites: Ints, radius: float, sample: Floats) -> tuple[Ints, Ints]:
        """The station and the site of each pair. The tree takes much room for a pair, so many are found in batches."""
        sites_each = KDTree(self._site_points[sites]).query_ball_point(sample, radius, return_length=True).mean()
        ends = []
        for batch in np.array_split(sites, 1 + int(sites_each * self.problem.n) // (2 * MAX_PAIRS)):
            found = self._tree.sparse_distance_matrix(KDTree(self._site_points[batch]), radius, output_type="ndarray")
            ends.append((found["i"].astype(np.uint32), batch.astype(np.uint32)[found["j"]]))
        return np.concatenate([stations for stations, _ in ends]), np.concatenate([rows for _, rows in ends])

    def nearest(self, sites: Ints) -> Ints:
        """Each station's nearest among these sites."""
        if self._measured is None:
            server_of = self.problem.places.nearest(sites)
        else:
            server_of, shortest = np.full(self.problem.n, sites[0]), np.full(self.problem.n, np.inf)
            for site in sites:
                served = self.stations_for(site)
                distances = self.problem.distance(served, np.asarray(site))
                server_of[served[distances < shortest[served]]] = site
                shortest[served] = np.minimum(shortest[served], distances)
        return self.problem.places.with_own_stations(server_of, sites)


def _listed(stations: Ints, sites: Ints, problem: Problem) -> Adjacency:
    n, m = problem.n, problem.n_sites
    # Small integers take less room, and sort in linear time.
    stations, sites = (
        stations.astype(np.min_scalar_type(n), copy=False),
        sites.astype(np.min_scalar_type(m), copy=False),
    )
    sites = sites[np.argsort(stations, kind="stable")]
    per_station, per_site = np.bincount(stations, minlength=n), np.bincount(sites, minlength=m)
    stations = np.repeat(np.arange(n, dtype=stations.dtype), per_station)[np.argsort(sites, kind="stable")]
    site_starts, station_starts = (np.append(0, np.cumsum(counts)) for counts in (per_site, per_station))
    return Adjacency(site_starts, stations.astype(np.int64), station_starts, sites.astype(np.int64))


def row_matrix(rows: list[Ints], columns: int) -> sparse.csr_array:
    """A matrix with a 1 in the listed columns of each row."""
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(starts[-1], np.int32), np.concatenate(rows), starts), shape=(len(rows), columns))


def spaced(values: Ints, most: int) -> Ints:
    """Up to `most` of the values, evenly spaced."""
    return values if len(values) <= most else values[np.arange(most) * len(values) // max(1, most)]
