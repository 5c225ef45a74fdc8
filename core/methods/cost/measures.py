"""What the search, the exact program and the bound all need to know of a priced problem."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.tariff import Tariff


class Measure(NamedTuple):
    """A sum over a plan: so much for a unit of each station's link, and for a unit of money on all but those links."""

    per_length: Floats
    per_money: float = 0.0

    def of(self, plan: Plan) -> float:
        assert plan.cost is not None
        money = plan.cost.sites + plan.cost.servers + plan.cost.backups
        return self.per_money * money + math.fsum(self.per_length * plan.distances)


def priced(problem: Problem) -> Tariff:
    """The tariff of a problem that is known to have costs."""
    assert problem.tariff is not None
    return problem.tariff


def plan_of(problem: Problem, server_of: Ints, backups: Ints | None = None) -> Plan:
    """The plan with these links, at its own K. It has no idle server, unless that is required or is a backup."""
    servers = np.union1d(server_of, np.flatnonzero(problem.constraints.required))
    servers = servers if backups is None else np.union1d(servers, backups)
    return Plan(replace(problem, k=len(servers)), server_of, servers, backups=backups)


def total_cost(problem: Problem, distance_price: float = 0.0) -> Measure:
    """With a `distance_price`, that much is added for each unit of mean distance."""
    return Measure(priced(problem).link_price + distance_price * mean_length(problem).per_length, 1.0)


def mean_length(problem: Problem) -> Measure:
    return Measure(problem.link_weights / problem.n)


def peak_totals(problem: Problem) -> Floats:
    """For each load, what all stations make together in its busiest period."""
    return np.array([load.by_period.sum(axis=0).max() for load in problem.constraints.loads])


def site_limits(problem: Problem) -> Floats:
    """Sites by models by loads: the most that a server takes. No limit is shown as a little over all that there is."""
    at_sites = np.column_stack([load.limit for load in problem.constraints.loads])
    return np.minimum(np.minimum(at_sites, peak_totals(problem) * (1 + 1e-9))[:, None], priced(problem).limit)


def server_costs(problem: Problem) -> Floats:
    """Sites by models: the price of both."""
    return priced(problem).site_cost[:, None] + priced(problem).price


def cost_of_room(problem: Problem) -> Floats:
    """For each load, what it costs to hold all of it at the best price for a unit of capacity."""
    allowed, totals = problem.constraints.allowed, peak_totals(problem)
    limits = site_limits(problem)[allowed]
    return (server_costs(problem)[allowed, :, None] * totals / np.where(totals > 0, limits, 1.0)).min(axis=(0, 1))


def floor_of(measure: Measure, problem: Problem) -> float:
    """No plan is below this: the shortest links, and the required servers or room for the load at its best price."""
    rules, cheapest = problem.constraints, server_costs(problem).min(axis=1)
    servers = max(cheapest[rules.required].sum(), cheapest[rules.allowed].min(), cost_of_room(problem).max())
    return float(measure.per_money * servers + measure.per_length @ problem.places.shortest_links(rules.allowed))
