"""How a baseline keeps to an earlier plan: by a steadier plan where that will do, or one that the limits allow."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from core.errors import NoPlanError
from core.model.arrays import Flags, Ints
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import leaving, violations

STEADY_MARGIN = 0.02


def chosen(fresh: Plan, steadier: Sequence[Plan], method: str) -> Plan:
    """`steadier` runs from the least change to the most. Without `steady`, the last valid plan is the method's best."""
    valid = [plan for plan in (*steadier, fresh) if not violations(plan)]
    if not valid:
        reason = f"The {method} baseline found no plan within the limits on change. Raise them, or use takg or qip."
        raise NoPlanError(reason, proved=False)
    if not fresh.problem.rules.steady:
        return valid[-1]
    enough = measure(valid[-1]).objective * (1 + STEADY_MARGIN)
    return next(plan for plan in valid if measure(plan).objective <= enough)


def earlier_plan(problem: Problem) -> Plan:
    """The earlier plan, changed only as K and the stations demand. It may break a rule."""
    constraints, points = problem.constraints, problem.stations.points
    earlier = constraints.earlier_server
    members = np.bincount(earlier[earlier >= 0], minlength=problem.n)
    sites = np.flatnonzero(constraints.earlier_site)
    servers = sites[np.argsort(-members[sites], kind="stable")[: problem.k]]
    stays = np.isin(earlier, servers)
    servers = _with_more(problem, servers, stays)
    server_of = np.where(stays, earlier, servers[KDTree(points[servers]).query(points)[1]])
    server_of[servers] = servers
    return Plan(problem, server_of)


def _with_more(problem: Problem, servers: Ints, stays: Flags) -> Ints:
    """Up to K, each far from the others; where that is possible, at a station that has to change anyway."""
    points = problem.stations.points
    gap = KDTree(points[servers]).query(points)[0] if len(servers) else np.ones(problem.n)
    free, added = ~np.isin(np.arange(problem.n), servers), []
    for _ in range(problem.k - len(servers)):
        choice = free & ~stays if (free & ~stays).any() else free
        added.append(site := int(np.where(choice, gap, -1).argmax()))
        free[site], gap = False, np.minimum(gap, np.linalg.norm(points - points[site], axis=1))
    return np.concatenate([servers, np.array(added, dtype=np.int64)])


def towards_nearest(plan: Plan) -> Plan:
    """The same servers. Stations go to the nearest, those that gain most first, as far as the limit allows."""
    problem, points = plan.problem, plan.problem.stations.points
    gap, nearest = KDTree(points[plan.servers]).query(points)
    gain = np.linalg.norm(points - points[plan.server_of], axis=1) - gap
    rows = np.argsort(-gain, kind="stable")[: int((gain > 1e-9).sum())]
    if (limit := problem.constraints.max_leaving) is not None:
        rows = rows[: max(0, limit - leaving(plan))]
    server_of = plan.server_of.copy()
    server_of[rows] = plan.servers[nearest[rows]]
    return Plan(problem, server_of)
