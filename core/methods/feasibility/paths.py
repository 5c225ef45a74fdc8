"""What a network says beyond the reach, where its table of links may stop."""

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.network import Network
from core.model.network.paths import Joined
from core.model.problem import Problem


def on_network(problem: Problem) -> bool:
    return isinstance(problem.rules.distances, Network)


def station_of_each_part(problem: Problem) -> Ints:
    """The first station in each part of the network that has one."""
    graph, stations, _, _ = _joined(problem)
    return np.sort(np.unique(graph.parts()[stations.nodes], return_index=True)[1])


def path_to_a_site(problem: Problem) -> Floats:
    """Each station's shortest way through the network to an allowed site, by a search from a node that joins them."""
    from scipy.sparse.csgraph import dijkstra  # Slow to import, and `import core` reaches this module.

    (graph, stations, sites, _), allowed = _joined(problem), problem.constraints.allowed
    with_hub = graph.plus(np.full(allowed.sum(), graph.n), sites.nodes[allowed], sites.stubs[allowed], new_nodes=1)
    return dijkstra(with_hub.simple().matrix(), indices=graph.n)[stations.nodes] + stations.stubs


def _joined(problem: Problem) -> Joined:
    network = problem.rules.distances
    assert isinstance(network, Network)
    return network.joined(problem.stations, problem.candidate_sites)[0]
