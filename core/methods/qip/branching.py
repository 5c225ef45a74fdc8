"""A node of branch and price, and what follows it: more cuts, or a branch on a band, a site or a link."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.methods.load_bands import Balances, Box
from core.methods.qip import tuning
from core.methods.qip.master import OPENING
from core.methods.qip.pricing import Columns
from core.methods.qip.rows import Rows
from core.methods.qip.triples import violated
from core.model.arrays import Flags, Floats, Ints

USED = 1e-6  # The least share of a column that counts as part of a solution.


@dataclass(frozen=True, eq=False)
class Node:
    """The plans that lie in `box`, use only `usable` links (by site and then row), and hold every `needed` row.

    Their links cost at least `link_bound`, in the linear program's unit. `duals` and `columns` are a warm start.
    `triples` are the cuts in that program.
    """

    box: Box
    usable: Flags
    needed: Flags
    link_bound: float
    duals: Floats
    columns: Columns
    triples: Ints
    gap_before_cuts: float = math.inf  # The parent's gap, if this node is its parent with more cuts.


def children(
    node: Node, rows: Rows, balances: Balances, used: Columns, shares: Floats, gap: float, may_cut: bool
) -> list[Node]:
    """Nodes that share out this one's plans, and rule out its fractional solution. The more promising comes last.

    The node may instead come back alone, with more cuts.
    There are none if every station has just one link left, and every site is either open or closed.
    """
    peaks = [rows.period_loads(balance, used).max(axis=1) for balance in balances]
    extremes = [(loads.min(initial=np.inf), loads.max(initial=0.0)) for loads in peaks]
    unpaid, boxes = balances.split(node.box, extremes) if len(shares) else (0.0, [])
    by_band = unpaid > tuning.BAND_BRANCH_SHARE * gap
    early = unpaid < tuning.EARLY_CUT_SHARE * gap and rows.territory <= tuning.EARLY_CUT_TERRITORY
    if may_cut and (early or not by_band) and len(triples := violated(used.members, shares)):
        duals = np.insert(node.duals, OPENING, np.zeros(len(triples)))
        node = replace(node, triples=np.vstack([node.triples, triples]), duals=duals)
        if not by_band and gap < (1 - tuning.CUT_GAIN) * node.gap_before_cuts:
            return [replace(node, gap_before_cuts=gap)]
    node = replace(node, gap_before_cuts=math.inf)
    halves = [replace(node, box=box) for box in boxes]
    if by_band:
        return halves
    flow, undecided = _flow(used, shares, len(node.usable)), (node.usable.sum(axis=0) > 1) | ~node.needed
    fractional = np.where(node.usable & undecided, np.minimum(flow, 1 - flow), -np.inf)
    if fractional.max() < USED and unpaid > 0:
        return halves
    if fractional.max() == -np.inf:
        return []
    site = station = int(fractional.diagonal().argmax())
    if fractional[site, site] < max(USED, tuning.SITE_BRANCH_SHARE * fractional.max()):
        site, station = divmod(int(fractional.argmax()), fractional.shape[1])
    without, forced = _without_and_with(node.usable, site, station)
    needed = node.needed | (np.arange(len(node.needed)) == site)
    return [replace(node, usable=without), replace(node, usable=forced, needed=needed)]


def without_idle_cuts(node: Node) -> Node:
    """The node with only the cuts that have a dual."""
    first = len(node.needed)
    idle = np.flatnonzero(node.duals[first:OPENING] <= 0)
    return replace(node, triples=np.delete(node.triples, idle, axis=0), duals=np.delete(node.duals, first + idle))


def rounded(used: Columns, shares: Floats, costs: Floats, k: int) -> tuple[Ints, Ints]:
    """Each row's site, and the open sites, in the plan nearest to a fractional solution. It may break a rule."""
    flow = _flow(used, shares, len(costs))
    sites = np.argsort(-flow.diagonal(), kind="stable")[:k]
    server_of = sites[np.where(flow[sites].any(axis=0), flow[sites].argmax(axis=0), costs[sites].argmin(axis=0))]
    server_of[sites] = sites
    return server_of, sites


def _flow(used: Columns, shares: Floats, sites: int) -> Floats:
    """How much of each link a solution uses, by site and then row."""
    flow = np.zeros((sites, used.members.shape[1]))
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
