"""Tiny cases against every plan with every choice of backups."""

import json
import math
import runpy
from dataclasses import replace

import numpy as np
import pytest

import core
from core import NoPlanError, Problem, Rules
from tests.methods.survival.support import (
    after_losses,
    assert_survives,
    at_a_k,
    backup_table,
    by_period,
    every_choice,
    outcomes,
    outcomes_at_any_k,
    priced,
)
from tests.support import SHARED, scattered, slow_after, with_periods

CHECKER = SHARED / "tools" / "check_plan.py"


def solved(find, expected):
    """The result, which has survived being saved and opened; or None where there is no plan, which must be proved."""
    if not expected:
        with pytest.raises(NoPlanError) as refusal:
            find()
        assert refusal.value.proved
        return None
    assert_survives(result := find())
    saved = core.export_plan(result, "geojson")
    reopened = core.read_plan(core.Upload("plan.geojson", saved))
    assert reopened.plan.backup_of.tolist() == result.plan.backup_of.tolist() and reopened.problem.rules.survive
    # The checker does not cover the balance of servers whose capacities differ.
    if CHECKER.exists() and all(load.one_size for load in result.problem.constraints.loads):
        runpy.run_path(str(CHECKER))["check"](json.loads(saved))
    return result


@pytest.mark.parametrize("seed", slow_after(20, range(200)))
def test_the_best_plan_at_a_given_k_is_proved_and_has_the_shortest_backups(seed):
    problem = at_a_k(seed)
    if result := solved(lambda: core.solve(problem), expected := outcomes(problem)):
        least = min(one.objective for one in expected)
        assert result.status == "optimal" and result.objective == pytest.approx(least, rel=1e-6, abs=1e-9)
        if problem.constraints.capped and problem.rules.previous is None and problem.link_weights.all():
            shortest = min(one.lengths for one in expected if math.isclose(one.objective, least, rel_tol=1e-12))
            counts = problem.stations.queries if problem.distance_per == "query" else np.ones(problem.n)
            assert not problem.weights.distance or result.plan.backup_distances @ counts <= shortest * (1 + 1e-4)


@pytest.mark.parametrize("seed", slow_after(10, range(120)))
def test_takg_finds_a_plan_wherever_there_is_one_and_claims_no_false_proof(seed):
    problem = at_a_k(seed)
    try:
        result = core.solve(problem, "takg", bound=True)
    except NoPlanError:
        assert not outcomes(problem)
    else:
        assert_survives(result)
        least = min(one.objective for one in outcomes(problem))
        assert result.lower_bound <= least * (1 + 1e-6) + 1e-9 and result.objective >= least * (1 - 1e-6) - 1e-9


@pytest.mark.parametrize("seed", slow_after(10, range(120)))
def test_the_fewest_servers_are_proved(seed):
    problem = at_a_k(seed)
    if result := solved(lambda: core.fewest_servers(problem), expected := outcomes_at_any_k(problem)):
        k, objective = min(expected)[:2]
        assert result.problem.k == result.k_lower_bound == k
        assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", slow_after(15, range(150)))
def test_the_cheapest_network_and_the_best_for_a_budget_are_proved(seed):
    problem = priced(seed)
    if result := solved(lambda: core.cheapest_network(problem), expected := outcomes_at_any_k(problem)):
        least = min(one.cost for one in expected)
        assert result.status == "optimal" and result.objective == pytest.approx(least, rel=1e-6)
        budget = least * 1.3
        result = solved(lambda: core.best_for_budget(problem, budget), expected)
        shortest = min(one.mean_distance for one in expected if one.cost <= budget)
        assert result.status == "optimal" and result.objective == pytest.approx(shortest, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", slow_after(15, range(150)))
def test_the_search_alone_finds_the_cheapest_network(seed):
    problem = priced(seed)
    if expected := outcomes_at_any_k(problem):
        result = solved(lambda: core.cheapest_network(problem, "anneal", bound=True), expected)
        least = min(one.cost for one in expected)
        assert result.objective == pytest.approx(least, rel=1e-6) and result.lower_bound <= least * (1 + 1e-6)


@pytest.mark.parametrize("seed", slow_after(8, range(60)))
def test_with_no_capacity_the_backups_give_the_least_peak_and_then_the_shortest_links(seed):
    n, k = (8, 7) if seed % 4 == 0 else (9, 3 + seed % 2)
    stations = scattered(n, seed, queries=np.random.default_rng(seed).uniform(1, 50, n))
    problem = with_periods(Problem(stations, k, rules=Rules(survive=True)), seed)
    plan = core.solve(problem, "takg").plan
    assert plan.server_of.tolist() == core.solve(replace(problem, rules=Rules()), "takg").plan.server_of.tolist()
    lengths = backup_table(problem, plan.servers)[plan.territory_of, np.arange(n)]
    lengths[lengths > np.sort(lengths, axis=1)[:, :5].max(axis=1, keepdims=True)] = math.inf
    backups = every_choice(lengths)
    peaks = after_losses(by_period(problem.stations), plan.territory_of, backups, k).max(axis=1)
    assert plan.needs[:, 1].max() == pytest.approx(peaks.min())
    shortest = lengths[np.arange(n), backups[peaks <= peaks.min() * (1 + 1e-12)]].sum(axis=1).min()
    assert plan.backup_distances.sum() == pytest.approx(shortest)
