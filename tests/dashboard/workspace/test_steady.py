from dataclasses import replace
from itertools import permutations

import pytest

import core
from dashboard.workspace import file_changes
from dashboard.workspace.comparisons import last_change
from dashboard.workspace.history import History
from dashboard.workspace.inputs import STATIONS, File
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.plan_changes import solve_afresh
from dashboard.workspace.setting_changes import set_option, set_weight, start_from_plan
from dashboard.workspace.settings import REPLANNING_METHODS
from dashboard.workspace.state import Workspace
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import (
    add_counts,
    counts,
    history_of,
    open_file,
    opened,
    project_bytes,
    remove,
    solved,
    table,
)
from tests.dashboard.workspace.test_project_file import reopened
from tests.support import scattered


@pytest.fixture(scope="module")
def first():
    return solved(opened())


@pytest.fixture(scope="module")
def second(first):
    return solved(set_option(first, "k", 3))


def rules(workspace):
    return workspace.shown.result.problem.rules


def test_a_change_starts_from_the_plan_on_the_map_and_the_settings_do_not_say_so(first, second):
    assert rules(first) == core.Rules()
    assert rules(second) == core.Rules(previous=first.shown.plan.assignment, steady=True)
    assert second.settings.rules == core.Rules()


def test_earlier_settings_give_the_earlier_plan_however_they_are_reached(first, second):
    third = solved(set_weight(second, "distance", 9.0))
    assert set_option(set_weight(third, "distance", 5.0), "k", 2).shown.result is first.shown.result


@pytest.mark.parametrize("method", core.METHODS)
def test_only_a_method_that_takes_an_earlier_plan_is_given_one(second, method):
    changed = solved(set_option(set_option(second, "k", 4), "method", method))
    assert (rules(changed).previous is not None) == (method in REPLANNING_METHODS)


@pytest.mark.parametrize(("name", "value"), [("seed", 1), ("time_limit", 60.0), ("method", "takg")])
def test_another_way_to_search_repeats_the_solve_from_its_own_start(first, second, name, value):
    assert set_option(first, name, value).start is None
    assert set_option(second, name, value).start == first.shown.plan.assignment


def test_the_fewest_servers_are_still_the_fewest(second):
    fewest = solved(set_option(set_option(second, "memory_capacity", 128), "goal", "fewest"))
    assert (fewest.shown.result.problem.k, fewest.shown.result.k_lower_bound) == (2, 2)  # 8 stations of 32 GB.
    assert rules(fewest).previous == second.shown.plan.assignment
    assert reopened(project_bytes(fewest)).settled


def test_new_counts_and_a_corrected_file_start_from_the_plan_and_other_stations_do_not(first):
    plan = first.shown.plan.assignment
    assert add_counts(first, counts()).start == plan
    assert open_file(remove(first, STATIONS), table("grown.csv", 10)).start == plan
    for other in (table("same IDs elsewhere.csv", north=40.0), table("other IDs.csv", prefix="x")):
        assert open_file(first, other).start is None
        assert last_change(history_of(first, solved(open_file(first, other)))) is None


def test_a_slider_that_moves_during_a_solve_starts_from_the_last_finished_plan(first, slow_solver):
    keeper = Keeper(first)
    for k in (3, 4):
        keeper.apply(lambda workspace, k=k: set_option(workspace, "k", k))
        keeper.solve(PATIENCE)
        assert keeper.workspace.shown.interim
        assert rules(keeper.workspace).previous == first.shown.plan.assignment
    keeper.apply(solve_afresh)
    keeper.solve(PATIENCE)
    assert rules(keeper.workspace).previous is None
    keeper.move(lambda history: history.undo().undo().undo())
    assert [stop.is_set() for stop in slow_solver.stops] == [True] * 3
    assert keeper.workspace.shown.result is first.shown.result
    keeper.end_jobs()


def test_a_steady_plan_says_what_it_gives_up():
    problem = core.Problem(scattered(150), 6, core.Weights(0, 0, 1))
    best = core.solve(problem)
    nearby = (
        best.plan.assignment | {station: best.plan.assignment[other]}
        for station, other in permutations(problem.stations.ids, 2)
    )
    given = (core.evaluate(problem, one) for one in nearby if all(one[server] == server for server in one.values()))
    worse = next(one for one in given if 0.002 < one.objective / best.objective - 1 < 0.004)
    kept = core.solve(replace(problem, rules=core.Rules(previous=worse.plan.assignment, steady=True)))
    assert kept.given_up == pytest.approx(kept.objective / best.objective - 1, abs=1e-3) and kept.given_up > 0
    assert f"{kept.given_up:.1%} above" in kept.notes[-1]
    assert (best.given_up, best.notes) == (0, ())


def test_solving_afresh_is_for_once(second):
    fresh = solved(solve_afresh(second))
    assert (rules(fresh), fresh.settings) == (core.Rules(), second.settings)
    assert set_option(fresh, "k", 4).start == fresh.shown.plan.assignment


def test_solving_afresh_drops_an_earlier_plan_with_its_limits(first):
    limited = solved(set_option(set_option(first, "max_moves", 0), "k", 3))
    assert rules(limited) == core.Rules(previous=first.shown.plan.assignment, max_moves=0, steady=True)
    fresh = solved(solve_afresh(limited))
    assert rules(fresh) == fresh.settings.rules == core.Rules()


def test_steadiness_can_be_turned_off_and_stays_off_in_a_project(first):
    unsteady = reopened(project_bytes(set_option(first, "steady", False)))
    assert unsteady.settled
    assert set_option(unsteady, "k", 3).start is None
    assert not start_from_plan(unsteady).settings.rules.steady
    assert set_option(start_from_plan(unsteady), "steady", True).settings.rules.steady


def test_a_project_keeps_the_start_the_line_and_undo(first, second):
    again = History.opening(file_changes.upload(Workspace(), STATIONS, File("work", project_bytes(first, second))))
    assert (rules(again.now), last_change(again)) == (rules(second), last_change(history_of(first, second)))
    assert again.undo().now.shown.plan.assignment == first.shown.plan.assignment


def test_a_saved_steady_plan_reopens_with_no_rule_that_the_planner_did_not_set(second):
    again = open_file(opened(), File("plan.geojson", core.export_plan(second.shown.result)))
    assert (again.settled, again.settings.rules) == (True, core.Rules())
    assert set_option(again, "k", 4).start == second.shown.plan.assignment
    assert rules(reopened(project_bytes(again))) == rules(second)
