"""A layer of lines as a graph, and joining places to it. Each segment is an arc of a great circle."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.arrays import Floats, Ints
from core.model.immutable import Immutable, frozen_property
from core.model.network.line_ends import Strokes, Touches, touches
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
    join_km: float = JOIN_KM  # The end of a line joins any other line that is this near.

    @frozen_property
    def strokes(self) -> Strokes:
        longitude, latitude, offsets = self.lines
        distinct, node = np.unique(longitude + 1j * latitude, return_inverse=True)
        line = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        first, tips = np.delete(np.arange(len(node)), offsets[1:] - 1), np.append(offsets[:-1], offsets[1:] - 1)
        first = first[node[first] != node[first + 1]]
        return Strokes(
            to_points(distinct.imag, distinct.real), node[first], node[first + 1], line[first], node[tips], line[tips]
        )

    @frozen_property
    def mesh(self) -> Mesh:
        from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

        points, near_km = self.strokes.points, min(JOIN_KM, self.join_km)

        def links(starts: Ints, ends: Ints) -> Graph:
            return Graph(len(points), starts, ends, great_circle_km(points[starts], points[ends])).simple()

        tree = KDTree(points)
        if tree.count_neighbors(tree, near_km) - len(points) > 2 * _MOST_NEAR_PAIRS:
            raise InputError(
                f"The network has over {_MOST_NEAR_PAIRS:,} pairs of vertices within {near_km * 1000:g} m of each "
                "other. Check its CRS, or simplify its lines."
            )
        # A gap is a link of its own length. Merging its ends would shrink a finely drawn line to a point.
        gaps = tree.query_pairs(near_km, output_type="ndarray").astype(np.int64)
        return Mesh(points, links(*self.strokes[1:3]), links(*gaps.T))

    @frozen_property
    def touches(self) -> Touches:
        """Of the ends that no vertex of the other line has joined already."""
        found = touches(self.strokes, self.join_km)
        is_new = (found.tips != found.starts) & (found.tips != found.ends)
        return Touches(*(one[is_new] for one in found))

    def joined(self, places: Floats) -> tuple[Graph, Ints, Floats]:
        """The graph with a node at each place's nearest point on a line; those nodes; and the stubs to them, in km."""
        (points, segments, gaps), ends, n = self.mesh, self.touches, len(places)
        segment, feet = np.empty(0, np.int64), places
        if n:
            segment, feet = nearest_arcs(points[segments.starts], points[segments.ends], places)
        keys = np.minimum(ends.starts, ends.ends) * segments.n + np.maximum(ends.starts, ends.ends)
        touched = np.searchsorted(segments.starts * segments.n + segments.ends, keys)
        graph = _with_nodes(self.mesh, np.append(segment, touched), np.vstack([feet, ends.feet]))
        graph = graph.plus(
            ends.tips, len(points) + n + np.arange(len(keys)), great_circle_km(points[ends.tips], ends.feet)
        )
        return graph.plus(*gaps[1:]).simple(), len(points) + np.arange(n), great_circle_km(places, feet)


def _with_nodes(mesh: Mesh, segment: Ints, feet: Floats) -> Graph:
    """The segments with a new node at each of these points on them."""
    points, segments, _ = mesh
    along = np.minimum(great_circle_km(points[segments.starts[segment]], feet), segments.lengths[segment])
    order = np.lexsort((along, segment))
    nodes, on, along = len(points) + order, segment[order], along[order]
    is_first, is_last = np.diff(on, prepend=-1) != 0, np.diff(on, append=-1) != 0
    before = np.where(is_first, segments.starts[on], np.roll(nodes, 1))
    graph = segments.plus(before, nodes, along - np.where(is_first, 0, np.roll(along, 1)), new_nodes=len(feet))
    return graph.plus(nodes[is_last], segments.ends[on[is_last]], (segments.lengths[on] - along)[is_last])
