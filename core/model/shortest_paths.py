"""Shortest paths between a few of a graph's nodes. SciPy is imported on first use, since `import core` reaches this."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints

_BATCH_CELLS = 4_000_000  # SciPy returns a row of all nodes for each source.
_NEARBY_SOURCES = 256


class Graph(NamedTuple):
    """Links that serve both ways, between nodes that are numbered below `n`."""

    n: int
    starts: Ints
    ends: Ints
    lengths: Floats

    def plus(self, starts: Ints, ends: Ints, lengths: Floats, new_nodes: int = 0) -> "Graph":
        starts, ends = np.append(self.starts, starts), np.append(self.ends, ends)
        return Graph(self.n + new_nodes, starts, ends, np.append(self.lengths, lengths))

    def simple(self) -> "Graph":
        """The shortest link of each pair, from its lower node, in order. A sparse matrix would add up repeats."""
        real = (self.starts != self.ends) & np.isfinite(self.lengths)
        keys = (np.minimum(self.starts, self.ends) * self.n + np.maximum(self.starts, self.ends))[real]
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        starts, ends = np.divmod(keys[order[first]], self.n)
        return Graph(self.n, starts, ends, np.minimum.reduceat(self.lengths[real][order], first))

    def matrix(self) -> Any:
        """Of a `simple` graph, with both ways. A length of 0 is stored, so csgraph takes it for a link."""
        from scipy.sparse import csr_array

        rows, columns = (np.concatenate(pair).astype(np.int32) for pair in (self[1:3], self[2:0:-1]))
        return csr_array((np.tile(self.lengths, 2), (rows, columns)), shape=(self.n, self.n))

    def parts(self) -> Ints:
        """For each node of a `simple` graph, the number of the part that it is in."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix(), directed=False)[1].astype(np.int64)


def path_lengths(graph: Graph, sources: Ints, targets: Ints, reach: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """In batches: places in `sources`, places in `targets`, and the lengths between them, infinite beyond the reach."""
    from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee

    matrix = graph.matrix()
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)  # Neighbours in the graph become neighbours in memory.
    node = np.argsort(order)
    matrix, sources, targets = matrix[order][:, order], node[sources], node[targets]
    for group in _batches(np.argsort(sources), _NEARBY_SOURCES):
        near, within = np.arange(graph.n), matrix
        if math.isfinite(reach):
            near = np.flatnonzero(np.isfinite(dijkstra(matrix, indices=sources[group], limit=reach, min_only=True)))
            within = matrix[near][:, near]
        node = np.full(graph.n, -1)
        node[near] = np.arange(len(near))
        columns = np.flatnonzero(node[targets] >= 0)
        for rows in _batches(group, max(1, _BATCH_CELLS // max(len(near), len(columns)))):
            yield rows, columns, dijkstra(within, indices=node[sources[rows]], limit=reach)[:, node[targets[columns]]]


def _batches(rows: Ints, size: int) -> Iterator[Ints]:
    return (rows[start : start + size] for start in range(0, len(rows), size))
