"""The solve that a workspace needs, and the way of its plans into the workspace."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import core
from dashboard.workspace.jobs import Job, Lane, compiler_is_busy
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import COMPILED_METHODS, Case
from dashboard.workspace.state import Workspace

# Drawing a plan takes the solver's cores, so after the first one improvements are passed on no faster than this.
REDRAW_SECONDS = 3.0
REDRAW_SECONDS_PER_STATION = 1 / 8_000
MAX_REDRAW_SECONDS = 5.0
UNCHANGED_SECONDS = 1.5  # To wait for the end instead. Drawing the same plan again would only delay the last.


class Planner:
    """Its owner calls it under the workspace's lock."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self._case: Case | None = None  # What the job is for.
        self._start: Mapping[str, str] | None = None
        self._bounded: core.Result | None = None  # The plan that the job bounds, if it is not a solve.
        self._collected: core.Result | None = None
        self._redraw_at = 0.0

    @property
    def awaits_compiler(self) -> bool:
        """Whether the solve has no plan yet, and can have none until the solver has been compiled."""
        job, case = self.lane.job, self._case
        if job is None or case is None or job.best is not None or job.done.is_set() or self._bounded is not None:
            return False
        return job.compiling or (compiler_is_busy() and case.settings.method in COMPILED_METHODS)

    def start(self, workspace: Workspace) -> Job[core.Result] | None:
        """Start a solve if the workspace needs one and has none."""
        case = workspace.case
        if case is None or workspace.settled or workspace.error is not None or self.lane.job is not None:
            return None
        self._case, self._start, self._bounded, self._redraw_at = case, workspace.start, None, 0.0
        self.lane.start(case.steady_from(self._start).solve)
        return self.lane.job

    def prove(self, workspace: Workspace) -> None:
        """Start on a lower bound for the finished plan."""
        if workspace.shown is not None and workspace.settled:
            self._case = workspace.case
            self._bounded = result = workspace.shown.result
            self.lane.start(lambda stop, report: core.add_bound(result, stop=stop, on_progress=report))

    def follow(self, workspace: Workspace) -> None:
        """End the job if the workspace no longer needs it."""
        finished = workspace.shown.result if workspace.shown is not None and workspace.settled else None
        outdated = workspace.case != self._case or finished is not self._bounded
        if outdated or (finished is None and workspace.start is not self._start):
            self.lane.clear()
            self._case = self._start = self._bounded = self._collected = None

    def collect(self, workspace: Workspace) -> Workspace:
        """The workspace with what the job has found, or the same one if there is no news."""
        job, case, solving = self.lane.job, workspace.case, self._bounded is None
        if job is None or case is None:
            return workspace
        if job.stop.is_set() and self.awaits_compiler:  # The compiling goes on, but nobody need wait for it.
            self.lane.clear()
            return replace(workspace, failure=(case, ""))
        if self.lane.take_finished() is not None:
            if job.outcome is None:
                return replace(workspace, failure=(case, job.error or ""))
            if solving:
                return workspace.with_plan(coloured(case, job.outcome, _last_plan(workspace)))
            return workspace.with_plan(replace(workspace.plans[case], result=job.outcome))
        best = job.best
        if not solving or best is None or best is self._collected or time.monotonic() < self._redraw_at:
            return workspace
        pause = min(REDRAW_SECONDS + REDRAW_SECONDS_PER_STATION * best.problem.n, MAX_REDRAW_SECONDS)
        self._collected, self._redraw_at = best, time.monotonic() + pause
        return workspace.with_plan(coloured(case, best, _last_plan(workspace), interim=True))


def await_plan(job: Job[core.Result], shown: Scenario | None, seconds: float) -> None:
    """Wait for a first plan. If that is the one on the map, as in most steady solves, wait longer for the end."""
    job.has_news.wait(seconds)
    if job.best is not None and shown is not None and np.array_equal(job.best.plan.server_of, shown.plan.server_of):
        job.done.wait(UNCHANGED_SECONDS if seconds else 0.0)


def _last_plan(workspace: Workspace) -> Scenario | None:
    """The one whose colours the next should keep."""
    return workspace.shown or next(reversed(list(workspace.plans.values())), None)
