"""The K-means plan that fills the map while the solver is being compiled.

It is never part of a `Workspace`, so it cannot be downloaded, pinned, saved, edited or started from.
"""

import threading

import core
from dashboard.workspace.jobs import Lane
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import Case, OnProgress
from dashboard.workspace.yardstick import plain

SECONDS = 0.2  # K-means always makes one start. More are hardly worth waiting for, beside the compiler.


class Provisional:
    """Its owner says what waits, and it makes the plan in a lane of its own."""

    def __init__(self) -> None:
        self.lane: Lane[Scenario] = Lane()
        self._case: Case | None = None  # What has been waiting for the compiler.
        self._made: Scenario | None = None

    def is_for(self, case: Case | None) -> bool:
        """Whether this case, or one with the same K-means plan, is the one that waits."""
        return _alike(self._case, case)

    def plan_for(self, case: Case | None) -> Scenario | None:
        """The K-means plan for these places and this K, once there is one."""
        made = self._made
        return made if made is not None and _alike(made.case, case) else None

    def follow(self, case: Case | None) -> bool:
        """Work for this case, or with None for nothing. Say whether the page would now look different."""
        before, self._case = self._case, case
        if changed := not (case is before or _alike(before, case)):
            self._made = None
            self.lane.clear()
            if case is not None and not case.settings.fewest:  # Otherwise K is not known yet.
                self.lane.start(lambda stop, report: _clustered(case, stop, report))
        if (job := self.lane.take_finished()) is not None:
            self._made = job.outcome
        return changed or job is not None


def _clustered(case: Case, stop: threading.Event, _: OnProgress) -> Scenario:
    return coloured(case, core.solve(plain(case.problem()), "kmeans", time_limit=SECONDS, stop=stop), None)


def _alike(one: Case | None, other: Case | None) -> bool:
    """Weights and rules do not change a K-means plan."""
    if one is None or other is None:
        return False
    same_k = (one.settings.k, one.settings.fewest) == (other.settings.k, other.settings.fewest)
    return same_k and one.same_places(other)
