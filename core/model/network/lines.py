"""A layer of lines as a graph, and joining places to it. Each segment is an arc of a great circle."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.arrays import Floats, Ints
from core.model.immutable import Immutable, frozen_property
from core.model.network.nearest_arcs import nearest_arcs
from core.model.shortest_paths import Graph
from core.model.sphere import great_circle_km, to_points

JOIN_KM = 0.001  # Covers degrees that were rounded to five decimals.
_MOST_NEAR_PAIRS = 20_000_000


class Lines(NamedTuple):
    """Vertices in degrees. Line i has those from `offsets[i]` up to `offsets[i + 1]`, which are at least two."""

    longitude: Floats
    latitude: Floats
    offsets: Ints


class Mesh(NamedTuple):
    """The distinct vertices as 3-D points; the segments between them; and the gaps that are small enough to cross."""

    points: Floats
    segments: Graph
    gaps: Graph


@dataclass(frozen=True, eq=False)
class LineLayer(Immutable):
    lines: Lines

    @frozen_property
    def mesh(self) -> Mesh:
        from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

        longitude, latitude, offsets = self.lines
        distinct, node = np.unique(longitude + 1j * latitude, return_inverse=True)
        points = to_points(distinct.imag, distinct.real)

        def links(starts: Ints, ends: Ints) -> Graph:
            return Graph(len(points), starts, ends, great_circle_km(points[starts], points[ends])).simple()

        tree = KDTree(points)
        if tree.count_neighbors(tree, JOIN_KM) - len(points) > 2 * _MOST_NEAR_PAIRS:
            raise InputError(
                f"The network has over {_MOST_NEAR_PAIRS:,} pairs of vertices within {JOIN_KM * 1000:g} m of each "
                "other. Check its CRS, or simplify its lines."
            )
        first = np.delete(np.arange(len(node)), offsets[1:] - 1)
        # A gap is a link of its own length. Merging its ends would shrink a finely drawn line to a point.
        gaps = tree.query_pairs(JOIN_KM, output_type="ndarray").astype(np.int64)
        return Mesh(points, links(node[first], node[first + 1]), links(*gaps.T))

    def joined(self, places: Floats) -> tuple[Graph, Ints, Floats]:
        """The graph with a node at each place's nearest point on a line; those nodes; and the stubs to them, in km."""
        points, segments, gaps = self.mesh
        segment, feet = nearest_arcs(points[segments.starts], points[segments.ends], places)
        along = np.minimum(great_circle_km(points[segments.starts[segment]], feet), segments.lengths[segment])
        order = np.lexsort((along, segment))
        nodes, on, along = len(points) + order, segment[order], along[order]
        is_first, is_last = np.diff(on, prepend=-1) != 0, np.diff(on, append=-1) != 0
        before = np.where(is_first, segments.starts[on], np.roll(nodes, 1))
        graph = segments.plus(*gaps[1:], new_nodes=len(places))
        graph = graph.plus(before, nodes, along - np.where(is_first, 0, np.roll(along, 1)))
        graph = graph.plus(nodes[is_last], segments.ends[on[is_last]], (segments.lengths[on] - along)[is_last])
        return graph.simple(), len(points) + np.arange(len(places)), great_circle_km(places, feet)
