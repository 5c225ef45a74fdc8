"""A comparison or a sweep: the one that is running, and the last one that ended."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import core
from dashboard.workspace.jobs import Lane
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import Case, OnProgress, on_sliders


class Finished(NamedTuple):
    case: Case  # The one that the study started from.
    study: core.Study

    def scenario(self, row: int, like: Scenario | None) -> Scenario:
        """One plan of the study, with the settings that give it."""
        result = self.study.results[row]
        weights = on_sliders(result.problem.weights)
        if weights.shares == self.case.settings.weights.shares:
            weights = self.case.settings.weights
        return coloured(self.case.changed(k=result.problem.k, weights=weights, method=result.method), result, like)


class StudyRunner:
    def __init__(self) -> None:
        self.lane: Lane[Finished] = Lane()
        self.finished: Finished | None = None
        self.error: str | None = None
        self.runs = 0

    def start(self, case: Case, run: Callable[..., core.Study], *arguments: Any) -> None:
        """Call `run`, which is `core.compare`, `core.sweep` or `core.frontier`, on the problem and the arguments."""

        def work(stop: threading.Event, report: OnProgress) -> Finished:
            return Finished(case, run(case.problem(), *arguments, **case.run_options(stop, report)))

        self.error = None
        self.lane.start(work)

    def collect(self) -> bool:
        """Take over the study if it has ended, and say whether it had."""
        if (job := self.lane.take_finished()) is None:
            return False
        self.error = job.error
        if job.outcome is not None:
            self.finished = job.outcome
            self.runs += 1
        return True
