"""DCNOPA: clusters grown from the stations that cover most, each served from where its data travels least."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from core.methods.baselines.refusals import refuse_rules
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.sphere import great_circle_km
from core.run import Run

MAX_ROUNDS = 30  # The servers usually stop moving within ten.
SEEDS_PER_SERVER = 100  # With more stations than this per server, a sample of them competes to start a cluster.
HOST_CANDIDATES = 128  # In a larger cluster, only the members nearest its geometric median are tried as its server.
MEDIAN_STEPS = 20


def plan(problem: Problem, run: Run) -> Plan:
    """The round with the least data traffic."""
    refuse_rules(problem, "dcnopa")
    points, memory = problem.stations.points, problem.stations.memory_gb
    volume = memory / memory.max() if memory.any() else np.ones(problem.n)
    tree = KDTree(points)
    servers = covering_sites(tree, problem.k, run)
    best = current = Plan(problem, _nearest(problem, servers))
    seen: set[bytes] = set()
    while not run.over and len(seen) < MAX_ROUNDS and current.server_of.tobytes() not in seen:
        seen.add(current.server_of.tobytes())
        run.report("Growing clusters", len(seen) / MAX_ROUNDS)
        current = _rehosted(_regrown(current, tree, run), volume, run)
        if len(seen) == 1 or volume @ current.distances_km < volume @ best.distances_km:
            best = current
    return best


def covering_sites(tree: KDTree, k: int, run: Run) -> Ints:
    """K stations, each in turn covering the most stations that the earlier ones do not.

    A station covers those within the median radius that holds N/K stations.
    """
    points, n = tree.data, tree.n
    rows = np.random.default_rng(run.seed).permutation(n)[: SEEDS_PER_SERVER * k]
    radius = float(np.median(tree.query(points[rows[: max(10, min(1000, 10**6 * k // n))]], k=[-(-n // k)])[0]))
    covered = np.zeros(n, dtype=np.bool_)
    # Coverage only falls, so a count is renewed only when it reaches the top of the heap.
    heap = [(-n, row) for row in np.sort(rows).tolist()]
    sites: list[int] = []
    while len(sites) < k and not run.over:
        _, row = heapq.heappop(heap)
        near = tree.query_ball_point(points[row], radius)
        entry = (-int(np.count_nonzero(~covered[near])), row)
        if heap and entry > heap[0]:
            heapq.heappush(heap, entry)
        else:
            sites.append(row)
            covered[near] = True
    spare = rows[~np.isin(rows, sites)]
    return np.concatenate([np.array(sites, dtype=np.int64), spare[: k - len(sites)]])


def _nearest(problem: Problem, servers: Ints) -> Ints:
    return problem.places.with_own_stations(problem.places.nearest(servers), servers)


def _regrown(plan: Plan, tree: KDTree, run: Run) -> Plan:
    """Smallest first, each cluster takes up to N/K free stations within the mean radius. The rest join the nearest."""
    problem, points, servers = plan.problem, tree.data, plan.servers
    radii = np.zeros(problem.k)
    np.maximum.at(radii, plan.territory_of, np.linalg.norm(points - points[plan.server_of], axis=1))
    radius, share = radii.mean(), -(-problem.n // problem.k)
    server_of = _nearest(problem, servers)
    free = ~problem.places.stand_at(servers)
    for server in servers[np.argsort(plan.station_counts, kind="stable")]:
        if run.over:
            break
        near = np.array(tree.query_ball_point(points[server], radius), dtype=np.int64)
        near = near[free[near]]
        taken = near[np.argsort(great_circle_km(points[near], points[server]), kind="stable")[: share - 1]]
        server_of[taken], free[taken] = server, False
    return Plan(problem, server_of)


def _rehosted(plan: Plan, volume: Floats, run: Run) -> Plan:
    points, server_of = plan.problem.stations.points, plan.server_of.copy()
    for members in np.split(np.argsort(plan.territory_of, kind="stable"), np.cumsum(plan.station_counts)[:-1]):
        if run.over:
            break
        server_of[members] = members[_least_traffic(points[members], volume[members])]
    return Plan(plan.problem, server_of)


def _least_traffic(points: Floats, volume: Floats) -> int:
    """The member to which the sum of data volume × distance is least."""
    candidates = np.arange(len(points))
    if len(points) > HOST_CANDIDATES and volume.any():
        median = np.average(points, axis=0, weights=volume)
        for _ in range(MEDIAN_STEPS):
            median = np.average(points, axis=0, weights=volume / (great_circle_km(points, median) + 1e-6))
        candidates = np.argsort(great_circle_km(points, median), kind="stable")
    # Fewer for a huge cluster, where neighbours of the median hardly differ.
    candidates = candidates[: min(HOST_CANDIDATES, max(4, 10**6 // len(points)))]
    return int(candidates[(great_circle_km(points[candidates, None], points) @ volume).argmin()])
