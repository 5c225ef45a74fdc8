"""What PEMB and MIQP share: minimising the cost of links plus the squares of the server loads."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pulp

from core.methods.assignment_model import AssignmentModel, no_plan
from core.methods.feasibility.capacity import common_step
from core.methods.highs import OutOfTimeError
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run

DEFAULT_SECONDS = 30.0
# Pieces are 2% of the mean load wide near the mean, and farther out a tenth of their distance from it. The error in a
# square is then below 0.0001 of the squared mean, or 0.3% of the squared deviation.
FINEST_PIECE = 0.02
PIECE_GROWTH = 0.1
OBJECTIVE_SCALE = 1e3  # Lifts the cost of one link well above HiGHS's tolerances.


@dataclass(frozen=True, eq=False)
class Squares:
    """The objective: Σ costs[station, place of its server in `sites`] + price × Σ (server's load − 1)²."""

    problem: Problem
    sites: Ints
    costs: Floats  # Infinite for a link that cannot be used.
    demand: Floats  # In mean server loads.
    price: float

    def value(self, plan: Plan) -> float:
        links = self.costs[np.arange(self.problem.n), np.searchsorted(self.sites, plan.server_of)]
        return float(links.sum() + self.price * np.square(plan.per_server(self.demand) - 1).sum())


def in_mean_loads(demand: Floats, k: int) -> Floats:
    """Each station's share of a mean server load. If no station has any load, they count equally."""
    return demand / demand.sum() * k if demand.any() else np.full(len(demand), k / len(demand))


def minimise_squares(squares: Squares, start: Plan, run: Run) -> Plan:
    """The best valid plan found, or NoPlanError. `start` may break the rules."""
    best = None if violations(start) else _descended(squares, start, run)

    def keep(plan: Plan | None, _bound: float) -> None:
        nonlocal best
        if plan is not None and (best is None or squares.value(plan) < squares.value(best)):
            best = plan
        run.report("Solving the integer program")

    finished = False
    with suppress(OutOfTimeError):
        run.report("Building the integer program")
        finished = _model(squares, run).solve(best, keep)
    if best is None:
        raise no_plan(finished)
    if not finished:
        run.notes.append(f"The {run.method} baseline was cut short, so this may not be its own best plan.")
    return best


def _model(squares: Squares, run: Run) -> AssignmentModel:
    program = AssignmentModel(squares.problem, squares.sites, run)
    model, pieces, terms = program.model, _pieces(squares.demand), []
    for site in program.in_time(program.links):
        load, square = model.add_variable(f"load_{site}", 0), model.add_variable(f"square_{site}", 0)
        model += load == program.total(site, squares.demand)
        for slope, offset in pieces:
            model += square >= slope * load + offset * program.opened(site)
        terms.append(square)
    model += program.link_total(OBJECTIVE_SCALE * squares.costs) + OBJECTIVE_SCALE * squares.price * pulp.lpSum(terms)
    return program


def _pieces(demand: Floats) -> list[tuple[float, float]]:
    """Lines below (load − 1)² at every load that can occur. Where loads come in coarse steps, they are exact."""
    deviations = [0.0]
    while deviations[-1] < max(1.0, demand.sum() - 1):
        deviations.append(deviations[-1] + max(FINEST_PIECE, PIECE_GROWTH * deviations[-1]))
    left = right = np.unique(np.maximum(0, 1 + np.outer([-1, 1], deviations)))
    if step := common_step(demand):
        left = np.unique(np.floor(left / step)) * step
        right = left + step
    return list(zip((left + right - 2).tolist(), (1 - left * right).tolist(), strict=True))


def _descended(squares: Squares, plan: Plan, run: Run) -> Plan:
    """A better start for HiGHS: move single stations, and then servers within their territories, while that helps."""
    while not run.over:
        moved = _with_stations_moved(squares, plan, run)
        moved = moved if not violations(moved) else plan
        rehosted = _with_servers_moved(squares, moved)
        moved = rehosted if not violations(rehosted) else moved
        if squares.value(moved) >= squares.value(plan):
            break
        plan = moved
    return plan


def _with_stations_moved(squares: Squares, plan: Plan, run: Run) -> Plan:
    territory, loads = plan.territory_of.copy(), plan.per_server(squares.demand)
    costs = squares.costs[:, np.searchsorted(squares.sites, plan.servers)]
    for station in np.flatnonzero(~plan.is_host):
        if run.over:
            break
        demand = squares.demand[station]
        loads[territory[station]] -= demand
        territory[station] = (costs[station] + 2 * squares.price * demand * loads).argmin()
        loads[territory[station]] += demand
    return Plan(plan.problem, plan.servers[territory])


def _with_servers_moved(squares: Squares, plan: Plan) -> Plan:
    server_of = plan.server_of.copy()
    for server in plan.servers:
        members = plan.server_of == server
        places = np.flatnonzero(members[squares.sites])
        server_of[members] = squares.sites[places[squares.costs[np.ix_(members, places)].sum(axis=0).argmin()]]
    return Plan(plan.problem, server_of)
