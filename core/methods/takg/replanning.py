"""Searching near an earlier plan, for a steady plan or within a limit on reassignments.

Both put a price on each station that leaves its server, in the search alone, and adjust it between iterations.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from core.methods.takg import starts, tuning
from core.methods.takg.population import Individual, scored
from core.methods.takg.schedule import Magnitudes, Strategy
from core.methods.takg.search import Show
from core.methods.takg.steps import Steps
from core.methods.takg.stopping import Stopping


class _Lineage:
    """One plan, improved on its score plus the price of its changes. The price is in typical links."""

    def __init__(self, steps: Steps, guide: Individual, sizes: Magnitudes | None, price: float) -> None:
        """New servers are tried at the guide's sites. `sizes` are a finished plan's, if one is known."""
        self._steps, self._link, self.price = steps, guide.magnitudes.link, price
        solutions = starts.near_earlier_plan(steps.roster, guide.solution.host, tuning.REPLANNING_STARTS)
        self.found = [steps.repaired(solution, Strategy()) for solution in solutions]
        self.plan, self._sizes = min(self.found, key=self._priced_score), sizes

    def settle(self) -> None:
        """Anneal the starts, and go on from the best."""
        steps, starts = self._steps, [self._at(start, self.price) for start in self.found]
        starts += [steps.perturbed(starts[0])] * (len(starts) % 2)
        share = min(1.0, tuning.SETTLING_REHEATS / len(starts))
        self.take(steps.anneal(*(steps.rough_job(start, tuning.REHEAT, self._sizes, share) for start in starts)))

    def advance(self, mate: Individual) -> None:
        """A deployment step and two reheats: one at the price, and one below it, which changes more."""
        steps = self._steps
        deployed = steps.deploy(self._at(self.plan, self.price), mate)
        cheaper = steps.perturbed(self._at(deployed, self.price / tuning.PRICE_STEP))
        self.take([deployed, *steps.anneal(*(steps.job(start, tuning.REHEAT) for start in (deployed, cheaper)))])
        self.plan = replace(self.plan, strategy=deployed.strategy)

    def take(self, found: list[Individual]) -> None:
        self.found, self.plan = found, min(self.plan, *found, key=self._priced_score)

    def _at(self, plan: Individual, price: float) -> Individual:
        return replace(plan, strategy=plan.strategy._replace(leaving_price=price * self._link))

    def _priced_score(self, plan: Individual) -> float:
        return plan.score + self.price * self._link * self._steps.space.instance.distance_price * plan.changes


def fitted_earlier_plan(steps: Steps) -> Individual:
    """The earlier plan, fitted to K and to the rules on sites, to show at once. It may not be valid."""
    roster = steps.roster
    spare_sites = starts.from_partition(roster, steps.workers, steps.run.seed, np.ones(roster.count)).host
    return scored(steps.space, starts.from_earlier_plan(roster, spare_sites), Strategy())


def within_limit(steps: Steps, stopping: Stopping, show: Show) -> Individual:
    """The best plan found within the limit on reassignments, which may not be valid.

    The kernels keep to the limit. Without a price they would spend it on the first changes that gain anything.
    """
    guide, limit = steps.partitioned(Strategy()), steps.problem.constraints.max_leaving or 0
    lineage = _Lineage(steps, guide, None, tuning.FIRST_PRICE)
    best = min(lineage.found, key=lambda plan: plan.score)
    show(best, None)
    lineage.settle()
    for iteration in itertools.count():
        if iteration == tuning.RESCUE_ITERATION and not best.valid and not steps.run.over:
            lineage.take([*lineage.found, *steps.rescued(best)])
        best = steps.polished(min(best, *lineage.found, key=lambda plan: plan.score))
        show(best, stopping.fraction)
        if steps.run.over or stopping.reached(best):
            break
        binds = lineage.plan.spare_leavers <= tuning.SPARE_SHARE * limit
        step = tuning.PRICE_STEP ** steps.rng.uniform(0.3, 1)
        lineage.price = _bounded(lineage.price * step if binds else lineage.price / step)
        steps.begin_iteration(iteration)
        lineage.advance(best)
    return best


def steady(steps: Steps, fresh: Individual, late_gain: float, use_all_time: bool) -> Individual:
    """A plan with few changes that is nearly as good as `fresh`, a valid plan from the first half of a search.

    `late_gain` is that search's. The more it was still gaining, the less may be lost against it. If that search was
    unlucky, a plan near the earlier one sets the standard.
    """
    standard = fresh.score * (1 + float(np.interp(late_gain, tuning.LATE_GAINS, tuning.STEADY_LOSSES)))

    def shortfall(plan: Individual) -> float:
        return (plan.score - standard) / max(standard, 1e-9) if plan.valid else math.inf

    def rank(plan: Individual) -> tuple[float, float]:
        """A plan that only just falls short is still better than one that changes everything."""
        return plan.changes + (max(0.0, shortfall(plan)) / tuning.GRACE) ** 2 * (fresh.changes + 1), plan.score

    lineage = _Lineage(steps, fresh, fresh.magnitudes, tuning.FIRST_PRICE)
    best = min(fresh, *lineage.found, key=rank)
    if best is not fresh and shortfall(best) <= tuning.START_GRACE:  # A start changes only what it must.
        return best
    lineage.settle()
    brief, patient = (Stopping(steps.run, steps.roster.size, use_all_time, share) for share in tuning.STEADY_SHARES)
    for iteration in itertools.count():
        standard = min(standard, *(plan.score * (1 + tuning.NEARBY_LOSS) for plan in lineage.found))
        best = min(best, *lineage.found, key=rank)
        steps.show(lineage.plan, patient.fraction)
        enough = brief.reached(lineage.plan) and best is not fresh and shortfall(best) <= 0
        if steps.run.over or patient.reached(lineage.plan) or enough:
            break
        if lineage.plan.valid:
            lineage.price = _bounded(lineage.price * _price_change(shortfall(lineage.plan), iteration))
        steps.begin_iteration(iteration)
        lineage.advance(fresh)
    return best


def _price_change(shortfall: float, iteration: int) -> float:
    """Up while the plan is good enough. Otherwise down, and the faster the further it falls short."""
    if shortfall <= 0:
        return math.sqrt(tuning.PRICE_STEP)
    fall = 1 + (1 + iteration) * shortfall / tuning.HALVING_SHORTFALL
    return 1 / min(fall, tuning.PRICE_STEP**2)


def _bounded(price: float) -> float:
    return min(max(price, tuning.PRICES[0]), tuning.PRICES[1])
