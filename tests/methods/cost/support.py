"""Tiny cases with prices, and their optima by a brute force that shares no code with the product."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from core import Distances, Problem, Rules, Stations
from core.model.costs import Costs, ServerModel
from tests.sites import on_a_network
from tests.support import distance_table


def priced_problem(seed, largest=6):
    """Any mix of models, both loads, periods, sites, distances, reach, roles, site capacities and headroom."""
    rng = np.random.default_rng([seed, 27])
    n, separate, periods = int(rng.integers(2, largest + 1)), rng.random() < 0.5, int(rng.choice([1, 1, 2, 4]))
    m, money = int(rng.integers(1, 6)) if separate else n, rng.choice([1e-3, 1, 1, 1e6])
    memory, queries = rng.choice([8.0, 32.0, 50.5], n), rng.integers(0, 12, (n, periods)) * rng.choice([5.0, 0.37])
    timed = {"queries_by_period": queries, "periods": [f"{t:02}" for t in range(periods)]}
    loads = {"memory_gb": memory} | (timed if periods > 1 else {"queries": queries[:, 0]})

    def sizes(demand, count):
        """From a little under the heaviest station, to all of them together."""
        return rng.uniform(0.9 * demand.max() + 0.1, 1.1 * demand.sum(axis=0).max() + 0.2, count).round(1) + 0.1

    columns, rules = {}, {}
    for demand, rule, column in ((memory, "memory_capacity", "memory_capacity_gb"), (queries, *["query_capacity"] * 2)):
        if (draw := rng.random()) < 0.1:
            rules[rule] = float(sizes(demand, 1)[0])
        elif draw < 0.3:
            columns[column] = sizes(demand, m)
    if rng.random() < 0.6:
        columns["site_cost"] = np.where(rng.random(m) < 0.2, np.nan, rng.integers(0, 90, m) * money)
    stations = _scattered(rng, [str(row) for row in range(n)], **loads, **({} if separate else columns))
    sites = _scattered(rng, [f"x{row}" for row in range(m)], **columns) if separate else None
    rules |= _site_rules(rng, stations, sites)
    models, count = [], int(rng.choice([0, 1, 2, 3, 3]))
    for row, size in enumerate(zip(np.sort(sizes(queries, count)), sizes(memory, count), strict=True)):
        limits = [float(limit) if rng.random() < odds else None for limit, odds in zip(size, (0.85, 0.5), strict=True)]
        models.append(ServerModel(f"m{row}", float(rng.integers(5, 40) * (row + 1) * money), *limits))
    per_query = rng.random() < 0.3
    link_cost = rng.choice([0, 0.5, 2, 6]) * money / (10 if per_query else 1)
    costs = Costs(models, float(rng.choice([0, 20] if models else [20]) * money), float(link_cost))
    per = "query" if per_query else "station"
    problem = Problem(stations, 1, rules=Rules(**rules), candidate_sites=sites, distance_per=per, costs=costs)
    return on_a_network(problem, seed) if rng.random() < 0.1 else problem


def _scattered(rng, ids, **columns):
    return Stations(ids, 34 + rng.random(len(ids)) / 5, -118 + rng.random(len(ids)) / 5, **columns)


def _site_rules(rng, stations, sites):
    order, rules = rng.permutation((sites or stations).ids).tolist(), {}
    if rng.random() < 0.3:
        rules["require"] = order[: rng.integers(1, 3)]
    if rng.random() < 0.3:
        rules["forbid"] = order[2:][-2:]
    if rng.random() < 0.3:
        rules["max_distance"] = rng.uniform(9, 22)
    if rng.random() < 0.3:
        rules["headroom"] = float(rng.choice([5, 25]))
    if rng.random() < 0.3:
        linked = rng.random((len(stations), len(order))) < 0.8
        linked[0, -1] = True
        origins, destinations = np.nonzero(linked)
        ids, first = (stations.ids, 0) if sites is None else ((*stations.ids, *sites.ids), len(stations))
        rules["distances"] = Distances(ids, origins, first + destinations, rng.uniform(0, 25, len(origins)).round(1))
    return rules


def every_plan(problem):
    """The total cost and the mean distance of each valid plan, as two arrays. Only a required server is idle."""
    stations, sites, rules, costs = problem.stations, problem.sites, problem.rules, problem.costs
    n, m, growth = len(stations), len(sites), 1 + (rules.headroom or 0) / 100
    roles = list(zip(sites.ids, sites.site_roles, strict=True))
    required = np.array([name in rules.require or role == "required" for name, role in roles])
    forbidden = np.array([name in rules.forbid or role == "forbidden" for name, role in roles])
    server_of = np.array(list(itertools.product(range(m), repeat=n)))
    uses = server_of[:, None, :] == np.arange(m)[:, None]  # Plans by sites by stations.
    is_open, lengths = uses.any(axis=2) | required, distance_table(problem)[np.arange(n), server_of]
    valid = (lengths <= (1e300 if rules.max_distance is None else rules.max_distance)).all(axis=1)
    valid &= ~(is_open & forbidden).any(axis=1)
    if problem.candidate_sites is None:
        valid &= (is_open == (server_of == np.arange(n))).all(axis=1)
    uses, is_open, lengths = uses[valid], is_open[valid], lengths[valid]
    by_period = stations.queries_by_period if stations.periods else stations.queries[:, None]
    memory, queries = (growth / (1 + 1e-9) * x for x in (uses @ stations.memory_gb, (uses @ by_period).max(axis=2)))
    price = np.full(memory.shape, math.inf)
    for model in costs.models or [ServerModel("any", 0)]:
        holds = (memory <= (model.memory_capacity_gb or math.inf)) & (queries <= (model.query_capacity or math.inf))
        price[holds] = np.minimum(price[holds], model.price)
    price[memory > np.nan_to_num(sites.memory_capacity_gb, nan=rules.memory_capacity or math.inf)] = math.inf
    price[queries > np.nan_to_num(sites.query_capacity, nan=rules.query_capacity or math.inf)] = math.inf
    counts = stations.queries if problem.distance_per == "query" else np.ones(n)
    totals = np.where(is_open, price + np.nan_to_num(sites.site_cost, nan=costs.site_cost), 0).sum(axis=1)
    totals += costs.link_cost * lengths @ counts
    means = np.average(lengths, axis=1, weights=counts if counts.any() else None) if len(lengths) else totals
    return totals[np.isfinite(totals)], means[np.isfinite(totals)]


@dataclass(frozen=True)
class PricedCase:
    """`cheapest` is the least total cost, and `shortest` the least mean distance within `budget`. None if no plan."""

    problem: Problem
    cheapest: float | None = None
    budget: float | None = None
    shortest: float | None = None


@cache
def priced_case(seed):
    problem = priced_problem(seed)
    totals, means = every_plan(problem)
    if not len(totals):
        return PricedCase(problem)
    enough = totals[means == means.min()].min()
    budget = float(totals.min() + np.random.default_rng(seed).random() * (enough - totals.min())) * (1 + 1e-7)
    return PricedCase(problem, float(totals.min()), budget, float(means[totals <= budget].min()))
