"""A solve shares its cores with the page, so the page is drawn only when there is something to see."""

import threading
from types import SimpleNamespace

import pytest

import core
from dashboard import charts
from dashboard.maps import deck, scenes
from dashboard.maps.camera import View
from dashboard.panels import progress
from dashboard.workspace import keeper as keeping
from dashboard.workspace.jobs import Lane
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.setting_changes import set_option
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import opened, solved

A_MOMENT = 0.2


@pytest.fixture
def lane():
    yield (lane := Lane())
    lane.clear()


@pytest.fixture
def shown():
    return solved(opened()).shown


def reporting(result, seconds):
    return lambda stop, report: (report(core.Progress("Searching", 0.0, best=result)), stop.wait(seconds))


def solving_for(seconds, result, monkeypatch):
    work = reporting(result, seconds)
    monkeypatch.setattr(core, "solve", lambda *_, stop, on_progress, **__: work(stop, on_progress) and result)


@pytest.mark.parametrize("is_small", [False, True])
def test_the_page_waits_for_the_end_of_a_solve_only_if_the_problem_is_small(monkeypatch, is_small):
    keeper = Keeper(set_option(first := solved(opened()), "seed", 1))
    solving_for(A_MOMENT if is_small else PATIENCE, first.shown.result, monkeypatch)
    monkeypatch.setattr(keeping, "QUICK_SECONDS", PATIENCE)
    monkeypatch.setattr(keeping, "QUICK_STATIONS", len(first.shown.stations) - (not is_small))
    keeper.solve(PATIENCE)
    assert keeper.workspace.settled == is_small
    keeper.end_jobs()


@pytest.mark.parametrize("is_new", [False, True])
def test_a_first_plan_is_sketched_unless_it_is_on_the_map_already(monkeypatch, is_new):
    keeper = Keeper(set_option(first := solved(opened()), "seed", 1))
    solving_for(PATIENCE, (solved(opened(k=3)) if is_new else first).shown.result, monkeypatch)
    monkeypatch.setattr(keeping, "QUICK_SECONDS", 0)
    monkeypatch.setattr(deck, "SKETCH_STATIONS", 6)

    def remark():
        return deck.plan_map(scenes.territories(keeper.workspace.shown), View(0, 0, 1), deck.Shown())[1]

    keeper.solve(PATIENCE)
    assert remark().startswith("This first plan is drawn with only 6 of") == is_new
    (job := keeper.job()).stop.set()
    assert job.done.wait(PATIENCE)
    keeper.collect()
    assert remark() == ""


def test_a_solve_of_a_few_seconds_is_drawn_at_its_first_plan_and_its_last(monkeypatch, shown):
    drawn, improved, ended = threading.Event(), threading.Event(), threading.Event()

    def solve(problem, *_, on_progress, **__):
        for wait, then in ((drawn, threading.Event()), (ended, improved)):
            on_progress(core.Progress("Searching", 0.0, best=core.evaluate(problem, shown.plan)))
            then.set()
            assert wait.wait(PATIENCE)
        return shown.result

    monkeypatch.setattr(core, "solve", solve)
    monkeypatch.setattr(keeping, "time", SimpleNamespace(monotonic=lambda: 100.0))
    keeper = Keeper(opened())
    job = keeper.start("plan")
    assert job.has_news.wait(PATIENCE)
    keeper.collect()
    first = keeper.workspace.shown
    drawn.set()
    assert improved.wait(PATIENCE)
    monkeypatch.setattr(keeping, "time", SimpleNamespace(monotonic=lambda: 102.0))
    keeper.collect()
    assert first.interim and keeper.workspace.shown is first
    ended.set()
    assert job.done.wait(PATIENCE)
    keeper.collect()
    assert keeper.workspace.settled


def test_a_poll_is_held_until_a_young_job_ends_but_not_for_an_old_one(lane, shown, monkeypatch):
    session = SimpleNamespace(has_news=lambda: lane.job.done.is_set())
    monkeypatch.setattr(progress, "HELD_SECONDS", PATIENCE)
    monkeypatch.setattr(progress, "YOUNG_SECONDS", PATIENCE)
    lane.start(reporting(shown.result, A_MOMENT))
    assert progress._news(session, lane.job)
    monkeypatch.setattr(progress, "YOUNG_SECONDS", 0)
    lane.start(reporting(shown.result, PATIENCE))
    assert not progress._news(session, lane.job)


def test_another_plan_changes_a_charts_data_and_not_its_specification(shown):
    other = solved(opened(k=3)).shown
    one, two = (charts.loads(plan.servers, "queries", charts.BLUE, None) for plan in (shown, other))
    assert one.spec == two.spec and one.spec is not two.spec
    assert (len(one.data), len(two.data)) == (2, 3)
