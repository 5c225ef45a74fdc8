"""A first plan under the reach and the capacities, at any size: fill one server after another, from the edge in."""

import numpy as np

from core.methods.cover.links import Links, spaced
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

CANDIDATES = 8  # Sites weighed for one server.


def packed(problem: Problem, run: Run) -> Plan | None:
    """A plan with as many servers as it takes. None if a station is left out, or the run is over."""
    links, constraints = Links(problem), problem.constraints
    one_size = all(load.one_size for load in constraints.loads)
    separate, is_open = problem.separate_sites, constraints.required.copy()
    server_of = problem.places.with_own_stations(np.full(problem.n, -1), np.flatnonzero(is_open))

    def territory(site: int, first: int | None) -> tuple[Ints, bool]:
        """As many free stations as fit on a server at the site, and whether it is full."""
        free = links.stations_for(site)
        free = _in_turn(problem, free[server_of[free] < 0], site, first)
        fitting = min(_fitting(load, site, free) for load in constraints.loads)
        return free[:fitting], fitting < len(free)

    for site in np.flatnonzero(constraints.required).tolist():
        server_of[territory(site, None)[0]] = site
    for station in links.hardest_first.tolist():
        if server_of[station] >= 0:
            continue
        near, fitting = links.sites_for(station), []
        near = near[~is_open[near]] if separate else near[server_of[near] < 0]
        for site in [*near[near == problem.places.own_site[station]], *spaced(near, CANDIDATES)]:
            rows, full = territory(site, station)
            if station in rows:
                fitting.append((site, rows))
                if full and one_size:  # No other site would take more.
                    break
        if run.over or not fitting:
            return None
        site, rows = max(fitting, key=lambda choice: len(choice[1]))
        server_of[rows], is_open[site] = site, True
    return Plan(problem, server_of, np.flatnonzero(is_open))


def _in_turn(problem: Problem, free: Ints, site: int, first: int | None) -> Ints:
    """The order in which a site takes stations: its own, then `first`, then those near it."""
    if not problem.separate_sites:
        first, free = site if first is None else first, free[free != site]
        return np.concatenate([[site], free[np.lexsort((free != first, problem.distance(free, np.asarray(first))))]])
    if first is None or problem.places.measured:
        return free[np.lexsort((problem.distance(free, np.asarray(site)), free != first))]
    points = problem.stations.points
    return free[np.lexsort((np.linalg.norm(points[free] - points[first], axis=1), free != first))]


def _fitting(load: Load, site: int, rows: Ints) -> int:
    """How many of the first rows fit on a server at the site, in every period."""
    periods = load.by_period.shape[1]
    rows = rows[np.cumsum(load.demand[rows]) <= periods * load.limit[site]]  # Far fewer to follow through the periods.
    if not load.capped:
        return len(rows)
    return int((np.cumsum(load.by_period[rows], axis=0) <= load.capacity[site]).all(axis=1).sum())
