"""A problem as the bound's kernel sees it."""

from __future__ import annotations

import bisect
from dataclasses import dataclass

import numpy as np

from core.methods.bound.charges import Charge
from core.methods.bound.kernels import Network
from core.methods.bound.tree import depth_for, halving_order, leaf_starts, per_node
from core.methods.load_bands import Balance, Box
from core.model.arrays import Floats, Ints
from core.model.measured_distances import LinkTable
from core.model.problem import Problem

ORDINARY, EARLIER, REQUIRED = range(KINDS := 3)
LEAF_SIZE = 8
# One step weighs about N ÷ K stations for each site. Past this many pairs, neighbouring sites are weighed as one.
MAX_PAIRS = 12_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    """The kernel counts lengths in `unit`s, and each load in mean station loads.

    `rows` are the allowed sites, group by group, and `group_of` says which site of the network stands for each.
    """

    network: Network
    order: Ints  # The row of each station of the network.
    rows: Ints
    group_of: Ints
    unit: float

    @classmethod
    def of(cls, problem: Problem, balances: tuple[Balance, ...], unit: float) -> Layout:
        points = (problem.stations.points - problem.stations.points.mean(axis=0)) / unit
        stations = np.column_stack([points, *(balance.demand / _mean_load(balance) for balance in balances)])
        rows, reach = np.flatnonzero(problem.constraints.allowed), problem.constraints.reach / unit
        if problem.link_table is not None:
            network = _measured(problem.link_table, stations, rows, np.eye(KINDS)[kind_of(problem)[rows]], reach, unit)
            return cls(network, np.arange(problem.n), rows, np.arange(len(rows)), unit)
        # Loads count as two more axes, since a heavy station's prize would otherwise draw far sites to its leaf.
        depth = depth_for(problem.n, LEAF_SIZE)
        order, starts = halving_order(stations, depth), leaf_starts(problem.n, depth)
        rows, bounds = _grouped(problem, order)
        group_of = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        centres = (np.minimum.reduceat(points[rows], bounds[:-1]) + np.maximum.reduceat(points[rows], bounds[:-1])) / 2
        radii = np.maximum.reduceat(np.linalg.norm(points[rows] - centres[group_of], axis=1), bounds[:-1])
        own = np.where(np.diff(bounds) == 1, np.argsort(order)[rows[bounds[:-1]]], -1)
        kinds = np.add.reduceat(np.eye(KINDS)[kind_of(problem)[rows]], bounds[:-1])
        stations = stations[order]
        lowest, highest = (per_node(extreme, stations, starts) for extreme in (np.minimum, np.maximum))
        sites, unused = np.column_stack([centres, radii]), (np.zeros(0, np.int64), np.zeros(0))
        network = Network(stations, lowest, highest, starts, sites, own, kinds, reach, False, *unused)
        return cls(network, order, rows, group_of, unit)

    def top_prizes(self, prizes: Floats) -> Floats:
        return prizes if self.network.measured else per_node(np.maximum, prizes, self.network.starts)

    def tariffs(self, balances: tuple[Balance, ...], box: Box, charges: list[Charge], link_price: float) -> Floats:
        """`Offer.tariffs` for the plans in a box. A group of sites gets the mildest terms of any of them."""
        firsts = np.flatnonzero(np.diff(self.group_of, prepend=-1))
        mildest = (np.minimum, np.minimum, np.maximum, np.maximum, np.minimum, np.minimum)
        tariffs = np.empty((len(firsts), len(balances), len(mildest)))
        for load, (balance, band, charge) in enumerate(zip(balances, box, charges, strict=True)):
            mean, factor = _mean_load(balance), balance.factor[self.rows]
            least, most = (end[self.rows] / mean for end in balance.load_range(band))
            low, high = (end / factor / mean for end in (band.low, max(band.low, band.high)))
            rate = balance.price * mean * factor / balance.k / (link_price * self.unit)
            for column, terms in enumerate((least, low, high, most, charge.below * rate, charge.above * rate)):
                tariffs[:, load, column] = mildest[column].reduceat(terms, firsts)
        return tariffs

    def scaled_loads(self, balances: tuple[Balance, ...], loads: Floats) -> Floats:
        """The kernel's loads as load × factor, with a row for each of `rows`."""
        factors = np.column_stack([balance.factor[self.rows] * _mean_load(balance) for balance in balances])
        return loads[self.group_of] * factors


def kind_of(problem: Problem) -> Ints:
    return np.where(
        problem.constraints.required, REQUIRED, np.where(problem.constraints.earlier_site, EARLIER, ORDINARY)
    )


def _mean_load(balance: Balance) -> float:
    return balance.total / len(balance.demand) or 1.0


def _grouped(problem: Problem, order: Ints) -> tuple[Ints, Ints]:
    """The allowed sites with each group together, and where each group begins. Groups are the cells of a grid."""
    rows, most = order[problem.constraints.allowed[order]], max(8, MAX_PAIRS * problem.k // problem.n)
    if len(rows) <= most:
        return rows, np.arange(len(rows) + 1)
    points = problem.stations.points[rows] - problem.stations.points[rows].min(axis=0)
    points /= 1.001 * points.max() or 1.0

    def cell_of(across: int) -> Ints:
        return (points * across).astype(np.int64) @ [1, across, across**2]

    grids = np.unique(np.geomspace(2, 1e6, 128).astype(np.int64)).tolist()
    cells = cell_of(grids[bisect.bisect(grids, most, lo=1, key=lambda across: len(np.unique(cell_of(across)))) - 1])
    by_cell = np.argsort(cells, kind="stable")
    return rows[by_cell], np.flatnonzero(np.diff(cells[by_cell], prepend=-1, append=-1))


def _measured(table: LinkTable, stations: Floats, rows: Ints, kinds: Floats, reach: float, unit: float) -> Network:
    linked, sites = np.divmod(table.keys, table.n)
    links = np.flatnonzero(np.isin(sites, rows))
    links = links[np.argsort(sites[links], kind="stable")]
    starts = np.searchsorted(sites[links], np.append(rows, table.n))
    unused = np.zeros((0, 0))
    return Network(
        stations, unused, unused, starts, unused, rows, kinds, reach, True, linked[links], table.values[links] / unit
    )
