"""What a network says beyond the reach, where its table of links may stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

import numpy as np

from core.errors import Advice, NoPlanError
from core.model.arrays import Floats, Ints
from core.model.network import Network
from core.model.network.facts import NetworkFacts
from core.model.network.paths import Joined
from core.model.problem import Problem
from core.wording import count, first_few


def on_network(problem: Problem) -> bool:
    return isinstance(problem.rules.distances, Network)


@contextmanager
def naming_cut_off(problem: Problem) -> Iterator[None]:
    """Whatever a refusal's cause, a gap in the network may lie behind it. So it lists each station beyond one."""
    try:
        yield
    except NoPlanError as error:
        places = _joined(problem)[1].cut_off if on_network(problem) else ()
        if not (stations := [place for place in places if place.kind == "station"]):
            raise
        lines = [f"\nThe network leaves {count(len(stations), 'station')} cut off from its main part, part 1:"]
        for part, members in groupby(stations, key=lambda station: station.part):
            lines.append(f"Part {part:,}: {first_few([station.id for station in members], len(stations))}")
        raise NoPlanError(Advice(error.reason, "\n".join(lines)), error.proved) from None


def station_of_each_part(problem: Problem) -> Ints:
    """The first station in each part of the network that has one."""
    graph, stations, _, _ = _joined(problem)[0]
    return np.sort(np.unique(graph.parts()[stations.nodes], return_index=True)[1])


def path_to_a_site(problem: Problem) -> Floats:
    """Each station's shortest way through the network to an allowed site, by a search from a node that joins them."""
    from scipy.sparse.csgraph import dijkstra  # Slow to import, and `import core` reaches this module.

    (graph, stations, sites, _), allowed = _joined(problem)[0], problem.constraints.allowed
    with_hub = graph.plus(np.full(allowed.sum(), graph.n), sites.nodes[allowed], sites.stubs[allowed], new_nodes=1)
    return dijkstra(with_hub.simple().matrix(), indices=graph.n)[stations.nodes] + stations.stubs


def _joined(problem: Problem) -> tuple[Joined, NetworkFacts]:
    network = problem.rules.distances
    assert isinstance(network, Network)
    return network.joined(problem.stations, problem.candidate_sites)
