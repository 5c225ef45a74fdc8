"""The Lagrangian subproblem of one site: which stations it takes, whole or in part, at distance less multiplier."""

import math
from typing import NamedTuple

import numpy as np

from core.methods.bound.soft_knapsack import take_softly
from core.methods.bound.takings import Takings, append, finish
from core.methods.bound.tuning import LEAST_SHARE, TRUST_RADIUS
from core.methods.compiling.decorators import inlined, lean_kernel
from core.methods.compiling.records import ZERO
from core.methods.knapsack import LOADS, Items, Pair, best_duals, dual_value, put, reduced_cost, take
from core.model.arrays import Flags, Floats, Ints

BOTTOM, LOW, HIGH, TOP, BELOW, ABOVE = range(6)  # A band, and the cost per unit below LOW and per unit above HIGH.
AXES = 3  # Columns of position, which come first.
WEIGHT, MEMORY, QUERIES = range(AXES, AXES + 3)  # The next columns. From QUERIES on there is one for each period.
PIECES = 4  # Of slack, for each load.
SLACK_ITEMS = PIECES * LOADS


class Geometry(NamedTuple):
    """Stations in the order of a k-d tree, and the sites. A length times its station's weight is a cost.

    With measured distances there is no tree, and `starts` says where each site's `linked` stations begin.
    """

    stations: Floats  # Columns: x, y, z, the weight of a link, memory, and the queries of each period.
    lowest: Floats  # The same columns, for each node of the tree.
    highest: Floats
    starts: Ints  # Of each leaf.
    sites: Floats  # Columns: x, y, z, and the radius that holds every site of the group.
    own: Ints  # A site's own station, or -1 for a separate site or a group of sites.
    home: Ints  # By station: the site that it must use so as not to count toward a limit on reassignments, or -1.
    is_home: Flags  # By site.
    kinds: Floats  # How many sites of the group are ordinary, earlier and required ones.
    reach: float
    measured: bool
    linked: Ints
    lengths: Floats


class Charges(NamedTuple):
    """What the subproblems of one step minimise, and how their values turn into shares of a server."""

    multipliers: Floats
    node_maxima: Floats  # The largest multiplier in each node of the tree.
    staying: float  # What a station's multiplier is raised by at its `home`.
    bands: Floats  # By site and load, with the columns BOTTOM to ABOVE.
    thresholds: Floats  # By site and kind: the value at which half a server opens.
    smoothing: float  # How gradually that share falls as the value rises.
    softness: float  # Of the knapsacks.
    expected: Floats  # By site: the share that the ascent expects. Such a site is solved, whatever share it gets.


class Solutions(NamedTuple):
    """By site. `load_duals` and `mixes` are also the warm start of the next call.

    A server's peak is at least any mix of its periods, so each site is bounded with a mix of its own.
    """

    values: Floats
    soft_values: Floats  # Of the softened knapsacks. The loads and the takings are theirs too.
    load_duals: Floats
    mixes: Floats  # The weights of the periods, which sum to 1.
    loads: Floats  # Memory, and the mix of queries.
    period_loads: Floats
    takings: Takings


@lean_kernel
def solve_sites(geometry: Geometry, costs: Charges, sites: Ints, items: Items, out: Solutions, served: Floats) -> None:
    """Bound the values of a run of sites from below, and add to `served` the links that their shares of a server use.

    A station's link to its `home` has a place of its own in `served`, after those of all the stations.
    """
    bands, mixes, takings = costs.bands, out.mixes, out.takings
    room = len(takings.links) // len(takings.starts)
    drift = (0.0, 0.0)  # How far the last site's duals moved. It is a neighbour, so these will move about as far.
    for site in sites:
        takings.starts[site] = takings.ends[site] = site * room if site == sites[0] else takings.ends[site - 1]
        own, own_multiplier, own_load = geometry.own[site], 0.0, (0.0, 0.0)
        if own >= 0:
            own_multiplier, own_load = _multiplier(geometry, costs, site, own), _demand(geometry, mixes, site, own)
        target = (bands[site, 0, TOP] - own_load[0], bands[site, 1, TOP] - own_load[1])
        is_empty = bands[site, 0, BOTTOM] > bands[site, 0, TOP] or bands[site, 1, BOTTOM] > bands[site, 1, TOP]
        if is_empty or min(target) < 0:
            out.values[site] = out.soft_values[site] = math.inf
            continue
        before, radius = (out.load_duals[site, 0], out.load_duals[site, 1]), TRUST_RADIUS
        duals = before[0] + drift[0], before[1] + drift[1]
        for _ in range(4):  # Gather again, more widely, while the duals fall to the edge of the trust region.
            least = (duals[0] - radius, duals[1] - radius)
            size = _gather(geometry, costs, mixes, site, least, items)
            fixed, count = _add_slack(bands, site, least, items, size) - own_multiplier, size + SLACK_ITEMS
            value, first, second = fixed + dual_value(items, count, target, duals), ZERO - 1, ZERO - 1
            if max(costs.expected[site], _share(geometry, costs, site, value)) < LEAST_SHARE:
                break
            duals, first, second = best_duals(items, count, target, duals)
            value = fixed + dual_value(items, count, target, duals)
            if min(duals[0] - least[0], duals[1] - least[1]) > 1e-6 * radius:
                break
            radius *= 3
        out.values[site], out.load_duals[site, 0], out.load_duals[site, 1] = value, duals[0], duals[1]
        share, out.soft_values[site] = _share(geometry, costs, site, value), value
        if max(costs.expected[site], share) >= LEAST_SHARE:
            drift = (drift[0] + duals[0] - before[0]) / 2, (drift[1] + duals[1] - before[1]) / 2
            take(items, count, target, duals, first, second)
            is_slack = _is_slack(items, size), _is_slack(items, size + PIECES)
            out.soft_values[site] = soft = fixed + take_softly(items, count, target, duals, costs.softness)
            _serve(geometry, site, _share(geometry, costs, site, soft), own_load, items, size, out, served)
            if takings.starts[site] + size < (sites[-1] + 1) * room:
                _record(geometry, site, duals, items, size, is_slack, takings)


@inlined
def _serve(
    geometry: Geometry, site: int, share: float, own_load: Pair, items: Items, size: int, out: Solutions, served: Floats
) -> None:
    """Add a solved knapsack to `served`, and note its loads."""
    memory, queries = own_load
    for item in range(size):
        served[_link(geometry, site, items.station[item])] += share * items.weights[item]
        memory += items.weights[item] * items.memory[item]
        queries += items.weights[item] * items.queries[item]
    out.loads[site, 0], out.loads[site, 1] = memory, queries
    if geometry.own[site] >= 0:
        served[_link(geometry, site, geometry.own[site])] += share
    for period in range(out.mixes.shape[1] if out.mixes.shape[1] > 1 else 0):
        out.period_loads[site, period] = _period_load(geometry, site, period, items, size)


@inlined
def _record(
    geometry: Geometry, site: int, duals: Pair, items: Items, size: int, is_slack: tuple[bool, bool], takings: Takings
) -> None:
    for item in range(size):
        link, demand = _link(geometry, site, items.station[item]), (items.memory[item], items.queries[item])
        append(takings, site, link, items.weights[item], max(0.0, -reduced_cost(items, item, duals)), demand)
        takings.ends[site] -= items.weights[item] == 0  # Quicker than a branch that cannot be predicted.
    finish(takings, site, is_slack)
    if geometry.own[site] >= 0:
        append(takings, site, _link(geometry, site, geometry.own[site]), 1.0, 0.0, (0.0, 0.0))


@inlined
def _is_slack(items: Items, first: int) -> bool:
    """Whether the load whose pieces begin here lies inside one of them."""
    is_inside = False
    for piece in range(first, first + PIECES):
        is_inside |= 0 < items.weights[piece] < 1
    return is_inside


@inlined
def _link(geometry: Geometry, site: int, station: int) -> int:
    return station + len(geometry.home) if geometry.is_home[site] and geometry.home[station] == site else station


@inlined
def _multiplier(geometry: Geometry, costs: Charges, site: int, station: int) -> float:
    at_home = costs.staying > 0 and geometry.home[station] == site
    return costs.multipliers[station] + (costs.staying if at_home else 0.0)


@inlined
def _demand(geometry: Geometry, mixes: Floats, site: int, station: int) -> Pair:
    return geometry.stations[station, MEMORY], _mixed(geometry.stations, station, mixes, site)


@inlined
def _mixed(table: Floats, row: int, mixes: Floats, site: int) -> float:
    if mixes.shape[1] == 1:
        return table[row, QUERIES]
    queries = 0.0
    for period in range(mixes.shape[1]):
        queries += mixes[site, period] * table[row, QUERIES + period]
    return queries


@inlined
def _period_load(geometry: Geometry, site: int, period: int, items: Items, size: int) -> float:
    own = geometry.own[site]
    load = geometry.stations[own, QUERIES + period] if own >= 0 else 0.0
    for item in range(size):
        load += items.weights[item] * geometry.stations[items.station[item], QUERIES + period]
    return load


@inlined
def _share(geometry: Geometry, costs: Charges, site: int, value: float) -> float:
    share = 0.0
    for kind in range(costs.thresholds.shape[1]):
        if geometry.kinds[site, kind]:
            share += geometry.kinds[site, kind] / (
                1 + math.exp((value - costs.thresholds[site, kind]) / costs.smoothing)
            )
    return share


@inlined
def _gather(geometry: Geometry, costs: Charges, mixes: Floats, site: int, least: Pair, items: Items) -> int:
    """Fill the knapsack with the stations whose reduced cost is negative at the least duals. Returns how many."""
    if geometry.measured:
        size = _find_linked(geometry, costs, mixes, site, least, items)
    else:
        size = _find_near(geometry, costs, mixes, site, least, items)
    for item in range(size):
        station, length = items.station[item], items.cost[item]
        if not geometry.measured:
            length = max(0.0, math.sqrt(length) - geometry.sites[site, AXES])
        items.cost[item] = length * geometry.stations[station, WEIGHT] - _multiplier(geometry, costs, site, station)
        items.memory[item], items.queries[item] = _demand(geometry, mixes, site, station)
    return size


@inlined
def _find_linked(geometry: Geometry, costs: Charges, mixes: Floats, site: int, least: Pair, items: Items) -> int:
    """List those stations, with the length of each link as its cost."""
    size = ZERO
    for link in range(geometry.starts[site], geometry.starts[site + 1]):
        station, length = geometry.linked[link], geometry.lengths[link]
        items.station[size], items.cost[size] = station, length
        gains = length * geometry.stations[station, WEIGHT] < _gain(geometry, costs, mixes, site, least, station)
        size += gains & (length <= geometry.reach) & (station != geometry.own[site])
    return size


@inlined
def _find_near(geometry: Geometry, costs: Charges, mixes: Floats, site: int, least: Pair, items: Items) -> int:
    """List those stations from the tree, with the square of each one's distance from the site's centre as its cost."""
    size, node, leaves = ZERO, ZERO + 1, len(geometry.starts) - 1
    stations, own, radius = geometry.stations, geometry.own[site], geometry.sites[site, AXES]
    x, y, z = geometry.sites[site, 0], geometry.sites[site, 1], geometry.sites[site, 2]
    while node:
        if _may_gain(geometry, costs, mixes, site, least, node):
            if node < leaves:
                node *= 2
                continue
            first, end = np.uint64(geometry.starts[node - leaves]), np.uint64(geometry.starts[node - leaves + 1])
            for station in range(first, end):
                squared = (
                    (stations[station, 0] - x) ** 2 + (stations[station, 1] - y) ** 2 + (stations[station, 2] - z) ** 2
                )
                gain = _gain(geometry, costs, mixes, site, least, station)
                farthest = min(gain / stations[station, WEIGHT], geometry.reach) + radius
                items.station[np.uint64(size)], items.cost[np.uint64(size)] = station, squared
                size += (gain > 0) & (squared <= farthest**2) & (np.int64(station) != own)
        while node & 1:
            node >>= 1
        node += node > 0
    return size


@inlined
def _gain(geometry: Geometry, costs: Charges, mixes: Floats, site: int, duals: Pair, station: int) -> float:
    """What the site would gain by a station at no distance."""
    memory, queries = _demand(geometry, mixes, site, station)
    return _multiplier(geometry, costs, site, station) - duals[0] * memory - duals[1] * queries


@inlined
def _may_gain(geometry: Geometry, costs: Charges, mixes: Floats, site: int, least: Pair, node: int) -> bool:
    squared, gain, lowest, highest = 0.0, costs.node_maxima[node], geometry.lowest, geometry.highest
    for axis in range(AXES):
        at = geometry.sites[site, axis]
        squared += max(0.0, lowest[node, axis] - at, at - highest[node, axis]) ** 2
    gain -= min(least[0] * lowest[node, MEMORY], least[0] * highest[node, MEMORY])
    gain -= least[1] * (_mixed(lowest, node, mixes, site) if least[1] > 0 else _mixed(highest, node, mixes, site))
    gain += costs.staying if geometry.is_home[site] else 0.0
    return gain > 0 and squared <= (min(gain / lowest[node, WEIGHT], geometry.reach) + geometry.sites[site, AXES]) ** 2


@inlined
def _add_slack(bands: Floats, site: int, least: Pair, items: Items, first: int) -> float:
    """Add the three linear pieces by which each load can fall short of its top, and return the cost at the tops.

    A fourth item stands in for the stations that were not gathered: it is no dearer than any of them.
    """
    at_top = 0.0
    for load in range(LOADS):
        bottom, low, high = bands[site, load, BOTTOM], bands[site, load, LOW], bands[site, load, HIGH]
        top, below, above = bands[site, load, TOP], bands[site, load, BELOW], bands[site, load, ABOVE]
        at_top += above * max(0.0, top - high) + below * max(0.0, low - top)
        low, high = min(max(low, bottom), top), min(max(high, bottom), top)
        amounts, rates = (top - high, high - low, low - bottom, top), (-above, 0.0, below, -least[load])
        for piece in range(PIECES):
            demand = (amounts[piece] * (1 - load), amounts[piece] * load)
            put(items, first + PIECES * load + piece, amounts[piece] * rates[piece], demand, ZERO - 1)
    return at_top
