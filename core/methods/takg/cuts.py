"""Cutting stations into territories of equal load."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.rng import below, uniform
from core.methods.takg.records import NONE, ZERO, Instance, Record, Region
from core.methods.takg.region import chord, move, random_member

BISECTIONS = 14  # Finds a cut to 1/16,000 of the territory's width; annealing does the rest.
DIRECTION_TRIES = 2  # The longest of a few random spans: mostly across the long axis, but not always.


@inlined
def _weight(instance: Instance, station: Record) -> float:
    """A station's loads, blended by their prices. Every station counts for something, so that no part is empty."""
    prices = instance.memory_price + instance.query_price
    if prices == 0:
        return 1.0
    return 0.05 + (instance.memory_price * station.memory + instance.query_price * station.queries) / prices


@routine
def _project(region: Region, index: int) -> tuple[float, float]:
    """Set each member's key to its position along a random direction. Returns the range of the keys."""
    start = end = region.stations[random_member(region, index)]
    for _ in range(DIRECTION_TRIES):
        a, b = region.stations[random_member(region, index)], region.stations[random_member(region, index)]
        if chord(a, b) > chord(start, end):
            start, end = a, b
    jitter = 1e-3 * chord(start, end) ** 2 + 1e-12  # Separates stations that share a position.
    low, high, member = math.inf, -math.inf, region.servers[index].first
    while member != NONE:
        at = region.stations[member]
        key = (at.x - start.x) * (end.x - start.x) + (at.y - start.y) * (end.y - start.y)
        key += (at.z - start.z) * (end.z - start.z) + jitter * uniform(region.state)
        at.key, low, high, member = key, min(low, key), max(high, key), at.next
    return low, high


@routine
def _split(instance: Instance, region: Region, index: int, other: int) -> None:
    """Hand `other` its share of the members, by the two servers' `parts`, leaving each a station for every part."""
    keeper, taker = region.servers[index], region.servers[other]
    share = taker.parts / (taker.parts + keeper.parts)
    low, high = _project(region, index)
    for _ in range(BISECTIONS):
        middle, excess, member = (low + high) / 2, 0.0, keeper.first
        while member != NONE:
            excess += _weight(instance, region.stations[member]) * ((region.stations[member].key < middle) - share)
            member = region.stations[member].next
        low, high = (low, middle) if excess > 0 else (middle, high)
    member = keeper.first
    while member != NONE:
        following = region.stations[member].next
        if region.stations[member].key < high and keeper.count > keeper.parts:
            move(region, member, other, 0.0)
        member = following
    while taker.count < taker.parts:
        move(region, keeper.first, other, 0.0)


@routine
def _centre(instance: Instance, region: Region, index: int) -> int:
    """The member nearest the territory's mean position, an allowed site if there is one."""
    server = region.servers[index]
    x = y = z = 0.0
    member = server.first
    while member != NONE:
        at = region.stations[member]
        x, y, z, member = x + at.x / server.count, y + at.y / server.count, z + at.z / server.count, at.next
    nearest, centre, member = math.inf, NONE, server.first
    while member != NONE:
        at = region.stations[member]
        offset = (at.x - x) ** 2 + (at.y - y) ** 2 + (at.z - z) ** 2 + 1e9 * (not instance.sites[at.row].allowed)
        if offset < nearest:
            nearest, centre = offset, member
        member = at.next
    return centre


@routine
def cut_afresh(instance: Instance, region: Region, count: int) -> None:
    """Pool the region's first `count` territories and cut them again. Links are stale until the next `rebuild`."""
    for index in range(1, count):
        while region.servers[index].first != NONE:
            move(region, region.servers[index].first, ZERO, 0.0)
    region.servers[0].parts = count
    for index in range(count):
        server = region.servers[index]
        while server.parts > 1:
            # Uneven shares give arrangements that halving never would.
            kept = max(1, server.parts // 3)
            kept += below(region.state, server.parts - 2 * kept + 1)
            region.servers[index + kept].parts, server.parts = server.parts - kept, kept
            _split(instance, region, index, index + kept)
        server.host = _centre(instance, region, index)
