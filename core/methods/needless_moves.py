"""When re-planning, stations keep their server unless changing helps."""

import itertools
from collections.abc import Sequence

import numpy as np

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
            if not any(draft.undo(pair) for pair in pairs):
                return Plan(plan.problem, plan.servers[draft.territory])


class _Draft:
    """A plan whose changes can be undone one by one. Arrays of loads have a row for each load."""

    def __init__(self, plan: Plan) -> None:
        problem, servers, rows = plan.problem, plan.servers, np.arange(plan.problem.n)
        earlier, loads = problem.constraints.earlier_server, problem.constraints.loads
        can_return = (earlier >= 0) & (plan.server_of[earlier] == earlier) & (plan.server_of != rows)
        home = np.where(can_return, earlier, plan.server_of)
        detour = problem.link_cost(rows, home) - plan.distances
        self.territory = plan.territory_of.copy()
        self.home = np.where(np.isfinite(detour), np.searchsorted(servers, home), self.territory)
        self._cost = problem.prices.distance * np.nan_to_num(detour, posinf=0.0)
        self._prices = np.array(problem.load_prices)
        self._demand = np.stack([load.demand for load in loads])
        self._limit = np.stack([load.limit[servers] for load in loads])
        self._factor = np.stack([load.factor[servers] for load in loads])
        self._loads = np.stack([plan.per_server(load.demand) for load in loads])
        self._note_extremes()

    def undo(self, rows: Sequence[int]) -> bool:
        """Send these stations back, if the plan is then valid and no worse."""
        cost = sum(self._cost[row] for row in rows)
        at_an_extreme = any(self._extreme[self.territory[row]] or self._extreme[self.home[row]] for row in rows)
        if cost > ROUNDING and not at_an_extreme:  # Then no spread can shrink to pay for it.
            return False
        loads = self._loads.copy()
        for row in rows:
            loads[:, self.territory[row]] -= self._demand[:, row]
            loads[:, self.home[row]] += self._demand[:, row]
        widening = self._prices @ (np.ptp(loads * self._factor, axis=1) - self._spreads)
        if cost + widening > ROUNDING or (loads > self._limit).any():
            return False
        self._loads, self.territory[list(rows)] = loads, self.home[list(rows)]
        self._note_extremes()
        return True

    def _note_extremes(self) -> None:
        scaled = self._loads * self._factor
        self._spreads = np.ptp(scaled, axis=1)
        self._extreme = np.zeros(scaled.shape[1], dtype=np.bool_)
        self._extreme[[*scaled.argmax(axis=1), *scaled.argmin(axis=1)]] = True
