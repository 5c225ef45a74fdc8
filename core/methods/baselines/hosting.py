"""From clusters on the map to a plan: a site for each cluster, and a link that exists for each station."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from core.model.arrays import Floats, Ints
from core.model.kmeans import centres_of
from core.model.plan import Plan
from core.model.problem import Problem

MAX_MATCHED_PAIRS = 1_000_000  # Clusters × sites in one matching, which then takes a second at most.


def hosted(problem: Problem, clusters: Ints) -> Plan:
    """`clusters` names a member of each station's cluster. A station with no link to any server is left as it is."""
    if not problem.separate_sites:
        return relinked(Plan(problem, clusters))
    labels = np.unique(clusters, return_inverse=True)[1]
    hosts = _matched_sites(problem, labels)
    return relinked(Plan(problem, hosts[labels], _spare_sites(problem, hosts)))


def relinked(plan: Plan) -> Plan:
    """Each station that has no link to its server goes to the nearest server to which it has one."""
    unlinked = np.isinf(plan.distances)
    if not unlinked.any():
        return plan
    nearest = plan.problem.places.nearest(plan.servers)
    return Plan(plan.problem, np.where(unlinked & (nearest >= 0), nearest, plan.server_of), plan.servers)


def _matched_sites(problem: Problem, labels: Ints) -> Ints:
    """A site of its own for each cluster: the fewest missing links, and then the least sum of squared distances.

    That sum is, but for a constant, each cluster's size times the squared distance from its centre to its site.
    """
    sizes, points = np.bincount(labels), problem.sites.points
    centres, linked = centres_of(problem.stations.points, labels, len(sizes)), _linked_members(problem, labels)
    hosts, waiting = np.full(len(sizes), -1), np.argsort(-sizes, kind="stable")
    at_once = max(1, MAX_MATCHED_PAIRS // problem.n_sites)
    if len(sizes) > at_once and linked is None:  # Too many for one matching, so the largest take their nearest first.
        nearest, first = np.unique(KDTree(points).query(centres[waiting])[1], return_index=True)
        hosts[waiting[first]], waiting = nearest, np.delete(waiting, first)
    for start in range(0, len(waiting), at_once):
        some, free = waiting[start : start + at_once], _free_sites(problem, hosts[hosts >= 0])
        costs: Floats = sizes[some, None] * cdist(centres[some], points[free], "sqeuclidean")
        if linked is not None:
            costs += (1 + costs.max(axis=1).sum()) * (sizes[some, None] - linked[some].toarray()[:, free])
        hosts[some] = free[linear_sum_assignment(costs)[1]]
    return hosts


def _linked_members(problem: Problem, labels: Ints) -> csr_array | None:
    """How many of each cluster's stations have a link to each site. None if all do."""
    if (table := problem.link_table) is None or not problem.places.has_gaps:
        return None
    ones = np.ones(len(table.keys), np.int32)
    return csr_array((ones, (labels[table.stations], table.sites)), (labels.max() + 1, table.n_sites))


def _spare_sites(problem: Problem, hosts: Ints) -> Ints:
    """With more servers than stations, the others stand idle at the free sites nearest to a station."""
    if len(hosts) == problem.k:
        return hosts
    free = _free_sites(problem, hosts)
    gaps = KDTree(problem.stations.points).query(problem.sites.points[free])[0]
    return np.concatenate([hosts, free[np.argsort(gaps, kind="stable")[: problem.k - len(hosts)]]])


def _free_sites(problem: Problem, taken: Ints) -> Ints:
    return np.flatnonzero(np.bincount(taken, minlength=problem.n_sites) == 0)
