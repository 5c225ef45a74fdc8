"""How the search for the cheapest network behaves on generated stations, with invented prices."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from core import Costs, Distances, Problem, Rules, ServerModel, Stations
from core.methods.cost.anneal import search, tuning
from core.model.verification import leaving, violations
from core.run import Run
from tests.support import changed, distance_table, on_a_line, scattered, slow_after

MODELS = [ServerModel("small", 100, 120), ServerModel("medium", 180, 300), ServerModel("large", 300, 700)]


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(tuning, "WORK", tuning.WORK / 10)


def town(n=200, link_cost=4, **rules):
    rng = np.random.default_rng(n)
    stations = scattered(n, queries=rng.integers(1, 60, n), site_cost=rng.integers(50, 200, n))
    return Problem(stations, 1, rules=Rules(**rules), costs=Costs(MODELS, link_cost=link_cost))


def cheapest(problem, **settings):
    return search(problem, Run("anneal", goal="cheapest", **settings))


def within(problem, budget, **settings):
    return search(problem, Run("anneal", goal="budget", budget=budget, **settings), budget=budget)


def test_two_small_servers_are_bought_where_they_cost_less_than_a_large_one():
    models = [ServerModel("small", 10, 100), ServerModel("large", 50, 200)]
    plan = cheapest(Problem(on_a_line([60, 40, 70, 30]), 1, costs=Costs(models, site_cost=5)))
    assert plan.cost.total == 30
    assert plan.query_loads.tolist() == [100, 100]


def test_stations_that_peak_at_different_hours_share_a_server():
    table = [[90, 10], [90, 10], [10, 90], [10, 90]]
    stations = Stations("abcd", 34, [-118, -118.01, -118.5, -118.51], queries_by_period=table, periods=["am", "pm"])
    plan = cheapest(Problem(stations, 1, costs=Costs([ServerModel("only", 1000, 100)], link_cost=1)))
    assert plan.query_loads_by_period.tolist() == [[100, 100], [100, 100]]


def test_many_stations_at_one_position_are_shared_among_servers_that_are_mostly_full():
    stations = Stations([str(row) for row in range(900)], 34, -118, queries=10)
    plan = cheapest(Problem(stations, 1, costs=Costs([ServerModel("only", 1, 30)])))
    assert np.median(plan.query_loads) == plan.query_loads.max() == 30


def test_it_opens_sites_that_are_near_no_station_when_the_near_ones_are_full():
    stations = Stations([str(row) for row in range(120)], 34, -118, queries=10)
    sites = Stations([str(row) for row in range(80)], 35 + np.arange(80) / 100, -118, query_capacity=30)
    plan = cheapest(Problem(stations, 1, candidate_sites=sites, costs=Costs(link_cost=1)))
    assert violations(plan) == []
    assert plan.problem.k >= 40 > tuning.NEAR_SITES


@pytest.mark.parametrize("link_cost", [4, 150], ids=["whole", "in districts"])
def test_the_cores_do_not_change_the_plan_but_the_seed_does(link_cost):
    problem = town(400, link_cost)
    one, three, other = (cheapest(problem, cores=cores, seed=seed) for cores, seed in ((1, 0), (3, 0), (1, 1)))
    assert (one.problem.k >= 2 * tuning.DISTRICT_SERVERS) == (link_cost == 150)
    assert one.server_of.tolist() == three.server_of.tolist() != other.server_of.tolist()


def test_districts_never_open_the_same_separate_site():
    problem = replace(town(600, 100, max_distance=9), candidate_sites=scattered(150, seed=1))
    plan = cheapest(problem, cores=2)
    assert plan.problem.k >= 2 * tuning.DISTRICT_SERVERS
    assert violations(plan) == []


def test_required_sites_stay_open_even_where_whole_districts_of_them_serve_nothing():
    latitude = np.where(np.arange(100) < 5, 34.2, 50.0)
    sites = Stations(
        [str(row) for row in range(100)], latitude, np.linspace(-118, -117.5, 100), site_roles=["required"] * 100
    )
    plan = cheapest(replace(town(30), candidate_sites=sites))
    assert len(plan.servers) == 100
    assert plan.server_of.max() < 5


def test_measured_distances_need_no_positions():
    problem = town()
    measured = Rules(distances=Distances.from_matrix(problem.stations.ids, distance_table(problem)))
    stations = changed(problem.stations, latitude=0, longitude=0, site_cost=problem.stations.site_cost)
    blind = cheapest(replace(problem, stations=stations, rules=measured))
    assert blind.cost.total == pytest.approx(cheapest(problem).cost.total, rel=0.02)


def test_a_stop_at_the_first_plan_shown_gives_a_valid_plan_with_no_more_search():
    stop, shown = threading.Event(), []

    def follow(progress):
        if progress.best is not None:
            shown.append(progress.best.objective)
            stop.set()

    plan = cheapest(town(), stop=stop, on_progress=follow, time_limit=600)
    assert violations(plan) == []
    assert plan.cost.total == shown[0] > cheapest(town()).cost.total


@pytest.mark.parametrize("link_cost", slow_after(1, [150, 4]))
def test_a_larger_budget_is_spent_on_shorter_links(link_cost):
    problem = town(400, link_cost)
    plans = [cheapest(problem)]
    for share in (1.05, 1.2):
        plans.append(within(problem, budget := plans[0].cost.total * share))
        assert 0.98 * budget < plans[-1].cost.total <= budget
    assert plans[0].distances.mean() > plans[1].distances.mean() > plans[2].distances.mean()


def test_the_cost_of_the_cheapest_plan_is_a_budget_that_can_be_met():
    least = cheapest(town()).cost.total
    assert within(town(), least).cost.total <= least * (1 + 1e-9)


def test_a_budget_that_is_too_small_gives_the_cheapest_plan_found():
    assert 1 < within(town(), 1).cost.total <= cheapest(town()).cost.total


def test_a_start_is_never_made_worse(monkeypatch):
    good = cheapest(town())
    monkeypatch.setattr(tuning, "WORK", 1)
    assert cheapest(town(previous=good.assignment)).cost.total <= good.cost.total < cheapest(town()).cost.total


@pytest.mark.parametrize("goal", slow_after(1, ["cheapest", "budget"]))
def test_a_steady_plan_is_nearly_as_good_as_a_fresh_one_and_changes_far_less(goal, monkeypatch):
    if goal == "budget":
        monkeypatch.undo()  # Every saving must be found before a link can be shortened, which takes the usual work.
    problem = town(400)
    budget = None if goal == "cheapest" else 1.1 * cheapest(problem).cost.total
    earlier = cheapest(problem) if budget is None else within(problem, budget)
    queries = problem.stations.queries * np.random.default_rng(1).uniform(0.85, 1.2, problem.n)
    later = replace(problem, stations=changed(problem.stations, queries=queries, site_cost=problem.stations.site_cost))
    steady = replace(later, rules=Rules(previous=earlier.assignment, steady=True))
    run = Run("anneal", seed=1, goal=goal, budget=budget)
    result = run.result(search(steady, run, budget=budget))
    fresh = search(later, Run("anneal", seed=1, goal=goal, budget=budget), budget=budget)
    assert run.afresh == pytest.approx(fresh.cost.total if budget is None else fresh.distances.mean(), rel=0.05)
    assert result.objective <= 1.02 * run.afresh
    assert leaving(result.plan) < (fresh.server_of != earlier.server_of).sum() / 2
