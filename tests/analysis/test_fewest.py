import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import core
from core.methods.cover import smallest_cover
from core.methods.cover.packing import packed
from core.methods.qip.proof import prove
from core.model.verification import violations
from core.run import Run
from tests.support import BRIEF, brute_force, on_a_line, random_problem, scattered, slow_after

fewest_servers = partial(core.fewest_servers, takg=BRIEF)  # That shortens only the last solve, once K is settled.


def with_rules(stations, **rules):
    return core.Problem(stations, 1, rules=core.Rules(**rules))


@pytest.mark.parametrize("seed", slow_after(6, range(40)))
def test_the_fewest_servers_are_those_of_brute_force(seed):
    problem = random_problem(seed, with_rules=True, largest=6)
    objectives = {k: brute_force(replace(problem, k=k)) for k in range(1, problem.n + 1)}
    possible = [k for k, objective in objectives.items() if objective is not None]
    if not possible:
        with pytest.raises(core.NoPlanError) as refusal:
            fewest_servers(problem)
        assert refusal.value.proved
        return
    result = fewest_servers(problem)
    assert result.problem.k == result.k_lower_bound == possible[0]
    assert result.objective == pytest.approx(objectives[possible[0]], rel=2e-6, abs=1e-9)
    assert result.problem.rules is problem.rules


def test_loads_that_fit_in_total_can_still_need_another_server():
    result = fewest_servers(with_rules(on_a_line([6, 6, 6]), query_capacity=9))
    assert (result.problem.k, result.k_lower_bound) == (3, 3)
    assert "3 servers (proved)" in result.notes[0]


@pytest.mark.slow
def test_takg_says_when_it_has_no_proof():
    # Two servers hold the total of 20 only if each takes exactly 10, which no set of these does.
    problem = with_rules(on_a_line([7, 7, 2, 2, 2]), query_capacity=10)
    heuristic, exact = fewest_servers(problem, "takg"), fewest_servers(problem)
    assert (heuristic.problem.k, heuristic.k_lower_bound) == (3, 2)
    assert "not proved" in heuristic.notes[0]
    assert (exact.problem.k, exact.k_lower_bound) == (3, 3)


def test_a_reach_is_met_by_a_proved_cover_beyond_the_size_of_qip():
    # Stations are 1.112 km apart, so a server reaches two on each side.
    result = fewest_servers(with_rules(on_a_line([1] * 251), max_distance=2.3))
    assert result.problem.k == result.k_lower_bound == 51
    assert result.metrics.max_distance_km <= 2.3
    assert result.problem.rules.previous is None


def test_the_cover_equals_a_set_cover_of_the_whole_table():
    problem = with_rules(scattered(150), max_distance=9, forbid=[str(row) for row in range(20)])
    rows = np.arange(problem.n)
    reaches = np.isfinite(problem.link_cost(rows[:, None], rows))
    expected = milp(np.ones(problem.n), constraints=LinearConstraint(reaches, lb=1), integrality=1).fun
    cover = smallest_cover(problem, 1, Run("takg"))
    assert cover.least == len(cover.plan.servers) == round(expected)
    assert reaches[rows, cover.plan.server_of].all()


def test_a_capacity_is_met_at_the_bound_beyond_the_size_of_qip():
    result = fewest_servers(with_rules(scattered(240), memory_capacity=32 * 25))
    assert result.problem.k == result.k_lower_bound == 10
    assert result.plan.memory_loads.max() <= 32 * 25


def test_without_limits_one_server_is_enough():
    result = fewest_servers(core.Problem(scattered(10), 5))
    assert result.problem.k == 1
    assert "No capacity or reach is set" in result.notes[0]


def test_a_station_too_large_for_any_server_is_named():
    with pytest.raises(core.NoPlanError, match=r'proved impossible.*"1" alone makes 50'):
        fewest_servers(with_rules(on_a_line([1, 50, 1]), query_capacity=10))


def test_stop_keeps_the_plan_found_so_far():
    stop = threading.Event()
    problem = with_rules(scattered(300), query_capacity=700, max_distance=12)
    result = fewest_servers(problem, stop=stop, on_progress=lambda progress: progress.best and stop.set())
    assert result.stopped_early
    assert result.k_lower_bound <= result.problem.k
    assert not violations(result.plan)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"method": "kmeans"}, "auto, takg or qip"), ({"time_limit": -1}, "time limit"), ({"seed": -1}, "seed")],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(core.InputError, match=cause):
        fewest_servers(with_rules(on_a_line([1, 1]), query_capacity=1), **options)


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [{"memory_capacity": 32 * 10 + 5}, {"query_capacity": 300}])
def test_towns_out_of_each_others_reach_cannot_share_their_spare_capacity(capacity):
    # Each of 20 towns needs two servers, though the total load would fit on 24.
    rows = np.arange(20 * 12)
    towns = core.Stations(rows.astype(str), 34.0, rows // 12 + rows % 12 / 1000, queries=29 + rows % 2)
    result = fewest_servers(with_rules(towns, max_distance=5, **capacity))
    assert result.problem.k == result.k_lower_bound == 40


@pytest.mark.parametrize("seed", slow_after(1, range(12)))
def test_the_bound_for_reach_and_capacity_together_never_passes_an_integer_program(seed):
    rng, n = np.random.default_rng(seed), 24
    sizes = {"query_capacity": rng.choice([150.0, 300.0], n)} if seed % 2 else {}
    stations = scattered(n, seed, queries=rng.integers(0, 90, n), **sizes)
    problem = with_rules(stations, max_distance=16, query_capacity=200, memory_capacity=32 * (4 + seed % 3) + 1)
    rows, each = np.arange(n), np.eye(n)
    # Variable n * i + j links station i to site j, and a site is open where it links to itself.
    opened = np.zeros((n, n * n))
    opened[rows, rows * (n + 1)] = 1
    constraints = [LinearConstraint(np.kron(each, np.ones(n)), 1, 1)]
    for load in problem.constraints.loads:
        constraints.append(LinearConstraint(np.kron(load.demand, each) - load.capacity[:, None] * opened, ub=0))
    usable = np.isfinite(problem.link_cost(rows[:, None], rows)).ravel()
    fewest = round(milp(opened.sum(axis=0), constraints=constraints, integrality=1, bounds=(0, usable)).fun)
    result = fewest_servers(problem, "takg")
    assert result.k_lower_bound <= fewest <= result.problem.k <= fewest + 1


def test_packing_gives_a_valid_plan_at_once_under_mixed_rules():
    sizes = np.random.default_rng(0).choice([700.0, 1500.0], 500)
    stations = scattered(500, query_capacity=sizes)
    problem = with_rules(stations, max_distance=7, memory_capacity=1000, require=["3", "4"], forbid=["5"])
    plan = packed(problem, Run("takg"))
    assert not violations(replace(plan, problem=replace(problem, k=len(plan.servers))))
    assert len(plan.servers) < 100


def test_the_capacity_advised_is_the_least_that_works_at_any_k():
    stations = core.Stations("abc", 0.0, [0.0, 1.0, 2.0], queries=[50, 40, 2])
    with pytest.raises(core.NoPlanError, match=r"capacity of at least 50\."):
        fewest_servers(core.Problem(stations, 1, rules=core.Rules(query_capacity=3)))


def test_a_proof_for_one_k_is_not_given_as_a_proof_for_all(monkeypatch):
    # Two servers are proved too few, and Stop comes before three are tried.
    stop, problem = threading.Event(), with_rules(on_a_line([7, 7, 2, 2, 2]), query_capacity=10)
    monkeypatch.setattr("core.methods.qip.proof.prove", lambda *given: (prove(*given), stop.set())[0])
    with pytest.raises(core.NoPlanError) as refusal:
        fewest_servers(problem, stop=stop)
    assert not refusal.value.proved


def test_a_plan_above_the_bound_claims_no_proof_even_without_limits():
    shown, problem = [], with_rules(scattered(250), require=[str(row) for row in range(40)])
    fewest_servers(problem, on_progress=shown.append)
    first = next(progress.best for progress in shown if progress.best)
    assert (first.k_lower_bound, first.problem.k) == (40, 42)
    assert "not proved" in first.notes[0]
