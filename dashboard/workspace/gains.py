"""What can be gained on today's network by moving no server, a few, or all."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import core
from dashboard.workspace.assignment_file import assignment_json
from dashboard.workspace.inputs import EARLIER, File
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import REPLANNING_METHODS, Case, Settings

ALL = "all"
LIMITS = ("0", "1", "2", "5", "10", ALL)  # On the servers that may move.
TODAYS_FILE = "todays-network.json"


class Point(NamedTuple):
    limit: str
    found_with: str  # The limit whose solve gave the plan.
    scenario: Scenario
    gain: float  # The share of today's objective that it saves.
    changes: core.Changes


@dataclass(frozen=True, eq=False)
class Gains:
    """A plan for each limit, with as many servers as today. They are solved one by one, the tightest first."""

    today: Scenario  # Under the settings that all of them share.
    outcomes: Mapping[str, Scenario | str] = field(default_factory=dict)  # For each limit, its plan or why it has none.
    stopped: bool = False

    @property
    def limits(self) -> list[str]:
        return [limit for limit in LIMITS if limit == ALL or int(limit) < self.today.result.problem.k]

    @property
    def due(self) -> str | None:
        """The limit to solve next."""
        return None if self.stopped else next((limit for limit in self.limits if limit not in self.outcomes), None)

    def case(self, limit: str) -> Case:
        return Case(self.today.case.dataset, self.limited(self.today.case.settings, limit))

    def limited(self, settings: Settings, limit: str) -> Settings:
        """The settings with today's K, and with this limit on what changes since today."""
        settings = settings.at_k(self.today.result.problem.k)
        if limit == ALL:
            return settings.with_options({EARLIER: None})
        method = settings.method if settings.method in REPLANNING_METHODS else "auto"
        values = {EARLIER: self.today.assignment, "max_moves": int(limit)}
        return replace(settings, method=method).with_options(values, {EARLIER: self._file})

    def with_outcome(self, limit: str, outcome: Scenario | str) -> Gains:
        return replace(self, outcomes={**self.outcomes, limit: outcome})

    @property
    def plans(self) -> dict[str, Scenario]:
        return {limit: outcome for limit, outcome in self.outcomes.items() if isinstance(outcome, Scenario)}

    @cached_property
    def points(self) -> list[Point]:
        """A plan within a tight limit is within a looser one too, so each point has the best up to its own."""
        points, today, plans, tried = [], self.today.result, self.plans, []
        for limit in plans:
            tried.append(limit)
            best = plans[found_with := min(tried, key=lambda one: plans[one].result.objective)]
            gain = 1 - best.result.objective / today.objective if today.objective else 0.0
            points.append(Point(limit, found_with, best, gain, core.changes(best.result, today)))
        return points

    @cached_property
    def _file(self) -> File:
        return File(TODAYS_FILE, assignment_json(self.today.assignment), EARLIER, generated=True)
