"""The workspace: files, how they are read, settings, plans and pins. Each method returns a changed copy."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import core
from dashboard.workspace.inputs import Dataset, Inputs
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import Case, Settings

MAX_PLANS = 40
MAX_PLANNED_STATIONS = 600_000  # Over all remembered plans.
MAX_PINS = 20
MAX_PIN_NAME = 60
NO_PIN = ""  # In a list of pins, the entry that stands for K-means, or for the earlier plan.


class Refusal(NamedTuple):
    """Files that could not be read. They are not in use, but a choice of columns may yet make them readable."""

    inputs: Inputs
    reason: core.Advice
    reading: core.Reading | None = None
    role: str | None = None  # Whose column is missing or in doubt.


@dataclass(frozen=True, eq=False, kw_only=True)
class Workspace:
    """Two things always hold: the settings suit the stations, and the plan on the map is for these very stations."""

    dataset: Dataset | None = None
    waiting: Inputs = field(default_factory=Inputs)  # The counts and the choices, while there is no station file.
    settings: Settings = field(default_factory=Settings)
    shown: Scenario | None = None  # The plan for the settings, or the last one found until there is such a plan.
    plans: Mapping[Case, Scenario] = field(default_factory=dict)  # The least recently shown comes first.
    failure: tuple[Case, str] | None = None  # The last solve or bound that gave nothing, and why.
    pins: Mapping[str, Scenario] = field(default_factory=dict)
    against: str = NO_PIN
    changes_since: str = NO_PIN
    refusal: Refusal | None = None
    notices: tuple[str, ...] = ()  # What the last change of files kept, dropped or replaced.
    replaced: Case | None = None  # What was in use before that change, to go back to.

    @property
    def inputs(self) -> Inputs:
        return self.waiting if self.dataset is None else self.dataset.inputs

    @property
    def case(self) -> Case | None:
        return None if self.dataset is None else Case(self.dataset, self.settings)

    @property
    def settled(self) -> bool:
        """Whether the plan on the map is the finished plan for the settings."""
        return self.case in self.plans

    @property
    def error(self) -> str | None:
        """Why the work on this case gave nothing: "" if it was only stopped, and None if it did not fail."""
        return self.failure[1] if self.failure is not None and self.failure[0] == self.case else None

    def asking(self, dataset: Dataset | None, settings: Settings) -> Workspace:
        """The one way to other stations or settings. Raises InputError if they do not suit each other."""
        if dataset is None:
            return replace(self, dataset=None, settings=settings, shown=None)
        case = Case(dataset, settings)
        case.problem()
        asked = replace(self, dataset=dataset, waiting=Inputs(), settings=settings)
        if case in self.plans:
            return asked.with_plan(replace(self.plans[case], case=case))  # Equal data may have come in other files.
        if self.shown is None or self.shown.case.dataset != dataset:
            return replace(asked, shown=None)
        if self.shown.case.dataset is not dataset:
            return replace(asked, shown=replace(self.shown, case=Case(dataset, self.shown.case.settings)))
        return asked

    def with_settings(self, settings: Settings) -> Workspace:
        return self.asking(self.dataset, settings)

    def with_plan(self, scenario: Scenario) -> Workspace:
        """Show a plan for the present case, and remember it if it is finished."""
        assert scenario.case == self.case
        if scenario.interim:
            return replace(self, shown=scenario)
        plans = [*(plan for case, plan in self.plans.items() if case != scenario.case), scenario][-MAX_PLANS:]
        while len(plans) > 1 and sum(len(plan.stations) for plan in plans) > MAX_PLANNED_STATIONS:
            del plans[0]
        return replace(self, shown=scenario, plans={plan.case: plan for plan in plans}, failure=None)

    def unsolved(self) -> Workspace:
        """Forget the outcome for the present case, so that it is solved afresh."""
        return replace(self, plans={case: plan for case, plan in self.plans.items() if case != self.case}, failure=None)

    def forgetful(self) -> Workspace:
        """Without the plans that can be found again and are neither shown nor pinned."""
        return replace(self, plans={case: plan for case, plan in self.plans.items() if case == self.case})

    def unused_name(self, wanted: str = "") -> str:
        """The wanted name, numbered if need be, so that a pin never replaces another."""
        numbered = (f"{wanted or 'Scenario'} {number}" for number in itertools.count(2 if wanted else 1))
        return next(name for name in itertools.chain([wanted], numbered) if name and name not in self.pins)

    def pinned(self, name: str = "", scenario: Scenario | None = None) -> Workspace:
        """Pin a plan, or else the one on the map, and compare with it."""
        if (scenario := scenario or self.shown) is None:
            raise core.InputError("There is no plan to pin yet.")
        if len(self.pins) >= MAX_PINS:
            raise core.InputError(
                f"The limit is {MAX_PINS} pinned scenarios. First unpin what you can spare, under the map."
            )
        name = self.unused_name(name.strip())
        return replace(self, pins={**self.pins, name: scenario.as_final()}, against=name, changes_since=name)

    def unpinned(self, name: str) -> Workspace:
        return replace(self, pins={other: pin for other, pin in self.pins.items() if other != name})

    def pin(self, name: str) -> Scenario:
        if name not in self.pins:
            raise core.InputError(f'The scenario "{name}" is no longer pinned.')
        return self.pins[name]
