"""One workspace as the server holds it: its history, the jobs that work for it, and the tabs that show it."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import core
from dashboard.workspace.history import Change, History
from dashboard.workspace.jobs import Job, Lane
from dashboard.workspace.sizes import size_of
from dashboard.workspace.state import Workspace
from dashboard.workspace.tasks import GAINS, PLAN, STAND_IN, TASKS, Need, awaits_compiler, with_best

# Drawing a plan takes the solver's cores, so after the first one improvements are passed on no faster than this.
REDRAW_SECONDS = 3.0
REDRAW_SECONDS_PER_STATION = 1 / 8_000
MAX_REDRAW_SECONDS = 5.0
# Up to this size most solves end within this time. To draw their first plan would nearly double the wait for the last.
QUICK_STATIONS, QUICK_SECONDS = 4_000, 1.0


class Keeper:
    """Every change goes through here, one at a time. `version` moves whenever a page would look different."""

    def __init__(self, workspace: Workspace, make_room: Callable[[int], None] = lambda _: None) -> None:
        self.history = History.opening(workspace)
        self.version = 0
        self.tabs: dict[str, float] = {}  # When each was last heard from.
        self.left_at = time.monotonic()  # When the last tab closed.
        self.lanes: dict[str, Lane[Any]] = {kind: Lane() for kind in TASKS}
        self._tasks: dict[str, Need] = {}  # Those of the running jobs.
        self._redraw_at = 0.0
        self._awaits_compiler = False
        self._make_room = make_room
        self._lock = threading.RLock()

    @property
    def workspace(self) -> Workspace:
        return self.history.now

    def job(self, kind: str = PLAN) -> Job[Any] | None:
        return self.lanes[kind].job

    def apply(self, change: Change) -> None:
        """Make a change whole, as one step, or raise InputError and leave the workspace as it was."""
        self.move(lambda history: history.taking(change))

    def move(self, move: Callable[[History], History]) -> None:
        with self._lock:
            try:
                after = move(self.history)
            except core.InputError:
                raise
            except Exception as error:  # A fault in one change must not take the page with it.
                logging.getLogger(__name__).exception("A change failed")
                raise core.InputError(f"That failed unexpectedly ({type(error).__name__}: {error}).") from error
            if (growth := size_of(after) - size_of(self.history)) > 0:
                self._make_room(growth)
            self._become(after)

    def start(self, kind: str) -> Job[Any] | None:
        """Start the job of this kind, if the workspace needs one and has none."""
        with self._lock:
            if self.job(kind) is not None or (task := TASKS[kind](self.workspace)) is None:
                return None
            self._tasks[kind], self.version = task, self.version + 1
            self._redraw_at = 0.0 if kind == PLAN else self._redraw_at
            self.lanes[kind].start(task.work)
            return self.job(kind)

    def solve(
        self, patience: float = 0.0, wait: Callable[[threading.Event, float], bool] = threading.Event.wait
    ) -> None:
        """Start what the map needs, and give a new solve this many seconds to come up with a new plan.

        If the map has a plan meanwhile, and the problem is small, wait a little longer for the end.
        """
        if (job := self.start(PLAN)) is not None and patience and wait(job.has_news, patience):
            shown = self.workspace.shown
            if shown is not None and len(shown.stations) <= QUICK_STATIONS:
                wait(job.done, max(0.0, QUICK_SECONDS - job.seconds))
        with self._lock:
            self.collect()
            self.start(GAINS if self.job() is None else STAND_IN)  # The chart of gains can wait for the map.

    def collect(self) -> None:
        """Take over what the jobs have found. It does not wait for a change, which may be reading a large file."""
        if self._lock.acquire(blocking=False):
            try:
                self._collect()
            finally:
                self._lock.release()

    def end_jobs(self) -> None:
        """Keep what has been found, and end the rest. A job starts again when its page is next drawn."""
        self.collect()
        for lane in self.lanes.values():
            lane.clear()

    def forget_plans(self) -> None:
        if self._lock.acquire(blocking=False):
            self.history = self.history.forgetful()
            self._lock.release()

    def _collect(self) -> None:
        for kind, lane in self.lanes.items():
            # Compiling goes on after Stop, but nobody need wait for it.
            if (job := lane.job) is not None and (job.done.is_set() or (job.stop.is_set() and job.held_up)):
                lane.job = None
                self._become(self.history.becoming(self._tasks.pop(kind).ended(self.workspace, job)))
        job, workspace = self.job(), self.workspace
        best = None if job is None or workspace.settled or time.monotonic() < self._redraw_at else job.best
        if best is not None and (workspace.shown is None or workspace.shown.result is not best):
            pause = min(REDRAW_SECONDS + REDRAW_SECONDS_PER_STATION * best.problem.n, MAX_REDRAW_SECONDS)
            first, self._redraw_at = not self._redraw_at, time.monotonic() + pause
            self._become(self.history.becoming(with_best(workspace, best, interim=True, first=first)))
        if awaits_compiler(self.workspace) != self._awaits_compiler:
            self._awaits_compiler, self.version = not self._awaits_compiler, self.version + 1

    def _become(self, history: History) -> None:
        """End each job that is no longer needed."""
        self.history, self.version = history, self.version + 1
        for kind, running in list(self._tasks.items()):
            if (task := TASKS[kind](history.now)) is None or task.key != running.key:
                self.lanes[kind].clear()
                del self._tasks[kind]
