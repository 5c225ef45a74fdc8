"""A smaller graph with the same shortest paths between the nodes that matter.

Each round takes out junctions that have few links, and links their neighbours directly. It then drops each link that a
detour over two shorter ones matches. A road network loses nearly all of its nodes, and a grid most of them.
"""

import numpy as np

from core.model.arrays import Flags, Ints
from core.model.shortest_paths import Graph

_MOST_LINKS = 16  # Of a node that is taken out. Its neighbours may need a link for each pair of them.
_LEAST_GAIN = 0.02  # The share of the nodes that a round must take out for another to follow.
_MOST_DETOURS = 4_000_000  # That are held at once.
_ROUNDING = 1 + 1e-13


def reduced(graph: Graph, kept: Ints) -> tuple[Graph, Ints]:
    """The smaller graph, and the numbers in it of the `kept` nodes. The graph must be `simple`."""
    rng = np.random.default_rng(0)
    while (leaving := _unlinked_junctions(graph, kept, rng)).sum() > _LEAST_GAIN * graph.n:
        number, matrix = np.cumsum(~leaving) - 1, graph.matrix()
        one, other = _pairs_of_links(matrix.indptr, np.flatnonzero(leaving))
        stays = ~(leaving[graph.starts] | leaving[graph.ends])
        rest = Graph(int(number[-1]) + 1, number[graph.starts[stays]], number[graph.ends[stays]], graph.lengths[stays])
        ends = number[matrix.indices]
        graph = _without_needless(rest.plus(ends[one], ends[other], matrix.data[one] + matrix.data[other]).simple())
        kept = number[kept]
    return graph, kept


def _degrees(graph: Graph) -> Ints:
    return np.bincount(graph.starts, minlength=graph.n) + np.bincount(graph.ends, minlength=graph.n)


def _unlinked_junctions(graph: Graph, kept: Ints, rng: np.random.Generator) -> Flags:
    """Junctions of which no two are neighbours, preferring those with the fewest links."""
    rank = _degrees(graph) + rng.random(graph.n)
    free, chosen = rank < _MOST_LINKS + 1, np.zeros(graph.n, dtype=np.bool_)
    free[kept] = False
    starts, ends = graph.starts, graph.ends
    for _ in range(2):
        both, best = free[starts] & free[ends], free.copy()
        best[np.where(rank[starts] > rank[ends], starts, ends)[both]] = False
        chosen |= best
        free[ends[best[starts]]] = free[starts[best[ends]]] = free[best] = False
    return chosen


def _pairs_of_links(first_link: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """Every two links that meet at one of the nodes, as places in a sparse matrix with these row starts."""
    degrees, ones, others = np.diff(first_link)[nodes], [nodes[:0]], [nodes[:0]]
    for degree in np.unique(degrees):
        first = first_link[nodes[degrees == degree], None]
        one, other = np.triu_indices(degree, 1)
        ones.append((first + one).ravel())
        others.append((first + other).ravel())
    return np.concatenate(ones), np.concatenate(others)


def _without_needless(graph: Graph) -> Graph:
    """Both links of the detour must be shorter than the one that goes, or each could stand in for the other."""
    matrix, keys, degrees = graph.matrix(), graph.starts * graph.n + graph.ends, _degrees(graph)
    needed, ends = np.ones(len(keys), dtype=np.bool_), matrix.indices.astype(np.int64)
    nodes = np.flatnonzero(degrees <= 3 * _MOST_LINKS)
    for some in np.array_split(nodes, 1 + (degrees[nodes] ** 2).sum() // 2 // _MOST_DETOURS):
        one, other = _pairs_of_links(matrix.indptr, some)
        wanted = np.minimum(ends[one], ends[other]) * graph.n + np.maximum(ends[one], ends[other])
        link = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        closed = keys[link] == wanted
        link, first, second = link[closed], matrix.data[one[closed]], matrix.data[other[closed]]
        direct = graph.lengths[link]
        needed[link[(first + second <= direct * _ROUNDING) & (np.maximum(first, second) < direct)]] = False
    return Graph(graph.n, graph.starts[needed], graph.ends[needed], graph.lengths[needed])
