"""A node of the search over territories, and how it is split."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from core.methods.load_bands import Balance, Box, widest_split
from core.methods.qip.master import Columns
from core.model.arrays import Flags, Floats, Ints

# Bands are split while the spread that a node does not pay for is this share of its gap. After that, links are.
WORTH_A_SPLIT = 0.15
USED = 1e-6  # The least share of a column that counts as part of a solution.


@dataclass(frozen=True, eq=False)
class Node:
    """The plans that lie in `box` and use only `usable` links (by site and then station).

    Their links cost at least `link_bound`, in the linear program's unit. `duals` and `columns` are a warm start.
    """

    box: Box
    usable: Flags
    link_bound: float
    duals: Floats
    columns: Columns


def scaled_loads(balances: tuple[Balance, ...], columns: Columns) -> Floats:
    """Load × factor, with a row per territory and a column per load."""
    return np.column_stack([columns.members @ each.demand * each.factor[columns.site] for each in balances])


def children(node: Node, balances: tuple[Balance, ...], used: Columns, shares: Floats, gap: float) -> list[Node]:
    """Nodes that share out this one's plans, and rule out its fractional solution. The more promising comes last.

    There are none if every station has just one link left.
    """
    extremes = [(loads.min(initial=np.inf), loads.max(initial=0.0)) for loads in scaled_loads(balances, used).T]
    unpaid, boxes = widest_split(balances, node.box, extremes) if len(shares) else (0.0, [])
    halves = [replace(node, box=box) for box in boxes]
    if unpaid > WORTH_A_SPLIT * gap:
        return halves
    flow = _flow(used, shares)
    doubt = np.where(node.usable & (node.usable.sum(axis=0) > 1), np.minimum(flow, 1 - flow), -np.inf)
    if doubt.max() < USED and unpaid > 0:
        return halves
    if doubt.max() == -np.inf:
        return []
    # Whether a site opens decides more than any one link.
    site = station = int(doubt.diagonal().argmax())
    if doubt[site, site] < max(USED, 0.3 * doubt.max()):
        site, station = divmod(int(doubt.argmax()), len(doubt))
    return [replace(node, usable=usable) for usable in _without_and_with(node.usable, site, station)]


def rounded(used: Columns, shares: Floats, costs: Floats, k: int) -> Ints:
    """Each station's server in the plan nearest to a fractional solution. It may break a rule."""
    flow = _flow(used, shares)
    sites = np.argsort(-flow.diagonal(), kind="stable")[:k]
    server_of = sites[np.where(flow[sites].any(axis=0), flow[sites].argmax(axis=0), costs[sites].argmin(axis=0))]
    server_of[sites] = sites
    return server_of


def _flow(used: Columns, shares: Floats) -> Floats:
    """How much of each link a solution uses, by site and then station."""
    flow = np.zeros((used.members.shape[1],) * 2)
    np.add.at(flow, used.site, used.members * shares[:, None])
    return flow


def _without_and_with(usable: Flags, site: int, station: int) -> tuple[Flags, Flags]:
    without, forced = usable.copy(), usable.copy()
    without[site, station] = False
    forced[:, [site, station]] = False
    forced[site, [site, station]] = True
    for links in (without, forced):
        links[~links.diagonal()] = False
    return without, forced
