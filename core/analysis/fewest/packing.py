"""A first plan under the reach and the capacities, at any size: fill one server after another, from the edge in."""

import numpy as np

from core.methods.cover.links import Links, spaced
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.problem import Problem
from core.run import Run

CANDIDATES = 8  # Sites weighed for one server.


def packed(problem: Problem, run: Run) -> Ints | None:
    """Each station's server, with as many servers as it takes. None if a station is left out, or the run is over."""
    links, constraints = Links(problem), problem.constraints
    one_size = all(load.one_size for load in constraints.loads)
    server_of = np.where(constraints.required, np.arange(problem.n), -1)

    def territory(site: int, first: int) -> tuple[Ints, bool]:
        """The site's own station and as many free ones as fit, nearest to `first` first; and whether it is full."""
        free = links.stations_for(site)
        free = free[(server_of[free] < 0) & (free != site)]
        free = np.concatenate([[site], free[np.lexsort((free != first, problem.distance(free, np.asarray(first))))]])
        fitting = min(_fitting(load, site, free) for load in constraints.loads)
        return free[:fitting], fitting < len(free)

    for site in np.flatnonzero(constraints.required).tolist():
        server_of[territory(site, site)[0]] = site
    for station in links.hardest_first.tolist():
        if server_of[station] >= 0:
            continue
        near, fitting = links.sites_for(station), []
        for site in [*near[near == station], *spaced(near[server_of[near] < 0], CANDIDATES)]:
            rows, full = territory(site, station)
            if station in rows:
                fitting.append(rows)
                if full and one_size:  # No other site would take more.
                    break
        if run.over or not fitting:
            return None
        best = max(fitting, key=len)
        server_of[best] = best[0]
    return server_of


def _fitting(load: Load, site: int, rows: Ints) -> int:
    """How many of the first rows fit on a server at the site, in every period."""
    periods = load.by_period.shape[1]
    rows = rows[np.cumsum(load.demand[rows]) <= periods * load.limit[site]]  # Far fewer to follow through the periods.
    if not load.capped:
        return len(rows)
    return int((np.cumsum(load.by_period[rows], axis=0) <= load.capacity[site]).all(axis=1).sum())
