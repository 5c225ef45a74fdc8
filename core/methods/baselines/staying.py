"""How a baseline keeps to an earlier plan: by a steadier plan where that will do, or one that the limits allow."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from core.errors import NoPlanError
from core.methods.baselines.hosting import relinked
from core.model.arrays import Flags, Floats, Ints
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
    """The earlier plan, changed only as K, the stations and their links demand. It may break a rule."""
    earlier = problem.constraints.earlier_server
    members = np.bincount(earlier[earlier >= 0], minlength=problem.n_sites)
    sites = np.flatnonzero(problem.constraints.earlier_site)
    servers = sites[np.argsort(-members[sites], kind="stable")[: problem.k]]
    stays = np.isin(earlier, servers)
    servers = _with_more(problem, servers, stays)
    nearest = problem.places.nearest(servers)
    server_of = np.where(stays, earlier, np.where(nearest >= 0, nearest, servers[0]))
    return relinked(Plan(problem, problem.places.with_own_stations(server_of, servers), servers))


def _with_more(problem: Problem, servers: Ints, stays: Flags) -> Ints:
    """Up to K, each for the station farthest from the others; where that is possible, one that has to change anyway."""
    points, sites = problem.stations.points, problem.sites.points
    gap = KDTree(sites[servers]).query(points)[0] if len(servers) else np.ones(problem.n)
    free, added = ~np.isin(np.arange(problem.n_sites), servers), []
    waiting = ~problem.places.stand_at(servers)
    for _ in range(problem.k - len(servers)):
        choice = waiting & ~stays if (waiting & ~stays).any() else waiting
        station = int(np.where(choice, gap, -1).argmax())
        if (site := problem.places.own_site[station]) < 0:
            site = _nearest_free_site(problem, station, free)
        added.append(site)
        free[site] = waiting[station] = False
        gap = np.minimum(gap, np.linalg.norm(points - sites[site], axis=1))
    return np.concatenate([servers, np.array(added, dtype=np.int64)])


def _nearest_free_site(problem: Problem, station: int, free: Flags) -> int:
    sites = np.flatnonzero(free)
    return int(sites[problem.distance(np.array(station), sites).argmin()])


def towards_nearest(plan: Plan) -> Plan:
    """The same servers. Stations go to the nearest, those that gain most first, as far as the limit allows."""
    nearest = plan.problem.places.nearest(plan.servers)
    gain = _gains(plan, nearest)
    rows = np.argsort(-gain, kind="stable")[: int((gain > 1e-9).sum())]
    if (limit := plan.problem.constraints.max_leaving) is not None:
        rows = rows[: max(0, limit - leaving(plan))]
    server_of = plan.server_of.copy()
    server_of[rows] = nearest[rows]
    return Plan(plan.problem, server_of, plan.servers)


def _gains(plan: Plan, nearest: Ints) -> Floats:
    """What each station's move would take off the weighted sum of the links. 0 for one that has no link."""
    problem, gain = plan.problem, np.zeros(plan.problem.n)
    rows = np.flatnonzero(np.isfinite(plan.distances))
    gain[rows] = plan.distances[rows] - problem.distance(rows, nearest[rows])
    return gain * problem.link_weights
