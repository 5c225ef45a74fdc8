"""A colour for each territory, such that neighbours differ and a revised plan looks like the one before it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from core.model.arrays import Floats, Ints
from core.model.plan import Plan

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Colours = NDArray[np.uint8]

# Six colours of Okabe and Ito, and four that stay farthest from them under the three kinds of colour blindness.
# All are of middle lightness, so that they show on a light map and on a dark one.
PALETTE: Colours = np.array(
    [
        (0, 114, 178),
        (230, 159, 0),
        (0, 158, 115),
        (213, 94, 0),
        (86, 180, 233),
        (204, 121, 167),
        (190, 190, 110),
        (140, 70, 50),
        (150, 130, 250),
        (170, 10, 120),
    ],
    dtype=np.uint8,
)
NEAR_STATIONS = 6  # Territories touch where one has a station among this many nearest to a station of the other.
NEAR_SERVERS = 4  # They also touch across empty land, if their servers are this near in rank.
FAR_SERVERS = 16  # Out to this rank, a shared colour is avoided where there is a choice.
SAMPLE = 20_000  # This many stations find every border that is long enough to see.
TOUCHING = 1.0  # The least closeness of territories that touch; the others together stay below it.


def territory_colours(plan: Plan, previous: tuple[Plan, Colours] | None = None) -> Colours:
    """Colour the territories so that neighbours differ, in a palette that is safe for colour blindness.

    Args:
        plan: The plan to colour.
        previous: A plan that was shown before, and its colours. As many stations as possible keep theirs.

    Returns:
        A row of red, green and blue, from 0 to 255, for each of `plan.servers`.
    """
    if previous is not None and _same_plan(plan, previous[0]):
        return previous[1]
    closeness = _closeness(plan)
    chosen = np.full(len(plan.servers), -1)
    uses = np.zeros(len(PALETTE))

    def clashes(territory: int) -> Floats:
        row = slice(closeness.indptr[territory], closeness.indptr[territory + 1])
        by_colour = np.bincount(chosen[closeness.indices[row]] + 1, closeness.data[row], len(PALETTE) + 1)
        return by_colour[1:].astype(np.float64)

    for territory, colour in [] if previous is None else _inheritance(plan, *previous):
        if chosen[territory] < 0 and clashes(territory)[colour] < TOUCHING:
            chosen[territory] = colour
            uses[colour] += 1
    for territory in np.argsort(-closeness.sum(axis=1), kind="stable").tolist():
        if chosen[territory] < 0:
            chosen[territory] = np.lexsort((uses, clashes(territory)))[0]
            uses[chosen[territory]] += 1
    return PALETTE[chosen]


def _same_plan(plan: Plan, other: Plan) -> bool:
    same_places = plan.problem.stations.ids == other.problem.stations.ids and plan.server_ids == other.server_ids
    return same_places and np.array_equal(plan.server_of, other.server_of)


def _closeness(plan: Plan) -> csr_array:
    """How much it would confuse a reader if two territories shared a colour."""
    from scipy.sparse import coo_array  # Slow to import, and `import core` reaches this module.

    points, k = plan.problem.stations.points, len(plan.servers)
    sample = np.arange(0, len(points), -(-len(points) // SAMPLE))
    near = _nearest(points[sample], NEAR_STATIONS)
    territory = plan.territory_of[sample]
    ranked = _nearest(plan.problem.sites.points[plan.servers], FAR_SERVERS)
    rank = np.arange(ranked.shape[1])
    by_rank = np.where(rank <= NEAR_SERVERS, TOUCHING, TOUCHING / (FAR_SERVERS * (rank + 1)))
    first = np.concatenate([np.repeat(territory, near.shape[1]), np.repeat(np.arange(k), len(rank))])
    second = np.concatenate([territory[near].ravel(), ranked.ravel()])
    weight = np.concatenate([np.full(near.size, TOUCHING), np.tile(by_rank, k)])
    apart = first != second
    one_way = coo_array((weight[apart], (first[apart], second[apart])), shape=(k, k))
    return (one_way + one_way.T).tocsr()


def _nearest(points: Floats, count: int) -> Ints:
    """For each point, itself and its nearest others, nearest first."""
    from scipy.spatial import KDTree

    ranks = list(range(1, min(count + 1, len(points)) + 1))
    return KDTree(points).query(points, k=ranks)[1]


def _inheritance(plan: Plan, earlier: Plan, colours: Colours) -> list[tuple[int, int]]:
    """Pairs of a territory and a palette entry that its stations had, those with the most stations first.

    Then come those that a server at a separate site had itself, since it may have no stations.
    """
    entry = (colours[:, None] == PALETTE).all(axis=2).argmax(axis=1)
    row_of = earlier.problem.stations.row_of
    rows = np.array([row_of.get(station, -1) for station in plan.problem.stations.ids])
    known = rows >= 0
    pairs = plan.territory_of[known] * len(PALETTE) + entry[earlier.territory_of[rows[known]]]
    distinct, stations = np.unique(pairs, return_counts=True)
    found = [divmod(pair, len(PALETTE)) for pair in distinct[np.argsort(-stations, kind="stable")].tolist()]
    if plan.problem.separate_sites and earlier.problem.separate_sites:
        had = dict(zip(earlier.server_ids, entry.tolist(), strict=True))
        found += [(territory, had[name]) for territory, name in enumerate(plan.server_ids) if name in had]
    return found
