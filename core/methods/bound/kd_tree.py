"""A balanced k-d tree over the stations, laid out as a heap: node t has the children 2t and 2t + 1."""

import numpy as np

from core.model.arrays import Floats, Ints


def halving_order(points: Floats, leaf_size: int) -> tuple[Ints, Ints]:
    """An order in which each node's points are a run, and where each leaf begins. Leaves hold up to twice the size."""
    order, depth = np.arange(len(points)), max(0, int(np.log2(len(points) / leaf_size)))
    for level in range(depth):
        starts, placed = _starts(len(points), level), points[order]
        lowest = np.minimum.reduceat(placed, starts[:-1])
        extent = np.maximum.reduceat(placed, starts[:-1]) - lowest
        run = np.repeat(np.arange(2**level), np.diff(starts))
        axis = extent.argmax(axis=1)[run]
        along = (placed[np.arange(len(points)), axis] - lowest[run, axis]) / (2 * extent[run, axis] + 1e-300)
        order = order[np.argsort(run + along, kind="stable")]
    return order, _starts(len(points), depth)


def _starts(count: int, depth: int) -> Ints:
    """Where each node at this depth begins, and where the last one ends."""
    return np.arange(2**depth + 1) * count // 2**depth


def per_node(combine: np.ufunc, values: Floats, starts: Ints) -> Floats:
    """The values combined over each node's points. Row 0 is not a node."""
    levels = [combine.reduceat(values, starts[:-1])]
    while len(levels[-1]) > 1:
        levels.append(combine(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *levels[::-1]])
