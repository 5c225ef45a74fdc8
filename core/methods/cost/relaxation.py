"""The Lagrangian relaxation of a priced problem, in which a station need not have exactly one server."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.methods.cost.knapsacks import SiteTable, Usage, weigh_sites
from core.methods.cost.measures import Measure, cost_of_room, peak_totals, priced, server_costs, site_limits
from core.methods.periods import busiest, telling
from core.model.arrays import Floats
from core.model.measured_distances import LinkTable
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.sphere import arc_km

# A station keeps as many of its nearest sites as lie in this many territories, within the next two limits.
TERRITORIES = 8
LEAST_SITES = 64
MAX_LINKS = 6_000_000  # For memory, and so that a step takes well under a second.
MAX_PERIODS = 8  # Few servers of a plan have their peak outside its most telling ones.
ROUNDING = 1e-9  # The share of the multipliers' sum that is taken off a bound.

# The volume algorithm of Barahona and Anbil: steps from the best point, along a running mean of the subgradients.
NEWEST_SHARE = 0.1
FIRST_STEP, LEAST_STEP, MOST_STEP = 0.1, 1e-4, 2.0  # Shares of the step that would reach the plan's own value.
GROWTH, SHRINKAGE, PATIENCE = 1.1, 0.66, 10  # The step grows with each gain, and shrinks after so many failures.
ROOM_PACE = 0.5  # The price of room moves this fast, beside all the stations' multipliers together.


class Estimate(NamedTuple):
    """A `bound` on the measure, and the mean `distance` of the fractional plan that comes with it."""

    bound: float
    distance: float


class CostRelaxation:
    """Its multipliers are what each station pays a server, and then what room for the whole of each load earns."""

    def __init__(self, plan: Plan) -> None:
        self._plan, problem = plan, plan.problem
        allowed, loads, totals = problem.constraints.allowed, problem.constraints.loads, peak_totals(problem)
        count = max(LEAST_SITES, TERRITORIES * int(allowed.sum()) // problem.k)
        links, self._horizon = _nearest_links(problem, max(1, min(count, MAX_LINKS // problem.n)))
        self._counted = np.array([load.capped for load in loads]) & (totals > 0)
        demand, load_of_row = np.zeros((problem.n, 0)), np.zeros(0, np.int64)
        for kind in np.flatnonzero(self._counted):
            table = loads[kind].by_period
            periods = telling(plan.per_server(table), busiest(table), MAX_PERIODS)
            demand = np.column_stack([demand, table[:, periods] / totals[kind]])
            load_of_row = np.append(load_of_row, np.full(len(periods), kind))
        limits = site_limits(problem) / np.where(totals > 0, totals, 1.0)
        mixes = np.ones((problem.n_sites, len(load_of_row)))
        required = problem.constraints.required.copy()
        self._table = SiteTable(*links.by_site(), np.ascontiguousarray(demand), load_of_row, limits, required, mixes)
        self._fixed = np.where(allowed[:, None], server_costs(problem), np.inf)
        sizes = demand.sum(axis=1) + (demand.mean() if demand.size else 1.0)
        servers = priced(problem).site_cost[plan.servers] + priced(problem).price[plan.model_of]
        self._shares = sizes * (servers / plan.per_server(sizes).clip(sizes.min()))[plan.territory_of]
        self._best: Floats | None = None

    def load_kernel(self) -> None:
        self._evaluate(np.zeros(len(self._horizon) + len(self._counted)), np.ones(len(self._horizon)))

    def ascend(self, measure: Measure) -> Iterator[Estimate]:
        """The best estimate after each step, until no more is to be gained. It goes on from the last ascent."""
        plan, per_length, target = self._plan, measure.per_length, measure.of(self._plan)
        # A station that paid more could gain from a link that is left out. Room has no such cap.
        most = np.multiply(per_length, self._horizon, out=self._horizon.copy(), where=np.isfinite(self._horizon))
        most = np.append(most, np.where(self._counted, np.inf, 0.0))
        paces = self._shares + per_length * plan.distances.mean()
        paces = np.append(paces + target / len(paces) / 10, np.full(len(self._counted), ROOM_PACE * target))
        self._best = np.minimum(self._first(per_length) if self._best is None else self._best, most)
        bound, direction, travelled = self._evaluate(self._best, per_length)
        step, failures = FIRST_STEP, 0
        while True:
            held = np.where(direction > 0, self._best >= most, self._best <= 0)
            unserved = np.where(held & (direction > 0), direction, 0.0)[: len(travelled)]
            yield Estimate(bound, plan.problem.mean_link(travelled + unserved * np.nan_to_num(self._horizon, posinf=0)))
            move = np.where(held, 0.0, paces * direction)
            if step < LEAST_STEP or bound >= target:
                return
            trial = np.clip(self._best + step * (target - bound) / (move @ direction or math.inf) * move, 0.0, most)
            value, slope, lengths = self._evaluate(trial, per_length)
            direction += NEWEST_SHARE * (slope - direction)
            travelled += NEWEST_SHARE * (lengths - travelled)
            if value > bound:
                self._best, bound, step, failures = trial, value, min(MOST_STEP, step * GROWTH), 0
            elif (failures := failures + 1) == PATIENCE:
                step, failures = step * SHRINKAGE, 0

    def _first(self, per_length: Floats) -> Floats:
        """Each station pays for its shortest link, and room for the dearer load earns its best price."""
        problem = self._plan.problem
        links, room = problem.places.shortest_links(problem.constraints.allowed), cost_of_room(problem) * self._counted
        return np.append(per_length * links, np.where(np.arange(len(room)) == room.argmax(), room, 0.0))

    def _evaluate(self, multipliers: Floats, per_length: Floats) -> tuple[float, Floats, Floats]:
        """The bound at these multipliers, a subgradient, and the length of the links that each station is given."""
        pay, earnings = np.split(multipliers, [len(per_length)])
        usage = Usage(np.zeros(len(pay)), np.zeros(len(pay)), np.zeros(len(earnings)))
        loss = weigh_sites(self._table, pay, per_length, self._fixed - self._table.limits @ earnings, usage)
        return multipliers.sum() * (1 - ROUNDING) + loss, 1 - np.append(usage.served, usage.room), usage.travelled


def _nearest_links(problem: Problem, count: int) -> tuple[LinkTable, Floats]:
    """Each station's shortest usable links, up to `count`; and the length of its next, which is infinite if none."""
    rules, horizon = problem.constraints, np.full(problem.n, np.inf)
    if (table := problem.link_table) is None:
        allowed = np.flatnonzero(rules.allowed)
        count = min(count, len(allowed) - 1) + 1
        chords, places = KDTree(problem.sites.points[allowed]).query(problem.stations.points, range(1, count + 1))
        keys = np.arange(problem.n)[:, None] * problem.n_sites + allowed[places]
        table = LinkTable(problem.n_sites, keys.ravel(), arc_km(chords.ravel()) * (1 - ROUNDING))
        count -= count < len(allowed)
    else:
        order = np.lexsort((table.values, table.stations))
        table = LinkTable(table.n_sites, table.keys[order], table.values[order])
    table = table.only(rules.allowed[table.sites] & (table.values <= rules.reach))
    stations = table.stations
    ranks = np.arange(len(stations)) - np.searchsorted(stations, np.arange(problem.n))[stations]
    horizon[stations[ranks == count]] = table.values[ranks == count]
    return table.only(ranks < count), horizon
