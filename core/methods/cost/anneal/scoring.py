"""What a link, a server and a plan come to."""

import math

from core.methods.compiling.decorators import inlined, routine, shared
from core.methods.compiling.records import Record
from core.methods.cost.anneal.records import Market, Patch
from core.model.sphere import EARTH_RADIUS_KM

SHORT_ARC = 0.01  # Below this sine, three terms of the series give the arc to 13 digits.
LEAST_FAULT = 0.1  # Any overload counts this much, however slight.


@inlined
def length(market: Market, row: int, site: int) -> float:
    """Infinite where the link is missing."""
    station = market.stations[row]
    if market.facts.measured:
        low, high, key = station.first_link, station.end_link, row * len(market.sites) + site
        if high - low == len(market.sites):
            return market.link_values[key - row * len(market.sites) + low]
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if market.link_keys[middle] < key else (low, middle)
        return market.link_values[low] if low < station.end_link and market.link_keys[low] == key else math.inf
    plot = market.sites[site]
    x, y, z = station.x - plot.x, station.y - plot.y, station.z - plot.z
    chord = math.sqrt(x * x + y * y + z * z)
    sine = chord * (0.5 / EARTH_RADIUS_KM)
    if sine < SHORT_ARC:
        return chord * (1 + sine * sine * (1 / 6 + sine * sine * (3 / 40)))
    return 2 * EARTH_RADIUS_KM * math.asin(min(sine, 1.0))


@inlined
def leaves(station: Record, site: int) -> bool:
    return station.earlier_site >= 0 and station.earlier_site != site


@inlined
def link(market: Market, extent: Record, row: int, site: int) -> float:
    """All that a link adds to the score, as a length."""
    station, distance = market.stations[row], length(market, row, site)
    if distance > market.facts.reach or distance == math.inf:
        return extent.far
    return distance * station.weight + extent.leaving * leaves(station, site)


@inlined
def fault(market: Market, overload: int) -> float:
    return LEAST_FAULT + overload / market.facts.mean_load if overload > 0 else 0.0


@shared
def score(aim: Record, tally: Record) -> float:
    overspent = tally["fixed"] + aim["link_price"] * tally["length"] - aim["budget"]
    wishes = aim["length_price"] * tally["length"] + aim["leaving_price"] * tally["leavers"]
    money = overspent * (aim["over"] if overspent > 0 else aim["under"])
    return wishes + money + aim["fault_price"] * tally["faults"]


@inlined
def clear(tally: Record) -> None:
    tally.fixed = tally.length = tally.leavers = tally.faults = 0.0


@inlined
def add(total: Record, part: Record) -> None:
    total.fixed += part.fixed
    total.length += part.length
    total.leavers += part.leavers
    total.faults += part.faults


@routine
def equip(market: Market, server: Record, model: int) -> None:
    server.model = model
    for kind in range(2):
        server.limit[kind] = min(market.models[model].limit[kind], market.sites[server.site].limit[kind])


@inlined
def note_overload(patch: Patch, slot: int) -> None:
    server, excess, tight = patch.servers[slot], patch.excess[slot], 0
    for column in range(len(excess)):
        if excess[column] > excess[tight]:
            tight = column
    server.tight, server.overload = tight, max(0, excess[tight])


@routine
def sum_loads(market: Market, patch: Patch) -> None:
    columns = market.demand.shape[1]
    for slot in range(patch.extent.k):
        for column in range(columns):
            patch.excess[slot, column] = -patch.servers[slot].limit[min(column, 1)]
    for place in range(patch.extent.n):
        excess, demand = patch.excess[patch.slot_of[place]], market.demand[patch.members[place].row]
        for column in range(columns):
            excess[column] += demand[column]
    for slot in range(patch.extent.k):
        note_overload(patch, slot)


@inlined
def needs(patch: Patch, slot: int) -> tuple[int, int]:
    """The memory that a server holds, and its queries in its busiest period."""
    excess, limit, most = patch.excess[slot], patch.servers[slot].limit, patch.excess[slot, 1]
    for column in range(2, len(excess)):
        most = max(most, excess[column])
    return excess[0] + limit[0], most + limit[1]


@routine
def tally_patch(market: Market, patch: Patch) -> None:
    """Give each server the cheapest model that holds it, or else the least overloaded, and tally it."""
    sum_loads(market, patch)
    for slot in range(patch.extent.k):
        server, (memory, queries), best, least = patch.servers[slot], needs(patch, slot), 0, 0
        for model in range(len(market.models)):
            equip(market, server, model)
            overload = max(0, memory - server.limit[0], queries - server.limit[1])
            if model == 0 or overload < least:
                best, least = model, overload
        equip(market, server, best)
        clear(server.tally)
        server.tally.fixed = market.sites[server.site].cost + market.models[best].price
        server.tally.faults, server.count = fault(market, least), 0
    for place in range(patch.extent.n):
        server, row = patch.servers[patch.slot_of[place]], patch.members[place].row
        distance = length(market, row, server.site)
        server.count += 1
        server.tally.leavers += leaves(market.stations[row], server.site)
        if distance > market.facts.reach or distance == math.inf:
            server.tally.faults += 1
        else:
            server.tally.length += distance * market.stations[row].weight
