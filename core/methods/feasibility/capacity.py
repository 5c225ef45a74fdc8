"""How many servers, or how much capacity, the loads need wherever the stations are."""

import bisect
import heapq
import math
from typing import NamedTuple

import numpy as np

from core.model.arrays import Flags, Floats
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem

CHOICES = 12  # Servers weighed for each station of an even plan, where there are periods.


class Packing(NamedTuple):
    """No server holds more than `each` of the heaviest `stations` in a `period`, so they need this many `servers`."""

    servers: int
    stations: int
    each: int
    period: int = 0


def usable_sites(problem: Problem) -> Flags:
    """The allowed sites that can hold their own station in every period."""
    own = problem.places.of_own_station
    fits = [own(load.by_period.max(axis=1)) <= load.limit for load in problem.constraints.loads if load.capped]
    return np.all([problem.constraints.allowed, *fits], axis=0)


def largest_model(problem: Problem, load: Load) -> float:
    """The most of this load that any model holds, less the headroom. Infinite with no models."""
    column = [one.term for one in problem.constraints.loads].index(load.term)
    return math.inf if problem.tariff is None else float(problem.tariff.capacity[:, column].max())


def room(problem: Problem, load: Load) -> Floats:
    """What 1, 2, 3... servers can hold at most: required sites first, then the largest."""
    constraints = problem.constraints
    optional = np.sort(load.capacity[constraints.allowed & ~constraints.required])[::-1]
    return np.cumsum(np.concatenate([load.capacity[constraints.required], optional]))


def total_to_hold(load: Load) -> float:
    """The busiest period's total, less the tolerance of a limit and as much again for rounding."""
    return float(load.by_period.sum(axis=0).max()) * (1 - 2e-9)


def servers_for_total(problem: Problem, load: Load) -> int:
    return int(np.searchsorted(room(problem, load), total_to_hold(load))) + 1


def packing(problem: Problem, load: Load) -> Packing:
    """For the period, and the set of heaviest stations, that need most servers."""
    worst = Packing(1, 0, 0)
    if load.capped:
        limit = load.limit[problem.constraints.allowed].max()
        totals, heaviest = load.by_period.sum(axis=0), load.by_period.max(axis=0)
        for period in np.argsort(-totals, kind="stable").tolist():
            # Filling one server after another leaves less than a station unused on each, so no more are needed.
            if totals[period] > max(0.0, worst.servers * (limit - heaviest[period])):
                found = _packing(load.by_period[:, period], limit)._replace(period=period)
                worst = found if found.servers > worst.servers else worst
    return worst


def _packing(demand: Floats, limit: float) -> Packing:
    heavy = np.sort(demand[demand > 0])[::-1]
    # Of the h heaviest stations, a server holds most if it takes the lightest of them.
    running, stations = np.concatenate([[0.0], np.cumsum(heavy)]), np.arange(1, len(heavy) + 1)
    each = np.maximum(1, stations - np.searchsorted(running, running[1:] - (limit + 1e-9 * running[-1])))
    worst = int(np.argmax(-(-stations // each)))
    return Packing(int(-(-stations[worst] // each[worst])), int(stations[worst]), int(each[worst]))


def least_peak(load: Load, k: int) -> float:
    """Some server of the K has at least this load in some period. It is exact for equal stations."""
    return max(_least_peak(demand, k) for demand in np.ascontiguousarray(load.by_period.T))


def _least_peak(demand: Floats, k: int) -> float:
    peak, step = max(crowded_load(demand, k), demand.sum() / k), common_step(demand)
    return step * math.ceil(peak / step * (1 - 1e-12)) if step else float(peak)


def crowded_load(demand: Floats, k: int) -> float:
    """Among the r·K + 1 busiest stations, some r + 1 share a server: the most load that this forces on one."""
    running = np.concatenate([[0.0], np.cumsum(np.sort(demand)[::-1])])
    r = np.arange((len(demand) - 1) // k + 1)
    return float((running[r * k + 1] - running[r * k - r]).max())


def even_plan(problem: Problem, load: Load) -> Plan:
    """Each station, heaviest first, on a server with little load. It may break a rule."""
    constraints, table, demand = problem.constraints, load.by_period, load.by_period.max(axis=1)
    kept = constraints.earlier_site & (constraints.min_kept > 0)
    held = problem.places.of_own_station(table).copy()
    own = held.max(axis=1)
    hosts = np.lexsort((-own, ~kept, ~constraints.required, ~constraints.allowed))[: problem.k]
    server_of, servers = np.arange(problem.n), sorted(zip(own[hosts].tolist(), hosts.tolist(), strict=True))
    rows = np.setdiff1d(server_of, problem.places.stations_at(hosts))
    for row in rows[np.argsort(-demand[rows], kind="stable")].tolist():
        if table.shape[1] == 1:
            peak, server_of[row] = servers[0]
            heapq.heapreplace(servers, (peak + float(demand[row]), servers[0][1]))
            continue
        # The server with the lowest peak may have it just when this station has its own.
        peaks = (held[[site for _, site in servers[:CHOICES]]] + table[row]).max(axis=1)
        server_of[row] = site = servers.pop(int(peaks.argmin()))[1]
        held[site] += table[row]
        bisect.insort(servers, (float(peaks.min()), site))
    return Plan(problem, server_of, hosts)


def common_step(demand: Floats) -> float:
    """The largest amount of which every load is a whole multiple, or 0 if there is no useful one."""
    positive = demand[demand > 0]
    if not len(positive):
        return 1.0
    for step in (float(positive.min()), *(10.0**-digits for digits in range(7))):
        if positive.sum() < step * 1e11 and _whole(positive[:100] / step) and _whole(steps := positive / step):
            return step * float(np.gcd.reduce(steps.round().astype(np.int64)))
    return 0.0


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - values.round()) <= 1e-15 * values).all())
