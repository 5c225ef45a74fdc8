"""The relaxed problem of one site: which stations it would serve, in part or whole, if each came with a prize."""

import math
from typing import NamedTuple

from core.methods.compiling.decorators import inlined, lean_kernel
from core.methods.knapsack import ZERO, Items, Pair, best_prices, net_cost, put
from core.model.arrays import Floats, Ints

# Stations are gathered for prices this far below a site's last ones, and again, more widely, if they fall that far.
TRUST = 0.05
MAX_GATHERS = 4
LEAST_SHARE = 1e-4  # A site with less of a server than this is not worth solving exactly.
SLACK_ITEMS = 8  # Four for each load.


class Network(NamedTuple):
    """Stations in the order of a tree, and the sites. Lengths are in units of cost.

    With measured distances there is no tree, and `starts` says where each site's `linked` stations begin.
    """

    stations: Floats  # Columns: x, y, z, memory, queries.
    lowest: Floats  # The same columns, for each node of the tree.
    highest: Floats
    starts: Ints  # Of each leaf.
    sites: Floats  # Columns: x, y, z, and the radius that holds every site of the group.
    own: Ints  # A site's own station, or -1 for a group of sites.
    kinds: Floats  # How many sites of the group are ordinary, earlier and required ones.
    reach: float
    measured: bool
    linked: Ints
    link_costs: Floats


class Offer(NamedTuple):
    """What the sites are offered, and what they must keep to."""

    prizes: Floats
    top_prizes: Floats  # The largest in each node of the tree.
    tariffs: Floats  # By site and load: bottom, low, high, top, the cost per unit below low, and per unit above high.
    edges: Floats  # By kind of site: the value at which half a server opens.
    warmth: float  # How gradually that share falls as the value rises.


class Answers(NamedTuple):
    """By site. `prices` also carry over from one call to the next."""

    values: Floats
    prices: Floats
    loads: Floats


@lean_kernel
def answer(network: Network, offer: Offer, sites: Ints, items: Items, answers: Answers, served: Floats) -> None:
    """Bound each site's value from below, and add to `served` the stations that its share of a server takes."""
    for site in sites:
        own, own_prize, own_load = network.own[site], 0.0, (0.0, 0.0)
        if own >= 0:
            own_prize, own_load = offer.prizes[own], (network.stations[own, 3], network.stations[own, 4])
        target = (offer.tariffs[site, 0, 3] - own_load[0], offer.tariffs[site, 1, 3] - own_load[1])
        if min(target) < 0 or not _has_room(offer.tariffs, site):
            answers.values[site] = math.inf
            continue
        prices, trust = (answers.prices[site, 0], answers.prices[site, 1]), TRUST
        for _ in range(MAX_GATHERS):
            least = (prices[0] - trust, prices[1] - trust)
            size, fixed = _gather(network, offer, site, least, items)
            fixed -= own_prize
            value, first, second = fixed + _dual_value(items, size + SLACK_ITEMS, target, prices), ZERO - 1, ZERO - 1
            if _share(network, offer, site, value) < LEAST_SHARE:
                break
            prices, first, second = best_prices(items, size + SLACK_ITEMS, target, prices)
            value = fixed + _dual_value(items, size + SLACK_ITEMS, target, prices)
            if min(prices[0] - least[0], prices[1] - least[1]) > 1e-6 * trust:
                break
            trust *= 3
        answers.values[site], answers.prices[site, 0], answers.prices[site, 1] = value, prices[0], prices[1]
        share = _share(network, offer, site, value)
        if share >= LEAST_SHARE:
            _take(items, size + SLACK_ITEMS, target, prices, first, second)
            memory, queries = own_load
            for item in range(size):
                served[items.station[item]] += share * items.weights[item]
                memory += items.weights[item] * items.memory[item]
                queries += items.weights[item] * items.queries[item]
            answers.loads[site, 0], answers.loads[site, 1] = memory, queries
            if own >= 0:
                served[own] += share


@inlined
def _share(network: Network, offer: Offer, site: int, value: float) -> float:
    share = 0.0
    for kind in range(len(offer.edges)):
        if network.kinds[site, kind]:
            share += network.kinds[site, kind] / (1 + math.exp((value - offer.edges[kind]) / offer.warmth))
    return share


@inlined
def _dual_value(items: Items, count: int, target: Pair, prices: Pair) -> float:
    value = -prices[0] * target[0] - prices[1] * target[1]
    for item in range(count):
        value += min(0.0, net_cost(items, item, prices))
    return value


@inlined
def _gather(network: Network, offer: Offer, site: int, least: Pair, items: Items) -> tuple[int, float]:
    """Fill the knapsack with stations and then slack. Returns the number of stations, and the tariff at the top."""
    if network.measured:
        size = _gather_linked(network, offer, site, least, items)
    else:
        size = _gather_near(network, offer, site, least, items)
    at_top = 0.0
    for load in range(2):
        at_top += _add_slack(offer.tariffs, site, load, least[load], items, size + 4 * load)
    return size, at_top


@inlined
def _has_room(tariffs: Floats, site: int) -> bool:
    return tariffs[site, 0, 0] <= tariffs[site, 0, 3] and tariffs[site, 1, 0] <= tariffs[site, 1, 3]


@inlined
def _gather_near(network: Network, offer: Offer, site: int, least: Pair, items: Items) -> int:
    """The stations that could gain anything at the least prices, found without a table of all pairs."""
    size, node, leaves = ZERO, ZERO + 1, len(network.starts) - 1
    while node:
        if _may_gain(network, offer, site, least, node):
            if node < leaves:
                node *= 2
                continue
            for station in range(network.starts[node - leaves], network.starts[node - leaves + 1]):
                squared = 0.0
                for axis in range(3):
                    squared += (network.stations[station, axis] - network.sites[site, axis]) ** 2
                cost = max(0.0, math.sqrt(squared) - network.sites[site, 3])
                size += _consider(network, offer, site, least, station, cost, items, size)
        while node & 1:
            node >>= 1
        node += node > 0
    return size


@inlined
def _may_gain(network: Network, offer: Offer, site: int, least: Pair, node: int) -> bool:
    squared, gain = 0.0, offer.top_prizes[node]
    for axis in range(3):
        at = network.sites[site, axis]
        squared += max(0.0, network.lowest[node, axis] - at, at - network.highest[node, axis]) ** 2
    for load in range(2):
        gain -= min(least[load] * network.lowest[node, 3 + load], least[load] * network.highest[node, 3 + load])
    return gain > 0 and squared <= (min(gain, network.reach) + network.sites[site, 3]) ** 2


@inlined
def _gather_linked(network: Network, offer: Offer, site: int, least: Pair, items: Items) -> int:
    size = ZERO
    for link in range(network.starts[site], network.starts[site + 1]):
        size += _consider(network, offer, site, least, network.linked[link], network.link_costs[link], items, size)
    return size


@inlined
def _consider(
    network: Network, offer: Offer, site: int, least: Pair, station: int, cost: float, items: Items, place: int
) -> bool:
    put(items, place, cost - offer.prizes[station], network.stations[station, 3], network.stations[station, 4])
    items.station[place] = station
    return (net_cost(items, place, least) < 0) & (cost <= network.reach) & (station != network.own[site])


@inlined
def _add_slack(tariffs: Floats, site: int, load: int, least: float, items: Items, first: int) -> float:
    """Add the three stretches by which a load can fall short of its top, and return the tariff at the top.

    A fourth item stands in for the stations that were not gathered: it is no dearer than any of them.
    """
    bottom, low, high = tariffs[site, load, 0], tariffs[site, load, 1], tariffs[site, load, 2]
    top, below, above = tariffs[site, load, 3], tariffs[site, load, 4], tariffs[site, load, 5]
    at_top = above * max(0.0, top - high) + below * max(0.0, low - top)
    low, high = min(max(low, bottom), top), min(max(high, bottom), top)
    amounts, rates = (top - high, high - low, low - bottom, top), (-above, 0.0, below, -least)
    for part in range(4):
        put(items, first + part, amounts[part] * rates[part], amounts[part] * (1 - load), amounts[part] * load)
    return at_top


@inlined
def _take(items: Items, count: int, target: Pair, prices: Pair, first: int, second: int) -> None:
    """Leave in `items.weights` how much of each item the knapsack takes."""
    memory, queries = target
    for item in range(count):
        items.weights[item] = net_cost(items, item, prices) < 0 and item != first and item != second
        memory -= items.weights[item] * items.memory[item]
        queries -= items.weights[item] * items.queries[item]
    if second >= 0:
        area = items.memory[first] * items.queries[second] - items.memory[second] * items.queries[first]
        items.weights[first] = min(
            1.0, max(0.0, (memory * items.queries[second] - queries * items.memory[second]) / area)
        )
        items.weights[second] = min(
            1.0, max(0.0, (queries * items.memory[first] - memory * items.queries[first]) / area)
        )
