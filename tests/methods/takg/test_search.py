import threading

import numpy as np
import pytest

from core import NoPlanError, Problem, Stations, TakgSettings, Weights, changes, solve
from core.methods import takg
from core.methods.takg import kernels, tuning
from core.methods.takg.instance import build_instance, period_table
from core.methods.takg.population import scored
from core.methods.takg.records import Solution
from core.methods.takg.roster import Roster
from core.methods.takg.schedule import Strategy
from core.methods.takg.steps import Parts
from core.methods.takg.workers import ThreadSpace
from core.run import Run
from tests.methods.cases import mixed
from tests.methods.tiny_cases import KINDS, each_case, solvable_cases
from tests.support import benchmark_stations, in_two_parts, needs_shared, on_a_line, scattered, slow_after

BRIEF = TakgSettings(max_iterations=2)


def test_hot_stations_get_separate_servers():
    plan = solve(Problem(on_a_line([100, 100, 1, 1]), 2, Weights(0, 1, 0)), "takg").plan
    assert sorted(plan.query_loads) == [101, 101]


def test_distance_breaks_ties_when_it_has_no_weight():
    plan = solve(Problem(on_a_line([1] * 6), 2, Weights(1, 1, 0)), "takg").plan
    assert plan.server_of.tolist() == [1, 1, 1, 4, 4, 4]


@each_case()
def test_the_best_valid_plan_is_found_whenever_one_exists(case):
    if case.has_plan:
        result, limit = solve(case.problem, "takg"), case.problem.rules.max_reassigned
        assert result.objective == pytest.approx(case.optimum, rel=1e-6, abs=1e-7)
        assert limit is None or len(changes(result).reassigned) <= limit
    else:
        with pytest.raises(NoPlanError):
            solve(case.problem, "takg", takg=BRIEF)


@solvable_cases([kind for kind in KINDS if kind != "edges"])
def test_the_main_search_alone_finds_nearly_every_tiny_optimum(cases, monkeypatch):
    monkeypatch.setattr(tuning, "TINY_PLAN", 0)
    missed = [case for case in cases if solve(case.problem, "takg").objective > case.optimum * (1 + 1e-6) + 1e-7]
    assert len(missed) <= len(cases) / 20, missed


@pytest.mark.parametrize("seeds", in_two_parts(4, 16))
def test_beyond_tiny_plans_the_search_comes_close_to_the_proved_optimum(seeds):
    gaps = []
    for seed in seeds:
        proved = solve(mixed(Problem(scattered(tuning.TINY_PLAN + 10, seed), 5), seed % 2 * seed), "qip", takg=BRIEF)
        assert proved.status == "optimal"
        gaps.append(solve(proved.problem, "takg").objective / proved.objective - 1)
    assert np.mean(gaps) < 0.003


@pytest.mark.parametrize(("n", "k"), slow_after(1, [(400, 12), (3100, 70)]), ids=["whole", "in blocks"])
def test_the_number_of_cores_does_not_change_the_plan(n, k):
    problem = Problem(scattered(n), k)
    one, two, five = (solve(problem, "takg", seed=3, cores=cores, takg=BRIEF).plan.server_of for cores in (1, 2, 5))
    assert one.tolist() == two.tolist() == five.tolist()


def test_seeds_give_different_plans():
    first, second = (solve(Problem(scattered(400), 12), "takg", seed=seed, takg=BRIEF).plan for seed in (0, 1))
    assert first.server_of.tolist() != second.server_of.tolist()


@needs_shared
def test_los_angeles_comes_within_three_percent_of_the_best_plan_known():
    assert solve(Problem(benchmark_stations(), 50, distance_scale=2.68)).objective <= 1.03 * 0.39954


def test_annealing_in_blocks_is_about_as_good_as_annealing_whole(monkeypatch):
    problem = Problem(scattered(1500), 70)
    whole = solve(problem, "takg", takg=BRIEF).objective
    monkeypatch.setattr(tuning, "BLOCK_STATIONS", 500)
    assert solve(problem, "takg", takg=BRIEF).objective < 1.03 * whole


def test_a_stop_before_the_start_still_gives_a_plan():
    stop = threading.Event()
    stop.set()
    result = solve(Problem(scattered(500), 10), "takg", stop=stop)
    assert result.stopped_early
    assert len(result.plan.servers) == 10


def test_a_stop_keeps_the_best_plan_shown():
    stop, shown = threading.Event(), []

    def watch(progress):
        if progress.best is not None:
            shown.append(progress.best.objective)
            stop.set()

    result = solve(Problem(scattered(500), 10), "takg", time_limit=3600, stop=stop, on_progress=watch)
    assert result.objective == min(shown)


def test_the_iteration_limit_ends_the_search():
    def reports(limit):
        seen = []
        settings = TakgSettings(max_iterations=limit, patience=100)
        solve(Problem(scattered(60), 5), "takg", takg=settings, on_progress=seen.append)
        return sum(progress.stage == "Searching" for progress in seen)

    assert reports(7) - reports(2) == 5


@pytest.mark.slow
@pytest.mark.parametrize("part", vars(Parts()))
def test_turning_off_any_part_changes_the_search(part):
    def steps(parts):
        run = Run("takg", takg=TakgSettings(max_iterations=3, patience=3))
        return [run.result(takg.plan(Problem(scattered(400, seed), 60), run, parts)).objective for seed in range(2)]

    assert steps(Parts(**{part: False})) != steps(Parts())


def test_kernels_are_compiled_cached_and_release_the_gil():
    solve(Problem(scattered(30), 3), "takg")
    for kernel in (kernels.evaluate, kernels.partition, kernels.propose, kernels.allocate):
        assert len(kernel.dispatcher.signatures) == 1  # A second one would be compiled on the clock.
        assert kernel.dispatcher.targetoptions["nogil"]
        assert kernel.dispatcher.stats.cache_path is not None


@pytest.mark.parametrize("k", slow_after(1, [7, 1, 199, 200]))
@pytest.mark.parametrize(
    "columns",
    [
        {"latitude": 34.0, "longitude": -118.0},
        {"queries": 0.0, "memory_gb": 0.0},
        {"queries": [1e12] + [1.0] * 199},
        {"queries": np.linspace(0, 1e-9, 200)},
        {"longitude": np.resize([179.99, -179.99], 200)},
        {"latitude": np.linspace(-90, 90, 200), "longitude": np.resize([0, 180, -77], 200)},
    ],
    ids=["one position", "no load", "one hot station", "tiny loads", "180th meridian", "whole globe"],
)
def test_awkward_inputs_are_planned_no_worse_than_by_kmeans(columns, k):
    rng = np.random.default_rng(0)
    columns = {"latitude": rng.random(200), "longitude": rng.random(200)} | columns
    problem = Problem(Stations([str(row) for row in range(200)], **columns), k)
    assert solve(problem, "takg", takg=BRIEF).objective <= solve(problem, "kmeans").objective + 1e-7


def test_a_very_busy_station_does_not_widen_the_smoothing():
    """Its server stands 1,000 above the others, but so it does in every plan."""

    def query_spread(busiest):
        roster = Roster(Problem(on_a_line([busiest] + [1] * 399), 100))
        space = ThreadSpace(build_instance(roster), 100, period_table(roster))
        in_fours = Solution(np.arange(400) // 4, np.arange(0, 400, 4))
        return scored(space, in_fours, Strategy()).magnitudes.spreads[1]

    assert query_spread(5) == pytest.approx(4 / (404 / 400))
    assert query_spread(1001) == tuning.NARROW_SPREAD
