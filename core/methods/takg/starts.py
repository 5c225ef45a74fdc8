"""First plans: K-means, partitions of equal load, and an earlier plan. Each is made to keep the rules on sites."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.methods.takg import kernels
from core.methods.takg.records import LOADS, Instance, Solution
from core.methods.takg.workers import Workspace
from core.model.arrays import Flags, Floats, Ints
from core.model.kmeans import kmeans_assignment
from core.model.problem import Problem

NEARBY = 3  # A new server looks for its members among this many territories' worth of the nearest stations.


def from_kmeans(problem: Problem, seed: int) -> Solution:
    return _on_legal_sites(problem, *Solution.from_servers(kmeans_assignment(problem.stations.points, problem.k, seed)))


def from_partition(problem: Problem, space: Workspace, seed: int, weights: Floats) -> Solution:
    """Territories of equal weight. The weights take the place of the first load, and the others have no price."""
    solution, whole = Solution(np.zeros(problem.n, np.int64), np.arange(problem.k)), space.whole
    space.evaluate(solution)
    whole.stations["load"][:, 0], whole.state["random"] = weights / weights.mean(), seed
    kernels.partition(space.instance._replace(load_prices=(1.0,) + (0.0,) * (LOADS - 1)), whole, solution)
    return _on_legal_sites(problem, *solution)


def load_weights(instance: Instance, perturbation: Floats) -> Floats:
    """Weights for a partition into equal loads, which are blended by their perturbed prices."""
    blend: Floats = (instance.load_prices * perturbation.sum(axis=1) * instance.stations["load"]).sum(axis=1)
    return blend if blend.any() else np.ones(len(blend))


def inherited_weights(problem: Problem, parent: Solution, bias: float) -> Floats:
    """Weights for a partition that has about as many servers in each area as the parent.

    Annealing cannot carry a server from one city to the next. So a `bias` above 0 puts more of them where links are
    long, and one below 0 puts more where they are short.
    """
    points, counts = problem.stations.points, np.bincount(parent.territory)
    lengths = np.linalg.norm(points - points[parent.host[parent.territory]], axis=1)
    radii = np.bincount(parent.territory, lengths) / counts
    return ((radii + 0.1 * radii.mean() + 1e-12) ** bias / counts)[parent.territory]


def from_earlier_plan(problem: Problem, spare_sites: Ints) -> Solution:
    return near_earlier_plan(problem, spare_sites, 1)[0]


def near_earlier_plan(problem: Problem, spare_sites: Ints, most: int) -> list[Solution]:
    """The earlier plan, fitted to K and to the rules on sites. If K differs, up to `most` ways of doing that.

    A lower K closes the servers that are least missed. A higher one adds those of `spare_sites` that shorten the links
    most. Each further way passes over one more of the first choices.
    """
    constraints, earlier = problem.constraints, problem.constraints.earlier_server
    hosts = np.union1d(earlier[earlier >= 0], np.flatnonzero(constraints.earlier_site))
    if (wanted := problem.k - len(hosts)) > 0:
        hosts = np.concatenate([hosts, np.setdiff1d(np.flatnonzero(constraints.required), hosts)[:wanted]])
    if (wanted := problem.k - len(hosts)) > 0:
        sites = np.setdiff1d(spare_sites, hosts)
        choices = [_extended(problem, hosts, sites, way) for way in range(min(most, len(sites) - wanted + 1))]
    else:
        choices = [_thinned(problem, hosts, way) for way in range(min(most, problem.k + 1) if wanted else 1)]
    return [_with_earlier_members(problem, chosen) for chosen in choices]


def _thinned(problem: Problem, hosts: Ints, spared: int) -> Ints:
    """K of the hosts. A few close at a time, since a server is missed more once its neighbour has gone."""
    points, constraints = problem.stations.points, problem.constraints
    while (extra := len(hosts) - problem.k) > 0:
        lengths, nearest = KDTree(points[hosts]).query(points, k=2)
        missed = np.bincount(nearest[:, 0], lengths[:, 1] - lengths[:, 0], len(hosts))
        order = np.lexsort((missed, constraints.allowed[hosts], constraints.required[hosts]))
        hosts = np.delete(hosts, order[spared : spared + math.ceil(extra / 3)])
    return hosts


def _extended(problem: Problem, hosts: Ints, sites: Ints, passed_over: int) -> Ints:
    """The hosts, and enough of the sites to make K. Each is the one whose territory would save most distance.

    Where loads count, a territory has the usual number of stations, even if some of them lose by it.
    """
    points, size = problem.stations.points, math.ceil(problem.n / problem.k)
    lengths, near = KDTree(points).query(points[sites], k=range(1, min(problem.n, NEARBY * size) + 1))
    links = KDTree(points[hosts]).query(points)[0] if len(hosts) else np.full(problem.n, lengths.max())
    least_saving = -np.inf if any(problem.load_prices) else 0.0
    chosen: list[int] = []
    while len(chosen) < passed_over + problem.k - len(hosts):
        savings = np.maximum(least_saving, -np.partition(lengths - links[near], size - 1)[:, :size]).sum(axis=1)
        savings[chosen] = -np.inf
        chosen.append(best := int(savings.argmax()))
        if len(chosen) > passed_over:
            links[near[best]] = np.minimum(links[near[best]], lengths[best])
    return np.concatenate([hosts, sites[chosen[passed_over:]]])


def _with_earlier_members(problem: Problem, hosts: Ints) -> Solution:
    points, earlier = problem.stations.points, problem.constraints.earlier_server
    slot = np.full(problem.n + 1, -1)  # The extra element answers for stations with no earlier server.
    slot[hosts] = np.arange(problem.k)
    territory = np.where(slot[earlier] >= 0, slot[earlier], KDTree(points[hosts]).query(points)[1])
    return _on_legal_sites(problem, territory, hosts)


def _on_legal_sites(problem: Problem, territory: Ints, hosts: Ints) -> Solution:
    """Move as few servers as the rules demand, each by as little as it can. The arrays are changed in place."""
    constraints, points = problem.constraints, problem.stations.points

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
    territory[hosts] = np.arange(problem.k)
    return Solution(territory, hosts)
