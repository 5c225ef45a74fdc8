"""Everything that decides a plan, as one value that can key a cache."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import core
from dashboard.inputs import Dataset

OnProgress = Callable[[core.Progress], None]

EARLIER_PLAN_FILE = "earlier-plan.geojson"  # What an earlier plan is called where it came from no file.


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`k` is None for the fewest servers that meet the rules."""

    dataset: Dataset
    k: int | None
    weights: core.Weights = field(default_factory=core.Weights)
    method: str = "auto"
    seed: int = 0
    time_limit: float | None = None
    distance_scale: float | None = None
    raw_units: bool = False
    rules: core.Rules = field(default_factory=core.Rules)
    earlier_file: str = field(default=EARLIER_PLAN_FILE, compare=False)
    earlier_plan: core.Result | None = field(default=None, compare=False)  # Kept only where it came from no file.

    @classmethod
    def of_saved(cls, dataset: Dataset, result: core.Result) -> Settings:
        """The settings that a saved plan was made with."""
        problem = result.problem
        return cls(
            dataset=dataset,
            k=problem.k if result.k_lower_bound is None else None,
            weights=problem.weights,
            method=result.method,
            seed=result.seed,
            time_limit=result.time_limit,
            distance_scale=problem.distance_scale,
            raw_units=problem.raw_units,
            rules=problem.rules,
        )

    def varied_as(self, result: core.Result) -> Settings:
        """The settings of one result of a study that started from these."""
        return replace(self, k=result.problem.k, weights=result.problem.weights, method=result.method)

    def problem(self) -> core.Problem:
        return core.Problem(
            self.dataset.stations,
            1 if self.k is None else self.k,
            self.weights,
            rules=self.rules,
            distance_scale=self.distance_scale,
            raw_units=self.raw_units,
        )

    def run_options(self, stop: threading.Event, on_progress: OnProgress) -> dict[str, Any]:
        """The keyword arguments that `core.solve` and the studies share."""
        return {"seed": self.seed, "time_limit": self.time_limit, "stop": stop, "on_progress": on_progress}

    def solve(self, stop: threading.Event, on_progress: OnProgress) -> core.Result:
        find = core.fewest_servers if self.k is None else core.solve
        return find(self.problem(), self.method, **self.run_options(stop, on_progress))
