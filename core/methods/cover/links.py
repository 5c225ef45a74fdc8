"""The links that the reach and the measured distances allow."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from core.model.arrays import Ints
from core.model.problem import Problem
from core.model.sphere import chord_km
from core.run import Run

ROUNDING = 1e-14  # A proof must not lose a link to it, and near the antipode it outweighs the reach's tolerance.
SAMPLE = 200  # Stations from which the number of links is estimated.


class Links:
    """Which stations a site can serve, by the measured table or by radius, with no N×N table."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._points = points = problem.stations.points
        self._table = None
        if (table := problem.link_table) is None:
            self._tree = KDTree(points)
            self._chord = chord_km(problem.constraints.reach) * (1 + ROUNDING)
            difficulty = np.linalg.norm(points - points.mean(axis=0), axis=1)
        else:
            pairs = np.divmod(table.keys[table.values <= problem.constraints.reach], table.n)
            self._table = sparse.csr_array((np.ones(len(pairs[0]), np.bool_), pairs), shape=(table.n, table.n))
            self._by_site = self._table.tocsc()
            difficulty = -np.diff(self._table.indptr)
        self.hardest_first: Ints = np.argsort(-difficulty, kind="stable")

    def sites_for(self, station: int) -> Ints:
        near = self._near(station, self._table)
        return near[self._problem.constraints.allowed[near]]

    def stations_for(self, site: int) -> Ints:
        return self._near(site, None if self._table is None else self._by_site)

    def missed_by(self, sites: Ints) -> Ints:
        """The stations that none of these sites can serve, hardest first."""
        missed = np.ones(self._problem.n, dtype=np.bool_)
        for site in sites:
            missed[self.stations_for(site)] = False
        return self.hardest_first[missed[self.hardest_first]]

    def sites_each(self) -> float:
        """About how many sites a station can use."""
        return float(np.mean([len(self.sites_for(station)) for station in spaced(self.hardest_first, SAMPLE)]))

    def matrix(self, most: int, run: Run) -> sparse.csr_array | None:
        """A row per station, with a 1 at each allowed site in reach. None past about `most` pairs, or if time ends."""
        n = self._problem.n
        if n * self.sites_each() > most:
            return None
        rows = [self.sites_for(station) for station in range(n) if not run.over]
        return row_matrix(rows, n) if len(rows) == n else None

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


def row_matrix(rows: list[Ints], columns: int) -> sparse.csr_array:
    """A matrix with a 1 in the listed columns of each row."""
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(starts[-1], np.int32), np.concatenate(rows), starts), shape=(len(rows), columns))


def spaced(values: Ints, most: int) -> Ints:
    """Up to `most` of the values, evenly spaced."""
    return values if len(values) <= most else values[np.arange(most) * len(values) // max(1, most)]
