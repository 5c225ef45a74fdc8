"""A problem as the subproblems' kernel sees it."""

import bisect

import numpy as np

from core.methods.bound import tuning
from core.methods.bound.kd_tree import halving_order, per_node
from core.methods.bound.mixes import first_mixes
from core.methods.bound.subproblem import Geometry
from core.methods.bound.underestimators import underestimator
from core.methods.load_bands import Balances, Box
from core.methods.periods import busiest, telling
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem

ORDINARY, EARLIER, REQUIRED = range(KINDS := 3)


class BoundInstance:
    """The kernel counts lengths in `unit`s, and each load in mean station loads.

    `order` has the row of each of the kernel's stations. `rows` are the allowed sites, group by group. For each of
    them, `group_of` says which of the kernel's sites stands for it, and `kind` what kind it is.
    """

    def __init__(self, plan: Plan, balances: Balances, unit: float) -> None:
        problem = plan.problem
        rules, table = problem.constraints, problem.link_table
        self._balances, self._means = balances, [balance.total / problem.n or 1.0 for balance in balances]
        self.unit_cost = problem.prices.distance * unit  # What the objective pays for a link of one unit.
        centre, weights = problem.stations.points.mean(axis=0), problem.link_weights
        points, site_points = ((places.points - centre) / unit for places in (problem.stations, problem.sites))
        memory, queries = balances
        territories = plan.per_server(queries.table)
        periods = telling(territories, busiest(queries.table), tuning.MIXED_PERIODS)
        loads = memory.demand / self._means[0], queries.table[:, periods] / self._means[1]
        stations, self._mixed = np.column_stack([points, weights, *loads]), (False, len(periods) > 1)
        if table is None:
            # Loads count as more axes, since a heavy station's multiplier would otherwise draw far sites to its leaf.
            # So do weights, by their ratios, since a leaf is taken to be as cheap to reach as its lightest station.
            ratios = tuning.WEIGHT_AXIS * np.log(np.maximum(weights, tuning.NO_WEIGHT))
            axes = np.column_stack([points, loads[0], loads[1][:, 0], ratios])
            self.order, starts = halving_order(axes, tuning.LEAF_SIZE)
            self.rows, bounds = _grouped(problem, self.order)
        else:
            self.order, self.rows = np.arange(problem.n), np.flatnonzero(rules.allowed)
            bounds = np.arange(len(self.rows) + 1)
        self._firsts, self.group_of = bounds[:-1], np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        self.kind = np.select([rules.required, rules.earlier_site], [REQUIRED, EARLIER], ORDINARY)[self.rows]
        self.site_points = self.of_first(site_points[self.rows])[self.group_of]  # A group is never split by a region.
        own = np.full(len(self._firsts), -1)
        if not problem.separate_sites:
            own = np.where(np.diff(bounds) == 1, np.argsort(self.order)[self.rows[self._firsts]], own)
        kinds, stations = np.add.reduceat(np.eye(KINDS)[self.kind], self._firsts), stations[self.order]
        if table is None:
            lowest, highest = (per_node(extreme, stations, starts) for extreme in (np.minimum, np.maximum))
            sites, linked, lengths = self._enclosing_balls(site_points[self.rows]), np.zeros(0, np.int64), np.zeros(0)
        else:
            lowest = highest = sites = np.zeros((0, 0))
            starts, linked, lengths = table.only(rules.allowed[table.sites]).by_site()
            starts = starts[np.append(self.rows, problem.n_sites)]
        around = plan.territory_of[problem.places.nearest_stations()[self.rows[self._firsts]]]
        self.first_mixes = first_mixes(territories[:, periods])[around]
        # The stations that count toward a limit on reassignments unless they stay.
        self.counted = (rules.earlier_server[self.order] >= 0) & (rules.max_leaving is not None)
        group_at = np.full(problem.n_sites, -1)
        group_at[self.rows] = self.group_of
        home = np.where(self.counted, group_at[rules.earlier_server[self.order]], -1)
        is_home = np.isin(np.arange(len(own)), home)
        reach, measured = rules.reach / unit, table is not None
        self.geometry = Geometry(
            stations, lowest, highest, starts, sites, own, home, is_home, kinds, reach, measured, linked, lengths / unit
        )

    def node_maxima(self, multipliers: Floats) -> Floats:
        return multipliers if self.geometry.measured else per_node(np.maximum, multipliers, self.geometry.starts)

    def of_first(self, values: Floats) -> Floats:
        """Of values for `rows`, that of each group's first site."""
        return values[self._firsts]

    def per_group(self, values: Floats) -> Floats:
        """The sums over each group, of values whose last axis is for `rows`."""
        return values if len(self._firsts) == len(self.rows) else np.add.reduceat(values, self._firsts, axis=-1)

    def load_costs(self, box: Box) -> tuple[float, Floats]:
        """The fixed cost of imbalance in a box, and `Charges.bands`. A group gets the loosest terms of its sites."""
        loosest = (np.minimum, np.minimum, np.maximum, np.maximum, np.minimum, np.minimum)
        fixed, bands = 0.0, np.empty((len(self._firsts), len(box), len(loosest)))
        for load, (balance, band, mean) in enumerate(zip(self._balances, box, self._means, strict=True)):
            spread, factor = underestimator(balance, band), balance.factor[self.rows]
            fixed += balance.price * spread.fixed
            if self._mixed[load]:
                band = band._replace(bottom=0.0)  # It holds only in the busiest period.
            least, most = (end[self.rows] / mean for end in balance.load_range(band))
            low, high = (end / factor / mean for end in (band.low, max(band.low, band.high)))
            rate = balance.price * mean * factor / balance.k / self.unit_cost
            for column, terms in enumerate((least, low, high, most, spread.below * rate, spread.above * rate)):
                bands[:, load, column] = loosest[column].reduceat(terms, self._firsts)
        return fixed, bands

    def scaled_loads(self, loads: Floats) -> Floats:
        """The kernel's loads as load × factor, with a row for each of `rows`."""
        factors = np.column_stack([balance.factor[self.rows] for balance in self._balances]) * self._means
        return loads[self.group_of] * factors

    def _enclosing_balls(self, points: Floats) -> Floats:
        """A centre and a radius for each group, from the points of `rows`."""
        centres = (np.minimum.reduceat(points, self._firsts) + np.maximum.reduceat(points, self._firsts)) / 2
        radii = np.maximum.reduceat(np.linalg.norm(points - centres[self.group_of], axis=1), self._firsts)
        return np.column_stack([centres, radii])


def _grouped(problem: Problem, order: Ints) -> tuple[Ints, Ints]:
    """The allowed sites with each group together, and where each group begins. Groups are the cells of a grid."""
    order = np.arange(problem.n_sites) if problem.separate_sites else order
    rows, most = order[problem.constraints.allowed[order]], max(8, tuning.MAX_PAIRS * problem.k // problem.n)
    if len(rows) <= most:
        return rows, np.arange(len(rows) + 1)
    points = problem.sites.points[rows] - problem.sites.points[rows].min(axis=0)
    points /= 1.001 * points.max() or 1.0

    def cell_of(across: int) -> Ints:
        return (points * across).astype(np.int64) @ [1, across, across**2]

    grids = np.unique(np.geomspace(2, 1e6, 128).astype(np.int64)).tolist()
    cells = cell_of(grids[bisect.bisect(grids, most, lo=1, key=lambda across: len(np.unique(cell_of(across)))) - 1])
    by_cell = np.argsort(cells, kind="stable")
    return rows[by_cell], np.flatnonzero(np.diff(cells[by_cell], prepend=-1, append=-1))
