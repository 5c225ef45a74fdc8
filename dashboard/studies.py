"""A comparison or a sweep: the one that is running, and the last one that ended."""

import threading
from collections.abc import Callable
from typing import Any

import core
from dashboard.jobs import Lane
from dashboard.scenario import Scenario, coloured
from dashboard.settings import OnProgress, Settings


class StudyRunner:
    def __init__(self) -> None:
        self.lane: Lane[tuple[Settings, core.Study]] = Lane()
        self.study: core.Study | None = None
        self.settings: Settings | None = None  # Those that `study` started from.
        self.error: str | None = None
        self.runs = 0

    @property
    def has_news(self) -> bool:
        return (job := self.lane.job) is not None and job.done.is_set()

    def start(self, settings: Settings, run: Callable[..., core.Study], *arguments: Any) -> None:
        """Call `run`, which is `core.compare`, `core.sweep` or `core.frontier`, on the problem and the arguments."""

        def work(stop: threading.Event, report: OnProgress) -> tuple[Settings, core.Study]:
            return settings, run(settings.problem(), *arguments, **settings.run_options(stop, report))

        self.error = None
        self.lane.start(work)

    def collect(self) -> None:
        if (job := self.lane.take_finished()) is not None:
            self.error = job.error
            if job.outcome is not None:
                self.settings, self.study = job.outcome
                self.runs += 1

    def scenario(self, row: int, like: Scenario | None) -> Scenario:
        """One plan of the study, with the settings that give it."""
        assert self.study is not None and self.settings is not None
        result = self.study.results[row]
        return coloured(self.settings.varied_as(result), result, like)
