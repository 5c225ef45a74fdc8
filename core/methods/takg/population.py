"""The plans that the search keeps, and which of them breeds next."""

from dataclasses import dataclass, replace

import numpy as np

from core.methods.takg import tuning
from core.methods.takg.records import Solution
from core.methods.takg.schedule import Magnitudes, Strategy
from core.methods.takg.workers import ThreadSpace


@dataclass(frozen=True, eq=False)
class Individual:
    """A scored plan. `age` counts the iterations spent on its lineage, and `idle` the last ones that gained nothing."""

    solution: Solution
    score: float
    valid: bool
    magnitudes: Magnitudes
    strategy: Strategy
    changes: float  # The attachments of the stations that have left their earlier server.
    spare_leavers: int
    age: int = 0
    idle: int = 0

    @property
    def adjusted_score(self) -> float:
        return self.score * (
            1 - tuning.YOUTH_BONUS / (1 + self.age) ** tuning.YOUTH_POWER + tuning.STAGNATION_PENALTY * self.idle
        )


def scored(space: ThreadSpace, solution: Solution, strategy: Strategy) -> Individual:
    instance, score = space.instance, space.evaluate(solution)
    earlier = instance.stations["earlier_server"]
    changes = instance.stations["attachment"][(earlier >= 0) & (earlier != solution.host[solution.territory])]
    valid, spare = score < instance.infeasible_score, int(space.whole.state["spare_leavers"])
    return Individual(solution, score, valid, _magnitudes(space), strategy, float(changes.sum()), spare)


def _magnitudes(space: ThreadSpace) -> Magnitudes:
    """Those of the plan that was last evaluated."""
    instance, servers = space.instance, space.whole.servers
    links = space.whole.stations["link"][: instance.station_count]
    links = np.sort(links[(links > 0) & (links < instance.link_penalty)])
    # A few remote stations should not set the temperature for all the others.
    typical = float(np.minimum(links, links[int(0.95 * (len(links) - 1))]).mean()) if len(links) else 1.0
    loads = servers["load"] * servers["size"]["factor"]
    if instance.even_score:
        return Magnitudes(typical, loads.max(axis=0) - loads.mean(axis=0))
    spreads, forced = np.ptp(loads, axis=0), space.heaviest - loads.mean(axis=0)
    return Magnitudes(typical, np.minimum(spreads, np.maximum(spreads - forced, tuning.NARROW_SPREAD)))


class Population:
    """The latest plan of each lineage."""

    def __init__(self, first: Individual) -> None:
        self._plans, self.best = [first], first

    def select(self, rng: np.random.Generator) -> tuple[Individual, Individual]:
        """The most promising plan, and a mate for it: the better of two others."""
        parent = min(self._plans, key=lambda plan: plan.adjusted_score)
        others = [plan for plan in self._plans if plan is not parent] or [parent]
        return parent, min((others[index] for index in rng.integers(len(others), size=2)), key=lambda plan: plan.score)

    def add(self, *plans: Individual) -> None:
        """Start new lineages. The least promising ones end, but never the one that holds the best plan."""
        self.best = min([self.best, *plans], key=lambda plan: plan.score)
        self._plans += plans
        while len(self._plans) > tuning.LINEAGES:
            others = (plan for plan in self._plans if plan.solution is not self.best.solution)
            self._plans.remove(max(others, key=lambda plan: plan.adjusted_score))

    def advance(self, parent: Individual, child: Individual) -> None:
        """Continue the parent's lineage, with the child if it is better."""
        gained = child.score < parent.score * (1 - 1e-4)
        survivor = child if child.score < parent.score else replace(parent, strategy=child.strategy)
        self._plans.remove(parent)
        self.add(replace(survivor, age=parent.age + 1, idle=0 if gained else parent.idle + 1))
