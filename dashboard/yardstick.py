"""The K-means plan that the headline figures are set beside."""

import threading

import core
from dashboard.inputs import Dataset
from dashboard.jobs import Lane
from dashboard.scenario import Scenario
from dashboard.settings import OnProgress


class Yardstick:
    """Works in a lane of its own, so that it never delays a plan. Weights do not change it, and it knows no rules."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self.result: core.Result | None = None
        self._made_for: tuple[Dataset, int, int] | None = None

    @property
    def has_news(self) -> bool:
        return (job := self.lane.job) is not None and job.done.is_set()

    def follow(self, scenario: Scenario) -> None:
        """Bring `result` in line with this plan. It is None until then."""
        stations, k, seed = scenario.stations, scenario.result.problem.k, scenario.result.seed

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

        wanted, job = (scenario.settings.dataset, k, seed), self.lane.job
        if wanted != self._made_for or (job is not None and job.abandoned):
            self._made_for, self.result = wanted, None
            self.lane.start(solve)
        elif (finished := self.lane.take_finished()) is not None:
            self.result = finished.outcome
