"""The workspace: files, settings, plans, pins and studies. Each method returns a changed copy."""

from __future__ import annotations

import enum
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import core
from dashboard.workspace.files import Files
from dashboard.workspace.gains import Gains
from dashboard.workspace.inputs import Dataset
from dashboard.workspace.likeness import overlapping, same_hosts
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import REPLANNING_METHODS, Case, Settings
from dashboard.workspace.studies import Inquiry

Value = TypeVar("Value")

MAX_PLANS = 40
MAX_PLANNED_STATIONS = 600_000  # Over all remembered plans.
MAX_PINS = 20
MAX_PIN_NAME = 60


class Against(enum.Enum):
    """What a plan can be compared with besides the pins, which go by their names."""

    KMEANS = "K-means"
    EARLIER = "The earlier plan"
    TODAY = "Today's network"


class Account(NamedTuple):
    """What an action says of itself. The history works out what it changed, and tells all that was not `asked`."""

    name: str = ""  # For one whose effect no setting, file or pin shows.
    asked: frozenset[object] = frozenset()  # Settings by name, and files by identity.
    reasons: Mapping[str, str] = {}  # Why a setting had to change.
    notices: tuple[str, ...] = ()
    steps: tuple[Workspace, ...] = ()  # Those that a project brought.


@dataclass(frozen=True, eq=False, kw_only=True)
class Workspace:
    """The plan on the map is always for the places in use."""

    files: Files = field(default_factory=Files)
    settings: Settings = field(default_factory=Settings)  # With what was read from the files in use.
    wanted_k: int | None = None  # The planner's K, while there are too few places for it.
    steady: bool = True  # Whether a change starts from the last plan, or stays close to the earlier plan.
    steady_once: bool | None = None  # What holds in place of that, until the next plan is finished.
    shown: Scenario | None = None  # The plan for the settings, or the last one found until there is such a plan.
    last: Scenario | None = None  # The last finished plan that was on the map.
    stand_in: Scenario | None = None  # For an empty map to show while the solver is being compiled.
    plans: Mapping[Case, Scenario] = field(default_factory=dict)  # The least recently shown comes first.
    proving: core.Result | None = None  # The plan for which a bound has been asked.
    failure: tuple[Case, str] | None = None  # The last solve or bound that gave nothing, and why.
    gains: Gains | None = None  # What can be gained on today's network.
    studies: Mapping[str, Inquiry] = field(default_factory=dict)
    pins: Mapping[str, Scenario] = field(default_factory=dict)
    against: Against | str | None = None  # None leaves the choice to the page.
    changes_since: Against | str | None = None
    account: Account = field(default_factory=Account)
    memo: dict[str, Any] = field(default_factory=dict, repr=False)  # Shared by its copies. See `worked_out`.

    @property
    def dataset(self) -> Dataset | None:
        return self.files.dataset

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
        case, settings, last = self.case, self.settings, self.last
        if case is None or last is None or not (self.steady if self.steady_once is None else self.steady_once):
            return None
        if settings.rules.previous is not None or settings.method not in REPLANNING_METHODS:
            return None
        if not last.given and case.same_question(last.case):  # Another seed or more time: the same solve once more.
            return last.start
        measures = [(one.rules.distances, one.by_cost) for one in (settings, last.case.settings)]
        if not last.given and measures[0] != measures[1]:
            return None  # A plan that was made for other distances, or for another aim, is nothing to hold on to.
        return last.assignment if follows(case, last.case) else None

    def inquiry(self, kind: str) -> Inquiry | None:
        """The last study of this kind, if it is of the places in use."""
        found = self.studies.get(kind)
        return found if found is not None and found.is_of(self.case) else None

    def worked_out(self, name: str, key: tuple[object, ...], work: Callable[[], Value]) -> Value:
        """What the work gives, which is kept under this name for as long as the key stays the same."""
        if (known := self.memo.get(name)) is None or known[0] != key:
            known = self.memo[name] = key, work()
        value: Value = known[1]
        return value

    def saying(self, name: str = "", *asked: object, notices: tuple[str, ...] = ()) -> Workspace:
        """With the name of the action that is being taken, and what the planner set by it."""
        so_far = self.account
        account = so_far._replace(name=name or so_far.name, asked=so_far.asked | {*asked})
        return replace(self, account=account._replace(notices=so_far.notices + notices))

    def asking(self, files: Files, settings: Settings) -> Workspace:
        """The one way to other files or settings. It brings back the plan for them, if one is remembered."""
        steady = self.steady if settings.rules.previous is None else settings.rules.steady
        wanted_k = self.wanted_k if settings.k == self.settings.k else None
        asked = replace(self, files=files, settings=settings, steady=steady, wanted_k=wanted_k)
        if (case := asked.case) is not None and case in self.plans:
            known = self.plans[case]  # Equal data may have come in other files.
            return asked.with_plan(known if known.case.files == case.files else replace(known, case=case))
        if case is None or self.shown is None or not self.shown.case.same_places(case):
            return replace(asked, shown=None)
        if self.shown.case.dataset is not case.dataset:
            return replace(asked, shown=replace(self.shown, case=Case(case.dataset, self.shown.case.settings)))
        return asked

    def with_plan(self, scenario: Scenario) -> Workspace:
        """Show a plan for the present case, and remember it if it is finished."""
        assert scenario.case == self.case
        if scenario.interim:
            return replace(self, shown=scenario, stand_in=None)
        kept = [*(plan for case, plan in self.plans.items() if case != scenario.case), scenario][-MAX_PLANS:]
        while len(kept) > 1 and sum(len(plan.stations) for plan in kept) > MAX_PLANNED_STATIONS:
            del kept[0]
        shown = replace(self, shown=scenario, last=scenario, stand_in=None, steady_once=None, failure=None)
        return replace(shown, plans={plan.case: plan for plan in kept}, proving=None)

    def unsolved(self) -> Workspace:
        """Forget the outcome for the present case, so that it is solved again."""
        plans = {case: plan for case, plan in self.plans.items() if case != self.case}
        return replace(self, plans=plans, failure=None).saying("Solve again")

    def forgetful(self) -> Workspace:
        """Without the plans that are remembered for other settings."""
        return replace(self, plans={case: plan for case, plan in self.plans.items() if case == self.case})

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
        against = Against.TODAY if self.against is Against.TODAY else name
        return replace(self, pins={**self.pins, name: scenario.as_final()}, against=against, changes_since=name)

    def unpinned(self, name: str) -> Workspace:
        return replace(self, pins={other: pin for other, pin in self.pins.items() if other != name})

    def pin(self, name: str) -> Scenario:
        if name not in self.pins:
            raise core.InputError(f'The scenario "{name}" is no longer pinned.')
        return self.pins[name]


def follows(case: Case, earlier: Case) -> bool:
    """Whether the IDs of a plan for the earlier case mean the same stations and sites in this one."""
    same_stations = earlier.dataset == case.dataset or overlapping(earlier.dataset.stations, case.dataset.stations)
    return same_stations and same_hosts(earlier.settings.sites, case.settings.sites)
