from dataclasses import replace

import pytest

from benchmarks.walk import Walk
from benchmarks.walkers import Direct
from dashboard.workspace.state import Workspace


@pytest.mark.slow
def test_after_any_actions_the_plan_is_for_the_stations_shown():
    walk = Walk(Direct(), seed=0)
    walk.run(200)
    assert len(walk.taken) == 20


@pytest.mark.slow
def test_the_walk_notices_a_plan_that_outstays_its_stations(monkeypatch):
    keep = Workspace.with_plan
    monkeypatch.setattr(Workspace, "with_plan", lambda self, plan: replace(keep(self, plan), shown=self.shown or plan))
    with pytest.raises(AssertionError, match=r"The plan|another effect"):
        Walk(Direct(), seed=0).run(200)
