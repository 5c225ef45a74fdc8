"""A plan as the dashboard holds it: with its case, its colours, and what has been worked out from it."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import core
from dashboard.wording import count, station_label
from dashboard.workspace.assignment_file import servers_of
from dashboard.workspace.inputs import MODELS
from dashboard.workspace.settings import GIVEN, GIVEN_K, Case


class Role(enum.Enum):
    """What a plan is to the planner, where it is not just the solver's plan for the settings."""

    TODAY = "Today's network"
    EDITED = "Edited by hand"
    COMPARED = "From a comparison"  # Its method need not be that of the settings.


# A plan file has no field for a role, so an export tells its reader in a note.
ROLE_NOTES = {
    Role.EDITED: "This plan was edited by hand.",
    Role.TODAY: "This is today's network, measured as it stands.",
}


@dataclass(frozen=True, eq=False)
class Scenario:
    case: Case
    result: core.Result
    colours: NDArray[np.uint8]
    role: Role | None = None
    interim: bool = False  # The best so far of a solve that had not ended.
    sketch: bool = False  # The first of those, which the map draws in less detail so that it is seen sooner.

    @property
    def plan(self) -> core.Plan:
        return self.result.plan

    @property
    def stations(self) -> core.Stations:
        return self.result.problem.stations

    @property
    def given(self) -> bool:
        """Whether it was only measured, as today's network and an edited plan are."""
        return self.result.method == GIVEN

    @property
    def given_as(self) -> str:
        return "A given plan" if self.role is None else self.role.value

    @property
    def start(self) -> Mapping[str, str] | None:
        """The plan that was on the map before, if this one came of it and the settings name no earlier plan."""
        return self.result.problem.rules.previous if self.case.settings.rules.previous is None else None

    @property
    def peak_period(self) -> int:
        """The place of the period in which the busiest server peaks."""
        return self.stations.periods.index(self.result.metrics.peak_period or "") if self.stations.periods else 0

    @cached_property
    def assignment(self) -> Mapping[str, str]:
        return self.plan.assignment

    def as_final(self) -> "Scenario":
        """For keeping or saving. The best so far counts as the plan of a solve that was stopped there."""
        if not self.interim:
            return self
        return replace(self, result=replace(self.result, stopped_early=True), interim=False, sketch=False)

    @property
    def exported(self) -> core.Result:
        result, notes = self.as_final().result, [ROLE_NOTES[self.role]] if self.role in ROLE_NOTES else []
        notes += ["The prices are invented, for a generated sample."] * self.has_invented_prices
        return replace(result, notes=tuple(dict.fromkeys([*notes, *result.notes])))

    @property
    def has_invented_prices(self) -> bool:
        return MODELS in self.case.settings.files and self.case.settings.files[MODELS].generated

    @cached_property
    def servers(self) -> pd.DataFrame:
        return self.result.servers_frame()

    @property
    def survives(self) -> bool:
        """Whether it was made, or measured, to survive any one loss, and meets every rule."""
        return self.result.problem.rules.survive and not self.result.broken_rules

    @cached_property
    def towns(self) -> list[str]:
        """For each server with no name of its own, such as "near Roseville". For any other, ""."""
        sites = self.plan.problem.sites.take(self.plan.servers)
        return ["" if name else town for name, town in zip(sites.names, core.nearest_towns(sites), strict=True)]

    def server_label(self, territory: int) -> str:
        """Such as "317842, near Roseville", or the ID with the server's own name."""
        label = station_label(self.plan.problem.sites, self.plan.servers[territory])
        return f"{label}, {town}" if (town := self.towns[territory]) else label

    @cached_property
    def fullest_after_loss(self) -> Any:
        return self.result.fullest_after_loss()

    @cached_property
    def failures(self) -> pd.DataFrame:
        return core.failures(self.result)


def coloured(case: Case, result: core.Result, like: Scenario | None, role: Role | None = None) -> Scenario:
    """A scenario whose stations keep, where they can, the colours that they have in `like`."""
    colours = core.territory_colours(result.plan, None if like is None else (like.plan, like.colours))
    return Scenario(case, _with_limits(case, result) if result.method == GIVEN else result, colours, role)


def reopened(case: Case, saved: core.Result, like: Scenario | None = None) -> Scenario:
    """The plan of a file, with the role that its notes tell of."""
    role = next((role for role, note in ROLE_NOTES.items() if saved.method == GIVEN and note in saved.notes), None)
    notes = tuple(note for note in saved.notes if note not in ROLE_NOTES.values())
    return coloured(case, replace(saved, notes=notes), like, role)


def measured(
    case: Case,
    assignment: Mapping[str, str],
    role: Role,
    like: Scenario | None = None,
    start: Mapping[str, str] | None = None,
) -> Scenario:
    """A given plan that came of the plan `start`. Its case has its K. Raises InputError if it is no plan at all."""
    k = min(len(servers_of(assignment)), case.most_servers)
    problem = (case if start is None else case.with_options(previous=start)).problem(k)
    result = core.evaluate(problem, assignment)
    return coloured(case.at_k(result.problem.k) if case.settings.goal == GIVEN_K else case, result, like, role)


def _with_limits(case: Case, result: core.Result) -> core.Result:
    """`core.evaluate` knows no limit on change and no budget, but on the page they are rules like any other."""
    rules, budget, costs, broken = case.settings.rules, case.settings.budget, case.settings.costs, []
    if costs and result.cost and budget is not None and result.cost.total > budget * (1 + 1e-9):
        broken.append(f"It costs {costs.amount(result.cost.total - budget)} more than the budget.")
    if rules.max_moves is not None or rules.max_reassigned is not None:
        changes = core.changes(result, rules.previous)
        done = ("closes", changes.closed, "server", rules.max_moves)
        broken += [
            f"It {verb} {count(len(ids), noun)} of the earlier plan, and the limit is {limit:,}."
            for verb, ids, noun, limit in (done, ("reassigns", changes.reassigned, "station", rules.max_reassigned))
            if limit is not None and len(ids) > limit
        ]
    return replace(result, broken_rules=tuple(dict.fromkeys([*result.broken_rules, *broken])))
