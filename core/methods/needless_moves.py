"""When re-planning, stations keep their server unless changing helps."""

import itertools
import math

import numpy as np

from core.model.arrays import Floats
from core.model.loads import Load
from core.model.plan import Plan

MAX_PAIRED = 100  # With more changes than this, trying them two at a time would take too long.
ROUNDING = 1e-13


def undo_idle_changes(plan: Plan) -> Plan:
    """Give stations their earlier server back, alone or in pairs, wherever the rules allow and it costs nothing."""
    if plan.problem.rules.previous is None:
        return plan
    draft = _Draft(plan)
    while True:
        changed = np.flatnonzero(draft.territory != draft.home).tolist()
        if not sum(draft.undo([row]) for row in changed):
            pairs = itertools.combinations(changed if len(changed) <= MAX_PAIRED else [], 2)
            if not any(draft.undo(list(pair)) for pair in pairs):
                return Plan(plan.problem, plan.servers[draft.territory], plan.servers)


class Tally:
    """One kind of load on a plan's servers, by period."""

    def __init__(self, plan: Plan, load: Load, price: float, limit: Floats) -> None:
        self._demand, self._price, self._by_peak = load.by_period, price, plan.problem.by_peak
        self._limit, self._factor = limit, load.factor[plan.servers]
        self._loads = plan.per_server(load.by_period)
        self._levels = self._level(self._loads) * self._factor

    def at_an_extreme(self, servers: list[int]) -> bool:
        return self._levels.argmax() in servers or (not self._by_peak and self._levels.argmin() in servers)

    def cost(self, rows: list[int], servers: list[int], signs: Floats) -> float:
        """What the objective gains if each server adds these stations' loads, times its row of `signs`."""
        loads, levels = self._loads[servers] + signs @ self._demand[rows], self._levels.copy()
        levels[servers] = self._level(loads) * self._factor[servers]
        if (loads > self._limit[servers, None]).any():
            return math.inf
        return self._price * (self._imbalance(levels) - self._imbalance(self._levels))

    def change(self, rows: list[int], servers: list[int], signs: Floats) -> None:
        self._loads[servers] += signs @ self._demand[rows]
        self._levels[servers] = self._level(self._loads[servers]) * self._factor[servers]

    def _level(self, loads: Floats) -> Floats:
        return loads.max(axis=1) if self._by_peak else loads.sum(axis=1)

    def _imbalance(self, levels: Floats) -> float:
        return float(levels.max() if self._by_peak else np.ptp(levels))


def tallies_of(plan: Plan) -> list[Tally]:
    problem, loads = plan.problem, plan.problem.constraints.loads
    limits = np.transpose([load.limit[plan.servers] for load in loads])
    if problem.tariff and problem.has_unlike_models:  # Each server keeps to one model that holds it.
        limits = np.minimum(limits, problem.tariff.limit[problem.tariff.least_overloaded(plan.needs)])
    return [Tally(plan, *each) for each in zip(loads, problem.load_prices, limits.T, strict=True)]


class _Draft:
    """A plan whose changes can be undone one by one."""

    def __init__(self, plan: Plan) -> None:
        problem, servers, rows = plan.problem, plan.servers, np.arange(plan.problem.n)
        earlier = problem.constraints.earlier_server
        home = np.where(np.isin(earlier, servers) & ~plan.is_host, earlier, plan.server_of)
        detour = problem.link_cost(rows, home) - plan.distances
        self.territory = plan.territory_of.copy()
        self.home = np.where(np.isfinite(detour), np.searchsorted(servers, home), self.territory)
        self._cost = problem.prices.distance * problem.link_weights * np.nan_to_num(detour, posinf=0.0)
        self._tallies = tallies_of(plan)

    def undo(self, rows: list[int]) -> bool:
        """Send these stations back, if the plan is then valid and no worse."""
        cost, now, home = self._cost[rows].sum(), self.territory[rows], self.home[rows]
        servers = list({*now.tolist(), *home.tolist()})
        if cost > ROUNDING and not any(tally.at_an_extreme(servers) for tally in self._tallies):
            return False  # No imbalance can shrink to pay for it.
        signs = 1.0 * np.equal.outer(servers, home) - np.equal.outer(servers, now)
        if cost + sum(tally.cost(rows, servers, signs) for tally in self._tallies) > ROUNDING:
            return False
        for tally in self._tallies:
            tally.change(rows, servers, signs)
        self.territory[rows] = home
        return True
