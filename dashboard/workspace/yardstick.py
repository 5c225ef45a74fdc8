"""The plan that the headline figures are set beside: that of K-means, or a pinned one under the same loads."""

import threading
from dataclasses import replace
from weakref import ReferenceType, ref

import core
from dashboard.workspace.jobs import Lane
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import Case, OnProgress

Key = tuple[str, int, int]


class Yardstick:
    """Works in a lane of its own, so that it never delays a plan. Weights do not change it, and it knows no rules."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self._running_for: Key | None = None
        self._made: tuple[Key | None, core.Result | None] = (None, None)
        self._rescored: tuple[ReferenceType[Scenario] | None, Case | None, core.Result | None] = (None, None, None)

    def beside(self, scenario: Scenario) -> core.Result | None:
        """The K-means plan for this plan's stations and K, once there is one."""
        key, result = self._made
        return result if key == _key(scenario) else None

    def on_counts_of(self, scenario: Scenario, pin: Scenario) -> core.Result | None:
        """The pinned plan under the scenario's loads and sizes of server. None if it is no plan for its stations."""
        made_for, case, result = self._rescored
        if made_for is None or made_for() is not pin or case != scenario.case:
            problem = replace(scenario.result.problem, distance_scale=1.0, raw_units=False)  # As in `_plain`.
            try:
                result = core.evaluate(problem, pin.plan.assignment)
            except core.InputError:
                result = None
            self._rescored = ref(pin), scenario.case, result
        return result

    def follow(self, scenario: Scenario) -> None:
        """Start on the K-means plan for this plan, unless that has been done."""
        stations, key = scenario.stations, _key(scenario)
        _, k, seed = key

        def solve(stop: threading.Event, _: OnProgress) -> core.Result:
            return core.solve(_plain(stations, k), "kmeans", seed=seed, stop=stop)

        if key != (self._made[0] if self.lane.job is None else self._running_for):
            self._running_for = key
            self.lane.start(solve)

    def collect(self) -> bool:
        """Take over the plan if it is finished, and say whether it was."""
        if (job := self.lane.take_finished()) is not None:
            self._made = (self._running_for, job.outcome)
        return job is not None


def _plain(stations: core.Stations, k: int) -> core.Problem:
    """Without roles or capacities. No figure that is shown depends on the scale, and fixing it saves a K-means run."""
    loads = {name: getattr(stations, name) for name in ("memory_gb", "queries", "queries_by_period", "periods")}
    return core.Problem(
        core.Stations(stations.ids, stations.latitude, stations.longitude, **loads), k, distance_scale=1.0
    )


def _key(scenario: Scenario) -> Key:
    return scenario.case.dataset.fingerprint, scenario.result.problem.k, scenario.result.seed
