"""Everything that decides a plan, as values that can key a cache."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field, replace
from typing import Any, NamedTuple

import core
from dashboard.workspace.assignment_file import assignment_json
from dashboard.workspace.inputs import EARLIER, MEASURES, MODELS, OPTION_BOXES, SITES, Dataset, File

OnProgress = Callable[[core.Progress], None]

SLIDER_TOP = 10.0
GIVEN = "given"  # The method of a plan that was measured, not searched for.
EARLIER_PLAN_FILE = "earlier-plan.geojson"  # What a plan is called that the planner chose to start from.
EARLIER_ASSIGNMENT_FILE = "earlier-plan.json"  # And an earlier plan of which only the assignment is at hand.
GIVEN_K, FEWEST, CHEAPEST, BUDGET = GOALS = "k", "fewest", "cheapest", "budget"  # How the number of servers is chosen.
COST_METHODS = ("auto", "anneal", "qip")
REPLANNING_METHODS = COMPILED_METHODS = (*COST_METHODS, "takg")  # The baselines refuse an earlier plan.
PLAN_OPTIONS = {name: option for name, option in core.OPTIONS.items() if option.of in ("Problem", "Rules", "Costs")}
PRICES = [name for name, option in PLAN_OPTIONS.items() if option.of == "Costs" and name != "currency"]
# A price of 0 is one that was given: it prices the plan, with the sites' own costs.
UNSET = {name: None if option.of == "Costs" else option.default for name, option in core.OPTIONS.items()}
LIMITS_ON_CHANGE = [name for name, option in PLAN_OPTIONS.items() if option.needs_earlier_plan and name != "steady"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """With any other goal than a given K, `k` waits. `option` and `with_options` reach those of `core.OPTIONS`."""

    k: int = 50
    goal: str = GIVEN_K
    budget: float | None = None
    weights: core.Weights = field(default_factory=lambda: core.Weights(*[SLIDER_TOP / 2] * 3))
    method: str = "auto"
    seed: int = 0
    time_limit: float | None = None
    problem_options: frozenset[tuple[str, Any]] = frozenset()  # By name, those that are not at their default.
    rules: core.Rules = field(default_factory=core.Rules)
    files: Mapping[str, File] = field(default_factory=dict, compare=False)  # What each option was read from.

    def __post_init__(self) -> None:
        """Refuse what `core.Problem` does not see, and would come to light only in a solve."""
        if self.goal not in GOALS:
            raise core.InputError(f'There is no goal "{self.goal[:40]}".')
        if self.method not in self.methods:
            raise core.InputError(f'There is no method "{self.method[:40]}" for this way to choose the servers.')
        if self.seed < 0:
            raise core.InputError(f"The seed must be 0 or more, not {self.seed}.")
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise core.InputError(f"The time limit must be a positive, finite number, not {self.time_limit:g}.")
        if max(astuple(self.weights)) > SLIDER_TOP:
            raise core.InputError(f"A weight can be at most {SLIDER_TOP:g}.")

    @classmethod
    def of_saved(cls, result: core.Result, file: File) -> Settings:
        """The settings that a saved plan was made with. A start that limited nothing is the plan's, not a setting."""
        problem, methods = result.problem, COST_METHODS if result.goal else core.METHODS
        settings = cls(
            k=problem.k,
            goal=result.goal or (GIVEN_K if result.k_lower_bound is None else FEWEST),
            budget=result.budget,
            weights=on_sliders(problem.weights),
            method=result.method if result.method in methods else "auto",
            seed=result.seed,
            time_limit=result.time_limit,
        )
        values = {name: option.value_in(problem) for name, option in PLAN_OPTIONS.items()}
        values |= {name: values[name] or None for name in (*PRICES, "currency")}
        if problem.costs is not None and not any(values[name] for name in PRICES):
            values["site_cost"] = 0.0
        if (values["steady"] or result.method == GIVEN) and all(values[name] is None for name in LIMITS_ON_CHANGE):
            values["previous"] = None
        return settings.with_options(values, {box: replace(file, box=box) for box in (SITES, MODELS, *MEASURES)})

    @property
    def by_cost(self) -> bool:
        """Whether the search is by prices, so that weights and balance play no part."""
        return self.goal in (CHEAPEST, BUDGET)

    @property
    def methods(self) -> tuple[str, ...]:
        return COST_METHODS if self.by_cost else core.METHODS

    @property
    def costs(self) -> core.Costs | None:
        """None until something has a price. Amounts are in the currency of the models, unless another is named."""
        if not (given := {name: value for name in PRICES if (value := self.option(name)) is not None}):
            return None
        return core.Costs(**given, currency=self.option("currency") or getattr(given.get(MODELS), "currency", ""))

    def with_goal(self, goal: str, budget: float | None = None) -> Settings:
        """A method that the goal cannot use gives way to the automatic choice."""
        method = self.method if self.method in replace(self, goal=goal, method="auto").methods else "auto"
        return replace(self, goal=goal, method=method, budget=budget if goal == BUDGET else None)

    def at_k(self, k: int) -> Settings:
        return replace(self.with_goal(GIVEN_K), k=k)

    @property
    def sites(self) -> core.Stations | None:
        return self.option(SITES)

    def option(self, name: str) -> Any:
        option = PLAN_OPTIONS[name]
        return option.value_in(self) if option.of == "Rules" else dict(self.problem_options).get(name, UNSET[name])

    def with_options(self, values: Mapping[str, Any], files: Mapping[str, File] | None = None) -> Settings:
        """What depends on an option goes with it: its file, an earlier plan's limits on change, a backup reach."""
        wanted = {name: self.option(name) for name in PLAN_OPTIONS} | dict(values)
        if wanted["previous"] is None:
            wanted |= {name: option.default for name, option in PLAN_OPTIONS.items() if option.needs_earlier_plan}
        if not wanted["survive"]:
            wanted["backup_distance"] = None
        given = {name: value for name, value in wanted.items() if value != UNSET[name]}
        rules = {name: value for name, value in given.items() if PLAN_OPTIONS[name].of == "Rules"}
        own = {box: file for box, file in self.files.items() if box not in values} | dict(files or {})
        return replace(
            self,
            problem_options=frozenset((name, value) for name, value in given.items() if name not in rules),
            rules=core.Rules(**{PLAN_OPTIONS[name].keyword: value for name, value in rules.items()}),
            files={box: own[box] for box in OPTION_BOXES if box in given and box in own},
        )

    def with_earlier_file(self) -> Settings:
        """A saved plan holds its earlier plan only as an assignment. That is listed and repeated as a file."""
        if (earlier := self.rules.previous) is None or EARLIER in self.files:
            return self
        file = File(EARLIER_ASSIGNMENT_FILE, assignment_json(earlier), EARLIER, generated=True)
        return self.with_options({}, {EARLIER: file})

    def without_rules(self) -> Settings:
        """A network and measured distances are no rules to the planner, and stay."""
        rules = [name for name, option in PLAN_OPTIONS.items() if option.of == "Rules" and name not in MEASURES]
        plain = self.with_options({name: UNSET[name] for name in rules})
        return plain.with_goal(GIVEN_K) if self.goal == FEWEST else plain


class Case(NamedTuple):
    """What a plan is a plan for."""

    dataset: Dataset
    settings: Settings

    @property
    def files(self) -> tuple[File, ...]:
        return self.dataset.file, *self.dataset.counts, *self.settings.files.values()

    def changed(self, **settings: Any) -> Case:
        return Case(self.dataset, replace(self.settings, **settings))

    def at_k(self, k: int) -> Case:
        return Case(self.dataset, self.settings.at_k(k))

    def with_options(self, **values: Any) -> Case:
        return Case(self.dataset, self.settings.with_options(values))

    def steady_from(self, start: Mapping[str, str] | None) -> Case:
        """The case that is solved for this one, where the solve starts from the plan that was on the map."""
        return self if start is None else self.with_options(previous=start, steady=True)

    def as_solved(self, result: core.Result) -> Case:
        """The very case of a result, which may have started from the map, or have been given with no limits."""
        start = result.problem.rules.previous
        if result.method == GIVEN:
            return self.with_options(previous=None).with_options(previous=start)
        if self.settings.rules.previous is None:
            return self.steady_from(start)
        return self.with_options(steady=result.problem.rules.steady)  # The plans of the gains never are.

    def same_question(self, other: Case) -> bool:
        """Whether they differ at most in how the plan is searched for."""
        return self == other.changed(
            **{name: getattr(self.settings, name) for name in ("method", "seed", "time_limit")}
        )

    def same_places(self, other: Case | None) -> bool:
        return other is not None and self.dataset == other.dataset and self.settings.sites is other.settings.sites

    def problem(self, k: int | None = None) -> core.Problem:
        """Raises InputError if the settings do not suit the stations."""
        settings = self.settings
        options: dict[str, Any] = {"costs": settings.costs}
        options |= {name: value for name, value in settings.problem_options if PLAN_OPTIONS[name].of == "Problem"}
        return core.Problem(self.dataset.stations, k or settings.k, settings.weights, rules=settings.rules, **options)

    @property
    def most_servers(self) -> int:
        return len(self.settings.sites or self.dataset.stations)

    def run_options(self, stop: threading.Event, on_progress: OnProgress) -> dict[str, Any]:
        """The keyword arguments that `core.solve` and the studies share."""
        settings = self.settings
        return {"seed": settings.seed, "time_limit": settings.time_limit, "stop": stop, "on_progress": on_progress}

    def solve(self, stop: threading.Event, on_progress: OnProgress) -> core.Result:
        method, options = self.settings.method, self.run_options(stop, on_progress)
        if self.settings.goal == GIVEN_K:
            return core.solve(self.problem(), method, **options)
        if self.settings.goal != BUDGET:
            find = core.fewest_servers if self.settings.goal == FEWEST else core.cheapest_network
            return find(self.problem(1), method, **options)
        if self.settings.budget is None:
            raise core.InputError("Enter the budget in the sidebar.")
        return core.best_for_budget(self.problem(1), self.settings.budget, method, **options)


def on_sliders(weights: core.Weights) -> core.Weights:
    """The weights themselves where the sliders can show them, and otherwise the same ratios."""
    given = [float(weight) for weight in astuple(weights)]
    largest = max(given)
    if 1 < largest <= SLIDER_TOP:
        return core.Weights(*given)
    top = SLIDER_TOP / 2 if min(given) == largest else SLIDER_TOP
    return core.Weights(*(round(top * (weight / largest), 9) for weight in given))
