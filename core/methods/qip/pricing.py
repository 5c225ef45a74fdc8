"""The pricing problem: the columns of each site whose cost, less their stations' duals, is below a threshold."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel, routine
from core.methods.compiling.records import ZERO
from core.methods.knapsack import LOADS, Items, Pair, best_duals, put, reduced_cost, room_for
from core.methods.qip import tuning
from core.methods.qip.completions import Grid, cell_of, fill, grid_for, room_for_table
from core.methods.qip.triples import Penalties
from core.methods.qip.tuning import COLUMNS_PER_SITE
from core.model.arrays import Flags, Floats, Ints

MANY = 1e4  # More stations than branch and price is ever given.


class Columns(NamedTuple):
    """Territories: a site, and a row that flags its stations."""

    site: Ints
    members: Flags

    def take(self, which: Ints | Flags | slice) -> Columns:
        return Columns(self.site[which], self.members[which])

    def join(self, other: Columns) -> Columns:
        return Columns(np.concatenate([self.site, other.site]), np.concatenate([self.members, other.members]))

    def costs(self, link_costs: Floats) -> Floats:
        """From a table by site and then station."""
        return np.where(self.members, link_costs[self.site], 0.0).sum(axis=1)


class Limits(NamedTuple):
    """What a node allows. Arrays of loads have a row for each load. A station here is any of the `Rows`."""

    costs: Floats  # By site and then station; infinite for a link that cannot be used.
    demand: Floats
    whole: tuple[bool, bool]  # Whether every station's load is a whole number.
    least: Floats  # Load of a server at each site.
    most: Floats
    side_demand: Floats  # By station and then period: more loads, which have only an upper limit.
    side_most: Floats  # By site and then period.
    penalties: Penalties


class Scratch(NamedTuple):
    """What the depth-first searches have found, and the state of the one in hand."""

    found: Columns
    bounds: Floats  # By site: no column has a value below both this and the site's threshold.
    order: Ints  # Items, by ascending reduced cost.
    place: Ints  # By depth: the next item to try, as a place in `order`.
    running: Floats  # The sum of the reduced costs before each place in `order`.
    reduced: Floats  # By depth, as are the loads: the sum over the items taken.
    memory: Floats
    queries: Floats
    side_room: Floats  # By depth and then period: what is left of `side_most`.
    taken: Flags  # By station: whether the column in hand holds it.
    completions: Floats
    cells_per_step: int  # `tuning.CELLS_PER_STEP`, which a compiled kernel would otherwise keep for good.


class SiteRange(NamedTuple):
    """The sites from `first` up to `end`. Each has `steps` for its `best` columns, or they share them to list all."""

    first: int
    end: int
    best: bool
    steps: int


class Pricing(NamedTuple):
    """One site's search. `least` and `most` leave out the site's own station."""

    site: int
    size: int
    load_duals: Pair
    least: Pair
    most: Pair
    own: float  # The value of the site's own station.
    base: float  # A column's value is at least this plus the reduced costs of its items.
    threshold: float
    grid: Grid
    best: bool  # Whether only the best few columns are wanted, and not all.


def price(
    limits: Limits, duals: Floats, thresholds: Floats, steps: int, over: Callable[[], bool] = lambda: False
) -> tuple[Columns, Floats]:
    """The best few columns of each site that are below its threshold, within `steps` each; and `Scratch.bounds`.

    Long searches are made a few sites at a time. Once the run is `over`, the other sites get only a bound.
    """
    sites, items, count = len(thresholds), room_for(len(duals) + LOADS), 0
    work, batch = _scratch(limits, COLUMNS_PER_SITE * sites), max(1, tuning.PRICING_STEPS // max(1, steps))
    for first in range(0, sites, batch):
        steps = 0 if first and over() else steps
        task = SiteRange(first, min(sites, first + batch), True, steps)
        count = _search_sites(limits, duals, thresholds, task, items, work, count)
    return work.found.take(slice(count)), work.bounds


def enumerate_columns(limits: Limits, duals: Floats, thresholds: Floats, steps: int) -> Columns | None:
    """All the columns below the thresholds, or None if they take more room or more steps than there are."""
    work, task = _scratch(limits, tuning.MAX_ENUMERATED), SiteRange(0, len(thresholds), False, steps)
    count = _search_sites(limits, duals, thresholds, task, room_for(len(duals) + LOADS), work, 0)
    return None if count < 0 else work.found.take(slice(count))


def _scratch(limits: Limits, room: int) -> Scratch:
    n, periods = limits.side_demand.shape
    found = Columns(np.empty(room, np.int64), np.empty((room, n), np.bool_))
    (order, place), (running, reduced, memory, queries) = np.zeros((2, n + 1), np.int64), np.zeros((4, n + 1))
    side_room = np.zeros((n + 1, periods))
    bounds = np.full(len(limits.costs), math.inf)
    table = room_for_table(n, tuning.GRID_CELLS), tuning.CELLS_PER_STEP
    return Scratch(
        found, bounds, order, place, running, reduced, memory, queries, side_room, np.zeros(n, np.bool_), *table
    )


@lean_kernel
def _search_sites(
    limits: Limits, duals: Floats, thresholds: Floats, task: SiteRange, items: Items, work: Scratch, count: int
) -> int:
    """Add to the `count` columns found so far. Returns the new count, or -1 if it gave up listing them all."""
    best, steps = task.best, task.steps
    for site in range(task.first, task.end):
        least = (limits.least[0, site] - limits.demand[0, site], limits.least[1, site] - limits.demand[1, site])
        most = (limits.most[0, site] - limits.demand[0, site], limits.most[1, site] - limits.demand[1, site])
        if limits.costs[site, site] == math.inf or most[0] < max(0, least[0]) or most[1] < max(0, least[1]):
            continue
        if not _take_side(limits.side_demand, site, limits.side_most, site, work.side_room, ZERO):
            continue
        size = _gather(limits, duals, site, most, items)
        put(items, size, 0.0, (most[0] - least[0], 0.0), site)
        put(items, size + 1, 0.0, (0.0, most[1] - least[1]), site)
        load_duals = best_duals(items, size + LOADS, most, (0.0, 0.0))[0]
        base = own = limits.costs[site, site] - duals[site]
        for load in range(LOADS):
            base -= max(load_duals[load] * least[load], load_duals[load] * most[load])
        size, gain = _sort_useful(items, size, load_duals, thresholds[site] - base, work)
        work.bounds[site] = base + gain
        if base + gain < thresholds[site]:
            cells = min(work.completions.shape[1], steps * work.cells_per_step // (4 * size + 1))
            grid = grid_for(most, limits.whole, max(1, cells))
            sub = Pricing(site, size, load_duals, least, most, own, base, thresholds[site], grid, best)
            count, left = _search_site(sub, steps, limits, items, work, count)
            if not best:
                steps = left
                if left <= 0:
                    return -1
    return count


@inlined
def _gather(limits: Limits, duals: Floats, site: int, most: Pair, items: Items) -> int:
    size = ZERO
    for station in range(len(duals)):
        cost, memory, queries = limits.costs[site, station], limits.demand[0, station], limits.demand[1, station]
        if station != site and cost < math.inf and memory <= most[0] and queries <= most[1]:
            put(items, size, cost - duals[station], (memory, queries), station)
            size += 1
    return size


@inlined
def _sort_useful(items: Items, count: int, load_duals: Pair, allowance: float, work: Scratch) -> tuple[int, float]:
    """Sort the items that can be in a set of reduced cost below the allowance. Returns their count and least sum."""
    gain, size = 0.0, 0
    for item in range(count):
        items.steps[item] = reduced_cost(items, item, load_duals)
        gain += min(0.0, items.steps[item])
    for item in range(count):
        if gain + max(0.0, items.steps[item]) < allowance:
            place = size
            while place > 0 and items.steps[work.order[place - 1]] > items.steps[item]:
                work.order[place] = work.order[place - 1]
                place -= 1
            work.order[place] = item
            size += 1
    for place in range(size):
        work.running[place + 1] = work.running[place] + items.steps[work.order[place]]
    return size, gain


@inlined
def _search_site(sub: Pricing, steps: int, limits: Limits, items: Items, work: Scratch, first: int) -> tuple[int, int]:
    """Search for as long as a table of completions would take to fill. If that is not enough, start again with one."""
    trial = 1 + sub.size * sub.grid[0].cells * sub.grid[1].cells // work.cells_per_step
    count, left = _search_subsets(sub, np.bool_(False), trial, limits, items, work, first)
    if left > 0:
        return count, steps - trial + left
    if count == len(work.found.site) and not sub.best:
        return count, ZERO
    fill(work.completions, sub.grid, items, work.order[: sub.size], sub.least, sub.most, sub.load_duals)
    work.bounds[sub.site] = max(work.bounds[sub.site], min(sub.threshold, sub.base + work.completions[0, 0]))
    return _search_subsets(sub, np.bool_(True), steps - 2 * trial, limits, items, work, first)


@routine
def _search_subsets(
    sub: Pricing, tabled: np.bool_, steps: int, limits: Limits, items: Items, work: Scratch, first: int
) -> tuple[int, int]:
    """Record columns from row `first` on. Returns the next free row, and the steps left (none if it gave up).

    `tabled` says that the completions are filled in. With a plain bool, numba would compile this once for each value.
    """
    negative, lightest, heaviest = _item_ranges(items, work, sub.size)
    best, threshold, recorded, depth, arrived = sub.best, sub.threshold, 0, ZERO, True
    work.place[0] = 0
    for station in range(len(work.taken)):
        work.taken[station] = station == sub.site
    while depth >= 0 and steps > 0:
        steps -= 1
        place, memory, queries = work.place[depth], work.memory[depth], work.queries[depth]
        if arrived and memory >= sub.least[0] and queries >= sub.least[1]:
            value = sub.own + work.reduced[depth] - sub.load_duals[0] * memory - sub.load_duals[1] * queries
            if value < threshold:
                row = first + (recorded % COLUMNS_PER_SITE if best else recorded)
                if row == len(work.found.site):
                    return row, 0
                _record(sub.site, work, row)
                recorded, threshold = recorded + 1, value if best else threshold
        # The cheapest way on takes the next items in order, as many as gain something and the loads allow.
        needed = max(1, _to_fill(sub.least[0] - memory, heaviest[0]), _to_fill(sub.least[1] - queries, heaviest[1]))
        allowed = min(_to_fit(sub.most[0] - memory, lightest[0]), _to_fit(sub.most[1] - queries, lightest[1]))
        allowed = min(allowed, sub.size - place)
        end = place + max(needed, min(allowed, negative - place))
        arrived = False
        rest = work.running[end] - work.running[place] if needed <= allowed else math.inf
        if tabled:
            rest = max(rest, work.completions[place, cell_of(sub.grid, memory, queries)])
        if sub.base + work.reduced[depth] + rest >= threshold:
            depth -= 1
            if depth >= 0:
                work.taken[items.station[work.order[work.place[depth] - 1]]] = False
            continue
        item, work.place[depth] = work.order[place], place + 1
        memory, queries = memory + items.memory[item], queries + items.queries[item]
        if memory > sub.most[0] or queries > sub.most[1]:
            continue
        if _take_side(limits.side_demand, items.station[item], work.side_room, depth, work.side_room, depth + 1):
            depth, arrived = depth + 1, True
            cost = items.steps[item] + _penalty(limits.penalties, items.station[item], work.taken)
            work.place[depth], work.reduced[depth] = place + 1, work.reduced[depth - 1] + cost
            work.taken[items.station[item]] = True
            work.memory[depth], work.queries[depth] = memory, queries
    if depth < 0:
        work.bounds[sub.site] = threshold
    return first + (min(recorded, COLUMNS_PER_SITE) if best else recorded), steps


@inlined
def _take_side(side_demand: Floats, station: int, before: Floats, row: int, after: Floats, next_row: int) -> bool:
    """Whether the station fits in a row of room, in every period. If so, `after` has what it leaves."""
    for period in range(side_demand.shape[1]):
        after[next_row, period] = left = before[row, period] - side_demand[station, period]
        if left < 0:
            return False
    return True


@inlined
def _penalty(penalties: Penalties, station: int, taken: Flags) -> float:
    """The duals of the triples in which this station would be the second taken."""
    total = 0.0
    for place in range(penalties.starts[station], penalties.starts[station + 1]):
        total += penalties.amounts[place] * (taken[penalties.others[place, 0]] != taken[penalties.others[place, 1]])
    return total


@inlined
def _to_fill(lack: float, each: float) -> int:
    return 0 if lack <= 0 else math.ceil(min(MANY, lack / each) - 1e-9)


@inlined
def _to_fit(room: float, each: float) -> int:
    return int(MANY if room >= MANY * each else room / each + 1e-9)


@inlined
def _item_ranges(items: Items, work: Scratch, size: int) -> tuple[int, Pair, Pair]:
    """How many items have a negative reduced cost, and the loads of the lightest and of the heaviest."""
    negative, light, heavy = 0, (math.inf, math.inf), (0.0, 0.0)
    for place in range(size):
        item = work.order[place]
        negative += items.steps[item] < 0
        light = (min(light[0], items.memory[item]), min(light[1], items.queries[item]))
        heavy = (max(heavy[0], items.memory[item]), max(heavy[1], items.queries[item]))
    return negative, light, heavy


@inlined
def _record(site: int, work: Scratch, row: int) -> None:
    work.found.site[row] = site
    for station in range(work.found.members.shape[1]):
        work.found.members[row, station] = work.taken[station]
