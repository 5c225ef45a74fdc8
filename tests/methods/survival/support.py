"""Tiny cases that must survive a loss, and every plan with every choice of backups, by code of the tests' own."""

import itertools
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import core
from core import ServerModel, Weights
from core.model.verification import service_violations
from tests.methods.cost.support import priced_problem
from tests.support import awkward_problem, changed, distance_table, plans_at_k, with_periods


class Outcome(NamedTuple):
    """A plan that survives. The `cost` is the least with any backups, and so is the sum of their `lengths`."""

    k: int
    objective: float
    lengths: float
    cost: float
    mean_distance: float


def surviving(problem, seed):
    """With larger capacities, since most would otherwise have no plan, and at times a reach for backups."""
    rng = np.random.default_rng([seed, 28])
    more, rules = rng.choice([1.0, 1.3, 1.8]), problem.rules

    def larger(places):
        return changed(
            places, **{name: getattr(places, name) * more for name in ("memory_capacity_gb", "query_capacity")}
        )

    limits = {name: value * more for name in ("memory_capacity", "query_capacity") if (value := getattr(rules, name))}
    if rng.random() < 0.3:
        limits["backup_distance"] = float(rng.uniform(10, 28))
    places = (
        {"candidate_sites": larger(problem.sites)} if problem.separate_sites else {"stations": larger(problem.sites)}
    )
    return replace(problem, rules=replace(rules, survive=True, **limits), **places)


@cache
def priced(seed):
    problem, rng = priced_problem(seed, largest=5), np.random.default_rng([seed, 29])
    backup_cost = float(rng.choice([0, 0.2, 1.5]) * (problem.costs.link_cost or problem.costs.site_cost / 20))
    return surviving(replace(problem, costs=replace(problem.costs, backup_cost=backup_cost)), seed)


@cache
def at_a_k(seed):
    """Half have models and may have separate sites. The others may have crowded positions, or limits on change."""
    rng = np.random.default_rng([seed, 30])
    if seed % 2:
        problem = priced(seed)
        problem = replace(problem, weights=Weights(*rng.integers(0, 3, 2).tolist(), int(rng.integers(1, 3))))
    else:
        problem = awkward_problem(seed, largest=6)
        problem = surviving(with_periods(problem, seed) if rng.random() < 0.4 else problem, seed)
    return replace(problem, k=min(problem.n_sites, int(rng.integers(2, 5))))


def backup_table(problem, sites):
    """Servers by stations by backups: the link's length, or infinity where that server cannot have that backup."""
    places, rules, lengths = problem.sites, problem.rules, distance_table(problem)[:, sites]
    reach = rules.max_distance if rules.backup_distance is None else rules.backup_distance
    lengths[lengths > (math.inf if reach is None else reach)] = math.inf
    positions = list(zip(places.latitude, places.longitude, strict=True))
    mean_nothing = rules.distances is not None and len(set(positions)) == 1
    same = np.array([[a == b if mean_nothing else positions[a] == positions[b] for b in sites] for a in sites])
    return np.where(same[:, None], math.inf, lengths)


def after_losses(demand, slots, backups, k):
    """Choices of backups by servers: the most that each holds, in any period and after any loss or none."""
    peaks = [
        ((np.where(slots == lost, backups, slots)[:, None] == np.arange(k)[:, None]) @ demand).max(axis=2)
        for lost in range(-1, k)
    ]
    return np.max(peaks, axis=0)


def every_choice(lengths):
    """Of a backup for each station, from those with a finite length."""
    options = [np.flatnonzero(np.isfinite(row)) for row in lengths]
    return np.array(list(itertools.product(*options)), dtype=int).reshape(-1, len(lengths))


def by_period(stations):
    return stations.queries_by_period if stations.periods else stations.queries[:, None]


@cache
def outcomes(problem):
    """Of each plan at the problem's K that some backups let survive."""
    stations, places, rules, costs, found = problem.stations, problem.sites, problem.rules, problem.costs, []
    growth, rows = (1 + (rules.headroom or 0) / 100) / (1 + 1e-9), np.arange(problem.n)
    counts = stations.queries if problem.distance_per == "query" else np.ones(problem.n)
    weights, table = counts if counts.any() else np.ones(problem.n), distance_table(problem)
    for sites, plans, objectives in plans_at_k(problem):
        to_backups = backup_table(problem, sites)
        most_memory = np.nan_to_num(places.memory_capacity_gb[sites], nan=rules.memory_capacity or math.inf)
        most_queries = np.nan_to_num(places.query_capacity[sites], nan=rules.query_capacity or math.inf)
        for slots, objective in zip(plans, objectives, strict=True):
            if not len(backups := every_choice(lengths := to_backups[slots, rows])):
                continue
            loads = (stations.memory_gb[:, None], by_period(stations))
            memory, queries = (growth * after_losses(demand, slots, backups, problem.k) for demand in loads)
            price = np.full(memory.shape, math.inf)
            for model in (costs and costs.models) or [ServerModel("any", 0)]:
                holds = (memory <= (model.memory_capacity_gb or math.inf)) & (
                    queries <= (model.query_capacity or math.inf)
                )
                price[holds] = np.minimum(price[holds], model.price)
            price = np.where((memory > most_memory) | (queries > most_queries), math.inf, price).sum(axis=1)
            if (fits := np.isfinite(price)).any():
                lengths, links, cost = lengths[rows, backups[fits]], table[rows, np.array(sites)[slots]], 0.0
                if costs:
                    cost = (price[fits] + costs.backup_cost * lengths @ counts).min() + costs.link_cost * links @ counts
                    cost += np.nan_to_num(places.site_cost[sites], nan=costs.site_cost).sum()
                mean = np.average(links, weights=weights)
                found.append(Outcome(problem.k, objective, (lengths @ weights).min(), cost, mean))
    return found


@cache
def outcomes_at_any_k(problem):
    return [one for k in range(1, problem.n_sites + 1) for one in outcomes(replace(problem, k=k))]


def assert_survives(result):
    """By what is left after each loss, which is checked as a plan of its own."""
    assert not result.broken_rules
    for server in result.plan.server_ids:
        assert service_violations(core.after_failure(result, server)) == []
    table = core.failures(result)
    assert not table.stranded.any() and not table.rules_broken.any()
