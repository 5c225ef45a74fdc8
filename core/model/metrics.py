"""The objective and every other figure of a plan, computed in one place for every method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.arrays import Floats
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem, Terms
from core.model.stations import MAX_LOAD

ROUNDING = 1e-13  # The relative error of a sum of loads.


@dataclass(frozen=True)
class Metrics:
    """A plan's figures. The names are the columns of `compare`, and the keys of `metrics` in a plan file.

    Attributes:
        objective: The sum of the three terms. Lower is better.
        memory_term, query_term, distance_term: An imbalance or the mean distance, times its weight, over its scale.
        memory_spread_gb, query_spread: The largest server load minus the smallest, as for servers of one size.
        mean_distance_km, p95_distance_km, max_distance_km: From the stations to their servers, on the globe. With
            distance per query, the means are weighted by queries.
        memory_std, query_std: The standard deviation of the servers' loads.
        memory_peak_ratio, query_peak_ratio: The busiest server's load over the mean. With periods, the latter is the
            largest load of any server in any period, over an even share of the busiest period.
        mean_measured_distance, max_measured_distance: None without measured distances.
        peak_period: The period of that largest load, the first in a tie. None without periods.
        room_to_grow: The fraction by which all queries can rise before a server passes the capacity of its site or
            its model; after the worst loss, if the plan must survive. Headroom is part of it. None if no server with
            queries has a capacity for them.
    """

    objective: float
    memory_term: float
    query_term: float
    distance_term: float
    memory_spread_gb: float
    query_spread: float
    mean_distance_km: float
    p95_distance_km: float
    max_distance_km: float
    memory_std: float
    query_std: float
    memory_peak_ratio: float
    query_peak_ratio: float
    mean_measured_distance: float | None = None
    max_measured_distance: float | None = None
    peak_period: str | None = None
    room_to_grow: float | None = None


class Busiest(NamedTuple):
    """The largest load of any server in any period. Servers of different sizes are compared as if of one size."""

    server_id: str
    period: str | None  # The first in a tie. None for a load with no periods.
    load: float  # As it is, whatever the server's size.
    scaled: float  # As on a server of mean size.
    ratio: float  # Over an even share of the busiest period.
    excess: float  # The ratio less 1, and 0 within rounding.


def load_of(problem: Problem, term: str) -> Load:
    loads = {load.term: load for load in problem.constraints.loads}
    if term not in loads:
        raise InputError(f'There is no load "{term}". Choose from {", ".join(loads)}.')
    return loads[term]


def busiest(plan: Plan, load: Load) -> Busiest:
    scaled = plan.scaled_loads(load)
    top, share = float(scaled.max()), load.even_share
    period = int(np.argmax(scaled.max(axis=0) >= top * (1 - ROUNDING)))
    territory = scaled[:, period].argmax()
    return Busiest(
        server_id=plan.problem.sites.ids[plan.servers[territory]],
        period=load.periods[period] if load.periods else None,
        load=float(plan.per_server(load.by_period[:, period])[territory]),
        scaled=top,
        ratio=top / share if share else 1.0,
        excess=top / share - 1 if top - share > ROUNDING * share > 0 else 0.0,
    )


def measure(plan: Plan) -> Metrics:
    problem = plan.problem
    memory, queries = problem.constraints.loads
    imbalance = _excess if problem.by_peak else _spread
    raw = Terms(imbalance(plan, memory), imbalance(plan, queries), problem.mean_link(plan.distances))
    top = busiest(plan, queries)
    terms = Terms(*(np.multiply(problem.weights.shares, raw) / problem.scales).tolist())
    measured = problem.places.measured
    return Metrics(
        objective=sum(terms),
        memory_term=terms.memory,
        query_term=terms.queries,
        distance_term=terms.distance,
        memory_spread_gb=_spread(plan, memory),
        query_spread=_spread(plan, queries),
        mean_distance_km=problem.mean_link(plan.distances_km),
        p95_distance_km=float(np.percentile(plan.distances_km, 95)),
        max_distance_km=float(plan.distances_km.max()),
        memory_std=float(plan.memory_loads.std()),
        query_std=float(plan.query_loads.std()),
        memory_peak_ratio=_peak_ratio(plan.memory_loads),
        query_peak_ratio=top.ratio if queries.periods else _peak_ratio(plan.query_loads),
        mean_measured_distance=raw.distance if measured else None,
        max_measured_distance=float(plan.distances.max()) if measured else None,
        peak_period=top.period,
        room_to_grow=_room_to_grow(plan) if queries.capped or problem.tariff else None,
    )


def _room_to_grow(plan: Plan) -> float | None:
    _, fullest = (plan.needs / plan.capacities).max(axis=0).tolist()
    return 1 / fullest - 1 if fullest > 1 / MAX_LOAD else None


def _spread(plan: Plan, load: Load) -> float:
    return float(np.ptp(plan.per_server(load.demand) * load.factor[plan.servers]))


def _excess(plan: Plan, load: Load) -> float:
    top = busiest(plan, load)
    return top.scaled - load.even_share if top.excess else 0.0


def _peak_ratio(loads: Floats) -> float:
    return float(loads.max() / loads.mean()) if loads.mean() > 0 else 1.0
