"""The lower bound never exceeds an optimum, and is sharp enough to be of use."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from core import Plan, Problem, Rules, Stations, Weights, add_bound, solve
from core.methods.bound import branch_and_bound, tuning
from core.methods.bound.branch_and_bound import BranchAndBound
from core.methods.bound.regions import Quota, split_region
from core.methods.bound.relaxation import Relaxation
from core.methods.bound.tuning import LEAF_SIZE
from core.methods.bound.underestimators import underestimator
from core.methods.feasibility.proofs import site_conflict
from core.methods.load_bands import Balance, Band
from core.methods.qip.proof import prove
from core.model.metrics import measure
from core.run import Run
from tests.methods.cases import homes_and_offices, mixed
from tests.methods.tiny_cases import solvable_cases
from tests.sites import scattered_sites
from tests.support import (
    BRIEF,
    benchmark_stations,
    brute_force,
    distance_table,
    needs_shared,
    random_problem,
    scattered,
)


def relaxed_bound(plan, steps=25, cores=1):
    """The relaxation alone, after a number of steps. It is told of a worse plan, so that it is free to overshoot."""
    stop, count = threading.Event(), itertools.count()
    run = Run("bound", stop=stop, on_progress=lambda _: stop.set() if next(count) >= steps else None)
    with run.within(1e6), ThreadPoolExecutor(cores) as pool:
        BranchAndBound(Relaxation(plan, run, pool), 1.5 * measure(plan).objective, run).raise_bound()
    return run.lower_bound


def with_optimal_plans(cases):
    """Less those in which distance counts for nothing."""
    pairs = ((case, prove(case.problem, Run("qip"), None)[0]) for case in cases)
    return [(case, plan) for case, plan in pairs if case.problem.prices.distance * measure(plan).distance_term > 0]


def optimal_plans(seeds, with_rules, largest, vary=lambda problem, seed: problem):
    for seed in seeds:
        problem = vary(random_problem(seed, with_rules, largest), seed)
        plan = None if site_conflict(problem) else prove(problem, Run("qip"), None)[0]
        if plan is not None and problem.prices.distance * plan.distances.sum() > 0:
            yield plan


@solvable_cases()
def test_the_relaxation_never_exceeds_brute_force(cases, monkeypatch):
    shares = []
    for case, plan in with_optimal_plans(cases):
        monkeypatch.setattr(tuning, "LEAF_SIZE", 1 if case.kind == "sites" else LEAF_SIZE)
        shares.append(relaxed_bound(plan, steps=40) / case.optimum)
    assert max(shares) <= 1 + 1e-9
    assert np.median(shares) > 0.7


@pytest.mark.slow
@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("with_rules", [False, True])
def test_the_relaxation_never_exceeds_qip(monkeypatch, with_rules, grouped):
    if grouped:
        monkeypatch.setattr(tuning, "MAX_PAIRS", 1)
    monkeypatch.setattr(tuning, "LEAF_SIZE", 2)
    shares = [relaxed_bound(plan) / measure(plan).objective for plan in optimal_plans(range(40), with_rules, 18)]
    assert 0.8 < max(shares) <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("grouped", [False, True])
def test_with_periods_or_few_reassignments_the_relaxation_never_exceeds_qip(monkeypatch, grouped):
    if grouped:
        monkeypatch.setattr(tuning, "MAX_PAIRS", 1)
    monkeypatch.setattr(tuning, "LEAF_SIZE", 2)
    plans = optimal_plans([seed for seed in range(60) if seed % 4], grouped, 18, mixed)
    assert 0.8 < max(relaxed_bound(plan, steps=40) / measure(plan).objective for plan in plans) <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("grouped", [False, True])
def test_at_sites_with_very_uneven_weights_the_relaxation_never_exceeds_qip(monkeypatch, grouped):
    if grouped:
        monkeypatch.setattr(tuning, "MAX_PAIRS", 1)
    monkeypatch.setattr(tuning, "LEAF_SIZE", 2)
    shares = []
    for seed in range(12):
        queries = np.random.default_rng(seed).choice([0, 1, 30, 1000], 14)
        stations, sites = scattered(14, seed, queries=queries), scattered_sites(12, seed)
        problem = Problem(stations, 3, Weights(seed % 2, 0, 1), candidate_sites=sites, distance_per="query")
        plan = prove(problem, Run("qip"), None)[0]
        shares.append(relaxed_bound(plan) / measure(plan).objective)
    assert 0.8 < max(shares) <= 1 + 1e-9


def test_many_stations_at_sites_are_bounded_closely_per_query():
    problem = Problem(scattered(1500), 12, Weights(0, 0, 1), candidate_sites=scattered_sites(90), distance_per="query")
    best = solve(problem, "qip")
    assert 0.98 * best.objective < relaxed_bound(best.plan, steps=100) <= best.objective


def test_at_few_sites_a_large_plan_gets_the_optimum_as_its_bound():
    problem = Problem(scattered(400), 2, Weights(0, 0, 1), candidate_sites=scattered_sites(5))
    table = distance_table(problem)
    optimum = np.minimum(table[:, :, None], table[:, None, :]).mean(axis=0).min() / problem.scales.distance
    result = Run("given").result(Plan(problem, np.arange(400) % 2))
    assert add_bound(result).lower_bound == pytest.approx(optimum, rel=1e-5)


def test_the_peak_is_bounded_better_than_by_the_busiest_period_alone(monkeypatch):
    result = solve(Problem(homes_and_offices(200), 6, Weights(0, 3, 1)), "takg", takg=BRIEF)
    bound = relaxed_bound(result.plan, steps=150)
    monkeypatch.setattr(tuning, "MIXED_PERIODS", 1)
    assert 1.1 * relaxed_bound(result.plan, steps=150) < bound
    assert 0.85 * result.objective < bound <= result.objective


def test_the_bound_rises_with_a_limit_on_reassignments():
    stations = scattered(200)
    previous = {name: str(int(name) % 5) for name in stations.ids}
    free, tied = (
        solve(Problem(stations, 5, Weights(0, 0, 1), rules=rules), "takg", takg=BRIEF)
        for rules in (Rules(), Rules(previous=previous, max_reassigned=30))
    )
    assert 1.5 * free.objective < relaxed_bound(tied.plan, steps=300) <= tied.objective


def test_a_region_is_the_cluster_whose_servers_are_furthest_from_whole():
    points = np.array([[0.0], [1], [100], [101], [102], [300], [301]])
    _, (fewer, more) = split_region(points, np.array([0.5, 0.5, 0.9, 0.6, 0.0, 0.3, 0.2]))
    assert fewer.sites.tolist() == more.sites.tolist() == [False] * 5 + [True] * 2
    assert (fewer.sign, fewer.wanted, more.sign, more.wanted) == (-1, 0, 1, 1)


def test_whole_servers_leave_no_region_to_split():
    assert split_region(np.arange(4.0)[:, None], np.array([1.0, 0.0, 0.99, 1.01])) == (0.0, [])


@solvable_cases(["rules", "periods", "reassignments"])
def test_branching_on_any_regions_never_exceeds_brute_force(monkeypatch, cases):
    rng = np.random.default_rng(0)

    def any_region(points, shares):
        inside = rng.random(len(shares)) < 0.5
        fewer = int(shares[inside].sum())
        return 1e3, [Quota(inside, -1, -fewer), Quota(inside, 1, fewer + 1)]

    monkeypatch.setattr(branch_and_bound, "split_region", any_region)
    monkeypatch.setattr(tuning, "LANES", 1)
    monkeypatch.setattr(tuning, "REGION_LOSS", np.inf)
    shares = [relaxed_bound(plan, steps=50) / case.optimum for case, plan in with_optimal_plans(cases)]
    assert 0.9 < max(shares) <= 1 + 1e-9


def test_regions_raise_the_bound_where_towns_would_share_a_server(monkeypatch):
    rng, town = np.random.default_rng(0), np.arange(90) // 45
    stations = Stations(np.arange(90).astype(str), rng.normal(0, 0.01, 90), town + rng.normal(0, 0.01, 90))
    result = solve(Problem(stations, 3, Weights(30, 0, 1)), "takg", takg=BRIEF)
    bound = relaxed_bound(result.plan, steps=100)
    monkeypatch.setattr(tuning, "REGION_LOSS", 0.0)
    assert 1.2 * relaxed_bound(result.plan, steps=100) < bound <= result.objective


def test_no_underestimator_exceeds_the_spread():
    rng = np.random.default_rng(0)
    for _ in range(500):
        k = int(rng.integers(2, 12))
        loads = rng.choice(rng.uniform(1, 10, 3), k)
        problem = Problem(scattered(k, queries=loads), k)
        balance = Balance(problem, problem.constraints.loads[1])
        loads = balance.demand
        smallest, mean, largest = loads.min(), loads.mean(), loads.max()
        ends = smallest * rng.random(), mean - (mean - smallest) * rng.random(), mean + (largest - mean) * rng.random()
        band = Band(*ends, largest * (1 + rng.random()))
        under = underestimator(balance, band)
        each = under.below * np.maximum(0, band.low - loads) + under.above * np.maximum(0, loads - band.high)
        assert under.fixed + each.mean() <= largest - smallest + 1e-9


def test_a_small_plan_gets_the_optimum_as_its_bound_and_stays_as_it_is():
    problem = Problem(scattered(7), 3, Weights(1, 5, 1))
    result = solve(problem, "kmeans")
    bounded = add_bound(result)
    assert bounded.plan is result.plan
    assert bounded.lower_bound == pytest.approx(brute_force(problem))
    assert bounded.status == "feasible"


def test_distance_alone_is_bounded_closely():
    result = solve(Problem(scattered(300), 10, Weights(0, 0, 1)), "takg", takg=BRIEF)
    assert 0.97 * result.objective < relaxed_bound(result.plan, steps=100) <= result.objective


def test_the_bound_rises_with_a_rule_that_hurts():
    stations = scattered(200)
    corner = [stations.ids[row] for row in np.argsort(stations.latitude + stations.longitude)[:4]]
    free, tied = (
        solve(Problem(stations, 6, Weights(0, 0, 1), rules=Rules(require=sites)), "takg", takg=BRIEF)
        for sites in ([], corner)
    )
    assert free.objective < relaxed_bound(tied.plan, steps=100) <= tied.objective


def test_the_bound_is_the_same_on_one_core_and_two():
    plan = solve(Problem(scattered(900), 10), "kmeans").plan
    assert relaxed_bound(plan, steps=20, cores=1) == relaxed_bound(plan, steps=20, cores=2) > 0.1


def test_stop_before_the_first_step_leaves_the_floor():
    stop = threading.Event()
    stop.set()
    result = solve(Problem(scattered(301), 10, Weights(1, 0, 1)), "kmeans")
    assert add_bound(result, stop=stop).lower_bound == pytest.approx(0.5 / 30.1)


@pytest.mark.slow
@needs_shared
def test_los_angeles_is_bounded_within_six_percent_of_the_best_known_plan():
    plan = solve(Problem(benchmark_stations(), 50, distance_scale=2.68), "kmeans").plan
    assert 0.94 * 0.39954 < relaxed_bound(plan, steps=90) < 0.39954
