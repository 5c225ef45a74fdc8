import gc
import weakref
from dataclasses import replace
from functools import partial

import pytest

from dashboard.workspace import history as limits
from dashboard.workspace import state
from dashboard.workspace.comparisons import last_change
from dashboard.workspace.file_changes import upload
from dashboard.workspace.history import History
from dashboard.workspace.inputs import STATIONS, File
from dashboard.workspace.plan_changes import move_server
from dashboard.workspace.setting_changes import set_option, set_weight
from dashboard.workspace.sizes import size_of
from tests.dashboard.workspace.support import opened, project_bytes, solved, table


@pytest.fixture(scope="module")
def first():
    return History.opening(solved(opened()))


def after(history, change, *arguments):
    history = history.taking(lambda workspace: change(workspace, *arguments))
    return history if history.now.settled else history.becoming(solved(history.now))


def test_undo_and_redo_go_a_step_at_a_time_and_say_what_it_did(first):
    second = after(first, set_option, "k", 3)
    third = after(second, state.Workspace.pinned, "Three")
    assert [step.what for step in third.past] == [("K: 2 → 3",), ('Pinned "Three"',)]
    assert [third.undo().now, third.undo().undo().now, third.undo().undo().undo().now] == [second.now, *[first.now] * 2]
    assert third.undo().undo().redo().redo().redo().now is third.now
    assert after(third.undo(), set_option, "seed", 1).future == ()


def test_an_action_that_changes_nothing_makes_no_step(first):
    assert after(after(first, set_option, "k", 2), upload, STATIONS, table()).past == ()


def test_a_setting_that_the_planner_did_not_touch_is_named_whatever_changed_it(first):
    def meddling(workspace):
        changed = set_option(workspace, "k", 3)
        return replace(changed, steady=False, settings=replace(changed.settings, method="takg"))

    said = [text for _, text in first.taking(meddling).notices]
    assert said == ["Method: Automatic → TAKG", "Change little: on → off"]


def test_each_of_two_wrong_uploads_can_be_undone_and_neither_returns(first):
    one = after(first, upload, STATIONS, table("wrong.csv", prefix="x"))
    two = after(one, upload, STATIONS, table("worse.csv", prefix="y"))
    names = [history.now.dataset.file.name for history in (two.undo(), two.undo().undo(), one.undo().undo())]
    assert names == ["wrong.csv", "stations.csv", "stations.csv"]


def test_one_undo_brings_back_the_edit_from_before_a_project_for_the_same_files(first):
    project = File("work.edgeplace", project_bytes(solved(set_option(first.now, "k", 3)), first.now))
    server, free = (
        first.now.shown.plan.server_ids[0],
        set(first.now.shown.assignment) - {*first.now.shown.plan.server_ids},
    )
    edited = after(first, move_server, server, min(free))
    reopened = after(edited, upload, STATIONS, project)
    assert reopened.now.shown.assignment == first.now.shown.assignment
    assert reopened.undo().now.shown is edited.now.shown
    assert reopened.workspaces[0].shown.result.problem.k == 3


def test_the_line_after_undo_tells_of_the_undoing(first):
    third = after(after(first, set_option, "k", 3), set_option, "k", 5)
    assert last_change(third).startswith("2 servers added")
    assert last_change(third.undo()).startswith("Undo: 2 servers removed")
    assert last_change(third.undo().redo()) == last_change(third)
    assert last_change(after(third, state.Workspace.pinned).undo()) is None


def test_the_steps_are_bounded_and_no_plan_holds_on_to_those_before_it(monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 2)
    monkeypatch.setattr(state, "MAX_PLANS", 2)
    history, results, sizes = History.opening(solved(opened())), [], []
    for weight in range(7):
        history = after(history, partial(set_weight, term="distance", value=6 + weight / 2))
        results.append(weakref.ref(history.now.shown.result))
        sizes.append(size_of(history))
    gc.collect()
    assert [result() is not None for result in results] == [False] * 3 + [True] * 4
    assert sizes[0] < sizes[3] == sizes[-1]
    assert size_of(history.forgetful()) < sizes[-1]
