"""Failures, studies and baselines, with periods, the peak objective and limits on change."""

from dataclasses import replace

import numpy as np
import pytest

import core
from core.model.verification import service_violations
from tests.support import BRIEF, changed, on_a_line, scattered


def hourly(n, periods=3):
    table = np.random.default_rng(0).lognormal(2, 1, (n, periods))
    return changed(scattered(n), queries=None, queries_by_period=table, periods=[f"{t:02}" for t in range(periods)])


@pytest.mark.parametrize("room", [0.99, 1.2])  # Below 1, the plan is over capacity before any loss.
def test_failures_hold_in_each_period(room):
    problem = core.Problem(hourly(80), 9)
    plan = core.solve(problem, "kmeans").plan
    rules = core.Rules(query_capacity=room * plan.query_loads_by_period.max(), max_distance=room * plan.distances.max())
    result = core.evaluate(replace(problem, rules=rules), plan)
    even, table = problem.stations.queries_by_period.sum(axis=0).max() / 9, core.failures(result)
    assert table.rules_broken.str.contains("query capacity").any()
    for row in table.itertuples():
        after = core.after_failure(result, row.server_id)
        peaks = after.query_loads_by_period.max(axis=0)
        assert (row.peak_queries, row.peak_period) == (pytest.approx(peaks.max()), f"{peaks.argmax():02}")
        assert row.peak_ratio == pytest.approx(max(peaks.max() / even, after.station_counts.max() / (80 / 9)))
        faults = " ".join(service_violations(after))
        assert [rule in row.rules_broken for rule in ("reach", "query")] == [
            rule in faults for rule in ("reach", "query")
        ]


def test_losing_the_only_server_has_no_peak_period():
    assert core.failures(core.evaluate(core.Problem(hourly(3), 1), ["0"])).peak_period.isna().all()


def test_tables_name_the_peak_period_only_where_there_are_periods():
    study = core.sweep(core.Problem(hourly(20), 2), [2, 3], "kmeans")
    for row, result in zip(study.to_frame().itertuples(), study.results, strict=True):
        peaks = result.plan.query_loads_by_period.max(axis=0)
        assert (row.peak_queries, row.peak_period) == (peaks.max(), f"{peaks.argmax():02}")
    plain = core.compare(core.Problem(scattered(20), 2, balance="peak"), ["kmeans"])
    assert "peak_period" not in {*plain.to_frame(), *core.failures(plain.results[0])}


@pytest.mark.parametrize(("balance", "marks"), [("spread", [True, True]), ("peak", [True, False])])
def test_the_frontier_judges_by_the_balance_in_force(balance, marks, monkeypatch):
    """Both plans have one peak. The second has longer links, which only fill its idlest server."""
    stations = on_a_line([50, 1, 1, 9, 9], memory_gb=0)
    plans = {1: "01333", 2: "01331"}

    def given(problem, *_, **__):
        return core.evaluate(problem, dict(zip(stations.ids, plans[problem.weights.queries], strict=True)))

    monkeypatch.setattr("core.analysis.batch.solve", given)
    weights = [core.Weights(1, queries, 1) for queries in plans]
    study = core.frontier(core.Problem(stations, 3, balance=balance), weights=weights)
    assert study.to_frame().on_frontier.tolist() == marks


@pytest.mark.parametrize("balance", ["spread", "peak"])
def test_every_method_takes_periods(balance):
    study = core.compare(core.Problem(hourly(8), 2, balance=balance), takg=BRIEF)
    table = study.to_frame().set_index("method")
    assert study.skipped == () and table.objective.qip == pytest.approx(table.objective.min(), rel=1e-4)


@pytest.mark.parametrize("method", ["pemb", "miqp"])
def test_a_baselines_capacity_holds_in_each_period_and_not_over_their_sum(method):
    table = [[9, 1], [9, 1], [1, 9], [1, 9]]
    stations = core.Stations(list("abcd"), 0.0, [0, 0.01, 1, 1.01], queries_by_period=table, periods=["am", "pm"])
    result = core.solve(core.Problem(stations, 2, rules=core.Rules(query_capacity=10)), method)
    assert result.plan.query_loads_by_period.tolist() == [[10, 10], [10, 10]]


@pytest.mark.parametrize("method", ["kmeans", "pemb"])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_baseline_keeps_to_a_limit_on_reassignments(method, k):
    stations = hourly(12)
    earlier = core.evaluate(core.Problem(stations, 3), dict.fromkeys(stations.ids[3:], "0") | {"1": "1", "2": "2"})
    rules = core.Rules(previous=earlier.plan.assignment, max_reassigned=3)
    assert 0 < len(core.changes(core.solve(core.Problem(stations, k, rules=rules), method)).reassigned) <= 3


def test_kmeans_keeps_an_earlier_plan_only_while_that_is_about_as_good():
    problem = core.Problem(hourly(60), 4)
    fresh, good = core.solve(problem, "kmeans"), core.solve(problem, "takg", takg=BRIEF)
    poor = core.evaluate(problem, dict.fromkeys(problem.stations.ids[4:], "0") | {name: name for name in "123"})

    def steady(earlier):
        return core.solve(replace(problem, rules=core.Rules(previous=earlier.plan.assignment, steady=True)), "kmeans")

    assert steady(good).plan.assignment == good.plan.assignment != fresh.plan.assignment
    assert steady(poor).objective <= 1.02 * fresh.objective < poor.objective
