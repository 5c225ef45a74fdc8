"""First plans: K-means, partitions of equal load, and an earlier plan. Each is made to keep the rules on sites."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.methods.takg import kernels
from core.methods.takg.records import LOADS, STAGE, Instance, Solution
from core.methods.takg.roster import Roster
from core.methods.takg.tuning import PIECE_STATIONS
from core.methods.takg.workers import Workers
from core.model.arrays import Flags, Floats, Ints
from core.model.kmeans import kmeans_assignment, reference_assignment
from core.model.plan import Plan

Piece = tuple[Ints, Ints]  # Some rows, and the servers among which they are to be shared.

NEARBY = 3  # A new server looks for its members among this many territories' worth of the nearest stations.


def from_kmeans(roster: Roster, seed: int) -> Solution:
    n, k = roster.problem.n, roster.problem.k
    points = roster.points[:n] if k <= n else roster.points
    is_known = seed == 0 and np.array_equal(points, roster.problem.stations.points)  # From the distance scale.
    clusters = reference_assignment(roster.problem.stations, k) if is_known else kmeans_assignment(points, k, seed)
    return _on_legal_sites(roster, *Solution.from_servers(clusters))


def from_partition(roster: Roster, workers: Workers, seed: int, weights: Floats) -> Solution:
    """Territories of equal weight. The weights take the place of the first load, and the others have no price."""
    instance, k, rng = workers.space.instance, roster.problem.k, np.random.default_rng(seed)
    weights = roster.by_station(weights[: roster.problem.n] / weights[: roster.problem.n].mean())
    territory, hosts = np.empty(roster.count, np.int64), np.empty(k, np.int64)

    def split(task: tuple[Piece, int]) -> None:
        ((rows, servers), random), sub = task, workers.space.part
        piece = instance._replace(stations=instance.stations.take(rows), load_prices=(1.0,) + (0.0,) * (LOADS - 1))
        piece.stations["load"][:, 0], sub.state["random"] = weights[rows], random
        kernels.evaluate(piece, Solution(np.zeros_like(rows), np.arange(len(servers))), sub, np.zeros(0, STAGE))
        kernels.partition(piece, sub)
        territory[rows] = servers[sub.stations["server"][: len(rows)]]
        hosts[servers] = rows[sub.servers["host"][: len(servers)]]

    pieces = _pieces(roster.points, weights, np.arange(roster.count), np.arange(k))
    workers.map(split, zip(pieces, rng.integers(2**62, size=len(pieces)), strict=True))
    return _on_legal_sites(roster, territory, hosts)


def _pieces(points: Floats, weights: Floats, rows: Ints, servers: Ints) -> list[Piece]:
    """Cuts across the long axis, which give each side weight in proportion to its servers."""
    if len(rows) <= PIECE_STATIONS or len(servers) == 1:
        return [(np.sort(rows), servers)]
    own, half = points.take(rows, axis=0), len(servers) // 2
    axis = np.linalg.eigh(np.cov(own[:: len(rows) // 1000].T))[1][:, -1]
    rows = rows[np.argsort((own * axis).sum(axis=1))]
    total = np.cumsum(weights[rows])
    cut = np.clip(np.searchsorted(total, total[-1] * half / len(servers)), half, len(rows) - len(servers) + half)
    return _pieces(points, weights, rows[:cut], servers[:half]) + _pieces(points, weights, rows[cut:], servers[half:])


def load_weights(instance: Instance, perturbation: Floats) -> Floats:
    """Weights for a partition into equal loads, which are blended by their perturbed prices."""
    blend: Floats = (instance.load_prices * perturbation.sum(axis=1) * instance.stations["load"]).sum(axis=1)
    return blend if blend.any() else np.sqrt(instance.stations["weight"])


def inherited_weights(roster: Roster, parent: Solution, bias: float) -> Floats:
    """Weights for a partition that has about as many servers in each area as the parent.

    Annealing cannot carry a server from one city to the next. So a `bias` above 0 puts more of them where links are
    long, and one below 0 puts more where they are short.
    """
    points, territory, k = roster.points, parent.territory[: roster.problem.n], len(parent.host)
    counts = np.maximum(1, np.bincount(territory, minlength=k))
    lengths = np.linalg.norm(points[: len(territory)] - points[parent.host[territory]], axis=1)
    radii = np.bincount(territory, lengths, k) / counts
    return ((radii + 0.1 * radii.mean() + 1e-12) ** bias / counts)[territory]


def from_earlier_plan(roster: Roster, spare_sites: Ints) -> Solution:
    return near_earlier_plan(roster, spare_sites, 1)[0]


def near_earlier_plan(roster: Roster, spare_sites: Ints, most: int) -> list[Solution]:
    """The earlier plan, fitted to K and to the rules on sites. If K differs, up to `most` ways of doing that.

    A lower K closes the servers that are least missed. A higher one adds those of `spare_sites` that shorten the links
    most. Each further way passes over one more of the first choices.
    """
    earlier = roster.earlier_server
    hosts = np.union1d(earlier[earlier >= 0], np.flatnonzero(roster.earlier_site))
    return _fitted(roster, earlier, hosts, spare_sites, most)


def near_plan(roster: Roster, plan: Plan, spare_sites: Ints, most: int) -> list[Solution]:
    """The same for any plan of these stations."""
    server_of = roster.by_station(plan.server_of + roster.first_site, -1)
    return _fitted(roster, server_of, plan.servers + roster.first_site, spare_sites, most)


def _fitted(roster: Roster, server_of: Ints, hosts: Ints, spare_sites: Ints, most: int) -> list[Solution]:
    problem = roster.problem
    if (wanted := problem.k - len(hosts)) > 0:
        hosts = np.concatenate([hosts, np.setdiff1d(np.flatnonzero(roster.required), hosts)[:wanted]])
    if (wanted := problem.k - len(hosts)) > 0:
        sites = np.setdiff1d(spare_sites, hosts)
        choices = [_extended(roster, hosts, sites, way) for way in range(min(most, len(sites) - wanted + 1))]
    else:
        choices = [_thinned(roster, hosts, way) for way in range(min(most, problem.k + 1) if wanted else 1)]
    return [_with_members(roster, server_of, chosen) for chosen in choices]


def _thinned(roster: Roster, hosts: Ints, spared: int) -> Ints:
    """K of the hosts. A few close at a time, since a server is missed more once its neighbour has gone."""
    problem, points = roster.problem, roster.points
    while (extra := len(hosts) - problem.k) > 0:
        lengths, nearest = KDTree(points[hosts]).query(points[: problem.n], k=2)
        missed = np.bincount(nearest[:, 0], (lengths[:, 1] - lengths[:, 0]) * problem.link_weights, len(hosts))
        order = np.lexsort((missed, roster.allowed[hosts], roster.required[hosts]))
        hosts = np.delete(hosts, order[spared : spared + math.ceil(extra / 3)])
    return hosts


def _extended(roster: Roster, hosts: Ints, sites: Ints, passed_over: int) -> Ints:
    """The hosts, and enough of the sites to make K. Each is the one whose territory would save most distance.

    Where loads count, a territory has the usual number of stations, even if some of them lose by it.
    """
    problem, points = roster.problem, roster.points
    stations, size = points[: problem.n], math.ceil(problem.n / problem.k)
    lengths, near = KDTree(stations).query(points[sites], k=range(1, min(problem.n, NEARBY * size) + 1))
    links = KDTree(points[hosts]).query(stations)[0] if len(hosts) else np.full(problem.n, lengths.max())
    least_saving = -np.inf if any(problem.load_prices) else 0.0
    chosen: list[int] = []
    while len(chosen) < passed_over + problem.k - len(hosts):
        detours = (lengths - links[near]) * problem.link_weights[near]
        savings = np.maximum(least_saving, -np.partition(detours, size - 1)[:, :size]).sum(axis=1)
        savings[chosen] = -np.inf
        chosen.append(best := int(savings.argmax()))
        if len(chosen) > passed_over:
            links[near[best]] = np.minimum(links[near[best]], lengths[best])
    return np.concatenate([hosts, sites[chosen[passed_over:]]])


def _with_members(roster: Roster, server_of: Ints, hosts: Ints) -> Solution:
    points, slot = roster.points, np.full(roster.count + 1, -1)  # The extra element answers for "no server".
    slot[hosts] = np.arange(len(hosts))
    territory = np.where(slot[server_of] >= 0, slot[server_of], KDTree(points[hosts]).query(points)[1])
    return _on_legal_sites(roster, territory, hosts)


def _on_legal_sites(roster: Roster, territory: Ints, hosts: Ints) -> Solution:
    """Move as few servers as the rules demand, each by as little as it can. The arrays are changed in place."""
    points, min_kept = roster.points, roster.problem.constraints.min_kept

    def nearest(row: int, among: Ints, eligible: Flags) -> int:
        choices = np.flatnonzero(eligible)
        return int(choices[np.argmin(((points[among[choices]] - points[row]) ** 2).sum(axis=1))])

    for row in np.setdiff1d(np.flatnonzero(roster.required), hosts):
        hosts[nearest(row, hosts, ~roster.required[hosts])] = row
    closed = np.setdiff1d(np.flatnonzero(roster.earlier_site), hosts)
    for row in closed[: max(0, min_kept - int(roster.earlier_site[hosts].sum()))]:
        hosts[nearest(row, hosts, ~roster.required[hosts] & ~roster.earlier_site[hosts])] = row
    allowed = np.flatnonzero(roster.allowed)
    vacant = ~np.isin(allowed, hosts)
    for index in np.flatnonzero(~roster.allowed[hosts]):
        place = nearest(hosts[index], allowed, vacant)
        hosts[index], vacant[place] = allowed[place], False
    return roster.solution(territory, hosts)
