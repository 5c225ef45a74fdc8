"""A problem, translated for the compiled search."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.methods.takg.records import MEASURED, SIGNAL, SITE, STATION, Instance, Records
from core.model.problem import Problem
from core.model.rules import TOLERANCE
from core.model.sphere import chord_km

TIE_BREAK = 1e-8  # The least share of the score that distance has, so that it decides between equal plans.
REASSIGNMENT = 0.03  # A station leaves its earlier server only for a gain above this share of a typical link.


def build_instance(problem: Problem) -> Instance:
    """Prices are scaled so that spreads of one mean load each, and links of a typical length, would score 1."""
    n, k, constraints, prices = problem.n, problem.k, problem.constraints, problem.prices
    memory_unit, query_unit = (float(load.demand.mean()) or 1.0 for load in constraints.loads)
    memory_price = prices.memory * memory_unit * constraints.memory.demand.any()
    query_price = prices.queries * query_unit * constraints.queries.demand.any()
    longest_link = _longest_link(problem) or 1.0
    typical_link = longest_link / (20 * math.sqrt(k))  # Only its order of magnitude matters here.
    total = (memory_price + query_price) * n / k + prices.distance * n * typical_link or 1.0
    distance_price = max(prices.distance / total, TIE_BREAK / (n * typical_link))
    fault_price = 10.0 * (k * max(load.factor.max() for load in constraints.loads) + longest_link / typical_link)
    return Instance(
        stations=_stations(problem, memory_unit, query_unit),
        sites=_sites(problem, memory_unit, query_unit),
        measured=_measured(problem),
        reach=_reach(problem),
        broken_link=float(fault_price / distance_price),
        reassignment=REASSIGNMENT * _earlier_link(problem),
        min_kept=constraints.min_kept,
        memory_price=float(memory_price / total),
        query_price=float(query_price / total),
        distance_price=float(distance_price),
        fault_price=float(fault_price),
        halt=np.zeros(1, SIGNAL)[0],
    )


def _earlier_link(problem: Problem) -> float:
    """The mean length of the earlier plan's links, or 0 if there is none."""
    known = np.flatnonzero(problem.constraints.earlier_server >= 0)
    links = problem.distance(known, problem.constraints.earlier_server[known])
    return float(links[np.isfinite(links)].sum() / max(1, len(links)))


def _stations(problem: Problem, memory_unit: float, query_unit: float) -> Records:
    stations, records = problem.stations, np.zeros(problem.n, STATION)
    records["x"], records["y"], records["z"] = stations.points.T
    records["memory"], records["queries"] = stations.memory_gb / memory_unit, stations.queries / query_unit
    records["row"], records["earlier_server"] = np.arange(problem.n), problem.constraints.earlier_server
    return records


def _sites(problem: Problem, memory_unit: float, query_unit: float) -> Records:
    constraints, records = problem.constraints, np.zeros(problem.n, SITE)
    records["allowed"], records["required"], records["earlier"] = (
        constraints.allowed,
        constraints.required,
        constraints.earlier_site,
    )
    records["memory_factor"], records["query_factor"] = constraints.memory.factor, constraints.queries.factor
    # Half the verification's tolerance, so that rounding here cannot pass a plan that it would refuse.
    records["memory_limit"] = constraints.memory.capacity * (1 + TOLERANCE / 2) / memory_unit
    records["query_limit"] = constraints.queries.capacity * (1 + TOLERANCE / 2) / query_unit
    records["stand_in"] = np.arange(problem.n)
    free, points = constraints.allowed & ~constraints.required, problem.stations.points
    if free.any() and not free.all():
        records["stand_in"][~free] = np.flatnonzero(free)[KDTree(points[free]).query(points[~free])[1]]
    if problem.link_table is not None:
        links = np.bincount(problem.link_table.keys % problem.n)
        records["end_link"] = np.cumsum(links)
        records["first_link"] = records["end_link"] - links
    return records


def _measured(problem: Problem) -> Records:
    """Sorted by site, since the search tries many stations against one site."""
    table = problem.link_table
    if table is None:
        return np.zeros(0, MEASURED)
    stations, sites = np.divmod(table.keys, table.n)
    order = np.argsort(sites.astype(np.min_scalar_type(table.n)), kind="stable")  # Small integers sort in linear time.
    records = np.empty(len(order), MEASURED)
    records["station"], records["value"] = stations[order], table.values[order]
    return records


def _reach(problem: Problem) -> float:
    reach = problem.constraints.reach
    return reach if problem.link_table is not None else chord_km(reach * (1 - TOLERANCE / 4))


def _longest_link(problem: Problem) -> float:
    if problem.link_table is not None:
        return float(problem.link_table.values.max())
    return 2 * float(np.linalg.norm(np.ptp(problem.stations.points, axis=0)))
