"""How near the ends of lines must be allowed to join, for the parts of a network to become one."""

from contextlib import suppress

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Floats, Ints
from core.model.network.line_ends import touches
from core.model.network.lines import LineLayer
from core.model.shortest_paths import Graph
from core.wording import count

_TRIED_KM = (
    0.03,
    0.3,
    3.0,
)  # A gap of the first is a slip in drawing. One beyond the last is no gap, but a missing line.


def joining_advice(name: str, layer: LineLayer) -> list[str]:
    """A notice for lines in several parts that a longer distance would join."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    part = layer.joined(np.empty((0, 3)))[0].parts()
    parts = int(part.max()) + 1
    gaps_m = np.empty(0)
    with suppress(InputError):  # Too many lines lie that near each other.
        for within_km in (one for one in _TRIED_KM if one > layer.join_km and parts > 1):
            gaps_m = np.sort(minimum_spanning_tree(_bridges(layer, part, within_km).matrix()).data) * 1000
            if len(gaps_m) == parts - 1:
                break
    if not len(gaps_m):
        return []
    slips = gaps_m[gaps_m <= 1000 * _TRIED_KM[0]]
    ways = [_way(gaps_m, longest, parts) for longest in dict.fromkeys(np.ceil([*slips[-1:], gaps_m[-1]]).tolist())]
    cause = f"{name}: its lines fall into {parts:,} parts, since some ends stop short of other lines. They become "
    return [Advice(cause, ways[0], *(Advice(", or ", way) for way in ways[1:]), ".")]


def _way(gaps_m: Floats, metres: float, parts: int) -> Advice:
    return Advice(
        f"{count(parts - int((gaps_m <= metres).sum()), 'part')} with ", Remedy("join-within", value=f"{metres:.0f}")
    )


def _bridges(layer: LineLayer, part: Ints, within_km: float) -> Graph:
    """The shortest gap between each pair of parts. The largest part's ends are not tried against its own lines."""
    strokes, largest = layer.strokes, np.bincount(part).argmax()
    tips, segments = part[strokes.tips] != largest, part[strokes.starts] != largest
    bridges = Graph(int(part.max()) + 1, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    for some in (strokes.only(tips, segments | True), strokes.only(~tips, segments)):
        found = touches(some, within_km)
        bridges = bridges.plus(part[found.tips], part[found.starts], found.gaps_km)
    return bridges.simple()
