import gc
import weakref
from dataclasses import replace

import pytest

import core
from dashboard.workspace import state
from dashboard.workspace.differences import difference, last_change
from dashboard.workspace.file_changes import add_counts, open_file, open_scenario, remove_stations
from dashboard.workspace.inputs import File
from dashboard.workspace.keeper import Keeper, size_of
from dashboard.workspace.plan_changes import set_steady, solve_afresh, undo
from dashboard.workspace.project_file import project_bytes
from dashboard.workspace.setting_changes import set_option, set_weight, start_from_plan
from dashboard.workspace.settings import REPLANNING_METHODS
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import counts, opened, solved, table
from tests.dashboard.workspace.test_project_file import reopened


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
    fewest = solved(set_option(set_option(second, "memory_capacity", 128), "fewest", True))
    assert (fewest.shown.result.problem.k, fewest.shown.result.k_lower_bound) == (2, 2)  # 8 stations of 32 GB.
    assert rules(fewest).previous == second.shown.plan.assignment
    assert reopened(project_bytes(fewest)).settled


def test_new_counts_and_a_corrected_file_start_from_the_plan_and_other_stations_do_not(first):
    plan = first.shown.plan.assignment
    assert add_counts(first, [counts()]).start == plan
    assert open_file(remove_stations(first), table("grown.csv", 10)).start == plan
    for other in (table("same IDs elsewhere.csv", north=40.0), table("other IDs.csv", prefix="x")):
        assert open_file(first, other).start is None
        assert last_change(solved(open_file(first, other))) is None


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
    keeper.apply(undo)
    assert [stop.is_set() for stop in slow_solver.stops] == [True] * 3
    assert keeper.workspace.shown.result is first.shown.result
    keeper.end_jobs()


def test_solving_afresh_is_for_once_and_can_be_undone(second):
    fresh = solved(solve_afresh(second))
    assert (rules(fresh), fresh.settings) == (core.Rules(), second.settings)
    assert set_option(fresh, "k", 4).start == fresh.shown.plan.assignment
    assert undo(fresh).shown.result is second.shown.result


def test_solving_afresh_drops_an_earlier_plan_with_its_limits(first):
    limited = solved(set_option(set_option(first, "max_moves", 0), "k", 3))
    assert rules(limited) == core.Rules(previous=first.shown.plan.assignment, max_moves=0, steady=True)
    fresh = solved(solve_afresh(limited))
    assert rules(fresh) == fresh.settings.rules == core.Rules()
    assert undo(fresh).settings == limited.settings


def test_steadiness_can_be_turned_off_and_stays_off_in_a_project(first):
    unsteady = reopened(project_bytes(set_steady(first, False)))
    assert unsteady.settled
    assert set_option(unsteady, "k", 3).start is None
    assert not start_from_plan(unsteady).settings.rules.steady
    assert set_steady(start_from_plan(unsteady), True).settings.rules.steady


def test_undo_goes_back_a_step_at_a_time_and_from_settings_that_have_no_plan(first, second):
    workspace = set_option(solved(add_counts(second, [counts()])), "memory_capacity", 1)
    for expected in (workspace.shown, second.shown, first.shown, first.shown):
        workspace = undo(workspace)
        assert (workspace.shown.result, workspace.case, workspace.settled) == (expected.result, expected.case, True)
    assert (workspace.before, workspace.inputs.counts) == (None, ())


def test_a_bound_and_a_pin_that_is_opened_add_no_step_of_their_own(second):
    bounded = second.with_plan(replace(second.shown, result=core.add_bound(second.shown.result)))
    assert len(bounded.trail) == 2
    later = solved(set_option(solved(solve_afresh(second)), "k", 4))
    assert undo(open_scenario(later, second.shown)).shown.result is later.shown.result


def test_the_steps_are_bounded_and_no_plan_holds_on_to_those_before_it(monkeypatch):
    monkeypatch.setattr(state, "MAX_UNDONE", 2)
    monkeypatch.setattr(state, "MAX_PLANS", 2)
    workspace, results, sizes = solved(opened()), [], []
    for weight in range(6):
        workspace = solved(set_weight(workspace, "distance", 6 + weight / 2))
        results.append(weakref.ref(workspace.shown.result))
        sizes.append(size_of(workspace))
    gc.collect()
    assert [result() is not None for result in results] == [False] * 3 + [True] * 3
    assert sizes[0] < sizes[2] == sizes[-1]
    assert size_of(workspace.forgetful()) < sizes[-1]


def test_a_project_keeps_the_start_the_line_and_undo_but_no_replaced_station_file(first, second):
    again = reopened(project_bytes(second))
    assert (rules(again), last_change(again)) == (rules(second), last_change(second))
    assert undo(again).shown.plan.assignment == first.shown.plan.assignment
    moved_on = project_bytes(solved(open_file(second, table("other.csv", prefix="x"))))
    assert not any("stations.csv" in name for name in core.read_archive(core.Upload("project", moved_on)))


def test_a_saved_steady_plan_reopens_with_no_rule_that_the_planner_did_not_set(second):
    again = open_file(opened(), File("plan.geojson", core.export_plan(second.shown.result)))
    assert (again.settled, again.settings.rules) == (True, core.Rules())
    assert set_option(again, "k", 4).start == second.shown.plan.assignment
    assert rules(reopened(project_bytes(again))) == rules(second)


@pytest.mark.parametrize(
    ("servers", "line"),
    [
        ("aaaddd", "No server moved, and no station was reassigned"),
        ("aadddd", "0 servers moved, 1 station reassigned, mean distance −17%"),
        ("bbbddd", "1 server moved, 3 stations reassigned, mean distance −17%"),
        ("bbbddf", "1 server added, 1 moved, 4 stations reassigned, mean distance −50%"),
        ("dddddd", "1 server removed, 0 moved, 3 stations reassigned, mean distance +50%"),
    ],
)
def test_the_line_says_what_a_change_did(servers, line):
    """Six stations at equal steps along the equator, whose links are at first 0+1+2 and 0+1+2 steps long."""
    problem = core.Problem(core.Stations(list("abcdef"), [0.0] * 6, [step / 100 for step in range(6)]), 2)
    before, after = (core.evaluate(problem, dict(zip("abcdef", own, strict=True))) for own in ("aaaddd", servers))
    assert difference(after, before) == line
