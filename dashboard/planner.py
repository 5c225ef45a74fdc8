"""One visitor's plans: the one that is wanted, the one on the map, and those to come back to."""

import threading
import time
from dataclasses import replace

import core
from dashboard.jobs import Job, Lane
from dashboard.scenario import Scenario, coloured
from dashboard.settings import Settings

MAX_PLANS = 40
MAX_PLANNED_STATIONS = 600_000  # Over all remembered plans, at about 200 bytes each.
# A browser needs time to draw a plan, so improvements are passed on no faster than this allows.
REDRAW_SECONDS = 0.7
REDRAW_SECONDS_PER_STATION = 1 / 8_000
MAX_REDRAW_SECONDS = 5.0


class Planner:
    """Call `want` with the current settings and then `collect`; `shown` is the plan to draw."""

    def __init__(self) -> None:
        self.wanted: Settings | None = None
        self.shown: Scenario | None = None
        self.error: str | None = None
        self.lane: Lane[core.Result] = Lane()
        self._plans: dict[Settings, Scenario] = {}  # The least recently wanted comes first.
        self._collected: core.Result | None = None
        self._redraw_at = 0.0
        self._lock = threading.RLock()  # An interrupted run of the script can overlap the next one.

    @property
    def job(self) -> Job[core.Result] | None:
        return self.lane.job

    @property
    def settled(self) -> bool:
        """Whether the plan on the map is the finished plan for the wanted settings."""
        return self.wanted in self._plans

    @property
    def superseded(self) -> bool:
        """Whether a solve is running that has yet to replace the plan on the map."""
        return self.job is not None and (
            self.shown is None or (not self.settled and self.shown.settings != self.wanted)
        )

    @property
    def has_news(self) -> bool:
        """Whether `collect` would change anything."""
        job = self.job
        if job is None:
            return False
        improved = job.best is not None and job.best is not self._collected and not self.settled
        return job.done.is_set() or (improved and time.monotonic() >= self._redraw_at)

    def want(self, settings: Settings | None) -> bool:
        """Make the plan for these settings the one to show, and say whether that started a solve."""
        with self._lock:
            if settings == self.wanted and not (self.job is not None and self.job.abandoned):
                return False
            self.lane.clear()
            self.wanted, self.error, self._redraw_at = settings, None, 0.0
            if settings is None:
                return False
            if settings in self._plans:
                self._keep(settings, self._plans[settings])
                return False
            self.lane.start(settings.solve)
            return True

    def adopt(self, settings: Settings, scenario: Scenario) -> None:
        """Show a plan that was made elsewhere as the plan for these settings, without solving."""
        with self._lock:
            self.lane.clear()
            self.wanted, self.error = settings, None
            self._keep(settings, scenario)

    def solve_again(self) -> None:
        """Forget the plan for the wanted settings, so that the next `want` solves afresh."""
        with self._lock:
            if self.wanted is not None:
                self._plans.pop(self.wanted, None)
            self.wanted = None

    def wait(self, seconds: float) -> None:
        """Give a solve this long to come up with a first plan."""
        if (job := self.job) is not None:
            job.has_news.wait(seconds)

    def prove(self) -> None:
        """Start on a lower bound for the finished plan."""
        with self._lock:
            if self.shown is not None and self.settled:
                result, self.error = self.shown.result, None
                self.lane.start(lambda stop, report: core.add_bound(result, stop=stop, on_progress=report))

    def collect(self) -> None:
        """Take over what the running job has found."""
        with self._lock:
            job, settings = self.job, self.wanted
            if job is None or settings is None or job.abandoned or not self.has_news:
                return
            if self.lane.take_finished() is not None:
                self._finish(settings, job)
            elif (best := job.best) is not None:
                self.shown, self._collected = coloured(settings, best, self.shown, interim=True), best
                pause = REDRAW_SECONDS + REDRAW_SECONDS_PER_STATION * best.problem.n
                self._redraw_at = time.monotonic() + min(pause, MAX_REDRAW_SECONDS)

    def _finish(self, settings: Settings, job: Job[core.Result]) -> None:
        self.error = job.error
        if job.outcome is None:
            return
        if self.settled:  # The job added a bound.
            self._keep(settings, replace(self._plans[settings], result=job.outcome))
        else:
            self._keep(settings, coloured(settings, job.outcome, self.shown))

    def _keep(self, settings: Settings, scenario: Scenario) -> None:
        self._plans.pop(settings, None)
        self._plans[settings] = self.shown = scenario
        while len(self._plans) > MAX_PLANS or (
            len(self._plans) > 1 and sum(len(kept.stations) for kept in self._plans.values()) > MAX_PLANNED_STATIONS
        ):
            del self._plans[next(iter(self._plans))]
