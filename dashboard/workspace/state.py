"""The workspace: files, how they are read, settings, plans and pins. Each method returns a changed copy."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import core
from dashboard.workspace.gains import Gains
from dashboard.workspace.inputs import Dataset, Inputs
from dashboard.workspace.likeness import overlapping, same_hosts
from dashboard.workspace.network import Network
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import REPLANNING_METHODS, Case, Settings
from dashboard.workspace.side_files import Unread

MAX_PLANS = 40
MAX_PLANNED_STATIONS = 600_000  # Over all remembered plans.
MAX_UNDONE = 20  # The steps that Undo can go back. They too hold at most MAX_PLANNED_STATIONS.
MAX_PINS = 20
MAX_PIN_NAME = 60
NO_PIN = ""  # In a list of pins, the entry that stands for K-means, or for the earlier plan.
TODAY = " today"  # And the one for today's network. No pin's name starts with a space.


class Refusal(NamedTuple):
    """Files that could not be read. They are not in use, but a choice of columns may yet make them readable."""

    inputs: Inputs
    reason: core.Advice
    reading: core.Reading | None = None
    role: str | None = None  # Whose column is missing or in doubt.


@dataclass(frozen=True, eq=False, kw_only=True)
class Workspace:
    """Two things always hold: the settings suit the stations, and the plan on the map is for these very places."""

    dataset: Dataset | None = None
    waiting: Inputs = field(default_factory=Inputs)  # The counts and the choices, while there is no station file.
    settings: Settings = field(default_factory=Settings)
    shown: Scenario | None = None  # The plan for the settings, or the last one found until there is such a plan.
    plans: Mapping[Case, Scenario] = field(default_factory=dict)  # The least recently shown comes first.
    trail: tuple[Scenario, ...] = ()  # The finished plans that have been on the map, in order.
    steady: bool = True  # Whether a change starts from the last of those.
    steady_once: bool | None = None  # What holds in place of that, until the next plan is finished.
    today: Network | None = None
    gains: Gains | None = None  # What can be gained on today's network.
    failure: tuple[Case, str] | None = None  # The last solve or bound that gave nothing, and why.
    pins: Mapping[str, Scenario] = field(default_factory=dict)
    against: str = NO_PIN
    changes_since: str = NO_PIN
    refusal: Refusal | None = None
    unread: Unread | None = None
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

    @property
    def start(self) -> Mapping[str, str] | None:
        """The assignment that a solve stays close to, unless the settings name an earlier plan.

        It is no part of the case, so that settings find their plan again however they are reached. The best so far
        of a solve is never one, since that would make each plan depend on the moment when a slider was let go.
        """
        case, settings = self.case, self.settings
        if case is None or not self.trail or not (self.steady if self.steady_once is None else self.steady_once):
            return None
        if settings.rules.previous is not None or settings.method not in REPLANNING_METHODS:
            return None
        last = self.trail[-1]
        if not last.given and case.same_question(last.case):  # Another seed or more time: the same solve once more.
            return last.start
        if not same_hosts(last.case.settings.sites, settings.sites):
            return None
        return last.assignment if last.case.dataset == case.dataset or self._overlaps(last) else None

    @property
    def before(self) -> Scenario | None:
        """The finished plan from before the last change, which Undo goes back to."""
        earlier = self.trail[:-1] if self.settled else self.trail
        return earlier[-1] if earlier else None

    @property
    def files_changed_last(self) -> bool:
        """Whether the last change is that of the notices, so that going back to `replaced` undoes nothing else."""
        if self.replaced is None or self.before is None:
            return self.replaced is not None
        return self.before.case == self.replaced or self.before.case.dataset != self.dataset

    @property
    def earlier_steps(self) -> tuple[Scenario, ...]:
        """The trail without the plan that is on the map."""
        on_map = self.shown is not None and bool(self.trail) and self.trail[-1].plan is self.shown.plan
        return self.trail[:-1] if on_map else self.trail

    def _overlaps(self, scenario: Scenario) -> bool:
        return self.dataset is not None and overlapping(scenario.stations, self.dataset.stations)

    def asking(self, dataset: Dataset | None, settings: Settings) -> Workspace:
        """The one way to other stations or settings. Raises InputError if they do not suit each other."""
        if dataset is None:
            return replace(self, dataset=None, settings=settings, shown=None)
        case = Case(dataset, settings)
        case.problem()
        asked = replace(self, dataset=dataset, waiting=Inputs(), settings=settings)
        if case in self.plans:
            return asked.with_plan(replace(self.plans[case], case=case))  # Equal data may have come in other files.
        if self.shown is None or not self.shown.case.same_places(case):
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
        others = [plan for case, plan in self.plans.items() if case != scenario.case]
        plans = {plan.case: plan for plan in _latest([*others, scenario], 1, MAX_PLANS)}
        again = bool(self.trail) and self.trail[-1].plan is scenario.plan  # As when it has been given a bound.
        trail = _latest([*(self.trail[:-1] if again else self.trail), scenario], 2, MAX_UNDONE + 1)
        return replace(self, shown=scenario, plans=plans, trail=tuple(trail), steady_once=None, failure=None)

    def showing(self, scenario: Scenario) -> Workspace:
        """Put a finished plan on the map with its own case, as one step."""
        return replace(self.asking(*scenario.case), trail=self.trail).with_plan(scenario)

    def unsolved(self) -> Workspace:
        """Forget the outcome for the present case, so that it is solved again."""
        return replace(self, plans={case: plan for case, plan in self.plans.items() if case != self.case}, failure=None)

    def forgetful(self) -> Workspace:
        """Without the remembered plans and the steps of Undo, but for those that were edited by hand."""
        trail = (*(plan for plan in self.trail[:-1] if plan.edited), *self.trail[-1:])
        plans = {case: plan for case, plan in self.plans.items() if case == self.case}
        return replace(self, plans=plans, trail=trail)

    def noting(self, before: Workspace, notices: Sequence[str], refusal: Refusal | None = None) -> Workspace:
        """With what a change of files kept, dropped or replaced, and the way back to `before`."""
        return replace(self, notices=tuple(notices), replaced=before.case if notices else None, refusal=refusal)

    def unused_name(self, wanted: str = "") -> str:
        """The wanted name, numbered if need be, so that a pin never replaces another."""
        numbered = (f"{wanted or 'Scenario'} {number}" for number in itertools.count(2 if wanted else 1))
        return next(name for name in itertools.chain([wanted], numbered) if name and name not in self.pins)

    def pinned(self, name: str = "", scenario: Scenario | None = None) -> Workspace:
        """Pin a plan, or else the one on the map, and compare with it unless today's network is chosen for that."""
        if (scenario := scenario or self.shown) is None:
            raise core.InputError("There is no plan to pin yet.")
        if len(self.pins) >= MAX_PINS:
            raise core.InputError(
                f"The limit is {MAX_PINS} pinned scenarios. First unpin what you can spare, under the map."
            )
        name = self.unused_name(name.strip())
        against = TODAY if self.against == TODAY else name
        return replace(self, pins={**self.pins, name: scenario.as_final()}, against=against, changes_since=name)

    def unpinned(self, name: str) -> Workspace:
        return replace(self, pins={other: pin for other, pin in self.pins.items() if other != name})

    def pin(self, name: str) -> Scenario:
        if name not in self.pins:
            raise core.InputError(f'The scenario "{name}" is no longer pinned.')
        return self.pins[name]


def _latest(plans: list[Scenario], least: int, most: int) -> list[Scenario]:
    plans = plans[-most:]
    while len(plans) > least and sum(len(plan.stations) for plan in plans) > MAX_PLANNED_STATIONS:
        del plans[0]
    return plans
