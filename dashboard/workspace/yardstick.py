"""The K-means plan that the headline figures are set beside."""

import threading

import core
from dashboard.workspace.jobs import Lane
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import OnProgress

Key = tuple[str, int, int]


class Yardstick:
    """Works in a lane of its own, so that it never delays a plan. Weights do not change it, and it knows no rules."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self._running_for: Key | None = None
        self._made: tuple[Key | None, core.Result | None] = (None, None)

    def beside(self, scenario: Scenario) -> core.Result | None:
        """The K-means plan for this plan's stations and K, once there is one."""
        key, result = self._made
        return result if key == _key(scenario) else None

    def follow(self, scenario: Scenario) -> None:
        """Start on the K-means plan for this plan, unless that has been done."""
        stations, key = scenario.stations, _key(scenario)
        _, k, seed = key

        def solve(stop: threading.Event, _: OnProgress) -> core.Result:
            plain = core.Stations(
                stations.ids,
                stations.latitude,
                stations.longitude,
                memory_gb=stations.memory_gb,
                queries=stations.queries,
            )
            # No figure that is shown depends on the scale, and fixing it saves a second K-means run.
            return core.solve(core.Problem(plain, k, distance_scale=1.0), "kmeans", seed=seed, stop=stop)

        if key != (self._made[0] if self.lane.job is None else self._running_for):
            self._running_for = key
            self.lane.start(solve)

    def collect(self) -> bool:
        """Take over the plan if it is finished, and say whether it was."""
        if (job := self.lane.take_finished()) is not None:
            self._made = (self._running_for, job.outcome)
        return job is not None


def _key(scenario: Scenario) -> Key:
    return scenario.case.dataset.fingerprint, scenario.result.problem.k, scenario.result.seed
