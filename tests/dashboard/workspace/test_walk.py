from dataclasses import replace

import pytest

from benchmarks.walk import Walk
from benchmarks.walkers import Direct
from dashboard.panels import downloads
from dashboard.workspace import differences
from dashboard.workspace.history import History
from dashboard.workspace.state import Workspace

KEEP = Workspace.with_plan


@pytest.mark.slow
def test_after_any_actions_the_plan_is_for_the_stations_shown():
    walk = Walk(Direct(), seed=0)
    walk.run(200)
    assert len(walk.taken) == 23


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "name", "fault", "found"),
    [
        (
            Workspace,
            "with_plan",
            lambda self, plan: replace(KEEP(self, plan), shown=self.shown or plan),
            "The plan|effect",
        ),
        (History, "undo", lambda self: self, "Undo did not"),
        (differences, "_settings", lambda *_: (), "unsaid"),
        (downloads, "comparison", lambda _: None, "The report"),
    ],
)
def test_the_walk_notices_a_fault(monkeypatch, owner, name, fault, found):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises(AssertionError, match=found):
        Walk(Direct(), seed=0).run(200)
