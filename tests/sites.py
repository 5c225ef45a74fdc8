"""Cases with separate sites, with distance per query, or on a network."""

from dataclasses import replace

import numpy as np

from core import Distances, Stations
from core.model.network import Network
from core.model.plan_by_id import PlanById
from tests.support import changed


def sites_on_a_line(places, **columns):
    """Sites "a", "b"... on the line of `on_a_line`, where station i is at place i."""
    return Stations([chr(97 + row) for row in range(len(places))], 0.0, 0.01 * np.array(places), **columns)


def scattered_sites(m, seed=0, **columns):
    """Over the area of `scattered`."""
    rng = np.random.default_rng([seed, 4])
    return Stations([f"x{row}" for row in range(m)], 34 + rng.random(m) / 2, -118 + rng.random(m) / 2, **columns)


def with_sites(problem, seed):
    """The problem at up to six separate sites, with its rules moved there. For brute force, keep to six stations.

    Half the time the sites share IDs with the stations. Some lie at a station, and some too far off to be of use.
    """
    rng, stations, rules, k = np.random.default_rng([seed, 5]), problem.stations, problem.rules, min(problem.k, 4)
    m = int(rng.integers(k, 7))
    ids = [f"{'' if seed % 2 else 'x'}{row}" for row in range(m)]
    near = rng.integers(0, problem.n, m)
    shift = rng.normal(0, 0.04, (2, m)) * rng.choice([0, 1, 1, 1, 8], m)
    latitude, longitude = stations.latitude[near] + shift[0], np.clip(stations.longitude[near] + shift[1], -180, 180)
    sizes = {name: getattr(stations, name)[near] for name in ("memory_capacity_gb", "query_capacity")}
    order = rng.permutation(ids).tolist()
    require = order[: min(k, len(rules.require))]
    moved = {"require": require, "forbid": order[len(require) :][: len(rules.forbid) - seed % 2 * bool(rules.forbid)]}
    if rules.distances is not None:
        origins, destinations = np.nonzero(rng.random((problem.n, m)) < 0.75)
        pairs = np.unique([[0, *origins], [0, *destinations]], axis=1)
        values = rng.uniform(0, 25, pairs.shape[1]).round(1)
        moved["distances"] = Distances((*stations.ids, *ids), pairs[0], problem.n + pairs[1], values)
    if rules.previous is not None:
        earlier = rng.choice([*ids, "removed"], rng.integers(1, min(m, k + 1) + 1), replace=False).tolist()
        links = {name: str(rng.choice(earlier)) for name in stations.ids[rng.integers(2) :]}
        moved["previous"] = PlanById(links, (name for name in earlier if name not in links.values()), True)
    return replace(
        problem,
        stations=changed(stations, memory_capacity_gb=np.nan, query_capacity=np.nan),
        k=k,
        candidate_sites=Stations(ids, latitude, longitude, **sizes),
        rules=replace(rules, **moved),
    )


def on_a_network(problem, seed):
    """The problem on random links, with junctions, repeats and lengths of 0. Often the network is in two parts."""
    rng = np.random.default_rng([seed, 6])
    nodes = rng.permutation(list(dict.fromkeys((*problem.stations.ids, *problem.sites.ids, "j1", "j2")))).tolist()
    cut = int(rng.integers(2, len(nodes) - 1)) if rng.random() < 0.5 else 0
    links = [(node, int(rng.integers(cut if node > cut else 0, node))) for node in range(1, len(nodes)) if node != cut]
    links += [links[place][::-1] for place in rng.integers(0, len(links), 2)]
    links += [tuple(rng.integers(cut, len(nodes), 2)) for _ in range(2)]
    origins, destinations = np.transpose(links)
    network = Network(tuple(nodes), origins, destinations, rng.integers(0, 9, len(links)) * 1.0, "links.csv")
    return replace(problem, rules=replace(problem.rules, distances=network))


def realistic(problem, seed, networks=True):
    """Mostly at separate sites; half the time, and wherever it is not at sites, per query; at times on a network."""
    rng = np.random.default_rng([seed, 7])
    at_sites, per_query, on_links = rng.random(3) < (0.8, 0.5, 0.25)
    problem = with_sites(problem, seed) if at_sites else problem
    problem = replace(problem, distance_per="query") if per_query or not at_sites else problem
    return on_a_network(problem, seed) if on_links and networks else problem
