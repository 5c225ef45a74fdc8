"""The direct model, or compact formulation: a binary for every link, in PuLP on HiGHS."""

from contextlib import suppress

import numpy as np
import pulp

from core.methods.assignment_model import AssignmentModel, OutOfTimeError
from core.methods.load_bands import Balance
from core.methods.qip import tuning
from core.methods.qip.incumbent import Incumbent
from core.model.plan import Plan

# HiGHS's tolerances are absolute, so the best known objective is scaled to this.
OBJECTIVE_SCALE = 1e3
# A price that is lowered to this keeps the bound valid, and HiGHS's arithmetic sound.
MAX_PRICE = 1e9
BOUND_MARGIN = 1e-7  # The share by which HiGHS's bound is lowered, for those tolerances.
MAX_WHOLE_LOAD = 1e4  # Up to this total, it pays to tell HiGHS that loads are whole numbers.


def solve_direct(best: Incumbent) -> bool:
    """Improve the plan and the bound until the run is over. Returns whether the search ran to its end."""
    try:
        program = AssignmentModel(best.problem, np.flatnonzero(best.problem.constraints.allowed), best.run)
        scale = OBJECTIVE_SCALE / best.magnitude
        objective = program.link_total(np.minimum(MAX_PRICE, scale * best.distance_costs[:, list(program.links)]))
        for number, balance in enumerate(best.balances):
            if balance.price > 0 and balance.total > 0:
                objective += (_peak_cost if best.problem.by_peak else _spread_cost)(program, balance, scale, number)
        program.model.setObjective(objective)

        def on_update(plan: Plan | None, bound: float) -> None:
            best.offer(plan)
            best.raise_bound((bound - BOUND_MARGIN * OBJECTIVE_SCALE) / scale)

        finished = program.solve(best.plan, on_update)
    except OutOfTimeError:
        return False
    if best.proved and best.tie_costs.any():
        with suppress(OutOfTimeError):
            program.model += objective <= scale * best.objective
            program.model.setObjective(program.link_total(OBJECTIVE_SCALE * best.tie_costs[:, list(program.links)]))
            program.solve(best.plan, lambda plan, _: best.offer(plan), tuning.DIRECT_NODES_AFTER_PROOF)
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
