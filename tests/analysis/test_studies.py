import inspect
import re
import threading
from dataclasses import replace

import joblib
import numpy as np
import pytest

import core
from core.analysis import batch
from core.analysis.tradeoffs import knee, unbeaten
from tests.support import BRIEF, on_a_line, scattered


@pytest.fixture(scope="module")
def problem():
    return core.Problem(scattered(60), 4)


def test_the_comprehensive_metric_divides_each_figure_by_its_largest(problem):
    table = core.compare(problem, ["takg", "kmeans", "dcnopa"], takg=BRIEF).to_frame()
    figures = table[["mean_distance_km", "memory_std", "query_std"]]
    assert list(table.method) == ["takg", "kmeans", "dcnopa"]
    assert list(table.comprehensive) == pytest.approx(list((figures / figures.max()).mean(axis=1)))
    assert table.objective[1] == core.solve(problem, "kmeans").objective


def test_zero_over_zero_is_zero_in_the_comprehensive_metric():
    table = core.compare(core.Problem(on_a_line([1, 2, 3]), 1), ["kmeans"]).to_frame()
    assert table.comprehensive[0] == pytest.approx(1 / 3)


def test_a_method_that_does_not_fit_is_listed_and_the_others_run(problem):
    study = core.compare(replace(problem, rules=core.Rules(require=["0"])), ["kmeans", "takg"], takg=BRIEF)
    assert [result.method for result in study.results] == ["takg"]
    ((label, reason),) = study.skipped
    assert label == "kmeans"
    assert "cannot honour required" in reason
    assert not study.stopped_early


def test_all_six_methods_are_compared_by_default():
    study = core.compare(core.Problem(scattered(8), 2), takg=BRIEF)
    assert sorted(study.to_frame().method) == ["dcnopa", "kmeans", "miqp", "pemb", "qip", "takg"]


def test_rules_that_no_method_can_meet_are_raised(problem):
    with pytest.raises(core.NoPlanError, match="proved impossible"):
        core.compare(replace(problem, rules=core.Rules(memory_capacity=64)))


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (lambda problem: core.compare(problem, ["takg", "best"]), 'no method "best"'),
        (lambda problem: core.compare(problem, []), "No method was chosen"),
        (lambda problem: core.compare(problem, time_limit=0), "time limit"),
        (lambda problem: core.sweep(problem, []), "no values of K"),
        (lambda problem: core.sweep(problem, [2, 61]), "not 61"),
        (lambda problem: core.sweep(problem, range(1, 10**15)), "up to 1,000 values of K"),
        (lambda problem: core.sweep(problem, [2], cores=0), "cores"),
        (lambda problem: core.frontier(problem, "best"), 'no method "best"'),
    ],
)
def test_bad_settings_are_refused(problem, study, cause):
    with pytest.raises(core.InputError, match=cause):
        study(problem)


def test_a_sweep_gives_the_plans_of_single_solves_in_order_of_k(problem):
    study = core.sweep(problem, [6, 2, 4, 2], "takg", seed=3, takg=BRIEF)
    assert list(study.to_frame().k) == [2, 4, 6]
    for result in study.results:
        single = core.solve(replace(problem, k=result.problem.k), "takg", seed=3, takg=BRIEF)
        assert result.plan.assignment == single.plan.assignment


def test_a_sweep_skips_the_values_of_k_that_have_no_plan(problem):
    study = core.sweep(replace(problem, rules=core.Rules(memory_capacity=32 * 20)), [2, 3, 4], "takg", takg=BRIEF)
    assert [result.problem.k for result in study.results] == [3, 4]
    assert study.skipped[0][0] == "K=2"


@pytest.mark.parametrize(("cores", "ks", "each"), [(4, range(1, 9), 1), (4, [1, 2], 2), (1, [1, 2], 1)])
def test_the_solves_of_a_sweep_share_the_cores(problem, monkeypatch, cores, ks, each):
    given, threads = [], set()

    def solve(*arguments, **options):
        given.append(options["cores"])
        threads.add(threading.get_ident())
        return core.solve(*arguments, **options)

    monkeypatch.setattr(batch, "solve", solve)
    core.sweep(problem, ks, "kmeans", cores=cores)
    assert given == [each] * len(ks)
    assert len(threads) * each <= cores


def test_another_back_end_gives_the_same_plans(problem):
    fractions = []
    with joblib.parallel_config("loky", n_jobs=2):
        study = core.sweep(
            replace(problem, rules=core.Rules()),
            [2, 3],
            "kmeans",
            stop=threading.Event(),
            on_progress=lambda progress: fractions.append(progress.fraction),
        )
    assert list(study.to_frame().objective) == list(core.sweep(problem, [2, 3], "kmeans").to_frame().objective)
    assert all(result.problem.stations is problem.stations for result in study.results)
    assert fractions == [0, 0.5, 1]


def test_a_stopped_sweep_keeps_what_has_finished(problem):
    stop = threading.Event()
    study = core.sweep(
        problem, [2, 3, 4, 5], "kmeans", cores=1, stop=stop, on_progress=lambda now: now.fraction == 0.5 and stop.set()
    )
    assert study.stopped_early
    assert list(study.to_frame().k) == [2, 3]
    assert [label for label, _ in study.skipped] == ["K=4", "K=5"]


@pytest.mark.parametrize(
    ("study", "mark"),
    [(core.compare, "comprehensive"), (core.frontier, "on_frontier"), (lambda p, **o: core.sweep(p, [2], **o), "knee")],
)
def test_a_study_stopped_at_once_is_an_empty_table_with_its_columns(problem, study, mark):
    stop = threading.Event()
    stop.set()
    table = study(problem, stop=stop).to_frame()
    assert table.empty
    assert {"method", "k", "objective", mark} <= set(table.columns)


def test_the_knee_of_four_towns_is_at_four_servers():
    longitude = np.repeat([0, 1, 0, 1], 5) + np.tile(np.arange(5) * 1e-3, 4)
    towns = core.Stations([str(row) for row in range(20)], np.repeat([0, 0, 1, 1], 5), longitude)
    table = core.sweep(core.Problem(towns, 1), range(1, 11), "kmeans").to_frame()
    assert list(table.k[table.knee]) == [4]


@pytest.mark.parametrize("distances", [[], [5], [5, 1], [3, 2, 1], [2, 2, 2], [1, 2, 3]])
def test_a_curve_that_does_not_bend_has_no_knee(distances):
    assert not knee(range(len(distances)), distances).any()


def test_a_plan_is_beaten_only_by_one_that_is_nowhere_worse():
    terms = np.array([[1, 1, 5], [2, 2, 1], [2, 2, 1], [1, 2, 5], [0, 9, 9]], dtype=float)
    assert list(unbeaten(terms)) == [True, True, True, False, True]


def test_the_frontier_runs_from_short_distances_to_even_loads():
    table = core.frontier(core.Problem(scattered(24), 3, core.Weights(1, 2, 4)), "takg", takg=BRIEF).to_frame()
    assert list(table.loc[0, ["weight_memory", "weight_queries", "weight_distance"]] * 7) == pytest.approx([1, 2, 4])
    best = table[table.on_frontier]
    nearest, evenest = best.loc[best.mean_distance_km.idxmin()], best.loc[best.query_spread.idxmin()]
    assert nearest.mean_distance_km == table.mean_distance_km.min() < evenest.mean_distance_km
    assert evenest.query_spread == table.query_spread.min() < nearest.query_spread


@pytest.mark.parametrize(
    "name",
    ["compare", "sweep", "frontier", "fewest_servers", "failures", "after_failure", "changes", "territory_colours"],
)
def test_help_explains_every_parameter_and_the_result(name):
    function = getattr(core, name)
    labels = set(re.findall(r"(?m)^ *(\w+):", function.__doc__))
    assert labels >= {*inspect.signature(function).parameters, "Returns"}


def test_a_frontier_marks_each_plan_once_however_many_weightings_give_it():
    weights = [core.Weights(0, 0, 1), core.Weights(0, 1, 100), core.Weights(0, 1, 0.01), core.Weights(0, 1, 0.02)]
    table = core.frontier(core.Problem(on_a_line([10, 10, 1, 1]), 2), "qip", weights=weights).to_frame()
    plans = list(zip(table.query_spread, table.memory_spread_gb, table.mean_distance_km.round(6), strict=True))
    assert table.distinct.tolist() == [plan not in plans[:row] for row, plan in enumerate(plans)]
    assert table.distinct[2] and not table.distinct[3]
