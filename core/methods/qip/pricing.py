"""Finding the territories of each site whose cost, less the prizes of their stations, is below a threshold."""

import math
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel
from core.methods.knapsack import ZERO, Items, Pair, best_prices, net_cost, put, room_for
from core.model.arrays import Flags, Floats, Ints

KEPT_PER_SITE = 3  # While pricing, the last few improvements of each site become columns.
MANY = 1e4  # More stations than any problem has.


class Limits(NamedTuple):
    """What a node allows. Arrays of loads have a row for memory and one for queries, and a column per station."""

    costs: Floats  # By site and then station; infinite for a link that cannot be used.
    demand: Floats
    least: Floats  # Load of a server at each site.
    most: Floats


class Found(NamedTuple):
    """Room for territories. No territory of a site has a value below both its threshold and its `floor`."""

    site: Ints
    members: Flags
    floor: Floats


class Walk(NamedTuple):
    """A depth-first search: items by ascending net cost, and then what has been taken at each depth."""

    order: Ints
    running: Floats  # The sum of the net costs before each place in `order`.
    place: Ints
    net: Floats
    memory: Floats
    queries: Floats


class Pricer:
    """Holds the kernel's memory from one call to the next."""

    def __init__(self, n: int, most_listed: int) -> None:
        room = max(most_listed, KEPT_PER_SITE * n)
        self._found = Found(np.zeros(room, np.int64), np.zeros((room, n), np.bool_), np.zeros(n))
        self._items = room_for(n + 2)
        self._walk = Walk(
            np.zeros(n, np.int64), np.zeros(n + 1), np.zeros(n + 1, np.int64), *np.zeros((3, n + 1), np.float64)
        )

    def best(self, limits: Limits, prizes: Floats, thresholds: Floats, steps: int) -> Found:
        """The best few territories of each site that are below its threshold, within `steps` per site."""
        count = _search_sites(limits, prizes, thresholds, True, steps, self._items, self._walk, self._found)
        return self._first(count)

    def every(self, limits: Limits, prizes: Floats, thresholds: Floats, steps: int) -> Found | None:
        """All the territories below the thresholds, or None if they take more room or more steps than there are."""
        count = _search_sites(limits, prizes, thresholds, False, steps, self._items, self._walk, self._found)
        return None if count < 0 else self._first(count)

    def _first(self, count: int) -> Found:
        return Found(self._found.site[:count].copy(), self._found.members[:count].copy(), self._found.floor.copy())


@lean_kernel
def _search_sites(
    limits: Limits, prizes: Floats, thresholds: Floats, best: bool, steps: int, items: Items, walk: Walk, found: Found
) -> int:
    count = ZERO
    for site in range(len(prizes)):
        found.floor[site] = math.inf
        least = (limits.least[0, site] - limits.demand[0, site], limits.least[1, site] - limits.demand[1, site])
        most = (limits.most[0, site] - limits.demand[0, site], limits.most[1, site] - limits.demand[1, site])
        if limits.costs[site, site] == math.inf or most[0] < max(0, least[0]) or most[1] < max(0, least[1]):
            continue
        size = _gather(limits, prizes, site, most, items)
        put(items, size, 0.0, most[0] - least[0], 0.0)
        put(items, size + 1, 0.0, 0.0, most[1] - least[1])
        prices = best_prices(items, size + 2, most, (0.0, 0.0))[0]
        # With these prices, a territory's value is at least `base` plus the net costs of its stations.
        own = limits.costs[site, site] - prizes[site]
        base = own - max(prices[0] * least[0], prices[0] * most[0]) - max(prices[1] * least[1], prices[1] * most[1])
        size, gain = _sort_useful(items, size, prices, thresholds[site] - base, walk)
        found.floor[site] = base + gain
        if base + gain < thresholds[site]:
            task = Task(site, size, prices, least, most, own, base, thresholds[site])
            count, left = _walk_subsets(task, best, steps, items, walk, found, count)
            if not best:
                steps = left
                if left <= 0:
                    return -1
    return count


class Task(NamedTuple):
    """One site's search. `least` and `most` leave out the site's own station."""

    site: int
    size: int
    prices: Pair
    least: Pair
    most: Pair
    own: float
    base: float
    threshold: float


@inlined
def _gather(limits: Limits, prizes: Floats, site: int, most: Pair, items: Items) -> int:
    size = ZERO
    for station in range(len(prizes)):
        cost, memory, queries = limits.costs[site, station], limits.demand[0, station], limits.demand[1, station]
        if station != site and cost < math.inf and memory <= most[0] and queries <= most[1]:
            put(items, size, cost - prizes[station], memory, queries)
            items.station[size] = station
            size += 1
    return size


@inlined
def _sort_useful(items: Items, count: int, prices: Pair, allowance: float, walk: Walk) -> tuple[int, float]:
    """Order the items that can be in a set of net cost below the allowance. Returns how many, and the least sum."""
    gain, size = 0.0, 0
    for item in range(count):
        items.steps[item] = net_cost(items, item, prices)
        gain += min(0.0, items.steps[item])
    for item in range(count):
        if gain + max(0.0, items.steps[item]) < allowance:
            place = size
            while place > 0 and items.steps[walk.order[place - 1]] > items.steps[item]:
                walk.order[place] = walk.order[place - 1]
                place -= 1
            walk.order[place] = item
            size += 1
    for place in range(size):
        walk.running[place + 1] = walk.running[place] + items.steps[walk.order[place]]
    return size, gain


@inlined
def _walk_subsets(
    task: Task, best: bool, steps: int, items: Items, walk: Walk, found: Found, first: int
) -> tuple[int, int]:
    """Record territories from row `first` on. Returns the next free row, and the steps left (none if it gave up)."""
    gainful, lightest, heaviest = _survey(items, walk, task.size)
    threshold, recorded, depth, arrived = task.threshold, 0, ZERO, True
    walk.place[0] = 0
    while depth >= 0 and steps > 0:
        steps -= 1
        place, memory, queries = walk.place[depth], walk.memory[depth], walk.queries[depth]
        if arrived and memory >= task.least[0] and queries >= task.least[1]:
            value = task.own + walk.net[depth] - task.prices[0] * memory - task.prices[1] * queries
            if value < threshold:
                row = first + (recorded % KEPT_PER_SITE if best else recorded)
                if row == len(found.site):
                    return row, 0
                _record(task.site, depth, items, walk, found, row)
                recorded, threshold = recorded + 1, value if best else threshold
        # The cheapest way on takes the next items in order, as many as gain something and the loads allow.
        needed = max(1, _to_fill(task.least[0] - memory, heaviest[0]), _to_fill(task.least[1] - queries, heaviest[1]))
        allowed = min(_to_fit(task.most[0] - memory, lightest[0]), _to_fit(task.most[1] - queries, lightest[1]))
        allowed = min(allowed, task.size - place)
        end = place + max(needed, min(allowed, gainful - place))
        arrived = False
        if needed > allowed or task.base + walk.net[depth] + walk.running[end] - walk.running[place] >= threshold:
            depth -= 1
            continue
        item, walk.place[depth] = walk.order[place], place + 1
        memory, queries = memory + items.memory[item], queries + items.queries[item]
        if memory <= task.most[0] and queries <= task.most[1]:
            depth, arrived = depth + 1, True
            walk.place[depth], walk.net[depth] = place + 1, walk.net[depth - 1] + items.steps[item]
            walk.memory[depth], walk.queries[depth] = memory, queries
    if depth < 0:
        found.floor[task.site] = threshold
    return first + (min(recorded, KEPT_PER_SITE) if best else recorded), steps


@inlined
def _to_fill(lack: float, each: float) -> int:
    return 0 if lack <= 0 else math.ceil(min(MANY, lack / each) - 1e-9)


@inlined
def _to_fit(room: float, each: float) -> int:
    return int(MANY if room >= MANY * each else room / each + 1e-9)


@inlined
def _survey(items: Items, walk: Walk, size: int) -> tuple[int, Pair, Pair]:
    """How many items gain something, and the loads of the lightest and of the heaviest."""
    gainful, light, heavy = 0, (math.inf, math.inf), (0.0, 0.0)
    for place in range(size):
        item = walk.order[place]
        gainful += items.steps[item] < 0
        light = (min(light[0], items.memory[item]), min(light[1], items.queries[item]))
        heavy = (max(heavy[0], items.memory[item]), max(heavy[1], items.queries[item]))
    return gainful, light, heavy


@inlined
def _record(site: int, depth: int, items: Items, walk: Walk, found: Found, row: int) -> None:
    found.site[row] = site
    for station in range(found.members.shape[1]):
        found.members[row, station] = station == site
    for level in range(depth):
        found.members[row, items.station[walk.order[walk.place[level] - 1]]] = True
