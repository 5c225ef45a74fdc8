"""At a given K some model must hold each server, even where none is largest in both loads."""

import itertools
import math
import threading
from dataclasses import replace

import numpy as np
import pytest

import core
from core import Costs, InputError, NoPlanError, Problem, Rules, ServerModel, Stations, Weights
from tests.support import BRIEF, distance_table, in_two_parts, scattered


def tiny_problem(seed):
    """One model has the memory and one the queries, each about what an even plan needs."""
    rng = np.random.default_rng([seed, 5])
    n, k, periods = int(rng.integers(4, 8)), int(rng.integers(2, 4)), int(rng.choice([1, 1, 3]))
    memory, table = rng.integers(1, 40, n), rng.integers(1, 40, (n, periods))
    stations = scattered(n, seed, memory_gb=memory, queries=None, queries_by_period=table, periods=range(periods))
    even = np.array([table.sum(axis=0).max(), memory.sum()]) / k
    much, little = even * rng.uniform(1.3, 2.2, 2), even * rng.uniform(0.7, 1.25, 2)
    much = [None if rng.random() < 0.2 else size for size in much]
    costs = Costs([ServerModel("fast", 3, much[0], little[1]), ServerModel("store", 2, little[0], much[1])])
    sites = Stations(list("wxyz"), 34 + rng.random(4) / 2, -118 + rng.random(4) / 2) if rng.random() < 0.3 else None
    earlier = dict.fromkeys(stations.ids, "w" if sites else "0") if rng.random() < 0.2 else None
    rules = Rules(headroom=rng.choice([0, 5.0]), previous=earlier)
    weights = Weights(*rng.choice([0, 1], 2).tolist(), 1)
    return Problem(stations, k, weights, rules=rules, costs=costs, candidate_sites=sites, balance="spread")


def optimum(problem):
    """By brute force, or None. Only the scales come from the product."""
    stations, k, growth = problem.stations, problem.k, 1 + problem.rules.headroom / 100
    slots = np.array(list(itertools.product(range(k), repeat=problem.n)))
    uses = slots[:, None, :] == np.arange(k)[:, None]
    memory, queries = uses @ stations.memory_gb, uses @ stations.queries_by_period
    held = [
        (memory * growth <= (model.memory_capacity_gb or math.inf))
        & (queries.max(axis=2) * growth <= (model.query_capacity or math.inf))
        for model in problem.costs.models
    ]
    prices, best = np.divide(problem.weights.shares, problem.scales), math.inf
    spreads = prices[0] * np.ptp(memory, axis=1) + prices[1] * np.ptp(queries.sum(axis=2), axis=1)
    for sites in map(np.array, itertools.combinations(range(problem.n_sites), k)):
        valid = np.any(held, axis=0).all(axis=1)
        if not problem.separate_sites:
            valid &= (slots[:, sites] == np.arange(k)).all(axis=1)
        means = distance_table(problem)[np.arange(problem.n), sites[slots]].mean(axis=1)
        best = min(best, (spreads + prices[2] * means)[valid].min(initial=math.inf))
    return None if math.isinf(best) else best


@pytest.mark.parametrize("seeds", in_two_parts(10, 120))
def test_qip_proves_the_optimum_or_that_there_is_no_plan(seeds):
    for seed in seeds:
        if (best := optimum(problem := tiny_problem(seed))) is None:
            with pytest.raises(NoPlanError) as caught:
                core.solve(problem, "qip")
            assert caught.value.proved, seed
        else:
            result = core.solve(problem, "qip")
            assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-4)), seed
            assert result.problem is problem


@pytest.mark.parametrize("seeds", in_two_parts(4, 40))
def test_takg_and_its_bound_claim_nothing_false(seeds):
    for seed in seeds:
        best, shown = optimum(problem := tiny_problem(seed)), []
        try:
            result = core.solve(problem, "takg", takg=BRIEF, bound=True, on_progress=shown.append)
        except NoPlanError as error:
            assert best is None or not error.proved, seed
        else:
            assert result.lower_bound - 1e-6 <= best <= result.objective + 1e-9, seed
        assert all(progress.best.problem is problem for progress in shown if progress.best)


@pytest.mark.parametrize("seeds", in_two_parts(2, 25))
def test_the_fewest_servers_are_those_of_brute_force(seeds):
    for seed in seeds:
        problem = tiny_problem(seed)
        fewest = next((k for k in range(1, 5) if optimum(replace(problem, k=k)) is not None), None)
        if fewest is not None:
            result = core.fewest_servers(problem)
            assert result.problem.k == result.k_lower_bound == fewest, seed


def test_a_search_that_is_stopped_returns_the_plan_that_it_has_shown():
    stop = threading.Event()
    problem = replace(tiny_problem(22), k=2, weights=Weights(0, 0, 1))  # Its next plan fits no model.
    result = core.solve(problem, "qip", stop=stop, on_progress=lambda progress: progress.best and stop.set())
    assert result.stopped_early


def two_kinds_of_station(n=120):
    """No model holds an even share of both loads, so the plan must part the stations by kind."""
    stores = np.arange(n) % 2 == 0
    stations = scattered(n, memory_gb=np.where(stores, 100, 10), queries=np.where(stores, 10, 100))
    return Problem(
        stations, n // 15, costs=Costs([ServerModel("fast", 1, 1900, 500), ServerModel("store", 1, 500, 1900)])
    )


@pytest.mark.slow
def test_takg_mixes_the_models_where_neither_would_do_alone():
    assert core.solve(two_kinds_of_station(), "takg").bill()["count"].min() >= 3


def test_a_baseline_refuses_unlike_models():
    with pytest.raises(InputError, match="none is largest in both memory and queries"):
        core.solve(two_kinds_of_station(), "pemb")


def test_with_one_largest_model_the_plan_is_that_of_its_capacity():
    problem = Problem(scattered(40), 4, Weights(0, 0, 1))
    most = problem.stations.queries.sum() / 3.8
    costs = Costs([ServerModel("small", 1, most / 2), ServerModel("large", 2, most)])
    variants = (replace(problem, costs=costs), replace(problem, rules=Rules(query_capacity=most)), problem)
    priced, capped, free = (core.solve(one, "takg", takg=BRIEF).plan.assignment for one in variants)
    assert priced == capped != free
