"""First plans: K-means, cuts of equal load, and an earlier plan. Each is made to keep the rules on sites."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from core.methods.takg import kernels
from core.methods.takg.records import Instance, Layout, Region, new_layout
from core.model.arrays import Flags, Floats, Ints
from core.model.kmeans import kmeans_assignment
from core.model.problem import Problem


def kmeans_start(problem: Problem, seed: int) -> Layout:
    hosts, territory = np.unique(kmeans_assignment(problem.stations.points, problem.k, seed), return_inverse=True)
    return _on_legal_sites(problem, territory, hosts)


def cut_start(problem: Problem, instance: Instance, whole: Region, seed: int, weights: Floats) -> Layout:
    """Territories of equal weight."""
    stations, layout = instance.stations.copy(), new_layout(problem.n, problem.k)
    stations["memory"] = weights / weights.mean()
    layout.host[:] = np.arange(problem.k)
    kernels.cut_plan(instance._replace(stations=stations, memory_price=1.0, query_price=0.0), whole, seed, layout)
    return _on_legal_sites(problem, layout.territory, layout.host)


def load_weights(instance: Instance, tilt: Sequence[float]) -> Floats:
    """Weights for a cut into equal loads, the two blended by their tilted prices."""
    memory, queries = instance.memory_price * sum(tilt[:2]), instance.query_price * sum(tilt[2:])
    blend: Floats = memory * instance.stations["memory"] + queries * instance.stations["queries"]
    return blend if blend.any() else np.ones(len(blend))


def inherited_weights(problem: Problem, parent: Layout, lean: float) -> Floats:
    """Weights for a cut that has about as many servers in each area as the parent.

    Annealing cannot carry a server from one city to the next. So a `lean` above 0 puts more of them where links are
    long, and one below 0 puts more where they are short.
    """
    points, counts = problem.stations.points, np.bincount(parent.territory)
    lengths = np.linalg.norm(points - points[parent.host[parent.territory]], axis=1)
    radii = np.bincount(parent.territory, lengths) / counts
    return ((radii + 0.1 * radii.mean() + 1e-12) ** lean / counts)[parent.territory]


def earlier_start(problem: Problem, fallback: Layout) -> Layout:
    """The earlier plan, less its smallest territories if K is lower, or with some of `fallback`'s sites if higher."""
    points, earlier = problem.stations.points, problem.constraints.earlier_server
    hosts = np.flatnonzero(problem.constraints.earlier_site)
    sizes = np.bincount(earlier[earlier >= 0], minlength=problem.n)[hosts]
    hosts = hosts[np.argsort(-sizes, kind="stable")[: problem.k]]
    others = np.setdiff1d(fallback.host, hosts)
    if len(hosts):
        others = others[np.argsort(-KDTree(points[hosts]).query(points[others])[0], kind="stable")]
    hosts = np.concatenate([hosts, others])[: problem.k]
    slot = np.full(problem.n + 1, -1)  # The extra element answers for stations with no earlier server.
    slot[hosts] = np.arange(problem.k)
    territory = np.where(slot[earlier] >= 0, slot[earlier], KDTree(points[hosts]).query(points)[1])
    return _on_legal_sites(problem, territory, hosts)


def _on_legal_sites(problem: Problem, territory: Ints, hosts: Ints) -> Layout:
    """Move as few servers as the rules demand, each by as little as it can."""
    constraints, points, hosts = problem.constraints, problem.stations.points, hosts.copy()

    def nearest(row: int, among: Ints, eligible: Flags) -> int:
        places = np.flatnonzero(eligible)
        return int(places[np.argmin(((points[among[places]] - points[row]) ** 2).sum(axis=1))])

    for row in np.setdiff1d(np.flatnonzero(constraints.required), hosts):
        hosts[nearest(row, hosts, ~constraints.required[hosts])] = row
    closed = np.setdiff1d(np.flatnonzero(constraints.earlier_site), hosts)
    for row in closed[: max(0, constraints.min_kept - int(constraints.earlier_site[hosts].sum()))]:
        hosts[nearest(row, hosts, ~constraints.required[hosts] & ~constraints.earlier_site[hosts])] = row
    allowed = np.flatnonzero(constraints.allowed)
    vacant = ~np.isin(allowed, hosts)
    for index in np.flatnonzero(~constraints.allowed[hosts]):
        place = nearest(hosts[index], allowed, vacant)
        hosts[index], vacant[place] = allowed[place], False
    territory = territory
    territory[hosts] = np.arange(problem.k)
    return Layout(territory, hosts)
