"""The plan that the headline figures are set beside: that of K-means, or a pinned one under the same loads."""

import threading
from dataclasses import replace
from typing import Any
from weakref import ReferenceType, ref

import core
from dashboard.workspace.jobs import Lane
from dashboard.workspace.likeness import same_hosts
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import Case, OnProgress
from dashboard.workspace.side_files import NETWORK

Key = tuple[object, ...]


class Yardstick:
    """Works in a lane of its own, so that it never delays a plan. Weights do not change it, and it knows no rules."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self._running_for: Key | None = None
        self._made: tuple[Key | None, core.Result | None] = (None, None)
        self._rescored: tuple[ReferenceType[Scenario] | None, Case | None, core.Result | None] = (None, None, None)

    def beside(self, scenario: Scenario) -> core.Result | None:
        """The K-means plan for this plan's stations, sites and K, once there is one."""
        key, result = self._made
        return result if key == _key(scenario) else None

    def on_counts_of(self, scenario: Scenario, pin: Scenario) -> core.Result | None:
        """The pinned plan under the scenario's loads and sizes of server. None if it is no plan for its stations."""
        made_for, case, result = self._rescored
        if made_for is None or made_for() is not pin or case != scenario.case:
            own = scenario.case.settings
            if not same_hosts(own.sites, pin.case.settings.sites):  # Its servers stay at their own sites.
                own = replace(pin.case.settings.with_options({"previous": None}), weights=own.weights)
                own = own.with_options(
                    {name: scenario.case.settings.option(name) for name in ("balance", "distance_per")}
                )
            unscaled = Case(scenario.case.dataset, own).with_options(
                distance_scale=1.0, raw_units=False
            )  # As in `plain`.
            try:
                result = core.evaluate(unscaled.with_paths(1), pin.plan.assignment)
            except core.InputError:
                result = None
            self._rescored = ref(pin), scenario.case, result
        return result

    def follow(self, scenario: Scenario) -> None:
        """Start on the K-means plan for this plan, unless that has been done."""
        problem, seed, key = scenario.result.problem, scenario.result.seed, _key(scenario)

        def solve(stop: threading.Event, _: OnProgress) -> core.Result:
            return _along(_paths(problem), core.solve(plain(problem), "kmeans", seed=seed, stop=stop))

        if key != (self._made[0] if self.lane.job is None else self._running_for):
            self._running_for = key
            self.lane.start(solve)

    def collect(self) -> bool:
        """Take over the plan if it is finished, and say whether it was."""
        if (job := self.lane.take_finished()) is not None:
            self._made = (self._running_for, job.outcome)
        return job is not None


def plain(problem: core.Problem) -> core.Problem:
    """Without roles or capacities. No figure that is shown depends on the scale, and fixing it saves a K-means run."""
    sites = None if problem.candidate_sites is None else _bare(problem.candidate_sites)
    options: dict[str, Any] = {"distance_scale": 1.0, "distance_per": problem.distance_per, "candidate_sites": sites}
    return core.Problem(_bare(problem.stations), problem.k, **options)


def _paths(problem: core.Problem) -> core.Rules | None:
    """What K-means is measured along. The reach stays, since a large network knows only the paths within it."""
    table = problem.rules.distances
    if table is None or table.partial or not (table.option_name == NETWORK or problem.separate_sites):
        return None
    return core.Rules(distances=table, max_distance=problem.rules.max_distance)


def _along(paths: core.Rules | None, result: core.Result) -> core.Result:
    """It stays in km if one of its links has no path."""
    if paths is None:
        return result
    try:
        measured = core.evaluate(replace(result.problem, rules=paths), result)
    except core.InputError:
        return result
    return replace(measured, broken_rules=())


def _bare(places: core.Stations) -> core.Stations:
    loads = {name: getattr(places, name) for name in ("memory_gb", "queries", "queries_by_period", "periods")}
    return core.Stations(places.ids, places.latitude, places.longitude, **loads)


def _key(scenario: Scenario) -> Key:
    problem = scenario.result.problem
    sites = None if problem.candidate_sites is None else problem.candidate_sites.fingerprint
    return (
        scenario.case.dataset.fingerprint,
        sites,
        problem.distance_per,
        problem.k,
        scenario.result.seed,
        _paths(problem),
    )
