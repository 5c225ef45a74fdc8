"""Splitting stations into territories of equal load, by recursive bisection."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, ZERO, Record
from core.methods.compiling.rng import below, uniform
from core.methods.takg.records import LOADS, Instance, Subproblem
from core.methods.takg.subproblem import chord, is_site, move, random_member


@inlined
def _weight(instance: Instance, station: Record) -> float:
    """A station's loads, blended by their prices. Every station counts for something, so that no part is empty."""
    blend = prices = 0.0
    for kind in range(LOADS - 1, -1, -1):
        blend += instance.load_prices[kind] * station.load[kind]
        prices += instance.load_prices[kind]
    return 0.05 * (not is_site(instance, station)) + blend / prices if prices else math.sqrt(station.weight)


@routine
def _project(sub: Subproblem, index: int) -> tuple[float, float]:
    """Set each member's key to its position along a random direction. Returns the range of the keys."""
    rng = sub.state
    start = end = sub.stations[random_member(sub, index, rng)]
    for _ in range(2):  # The longest of a few random spans: mostly the long axis, but not always.
        a, b = sub.stations[random_member(sub, index, rng)], sub.stations[random_member(sub, index, rng)]
        if chord(a, b) > chord(start, end):
            start, end = a, b
    jitter = 1e-3 * chord(start, end) ** 2 + 1e-12  # Separates stations that share a position.
    low, high, member = math.inf, -math.inf, sub.servers[index].first
    while member != NONE:
        at = sub.stations[member]
        key = (at.x - start.x) * (end.x - start.x) + (at.y - start.y) * (end.y - start.y)
        key += (at.z - start.z) * (end.z - start.z) + jitter * uniform(rng)
        at.key, low, high, member = key, min(low, key), max(high, key), at.next
    return low, high


@routine
def _split(instance: Instance, sub: Subproblem, index: int, other: int) -> None:
    """Hand `other` its share of the members, by the two servers' `parts`, leaving each a station for every part."""
    keeper, taker = sub.servers[index], sub.servers[other]
    share = taker.parts / (taker.parts + keeper.parts)
    low, high = _project(sub, index)
    for _ in range(14):  # Finds the cut to 1/16,000 of the territory's width; annealing does the rest.
        middle, excess, member = (low + high) / 2, 0.0, keeper.first
        while member != NONE:
            excess += _weight(instance, sub.stations[member]) * ((sub.stations[member].key < middle) - share)
            member = sub.stations[member].next
        low, high = (low, middle) if excess > 0 else (middle, high)
    member = keeper.first
    while member != NONE:
        following = sub.stations[member].next
        if sub.stations[member].key < high and keeper.count > keeper.parts:
            move(sub, member, other, 0.0)
        member = following
    while taker.count < taker.parts:
        move(sub, keeper.first, other, 0.0)


@routine
def _centre(instance: Instance, sub: Subproblem, index: int) -> int:
    """The member nearest the territory's mean position, an allowed site if there is one."""
    server = sub.servers[index]
    x = y = z = total = 0.0
    member = server.first
    while member != NONE:
        total, member = total + sub.stations[member].weight, sub.stations[member].next
    member = server.first
    while member != NONE:
        at = sub.stations[member]
        x, y, z = x + at.x * at.weight / total, y + at.y * at.weight / total, z + at.z * at.weight / total
        member = at.next
    nearest, centre, member = math.inf, NONE, server.first
    while member != NONE:
        at = sub.stations[member]
        offset = (at.x - x) ** 2 + (at.y - y) ** 2 + (at.z - z) ** 2 + 1e9 * (not instance.sites[at.row].allowed)
        if offset < nearest:
            nearest, centre = offset, member
        member = at.next
    return centre


@routine
def repartition(instance: Instance, sub: Subproblem, count: int) -> None:
    """Pool the subproblem's first `count` territories and split them again. Links are stale until `rebuild`."""
    for index in range(1, count):
        while sub.servers[index].first != NONE:
            move(sub, sub.servers[index].first, ZERO, 0.0)
    sub.servers[0].parts = count
    for index in range(count):
        server = sub.servers[index]
        while server.parts > 1:
            # Uneven shares give arrangements that halving never would.
            kept = max(1, server.parts // 3)
            kept += below(sub.state, server.parts - 2 * kept + 1)
            sub.servers[index + kept].parts, server.parts = server.parts - kept, kept
            _split(instance, sub, index, index + kept)
        server.host = _centre(instance, sub, index)
