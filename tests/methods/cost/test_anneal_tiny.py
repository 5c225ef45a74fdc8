"""The search against brute force, on tiny seeded cases that mix every rule. The prices are invented."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest

from core import Costs, ServerModel
from core.methods.cost.anneal import search
from core.model.verification import violations
from core.run import Run
from tests.sites import realistic
from tests.support import awkward_problem, changed, distance_table, slow_after, with_periods

CASES = int(os.environ.get("EDGEPLACE_CASES", 100))


def priced_case(seed):
    rng, problem = (
        np.random.default_rng([seed, 27]),
        with_periods(awkward_problem(seed, largest=8 - seed % 2 * 2), seed),
    )
    problem = realistic(problem, seed) if seed % 2 else problem
    stations = problem.stations
    queries = stations.queries if stations.queries_by_period is None else stations.queries_by_period.max(axis=1)

    def size(demand, blank):
        return None if rng.random() < blank else max(demand.max(), 1) * rng.uniform(0.8, 3.5)

    models = [
        ServerModel(
            f"m{row}",
            rng.choice([0, 1, 1, 1, 1]) * rng.integers(1, 60),
            size(queries, 0.15),
            size(stations.memory_gb, 0.5),
        )
        for row in range(rng.integers(0, 5))
    ]
    link_cost = rng.choice([0, 0.2, 1, 4]) / (20 if problem.distance_per == "query" else 1)
    own = np.where(rng.random(problem.n_sites) < 0.6, rng.integers(0, 40, problem.n_sites), np.nan)
    sites = changed(problem.sites, site_cost=own if rng.random() < 0.7 else np.nan)
    return replace(
        problem,
        **{"candidate_sites" if problem.separate_sites else "stations": sites},
        rules=replace(problem.rules, max_moves=None, headroom=rng.choice([0, 0, 10])),
        costs=Costs(models, site_cost=rng.choice([0, 15]), link_cost=link_cost),
    )


def every_plan(problem):
    """The cost and the mean distance of each valid plan, from the inputs alone."""
    stations, sites, rules, costs, n = problem.stations, problem.sites, problem.rules, problem.costs, problem.n
    table, growth = distance_table(problem), (1 + (rules.headroom or 0) / 100) / (1 + 1e-9)
    periods = stations.queries[:, None] if stations.queries_by_period is None else stations.queries_by_period
    per_query = problem.distance_per == "query"
    paid = stations.queries if per_query else np.ones(n)
    weights = paid / paid.sum() if paid.any() else np.full(n, 1 / n)
    required = {sites.ids.index(name) for name in rules.require}
    allowed = [row for row, name in enumerate(sites.ids) if name not in rules.forbid]
    found = [np.zeros((0, 2))]
    for servers in (set(one) for k in range(len(allowed)) for one in itertools.combinations(allowed, k + 1)):
        if not required <= servers:
            continue
        options = [[row] if row in servers and not problem.separate_sites else servers for row in range(n)]
        plans = np.array(list(itertools.product(*options)))
        lengths = table[np.arange(n), plans]
        reach = math.inf if rules.max_distance is None else rules.max_distance
        linked = (np.isfinite(lengths) & (lengths <= reach)).all(axis=1)
        plans, lengths = plans[linked], lengths[linked]
        cost = costs.link_cost * lengths @ paid
        for site in servers:
            memory, queries = (plans == site) @ stations.memory_gb, ((plans == site) @ periods).max(axis=1)
            price = np.full(len(plans), math.inf)
            for model in costs.models or [ServerModel("any", 0)]:
                fits = memory * growth <= _least(
                    model.memory_capacity_gb, sites.memory_capacity_gb[site], rules.memory_capacity
                )
                fits &= queries * growth <= _least(
                    model.query_capacity, sites.query_capacity[site], rules.query_capacity
                )
                price = np.where(fits, np.minimum(price, model.price), price)
            cost += price + (costs.site_cost if np.isnan(sites.site_cost[site]) else sites.site_cost[site])
        found.append(np.column_stack([cost, lengths @ weights])[np.isfinite(cost)])
    return np.vstack(found).T


def _least(of_model, of_site, default):
    return min(of_model or math.inf, (default or math.inf) if np.isnan(of_site) else of_site)


@pytest.mark.parametrize("seed", slow_after(10, range(CASES)))
def test_it_finds_the_least_cost(seed):
    costs, _ = every_plan(problem := priced_case(seed))
    plan = search(problem, Run("anneal", goal="cheapest"))
    assert (plan is None) == (len(costs) == 0)
    if plan is not None:
        assert violations(plan) == []
        assert plan.cost.total == pytest.approx(costs.min(), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", slow_after(10, range(CASES)))
def test_it_finds_the_shortest_links_within_a_budget(seed):
    problem = priced_case(seed)
    costs, distances = every_plan(problem)
    if not len(costs):
        assert search(problem, Run("anneal", goal="budget", budget=100), budget=100) is None
        return
    # From the cheapest plan's own cost to that of the shortest links.
    share = (0, 0.2, 0.4, 0.6, 0.9)[seed % 5]
    budget = costs.min() + share * (costs[distances.argmin()] - costs.min())
    plan = search(problem, Run("anneal", goal="budget", budget=budget), budget=budget)
    assert violations(plan) == []
    assert plan.cost.total <= budget * (1 + 1e-9)
    least = distances[costs <= budget * (1 + 1e-11)].min()
    assert problem.mean_link(plan.distances) == pytest.approx(least, rel=1e-5, abs=1e-6)
