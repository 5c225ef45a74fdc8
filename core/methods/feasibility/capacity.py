"""How many servers, or how much capacity, the loads need wherever the stations are."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem


class Packing(NamedTuple):
    """No server holds more than `each` of the heaviest `stations`, so they need this many `servers`."""

    servers: int
    stations: int
    each: int


def room(problem: Problem, load: Load) -> Floats:
    """What 1, 2, 3... servers can hold at most: required sites first, then the largest."""
    constraints = problem.constraints
    optional = np.sort(load.capacity[constraints.allowed & ~constraints.required])[::-1]
    return np.cumsum(np.concatenate([load.capacity[constraints.required], optional]))


def servers_for_total(problem: Problem, load: Load) -> int:
    return int(np.searchsorted(room(problem, load), load.demand.sum() * (1 - 2e-9))) + 1


def packing(problem: Problem, load: Load) -> Packing:
    """For the set of heaviest stations that needs most servers."""
    heavy = np.sort(load.demand[load.demand > 0])[::-1]
    if not load.capped or not len(heavy):
        return Packing(1, 0, 0)
    # Of the h heaviest stations, a server holds most if it takes the lightest of them.
    running, stations = np.concatenate([[0.0], np.cumsum(heavy)]), np.arange(1, len(heavy) + 1)
    limit = load.limit[problem.constraints.allowed].max() + 1e-9 * running[-1]
    each = np.maximum(1, stations - np.searchsorted(running, running[1:] - limit))
    worst = int(np.argmax(-(-stations // each)))
    return Packing(int(-(-stations[worst] // each[worst])), int(stations[worst]), int(each[worst]))


def least_peak(demand: Floats, k: int) -> float:
    """Some server of the K has at least this load. It is exact for equal stations."""
    peak, step = max(crowded_load(demand, k), demand.sum() / k), common_step(demand)
    return step * math.ceil(peak / step * (1 - 1e-12)) if step else float(peak)


def crowded_load(demand: Floats, k: int) -> float:
    """Among the r·K + 1 busiest stations, some r + 1 share a server: the most load that this forces on one."""
    running = np.concatenate([[0.0], np.cumsum(np.sort(demand)[::-1])])
    r = np.arange((len(demand) - 1) // k + 1)
    return float((running[r * k + 1] - running[r * k - r]).max())


def even_plan(problem: Problem, load: Load) -> Plan:
    """Each station, heaviest first, on the server with least load. It may break a rule."""
    constraints, demand = problem.constraints, load.demand
    kept = constraints.earlier_site & (constraints.min_kept > 0)
    hosts = np.lexsort((-demand, ~kept, ~constraints.required, ~constraints.allowed))[: problem.k]
    server_of, servers = np.arange(problem.n), sorted(zip(demand[hosts].tolist(), hosts.tolist(), strict=True))
    rows = np.setdiff1d(server_of, hosts)
    for row in rows[np.argsort(-demand[rows], kind="stable")].tolist():
        held, server_of[row] = servers[0]
        heapq.heapreplace(servers, (held + float(demand[row]), servers[0][1]))
    return Plan(problem, server_of)


def common_step(demand: Floats) -> float:
    """The largest amount of which every load is a whole multiple, or 0 if there is no useful one."""
    positive = demand[demand > 0]
    if not len(positive):
        return 1.0
    for step in (float(positive.min()), *(10.0**-digits for digits in range(7))):
        if positive.sum() < step * 1e11:
            steps = positive / step
            if (np.abs(steps - steps.round()) <= 1e-15 * steps).all():
                return step * float(np.gcd.reduce(steps.round().astype(np.int64)))
    return 0.0
