"""What can be gained on today's network by moving no server, a few, or all."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import core
from dashboard.workspace.assignment_file import assignment_json
from dashboard.workspace.inputs import File
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import REPLANNING_METHODS, Case

ALL = "all"
LIMITS = ("0", "1", "2", "5", "10", ALL)  # On the servers that may move.
TODAYS_FILE = "todays-network.json"


class Point(NamedTuple):
    limit: str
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
        dataset, settings = self.today.case
        if settings.method not in REPLANNING_METHODS:
            settings = replace(settings, method="auto")
        if limit != ALL:
            values = {"previous": self.today.assignment, "max_moves": int(limit)}
            settings = settings.with_options(values, {"previous": self._file})
        return Case(dataset, settings)

    def with_outcome(self, limit: str, outcome: Scenario | str) -> Gains:
        return replace(self, outcomes={**self.outcomes, limit: outcome})

    @property
    def plans(self) -> dict[str, Scenario]:
        return {limit: outcome for limit, outcome in self.outcomes.items() if isinstance(outcome, Scenario)}

    @cached_property
    def points(self) -> list[Point]:
        """A plan within a tight limit is within a looser one too, so each point has the best up to its own."""
        points, today, best = [], self.today.result, None
        for limit, plan in self.plans.items():
            best = plan if best is None or plan.result.objective < best.result.objective else best
            gain = 1 - best.result.objective / today.objective if today.objective else 0.0
            points.append(Point(limit, best, gain, core.changes(best.result, today)))
        return points

    @cached_property
    def _file(self) -> File:
        return File(TODAYS_FILE, assignment_json(self.today.assignment), generated=True)
