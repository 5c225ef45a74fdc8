"""The best plan and the best bound of an exact search, and the costs by which plans are compared."""

import math

import numpy as np

from core.methods.load_bands import Balances
from core.model.arrays import Flags, Floats, Ints
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import proves_optimal
from core.model.verification import violations
from core.run import Run

TIE_SHARE = 5e-10  # Breaking ties adds at most this share of `magnitude` to a plan's cost.
REPORT_SECONDS = 0.2


class Incumbent:
    """Plans are compared by `cost`: the objective, plus a trace of `tie_costs`.

    Tables have a row per station and a column for each of `sites`, the allowed ones. Unless `shows_plans`, the run is
    told of the bound only.
    """

    def __init__(self, problem: Problem, run: Run, start: Plan | None, shows_plans: bool = True) -> None:
        self.problem, self.run, self.balances = problem, run, Balances(problem)
        self.plan: Plan | None = None
        self.objective = self.cost = math.inf
        self.bound = 0.0
        self._shows_plans = shows_plans
        self._reported = -math.inf
        rows, self.sites = np.arange(problem.n)[:, None], np.flatnonzero(problem.constraints.allowed)
        distances = problem.link_cost(rows, self.sites)
        must_host = problem.places.stand_at(np.flatnonzero(problem.constraints.required))
        self.usable = np.isfinite(distances) & (~must_host[:, None] | (rows == self.sites))
        distances = np.where(self.usable, distances, 0.0)
        self.distance_costs = problem.prices.distance * problem.link_weights[:, None] * distances
        self.tie_costs = _tie_costs(problem, self.sites, distances)
        typical = sum(balance.price * balance.total / problem.k for balance in self.balances)
        typical += float(self.distance_costs.sum()) / len(self.sites)
        self.magnitude = (measure(start).objective if start else 0.0) or typical or 1.0
        self.most_for_ties = TIE_SHARE * self.magnitude if self.tie_costs.any() else 0.0
        self.link_costs = self.distance_costs + self.most_for_ties * self.tie_costs
        self.offer(start)
        self.raise_bound(self.balances.imbalance_cost(self.balances.widest))

    @property
    def proved(self) -> bool:
        return self.plan is not None and proves_optimal(self.bound, self.objective)

    def links_to(self, places: Ints) -> Flags:
        """The usable links of a plan that has its servers at these places in `sites`."""
        usable, sites = self.usable[:, places], self.sites[places]
        own = self.problem.places.stations_at(sites)
        usable[own] = own[:, None] == sites
        return usable

    def ties(self, plan: Plan) -> float:
        return float(self.tie_costs[np.arange(self.problem.n), np.searchsorted(self.sites, plan.server_of)].sum())

    def offer(self, plan: Plan | None) -> bool:
        """Keep the plan if it is the best so far. Returns whether it is valid."""
        if plan is None or violations(plan):
            return False
        objective = measure(plan).objective
        cost = objective + self.most_for_ties * self.ties(plan)
        if cost < self.cost:
            self.plan, self.objective, self.cost = plan, objective, cost
            self.run.reach(objective)
            if self._shows_plans:
                self.run.improve(plan)
        return True

    def raise_bound(self, bound: float) -> None:
        """Record a bound on the objective."""
        self.bound = max(self.bound, bound)
        self.run.raise_bound(self.bound)
        self.report()

    def report(self) -> None:
        """Show progress, unless it was shown just now."""
        if self.run.seconds > self._reported + REPORT_SECONDS:
            self._reported = self.run.seconds
            self.run.report("Proving how good the plan is")


def _tie_costs(problem: Problem, sites: Ints, distances: Floats) -> Floats:
    """What settles a tie: the stations that change server, and then unpaid distance. No plan's sum is above 1."""
    earlier = problem.constraints.earlier_server[:, None]
    costs = ((earlier >= 0) & (earlier != sites)).astype(np.float64)
    unpaid = problem.prices.distance * problem.link_weights == 0
    if (lengths := distances[unpaid]).any():
        costs[unpaid] += lengths / lengths.max(axis=1).sum()
    return costs / max(1.0, costs.max(axis=1).sum())
