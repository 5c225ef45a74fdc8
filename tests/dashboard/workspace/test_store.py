import gc
import weakref

import pytest

import core
from dashboard.workspace import store as limits
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.sizes import size_of
from dashboard.workspace.store import Store
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import add_counts, counts, opened, solved

HOUR = 3600


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def store(clock):
    return Store(clock)


def closed(store, worked_on=True):
    token = store.add(opened(), "tab")
    if worked_on:
        store.join(token, "tab").apply(lambda workspace: set_option(workspace, "k", 3))
    store.leave(token, "tab")
    return token


def test_tokens_are_long_and_only_the_stores_own_are_known(store):
    tokens = {store.add(opened(), "tab") for _ in range(20)}
    assert len(tokens) == 20
    assert min(map(len, tokens)) >= 22  # 128 bits.
    assert store.join("chosen-by-the-visitor", "tab") is None


def test_a_workspace_outlasts_an_hour_with_the_tab_closed_and_is_freed_after_a_day(store, clock):
    token = closed(store)
    clock.now += HOUR + 60
    store.tidy()
    assert store.join(token, "later").workspace.settings.k == 3
    stations = weakref.ref(store.join(token, "later").workspace.dataset.stations)
    store.leave(token, "later")
    clock.now += 24 * HOUR + 60
    store.tidy()
    gc.collect()
    assert store.join(token, "too late") is None
    assert stations() is None


def test_an_open_tab_keeps_its_workspace_and_a_silent_one_does_not(store, clock):
    heard, silent = store.add(opened(), "heard"), store.add(opened(), "silent")
    for _ in range(26 * 12):
        clock.now += 300
        store.join(heard, "heard")
        store.tidy()
    assert store.join(heard, "heard") is not None
    assert store.join(silent, "silent") is None


def test_a_full_server_gives_up_unchanged_and_old_workspaces_and_otherwise_refuses(store, clock, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKSPACES", 2)
    work, unchanged = closed(store), closed(store, worked_on=False)
    newcomer = store.add(opened(), "new")
    assert store.join(unchanged, "tab") is None
    with pytest.raises(core.InputError, match="no room"):
        store.add(opened(), "one too many")
    clock.now += 3 * HOUR
    later = store.add(opened(), "later")
    assert store.join(work, "tab") is None
    assert store.join(later, "later") is not None
    assert store.join(newcomer, "new") is not None


def test_a_change_past_the_memory_limit_is_refused_and_changes_nothing(store, monkeypatch):
    keeper = store.join(store.add(before := opened(), "tab"), "tab")
    monkeypatch.setattr(limits, "MAX_BYTES", size_of(keeper.history) + 10)
    with pytest.raises(core.InputError, match="no room"):
        keeper.apply(lambda workspace: add_counts(workspace, counts()))
    assert keeper.workspace.dataset is before.dataset


def test_remembered_plans_make_room_before_any_work_does(store, monkeypatch):
    workspace = solved(set_option(solved(set_option(solved(opened()).pinned("Kept"), "k", 3)), "k", 4))
    keeper = store.join(store.add(workspace, "tab"), "tab")
    monkeypatch.setattr(limits, "MAX_BYTES", size_of(keeper.history) - 1)
    store.tidy()
    assert [case.settings.k for case in keeper.workspace.plans] == [4]
    assert (keeper.workspace.shown, list(keeper.workspace.pins)) == (workspace.shown, ["Kept"])


def test_a_solve_outlasts_a_reload_but_not_a_closed_tab(store, clock, slow_solver):
    keeper = store.join(token := store.add(opened(), "tab"), "tab")
    keeper.solve(PATIENCE)
    store.leave(token, "tab")
    for seconds, ended in ((2, False), (60, True)):
        clock.now += seconds
        store.tidy()
        assert slow_solver.stops[0].is_set() == ended
