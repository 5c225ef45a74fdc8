"""A node of the search over territories, and how it is split."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Flags, Floats
from core.methods.bands import Balance, Box
from core.methods.qip.master import Columns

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
    unpaid, halves = _widest_band(node, balances, used)
    if unpaid > WORTH_A_SPLIT * gap:
        return halves
    flow = np.zeros(node.usable.shape)
    np.add.at(flow, used.site, used.members * shares[:, None])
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


def _widest_band(node: Node, balances: tuple[Balance, ...], used: Columns) -> tuple[float, list[Node]]:
    """The most that the solution leaves unpaid at one end of one band, and the halves of that end."""
    most, halves = 0.0, list[Node]()
    for place, (balance, band, loads) in enumerate(
        zip(balances, node.box, scaled_loads(balances, used).T, strict=True)
    ):
        largest, smallest = loads.max(initial=band.high), loads.min(initial=band.low)
        ends = (
            (largest - band.high, balance.split_largest(band, (band.high + largest) / 2)),
            (band.low - smallest, balance.split_smallest(band, (band.low + smallest) / 2)),
        )
        for excess, bands in ends:
            if balance.price * excess > most and excess > 4 * balance.slack:
                most = balance.price * excess
                halves = [replace(node, box=(*node.box[:place], half, *node.box[place + 1 :])) for half in bands]
    return most, halves


def _without_and_with(usable: Flags, site: int, station: int) -> tuple[Flags, Flags]:
    without, forced = usable.copy(), usable.copy()
    without[site, station] = False
    forced[:, [site, station]] = False
    forced[site, [site, station]] = True
    for links in (without, forced):
        links[~links.diagonal()] = False
    return without, forced
