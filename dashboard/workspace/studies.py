"""A comparison of methods or a sweep: what was asked, and what came of it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import core
from dashboard.workspace.inputs import MODELS, SITES, read
from dashboard.workspace.scenario import Role, Scenario, coloured
from dashboard.workspace.settings import CHEAPEST, GIVEN_K, Case, OnProgress, on_sliders
from dashboard.workspace.side_files import read_side_file

COMPARISON, SWEEP, FRONTIER, COST_FRONTIER = "comparison", "sweep", "frontier", "frontier of cost"
UNPROTECTED = "solve without survival"  # A study of one plan, which tells what survival adds to the cost.
STUDIES = COMPARISON, SWEEP, FRONTIER, COST_FRONTIER, UNPROTECTED
RULE_ROLES = ("site_role", "memory_capacity", "query_capacity")


@dataclass(frozen=True, eq=False)
class Inquiry:
    kind: str
    asked_under: Case  # What the sidebar said.
    arguments: tuple[Any, ...] = ()  # The methods of a comparison, or the values of K of a sweep.
    with_rules: bool = True
    case: Case | None = None  # What was solved, with a definite K.
    study: core.Study | None = None
    error: str | None = None  # "" if it was stopped before its turn.

    @property
    def due(self) -> bool:
        return self.study is None and self.error is None

    def is_of(self, case: Case | None) -> bool:
        """Whether it is of these places, whose roles and capacities it may have left out."""
        return any(own is not None and own.same_places(case) for own in (self.asked_under, self.case))

    def is_for(self, case: Case) -> bool:
        """Whether the sidebar still says the same, but for what the study varies."""
        if self.kind in (SWEEP, COST_FRONTIER):
            return self.asked_under.at_k(1) == case.at_k(1)
        varied = {"weights": case.settings.weights} if self.kind == FRONTIER else {}
        method = {} if self.kind == FRONTIER else {"method": "auto"}
        return case.changed(**method) in (
            one.changed(**varied, **method) for one in (self.asked_under, self.case) if one
        )

    def run(self, known_k: int | None, stop: threading.Event, report: OnProgress) -> "Inquiry":
        """Where K is to be worked out and is not known yet, that comes first."""
        case = self.asked_under
        if self.kind == UNPROTECTED:
            return replace(self, study=core.Study((case.with_options(survive=False).solve(stop, report),)))
        if self.kind == COST_FRONTIER:
            case = Case(case.dataset, case.settings.with_goal(CHEAPEST))
        elif self.kind == SWEEP:
            case = case.at_k(self.arguments[0])
        elif case.settings.goal != GIVEN_K:
            case = case.at_k(known_k or case.solve(stop, report).problem.k)
        method = case.settings.method
        case = case if self.with_rules else without_rules(case)
        runs: dict[str, Callable[..., core.Study]] = {
            COMPARISON: lambda problem, **options: core.compare(problem, self.arguments, **options),
            SWEEP: lambda problem, **options: core.sweep(problem, self.arguments, method, **options),
            FRONTIER: lambda problem, **options: core.frontier(problem, method, **options),
            COST_FRONTIER: lambda problem, **options: core.cost_frontier(problem, method, **options),
        }
        return replace(self, case=case, study=runs[self.kind](case.problem(), **case.run_options(stop, report)))

    def scenario(self, row: int, like: Scenario | None) -> Scenario:
        """One plan of the study, with its K and its weights. The method of the settings stays as it was."""
        assert self.case is not None and self.study is not None
        result, weights = self.study.results[row], self.case.settings.weights
        if result.goal is not None:
            return coloured(
                Case(self.case.dataset, self.case.settings.with_goal(result.goal, result.budget)), result, like
            )
        if (own := on_sliders(result.problem.weights)).shares != weights.shares:
            weights = own
        case = self.case.changed(k=result.problem.k, weights=weights)
        return coloured(case, result, like, Role.COMPARED if self.kind == COMPARISON else None)


def has_rules(case: Case) -> bool:
    """That some model must hold each server is one."""
    settings = case.settings
    return settings.rules != settings.without_rules().rules or bool(settings.option(MODELS) or _rule_columns(case))


def without_rules(case: Case) -> Case:
    dataset, settings = case.dataset, case.settings.without_rules().with_options({MODELS: None})
    if not (none := dict.fromkeys(_rule_columns(case), "")):
        return Case(dataset, settings)
    file = dataset.file if settings.sites is None else settings.files[SITES]
    file = file.choosing(columns={**file.choices.columns, **none})
    if settings.sites is None:
        return Case(read(file, dataset.counts), settings)
    return Case(dataset, settings.with_options({SITES: read_side_file(file)}, {SITES: file}))


def _rule_columns(case: Case) -> list[str]:
    """The roles of the columns that are rules: those of the sites, or else of the stations."""
    reading = (case.settings.sites or case.dataset.stations).reading
    return [role for role in RULE_ROLES if reading is not None and role in reading.mapping]
