"""Stations that make more load than the sites in their reach can take, which a maximum flow finds."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from core.model.arrays import Floats, Ints
from core.model.loads import TOLERANCE, Load
from core.model.problem import Problem
from core.model.sphere import chord_km

FLOW_UNITS = 2**28  # The total load in whole units, well inside the 32 bits that the flow works in.
# Past these, the proof would not be quick.
MAX_PAIRS = 2_000_000
MAX_PERIODS = 3


class Sharing(NamedTuple):
    """As much of a load as the sites can take, if a station's could be split."""

    flow: sparse.csr_array  # A row per station, and a column per site.
    crowded: Ints  # Stations that can reach only full servers, even if others make way.
    districts: Ints  # For each of those, a label. Stations with different labels share no site.


class Overload(NamedTuple):
    """In one `period`, some `stations` make more of a `load` than is `held` by the only `sites` that they can use."""

    load: Load
    period: int
    stations: Ints
    sites: Ints
    made: float
    held: float


def share_out(links: sparse.coo_array, demand: Ints, capacity: Ints) -> Sharing:
    """`links` has a row per site and a column per station. The nodes are the stations, the sites, a source, a sink."""
    k, n = links.shape
    source, sink = n + k, n + k + 1
    tails = np.concatenate([np.full(n, source), links.col, n + np.arange(k)])
    heads = np.concatenate([np.arange(n), n + links.row, np.full(k, sink)])
    limits = np.concatenate([demand, np.full(links.nnz, 2 * FLOW_UNITS), capacity]).astype(np.int32)
    graph = sparse.csr_array((limits, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = csgraph.maximum_flow(graph, source, sink).flow
    spare = graph - flow
    spare.eliminate_zeros()
    reached = np.sort(csgraph.breadth_first_order(spare, source, return_predecessors=False))[:-1]
    crowded = districts = reached[reached < n]
    if len(crowded):
        districts = csgraph.connected_components(graph[reached][:, reached], directed=False)[1][: len(crowded)]
    return Sharing(flow[:n, n:source], crowded, districts)


def room_at_sites(problem: Problem, load: Load, demand: Floats) -> Floats:
    """What a server at each site can take of a period: equal loads fill it in whole steps, and any own must fit."""
    step, limit = demand.max(), np.minimum(load.limit, 2 * demand.sum())
    if step > 0 and step == demand.min():
        limit = np.floor(limit / step + 1e-9) * step
    return np.where(problem.places.of_own_station(demand) <= load.limit, limit, 0.0)


def overload(problem: Problem) -> Overload | None:
    """One that remains with a server at every allowed site, if it is quickly found. Each station must have a link."""
    if (links := _links(problem)) is None:
        return None
    for load in (load for load in problem.constraints.loads if load.capped):
        # A period that fits when each station is split evenly over its sites needs no flow.
        even = links @ (load.by_period / np.maximum(1, links.sum(axis=0))[:, None])
        fullest = (even / load.limit[:, None]).max(axis=0)
        for period in np.argsort(-fullest, kind="stable")[:MAX_PERIODS].tolist():
            demand = load.by_period[:, period]
            room = room_at_sites(problem, load, demand)
            if (even[:, period] > room).any() and (found := _worst_district(links, demand, room)):
                return Overload(load, period, *found)
    return None


def _worst_district(links: sparse.coo_array, demand: Floats, room: Floats) -> tuple[Ints, Ints, float, float] | None:
    """The flow only proposes the districts. Their loads are added up again, free of its rounding."""
    unit = demand.sum() / FLOW_UNITS
    _, crowded, districts = share_out(links, (demand / unit).astype(np.int64), np.ceil(room / unit).astype(np.int64))
    if not len(crowded):
        return None
    of_station, of_site = np.full(len(demand), -1), np.full(len(room), -1)
    of_station[crowded] = districts
    np.maximum.at(of_site, links.row, of_station[links.col])
    made = np.bincount(districts, demand[crowded])
    held = np.bincount(of_site[of_site >= 0], room[of_site >= 0], len(made))
    worst = int(np.argmax(made / np.maximum(held, unit)))
    if made[worst] <= held[worst] * (1 + TOLERANCE):
        return None
    return crowded[districts == worst], np.flatnonzero(of_site == worst), float(made[worst]), float(held[worst])


def _links(problem: Problem) -> sparse.coo_array | None:
    """Every link that a plan may use, with a row per site. None if they are too many."""
    rules, table = problem.constraints, problem.link_table
    if table is not None:
        usable = (table.values <= rules.reach) & rules.allowed[table.sites]
        if usable.sum() > MAX_PAIRS:
            return None
        stations, sites = np.divmod(table.keys[usable], table.n_sites)
    else:
        allowed, radius = np.flatnonzero(rules.allowed), chord_km(rules.reach * (1 + TOLERANCE))
        station_tree, site_tree = KDTree(problem.stations.points), KDTree(problem.sites.points[allowed])
        if station_tree.count_neighbors(site_tree, radius) > MAX_PAIRS:
            return None
        found = station_tree.sparse_distance_matrix(site_tree, radius, output_type="ndarray")
        stations, sites = found["i"], allowed[found["j"]]
    return sparse.coo_array((np.ones(len(sites)), (sites, stations)), shape=(problem.n_sites, problem.n))
