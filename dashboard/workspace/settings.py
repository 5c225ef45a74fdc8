"""Everything that decides a plan, as values that can key a cache."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace
from typing import Any, NamedTuple

import core
from dashboard.workspace.inputs import Dataset, File

OnProgress = Callable[[core.Progress], None]

SLIDER_TOP = 10.0
EARLIER_PLAN_FILE = "earlier-plan.geojson"  # What an earlier plan is called where it came from no file.


@dataclass(frozen=True, kw_only=True)
class Settings:
    """With `fewest`, K is worked out and `k` waits. The two files are those that the rules were read from."""

    k: int = 50
    fewest: bool = False
    weights: core.Weights = field(default_factory=lambda: core.Weights(*[SLIDER_TOP / 2] * 3))
    method: str = "auto"
    seed: int = 0
    time_limit: float | None = None
    distance_scale: float | None = None
    raw_units: bool = False
    rules: core.Rules = field(default_factory=core.Rules)
    distances_file: File | None = field(default=None, compare=False)
    earlier_file: File | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        """Refuse what `core.Problem` does not see, and would come to light only in a solve."""
        if self.method not in core.METHODS:
            raise core.InputError(f'There is no method "{self.method}".')
        if self.seed < 0:
            raise core.InputError(f"The seed must be 0 or more, not {self.seed}.")
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise core.InputError(f"The time limit must be a positive, finite number, not {self.time_limit:g}.")
        if max(astuple(self.weights)) > SLIDER_TOP:
            raise core.InputError(f"A weight can be at most {SLIDER_TOP:g}.")

    @classmethod
    def of_saved(cls, result: core.Result, file: File) -> Settings:
        """The settings that a saved plan was made with."""
        problem = result.problem
        return cls(
            k=problem.k,
            fewest=result.k_lower_bound is not None,
            weights=on_sliders(problem.weights),
            method=result.method if result.method in core.METHODS else "auto",
            seed=result.seed,
            time_limit=result.time_limit,
            distance_scale=problem.distance_scale,
            raw_units=problem.raw_units,
            rules=problem.rules,
            distances_file=None if problem.rules.distances is None else file,
        )

    @property
    def earlier_name(self) -> str:
        return EARLIER_PLAN_FILE if self.earlier_file is None else self.earlier_file.name

    def with_rules(self, **rules: Any) -> Settings:
        """What depends on a rule goes with it: its file, and an earlier plan's limit on moves."""
        if rules.get("previous", self.rules.previous) is None:
            rules["max_moves"] = None
        changed = replace(self.rules, **rules)
        return replace(
            self,
            rules=changed,
            distances_file=None if changed.distances is None else self.distances_file,
            earlier_file=None if changed.previous is None else self.earlier_file,
        )

    def without_rules(self) -> Settings:
        return replace(self, fewest=False, rules=core.Rules(), distances_file=None, earlier_file=None)


class Case(NamedTuple):
    """What a plan is a plan for."""

    dataset: Dataset
    settings: Settings

    def changed(self, **settings: Any) -> Case:
        return Case(self.dataset, replace(self.settings, **settings))

    def problem(self, k: int | None = None) -> core.Problem:
        """Raises InputError if the settings do not suit the stations."""
        settings = self.settings
        return core.Problem(
            self.dataset.stations,
            k or settings.k,
            settings.weights,
            rules=settings.rules,
            distance_scale=settings.distance_scale,
            raw_units=settings.raw_units,
        )

    def run_options(self, stop: threading.Event, on_progress: OnProgress) -> dict[str, Any]:
        """The keyword arguments that `core.solve` and the studies share."""
        settings = self.settings
        return {"seed": settings.seed, "time_limit": settings.time_limit, "stop": stop, "on_progress": on_progress}

    def solve(self, stop: threading.Event, on_progress: OnProgress) -> core.Result:
        method, options = self.settings.method, self.run_options(stop, on_progress)
        if self.settings.fewest:
            return core.fewest_servers(self.problem(k=1), method, **options)
        return core.solve(self.problem(), method, **options)


def on_sliders(weights: core.Weights) -> core.Weights:
    """The weights themselves where the sliders can show them, and otherwise the same ratios."""
    given = [float(weight) for weight in astuple(weights)]
    largest = max(given)
    if 1 < largest <= SLIDER_TOP:
        return core.Weights(*given)
    top = SLIDER_TOP / 2 if min(given) == largest else SLIDER_TOP
    return core.Weights(*(round(top * (weight / largest), 9) for weight in given))
