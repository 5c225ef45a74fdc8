"""The direct model, or compact formulation: a binary for every link, in PuLP on HiGHS."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pulp

from core.methods.assignment_model import AssignmentModel
from core.methods.highs import OutOfTimeError
from core.methods.load_bands import Balance
from core.methods.qip import tuning
from core.methods.qip.incumbent import Incumbent
from core.methods.survival.limits import IDLE_WEIGHT
from core.model.arrays import Flags, Ints
from core.model.loads import TOLERANCE
from core.model.metrics import measure
from core.model.plan import Plan

# HiGHS's tolerances are absolute, so the best known objective is scaled to this.
OBJECTIVE_SCALE = 1e3
# A price that is lowered to this keeps the bound valid, and HiGHS's arithmetic sound.
MAX_PRICE = 1e9
BOUND_MARGIN = 1e-7  # The share by which HiGHS's bound is lowered, for those tolerances.
MAX_WHOLE_LOAD = 1e4  # Up to this total, it pays to tell HiGHS that loads are whole numbers.


class DirectModel:
    """The plans at these `places` in `best.sites`, with only the links `within`. Any step may raise OutOfTimeError."""

    def __init__(self, best: Incumbent, places: Ints, within: Flags | None = None) -> None:
        self._best, self._places, self._scale = best, places, OBJECTIVE_SCALE / best.magnitude
        program = self._program = AssignmentModel(best.problem, best.sites[places], best.run, within)
        self._objective = program.link_total(np.minimum(MAX_PRICE, self._scale * best.distance_costs[:, places]))
        imbalance_cost = _peak_cost if best.problem.by_peak else _spread_cost
        for number, balance in enumerate(best.balances):
            if balance.price > 0 and balance.total > 0:
                self._objective += imbalance_cost(program, balance, self._scale, number)
        program.model.setObjective(self._objective)

    def solve(self, on_bound: Callable[[float], object], max_nodes: int | None = None) -> bool:
        """Offer better plans, and tell of bounds on those of this model. Returns whether the search ran to its end."""
        best, plan = self._best, self._best.plan
        start = plan if plan is not None and np.isin(plan.servers, best.sites[self._places]).all() else None
        cutoff = math.inf if start else self._scale * best.objective

        def on_update(plan: Plan | None, bound: float) -> None:
            best.offer(plan)
            on_bound((min(bound, cutoff) - BOUND_MARGIN * OBJECTIVE_SCALE) / self._scale)

        return self._program.solve(start, on_update, max_nodes, cutoff)

    def break_ties(self) -> None:
        """Among the plans that are as good as the best, which must be one of this model's, seek the least tie costs."""
        best, program = self._best, self._program
        program.model += self._objective <= self._scale * best.objective
        program.model.setObjective(program.link_total(OBJECTIVE_SCALE * best.tie_costs[:, self._places]))
        program.solve(best.plan, lambda plan, _: best.offer(plan), tuning.DIRECT_NODES_AFTER_PROOF)

    def shorten_backups(self) -> Plan:
        """Among the plans that equal the best in its objective and its ties, the one with the shortest backup links."""
        best, program, found = self._best, self._program, self._best.plan
        assert found is not None and program.backups is not None
        weights = best.problem.link_weights + IDLE_WEIGHT
        program.model += self._objective <= self._scale * best.objective
        program.model += program.link_total(OBJECTIVE_SCALE * best.tie_costs) <= OBJECTIVE_SCALE * best.ties(found)
        scale = OBJECTIVE_SCALE / (float(weights @ found.backup_distances) or 1.0)
        program.model.setObjective(program.backups.lengths(scale * weights, MAX_PRICE))
        plans = [found]
        program.solve(found, lambda plan, _: plans.extend(filter(None, [plan])), tuning.DIRECT_NODES_AFTER_PROOF)
        equal = [plan for plan in plans if measure(plan).objective <= best.objective * (1 + TOLERANCE)]
        return min(equal, key=lambda plan: float(weights @ plan.backup_distances))


def with_least_backup_links(best: Incumbent) -> Plan:
    assert best.plan is not None
    with suppress(OutOfTimeError):
        return DirectModel(best, np.arange(len(best.sites))).shorten_backups()
    return best.plan


def solve_direct(best: Incumbent) -> bool:
    """Improve the plan and the bound until the run is over. Returns whether the search ran to its end."""
    finished = False
    with suppress(OutOfTimeError):
        model = DirectModel(best, np.arange(len(best.sites)))
        finished = model.solve(best.raise_bound)
        if best.proved and best.tie_costs.any():
            model.break_ties()
    return finished


def _peak_cost(program: AssignmentModel, balance: Balance, scale: float, number: int) -> pulp.LpAffineExpression:
    """Bound every load in every period by a largest, and price its excess over the even share."""
    model, whole = program.model, balance.whole and balance.total <= MAX_WHOLE_LOAD
    unit = 1.0 if whole else balance.total / len(balance.demand)
    _, even, high, top = (end / unit for end in balance.widest)
    largest = model.add_variable(
        f"largest_{number}", high, max(high, top), pulp.LpInteger if whole else pulp.LpContinuous
    )
    excess = model.add_variable(f"excess_{number}", 0)  # A variable, since HiGHS's bound would omit a constant.
    model += excess >= largest - even
    if whole:
        program.start_values[largest] = lambda plan: plan.per_server(balance.peak_table).max()
    for site in program.links:
        for demand in program.in_time(balance.peak_table.T):
            load = program.total(site, demand * balance.factor[site] / unit)
            model += largest >= load + high * (1 - program.opened(site))
    return min(MAX_PRICE, scale * balance.price * unit) * excess


def _spread_cost(program: AssignmentModel, balance: Balance, scale: float, number: int) -> pulp.LpAffineExpression:
    """Bound every open load by a largest and a smallest, and price their difference."""
    model, whole = program.model, balance.whole and balance.total <= MAX_WHOLE_LOAD
    unit = 1.0 if whole else balance.total / len(balance.demand)
    bottom, low, high, top = (end / unit for end in balance.widest)
    kind = pulp.LpInteger if whole else pulp.LpContinuous
    largest = model.add_variable(f"largest_{number}", high, max(high, top), kind)
    smallest = model.add_variable(f"smallest_{number}", bottom, low, kind)
    model += smallest <= largest
    if whole:
        program.start_values[largest] = lambda plan: plan.per_server(balance.demand).max()
        program.start_values[smallest] = lambda plan: plan.per_server(balance.demand).min()
    for site in program.in_time(program.links):
        load, closed = program.total(site, balance.demand * balance.factor[site] / unit), 1 - program.opened(site)
        model += largest >= load + high * closed
        model += smallest <= load + low * closed
    return min(MAX_PRICE, scale * balance.price * unit) * (largest - smallest)
