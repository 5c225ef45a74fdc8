"""One solve in progress: its clock, its stop signal, and the best that it has to show."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from core.model.bounds import WRONG_BOUND, checked_bound
from core.model.loads import TOLERANCE
from core.model.metrics import measure
from core.model.options import positive, whole_number
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Goal, Result, objective_of
from core.model.takg_settings import TakgSettings
from core.model.verification import violations

LEAST_GIVEN_UP = 0.0005  # Less would read as 0.0%.
FINDING_PATHS = "Finding the shortest paths along the network"


@dataclass(frozen=True)
class Progress:
    """What a solve is doing.

    Attributes:
        stage: The present step, in words.
        seconds: Since the call, less one-off loading, compiling and shortest paths.
        fraction: The share that is done, or None where the end cannot be foreseen.
        best: The best verified plan so far.
        lower_bound: The best bound proved so far.
    """

    stage: str
    seconds: float
    fraction: float | None = None
    best: Result | None = None
    lower_bound: float | None = None


def find_paths(problem: Problem, on_progress: Callable[[Progress], None] | None) -> None:
    """Find the table of links before any clock starts. No plan comes without it, so no limit can apply."""
    places, report = problem.places, on_progress or (lambda _: None)
    if is_slow := places.along_network and places.known_links is None:
        report(Progress(FINDING_PATHS, 0.0))
    places.find_links(lambda share: report(Progress(FINDING_PATHS, 0.0, share)))
    if is_slow:
        report(Progress("Starting", 0.0))


class Run:
    """A method asks this when to stop, and tells it what it has found."""

    def __init__(
        self,
        method: str,
        seed: int = 0,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        cores: int | None = None,
        takg: TakgSettings | None = None,
        *,
        goal: Goal | None = None,
        budget: float | None = None,
    ) -> None:
        self.method = method
        self.goal, self.budget = goal, budget  # The objective, the bound and the best plan all follow the goal.
        self.seed = whole_number(seed, "The seed", least=0)
        self.time_limit = None if time_limit is None else positive(time_limit, "The time limit")
        self.stop = stop or threading.Event()
        self.cores = None if cores is None else whole_number(cores, "The number of cores", least=1)
        self.takg = takg or TakgSettings()
        self.lower_bound: float | None = None
        self.notes: list[str] = []
        self.afresh: float | None = None  # The objective that a steady plan was held against.
        self.seeks_cover = True  # False where the caller has already sought the smallest cover, which can take long.
        self._on_progress = on_progress
        self._started = time.perf_counter()
        self._deadline = self.time_limit or math.inf
        self._stage = "Starting"
        self._best: Result | None = None
        self._reached = math.inf  # The least objective of any verified plan.
        self._refuted = False

    @property
    def seconds(self) -> float:
        """Time since the call, less one-off loading and compiling."""
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds until the deadline; infinite if there is none."""
        return max(0.0, self._deadline - self.seconds)

    @property
    def over(self) -> bool:
        """Whether the method must return now, with the best that it has."""
        return self.stop.is_set() or self.remaining == 0

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward, for one step."""
        outer, self._deadline = self._deadline, min(self._deadline, self.seconds + seconds)
        try:
            yield
        finally:
            self._deadline = outer

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For one-off imports and compiling, which count toward no limit."""
        before = self.seconds
        try:
            yield
        finally:
            self._started = time.perf_counter() - before

    def report(self, stage: str | None = None, fraction: float | None = None) -> None:
        """Tell the caller what is happening."""
        self._stage = stage or self._stage
        if self._on_progress is not None:
            self._on_progress(Progress(self._stage, self.seconds, fraction, self._best, self.lower_bound))

    def improve(self, plan: Plan) -> None:
        """Record a valid plan, if it is the best so far and within any budget. The next `report` shows it."""
        if not self.affords(plan):
            return
        result = self.result(plan)
        if self._best is None or result.objective < self._best.objective:
            self._best = result

    def affords(self, plan: Plan) -> bool:
        """Whether the plan is within the budget, if there is one."""
        return self.budget is None or plan.cost is None or plan.cost.total <= self.budget * (1 + TOLERANCE)

    def raise_bound(self, bound: float) -> None:
        """Record that no valid plan has an objective below this."""
        self.lower_bound = self.check_bound(max(bound, self.lower_bound or 0.0))

    def check_bound(self, bound: float) -> float | None:
        """Hold a bound that covers the best plan against that plan. Once one is wrong, the run reports none."""
        if not self._refuted and (checked := checked_bound(bound, self._reached)) is not None:
            return checked
        self.notes += [] if self._refuted else [WRONG_BOUND]
        self._refuted, self.lower_bound = True, None
        return None

    def reach(self, objective: float) -> None:
        """Record that a verified plan has this objective, so that no bound may be above it."""
        self._reached = min(self._reached, objective)
        if self.lower_bound is not None:
            self.raise_bound(self.lower_bound)

    def result(self, plan: Plan) -> Result:
        """The plan, verified and measured. Nobody sees a plan that has not come through here."""
        if faults := violations(plan) or ([] if self.affords(plan) else ["It is over the budget."]):
            raise RuntimeError(f"{self.method} made an invalid plan, which is a bug. {' '.join(faults)}")
        metrics = measure(plan)
        objective = objective_of(plan, self.goal, metrics)
        self.reach(objective)
        given_up = objective / self.afresh - 1 if self.afresh else 0.0
        given_up = given_up if given_up >= LEAST_GIVEN_UP else 0.0
        steady = [f"To change little, this plan has an objective {given_up:.1%} above that of one found afresh."]
        return Result(
            plan=plan,
            metrics=metrics,
            scales=plan.problem.scales,
            method=self.method,
            seed=self.seed,
            seconds=self.seconds,
            lower_bound=self.lower_bound,
            time_limit=self.time_limit,
            stopped_early=self.stop.is_set(),
            notes=(*self.notes, *(steady if given_up else ())),
            given_up=given_up,
            history=(*(self._best.history if self._best else ()), (self.seconds, objective)),
            goal=self.goal,
            budget=self.budget,
        )
