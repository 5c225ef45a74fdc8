"""QIP's two models against brute force, and against each other."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.common import cases, load_table
from core import Distances, NoPlanError, Plan, Problem, Rules, Stations, Weights, solve
from core.methods.feasibility.proofs import site_conflict
from core.methods.qip import branching, tuning
from core.methods.qip.branch_and_price import BranchAndPrice
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.proof import prove
from core.methods.qip.triples import violated
from core.model.metrics import measure
from core.run import Run
from tests.methods.cases import by_hour, homes_and_offices, mixed
from tests.methods.tiny_cases import each_case
from tests.support import (
    BRIEF,
    brute_force,
    in_two_parts,
    needs_shared,
    on_a_line,
    random_problem,
    scattered,
)


def by_columns(best):
    return BranchAndPrice(best).search()


def searched(problem, search):
    """The result of one model alone, with no plan to start from. None if it proves that there is none."""
    run = Run("qip")
    best = Incumbent(problem, run, None)
    assert search(best)
    return best.plan and run.result(best.plan)


def assert_is_optimum(result, expected):
    if expected is None:
        assert result is None
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, rel=2e-6, abs=1e-9)
        assert result.lower_bound <= expected + 1e-9


def solved(problem):
    try:
        return solve(problem, "qip", takg=BRIEF)
    except NoPlanError as error:
        assert error.proved
        return None


@each_case(first=24)
def test_qip_equals_brute_force(case):
    assert_is_optimum(solved(case.problem), case.optimum)


@each_case()
def test_branch_and_price_equals_brute_force_without_a_start(case):
    assert_is_optimum(searched(case.problem, by_columns), case.optimum)


@each_case(first=24)
def test_the_direct_model_equals_brute_force_without_a_start(case):
    assert_is_optimum(searched(case.problem, solve_direct), case.optimum)


@pytest.mark.parametrize("balance", ["peak", "spread"])
def test_a_capacity_binds_in_a_period_that_is_not_the_busiest(balance):
    stations = by_hour([[6, 4], [6, 4], [0, 4], [0, 4]])
    problem = Problem(stations, 2, Weights(0, 0, 1), rules=Rules(query_capacity=10), balance=balance)
    for search in (by_columns, solve_direct):
        assert searched(problem, search).plan.query_loads_by_period.tolist() == [[6, 8], [6, 8]]


def test_25_stations_by_24_hours_are_proved():
    assert solve(Problem(homes_and_offices(25), 5, Weights(1, 3, 1)), "qip", takg=BRIEF).status == "optimal"


def test_steady_leaves_the_optimum_as_it_is():
    problem = Problem(homes_and_offices(8), 3)
    rules = Rules(previous=dict(zip("01234567", "01201201", strict=True)), steady=True)
    assert_is_optimum(solved(replace(problem, rules=rules)), brute_force(problem))


@pytest.mark.parametrize("seeds", in_two_parts(5, 60))
@pytest.mark.parametrize("starved", [("ENUMERATION_STEPS",), ("ENUMERATION_STEPS", "PARTITION_STEPS", "PRICING_STEPS")])
def test_branching_alone_reaches_the_optimum_when_the_searches_give_up(monkeypatch, starved, seeds):
    for name in starved:
        monkeypatch.setattr(tuning, name, 1)
    monkeypatch.setattr(tuning, "NODES_AFTER_PROOF", 20)
    for seed in seeds:
        problem = mixed(random_problem(seed, with_rules=seed % 3, largest=5), seed)
        if site_conflict(problem) is None:
            assert_is_optimum(searched(problem, by_columns), brute_force(problem))


@pytest.mark.slow
@pytest.mark.parametrize("separate", [False, True])
def test_cuts_leave_the_optimum_and_the_bound_valid(monkeypatch, separate):
    cuts = []
    monkeypatch.setattr(branching, "violated", lambda *given: cuts.append(violated(*given)) or cuts[-1])
    monkeypatch.setattr(tuning, "MAX_ENUMERATED", 12)  # So that pools are small, and come only after some cuts.
    monkeypatch.setattr(tuning, "CELLS_PER_STEP", 10**6)  # So that every search takes the table of completions.
    for seed in range(24):
        sites = scattered(7, seed + 100) if separate else None
        stations = scattered(8 if separate else 9, seed)
        problem = mixed(Problem(stations, 3, Weights(3, seed % 3, 1), candidate_sites=sites), seed * (not separate))
        assert_is_optimum(searched(problem, by_columns), brute_force(problem))
    assert sum(len(triples) > 0 for triples in cuts) >= 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_models_agree_beyond_the_reach_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    sizes = {"query_capacity": rng.choice([400.0, 700.0], 10)} if seed % 2 else {}
    problem = Problem(scattered(10, seed, memory_gb=rng.uniform(8, 64, 10), **sizes), 2 + seed // 2)
    assert_is_optimum(searched(problem, by_columns), searched(problem, solve_direct).objective)


@pytest.mark.slow
def test_more_than_64_stations_give_the_p_median_optimum():
    problem = Problem(scattered(70), 2, Weights(0, 0, 1), raw_units=True)
    table = problem.distance(np.arange(70)[:, None], np.arange(70))
    expected = np.minimum(table[:, :, None], table[:, None, :]).sum(axis=0).min()
    assert_is_optimum(searched(problem, by_columns), expected)


LOPSIDED = np.array([[0, 1, 9, 9, 4], [8, 0, 9, 2, 9], [1, 9, 0, 9, 9], [9, 7, 3, 0, 9], [9, 1, 9, 6, 0]])


@pytest.mark.parametrize(
    "rules",
    [
        Rules(require=["0"]),
        Rules(require=["0", "1"]),
        Rules(forbid=["0", "1", "3"]),
        Rules(distances=Distances.from_matrix(tuple("01234"), LOPSIDED)),
        Rules(distances=Distances.from_matrix(tuple("01234"), LOPSIDED), max_distance=3),
        Rules(previous=dict(zip("01234", "01111", strict=True)), max_moves=0),
    ],
    ids=["first row", "exactly K", "K allowed", "not symmetric", "measured reach", "no moves"],
)
def test_special_rules_equal_brute_force(rules):
    problem = Problem(on_a_line([5, 40, 7, 30, 12]), 2, rules=rules)
    assert_is_optimum(solved(problem), brute_force(problem))


@pytest.mark.parametrize("search", [by_columns, solve_direct])
def test_distance_breaks_ties_when_it_has_no_weight(search):
    for seed in range(12):
        problem = Problem(scattered(7, seed, queries=np.arange(7) % 3), 3, Weights(1, seed % 2, 0))
        nudged = replace(problem, weights=Weights(1, seed % 2, 1e-4))
        plan = searched(problem, search).plan
        assert measure(Plan(nudged, plan.server_of)).objective == pytest.approx(brute_force(nudged), abs=1e-10)


@pytest.mark.parametrize("size", [1e-9, 1.0, 1e12])
@pytest.mark.parametrize("raw_units", [False, True])
def test_the_size_of_the_numbers_does_not_matter(size, raw_units):
    problem = Problem(scattered(7, queries=size * np.array([3.3, 1, 4.7, 1, 5.1, 9, 2])), 3, raw_units=raw_units)
    result = searched(problem, by_columns)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(problem), rel=1e-9)


def test_a_poor_start_is_improved_to_the_optimum():
    problem = Problem(scattered(8), 3)
    plan, finished = prove(problem, Run("qip"), Plan(problem, np.array([0, 1, 2, 0, 0, 0, 0, 0])))
    assert finished
    assert measure(plan).objective == pytest.approx(brute_force(problem))


@pytest.mark.slow
@needs_shared
def test_the_small_cases_are_proved_at_their_listed_values():
    for case in cases("small_cases.csv")[::3]:
        result = solve(case.problem(), "qip")
        assert result.status == "optimal"
        assert result.objective == pytest.approx(case.best_known, abs=1e-5)


@pytest.mark.slow
@needs_shared
def test_narrow_bands_do_not_multiply_the_nodes(monkeypatch):
    explore, nodes = BranchAndPrice._explore, []

    def counted(self, node):
        nodes.append(node)
        assert len(nodes) < 300
        return explore(self, node)

    monkeypatch.setattr(BranchAndPrice, "_explore", counted)
    assert solve(Problem(load_table("los-angeles.csv", 50), 8), "qip", takg=BRIEF).status == "optimal"


def test_a_first_plan_that_leaves_nothing_to_search_is_proved():
    stations = Stations("ABCDEF", 34.0, [-118, -117.8, -118, -118, -118, -118], queries=[7, 34, 1, 25, 16, 22])
    result = solve(Problem(stations, 3, Weights(0, 3, 1), rules=Rules(forbid=["C", "D"], require=["E"])), "qip")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.75 * 5 / 35)  # Loads of 34, 33 and 38, and no distance.


def test_a_very_poor_start_leaves_no_gap():
    problem = Problem(on_a_line([2e6, 2e6, 2e6, 3e6 + 2, 3e6 + 5]), 2, Weights(0, 1, 0), raw_units=True)
    run = Run("qip")
    plan, _ = prove(problem, run, Plan(problem, np.array([0, 1, 1, 1, 1])))
    assert (run.result(plan).objective, run.result(plan).status) == (7, "optimal")


def test_branch_and_price_takes_over_again_if_the_direct_model_gives_up(monkeypatch):
    problem, search, calls = Problem(scattered(31), 1), BranchAndPrice.search, []

    def out_of_time_at_first(self):
        calls.append(self)
        return len(calls) > 1 and search(self)

    monkeypatch.setattr(BranchAndPrice, "search", out_of_time_at_first)
    monkeypatch.setattr("core.methods.qip.proof.solve_direct", lambda best: False)
    assert_is_optimum(solved(problem), brute_force(problem))
