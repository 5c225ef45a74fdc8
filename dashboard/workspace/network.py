"""Today's network, and other plans that are measured as they are given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import core
from dashboard.wording import count, listed
from dashboard.workspace.assignment_file import servers_of
from dashboard.workspace.inputs import Dataset, File
from dashboard.workspace.likeness import overlapping
from dashboard.workspace.scenario import TODAYS, Scenario, coloured
from dashboard.workspace.settings import Case

NAME = "Today's network"


@dataclass(frozen=True, eq=False)
class Network:
    """It outlasts a change of stations, and is in use whenever they are much like those that it was made for."""

    file: File
    assignment: Mapping[str, str]
    dataset: Dataset | None = None  # None while it waits for stations that it names.
    matched: Mapping[str, str] | None = None  # As it was understood for those, whose IDs it may spell otherwise.
    sites_file: File | None = None  # The sites whose IDs told which of its columns holds the servers.
    _last: dict[Case, Scenario | str] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        """The most stations that it or its plan holds."""
        return max(len(self.assignment), len(self.matched or ()))

    @property
    def has_sites(self) -> bool:
        """Whether it is known that its servers stand at separate sites."""
        return any(getattr(plan, "separate_sites", None) for plan in (self.assignment, self.matched))

    def names_any(self, stations: core.Stations) -> bool:
        return any(name in stations.row_of for pair in self.assignment.items() for name in pair)

    def made_for(self, case: Case) -> Network:
        """Raises InputError if it is no plan for these stations. Only a filter excuses a server that they lack."""
        try:
            matched = measured(case, self.assignment, []).assignment
        except core.InputError:
            if not case.dataset.inputs.where or case.settings.sites is not None:
                raise
            if not (kept := _within(self.assignment, case.dataset.stations)):
                raise
            measured(case, kept, [])
            return replace(self, dataset=case.dataset)
        return replace(self, dataset=case.dataset, matched=matched)

    def under(self, case: Case) -> Scenario | str:
        """It as a plan, with these stations' loads and under these rules, or else why it is none."""
        case = case.with_options(previous=None).changed(fewest=False, k=1)
        if (known := self._last.get(case)) is None or not _same_files(known, case):
            known = self._measured(case)
            self._last.clear()
            self._last[case] = known
        return known

    def _measured(self, case: Case) -> Scenario | str:
        stations = case.dataset.stations
        if self.dataset is None or not (self.dataset == case.dataset or overlapping(self.dataset.stations, stations)):
            return "It is for other stations, and is used when their file is open."
        try:
            return measured(case, self.assignment, [TODAYS])
        except core.InputError as error:
            # Only a change of stations excuses a missing server. One of another kind must not pass for a station.
            if case.settings.sites is not None or self.has_sites:
                return error.advice
        whole, notes = self.matched or self.assignment, [TODAYS]
        if not (kept := _within(whole, stations)):
            return "None of its servers is among these stations."
        if gone := [server for server in dict.fromkeys(whole.values()) if server not in stations.row_of]:
            notes.append(f"Left out {count(len(gone), 'server')} that these stations lack: {listed(gone, 5)}.")
        try:
            return measured(case, kept, notes)
        except core.InputError as error:
            return error.advice


def given_as(scenario: Scenario) -> str:
    """How a plan that was not searched for came about."""
    return "Edited by hand" if scenario.edited else NAME if scenario.is_today else "A given plan"


def _same_files(known: Scenario | str, case: Case) -> bool:
    """Equal data may have come in other files, which the repeat command names."""
    return isinstance(known, str) or known.case.dataset is case.dataset


def _within(assignment: Mapping[str, str], stations: core.Stations) -> dict[str, str]:
    """The part of a plan whose servers are among these stations."""
    return {station: server for station, server in assignment.items() if server in stations.row_of}


def measured(
    case: Case,
    assignment: Mapping[str, str],
    notes: list[str],
    like: Scenario | None = None,
    start: Mapping[str, str] | None = None,
    servers: Sequence[str] = (),
) -> Scenario:
    """A given plan that came of the plan `start`. Its case has its K. Raises InputError if it is no plan at all.

    Any of the `servers` that the assignment does not use is idle.
    """
    k = min(len(servers or servers_of(assignment)), case.most_servers)
    problem = (case if start is None else case.with_options(previous=start)).with_paths(k)
    given: Any = [*assignment.items(), *servers] if servers else assignment
    result = core.evaluate(problem, given)
    case = case if case.settings.fewest else case.changed(k=result.problem.k)
    return coloured(case, replace(result, notes=(*notes, *result.notes)), like)
