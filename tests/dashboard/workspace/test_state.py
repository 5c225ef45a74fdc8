"""Remembered plans, pins, and saved plans as they reopen."""

import pytest

import core
from dashboard.workspace import state
from dashboard.workspace.inputs import File
from dashboard.workspace.setting_changes import set_option
from tests.dashboard.support import HOURS, WEEK, saved_plan
from tests.dashboard.workspace.support import open_file, opened, solved, table, unused
from tests.dashboard.workspace.test_sites import repeated
from tests.support import slow_after


@pytest.fixture(scope="module")
def first():
    return solved(opened())


def test_remembered_plans_are_bounded(first, monkeypatch):
    monkeypatch.setattr(state, "MAX_PLANS", 2)
    second = solved(set_option(first, "seed", 1))
    assert set_option(second, "seed", 0).settled
    forgotten = set_option(solved(set_option(second, "seed", 2)), "seed", 0)
    assert not forgotten.settled
    assert solved(forgotten).shown.assignment == first.shown.assignment


def test_a_pin_never_replaces_another_and_pins_are_bounded(first, monkeypatch):
    monkeypatch.setattr(state, "MAX_PINS", 2)
    full = first.pinned("Same").pinned("Same")
    assert list(full.pins) == ["Same", "Same 2"]
    with pytest.raises(core.InputError, match="limit"):
        full.pinned("Same")


def test_a_plan_from_a_newer_format_is_refused(first):
    saved = core.export_plan(first.shown.result).replace(b'"format":1', b'"format":9')
    assert "format 9" in unused(open_file(first, File("plan.geojson", saved)))["plan.geojson"]


def test_the_peak_of_a_reopened_hourly_plan_is_not_passed_on_to_counts_without_times():
    reopened = opened(File("plan.geojson", saved_plan(HOURS)))
    assert reopened.case.problem().by_peak
    assert not open_file(reopened, table()).case.problem().by_peak


@pytest.mark.parametrize("labels", slow_after(1, [HOURS, WEEK, ["Winter", "Summer"]]), ids=len)
def test_the_command_for_a_reopened_plan_keeps_its_periods(labels, tmp_path, monkeypatch):
    reopened = opened(File("saved.geojson", saved_plan(labels)))
    assert repeated(reopened, tmp_path, monkeypatch).metrics == reopened.shown.result.metrics
