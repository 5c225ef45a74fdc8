"""Choosing the part of a plan that a candidate changes."""

import math

from core.arrays import Ints
from core.compiling import inlined, routine
from core.methods.takg.chance import below, uniform
from core.methods.takg.records import MAX_BRED, NONE, Instance, Record, Region
from core.methods.takg.region import host_of, link, take_least

SCATTER = 0.5  # Noise on distances, so that one spot does not always give the same region.
MAX_DRAWS = 64  # To find a closed earlier site. Where they are rarer, a later candidate tries again.


@routine
def gather(instance: Instance, whole: Region, region: Region, spot: int, chosen: Ints, count: int, more: int) -> int:
    """Add to `chosen[:count]` the territory of the station `spot`, and those nearest it. Returns the new count."""
    k, ranked, station = whole.state.k, region.servers, whole.stations[spot]
    for index in range(k):
        ranked[index].key = link(instance, station, host_of(whole, index)) * (1 + SCATTER * uniform(region.state))
    ranked[station.server].key = -1.0
    for slot in range(count):
        ranked[chosen[slot]].key = math.inf
    total = min(count + more, k, MAX_BRED)
    for slot in range(count, total):
        chosen[slot] = take_least(ranked, k)
    return total


@inlined
def ill_served_site(instance: Instance, whole: Region, state: Record) -> int:
    """A site where a server might help: of 1 to 16 drawn, the farthest from its own server."""
    chosen, farthest = NONE, -1.0
    for _ in range(1 << below(state, 5)):
        row = instance.sites[below(state, whole.state.n)].stand_in
        if whole.stations[row].link > farthest:
            chosen, farthest = row, whole.stations[row].link
    return chosen


@inlined
def spare_server(instance: Instance, whole: Region, state: Record) -> int:
    """A server that might be missed little: of 1 to 4 drawn, the one with least distance to serve."""
    chosen, least = 0, math.inf
    for _ in range(1 << below(state, 3)):
        index = below(state, whole.state.k)
        need = 1e300 if instance.sites[host_of(whole, index).row].required else whole.servers[index].links
        if need < least:
            chosen, least = index, need
    return chosen


@inlined
def closed_earlier_site(instance: Instance, whole: Region, state: Record) -> int:
    """A site of the earlier plan that has no server now, or NONE."""
    for _ in range(MAX_DRAWS):
        row = whole.stations[below(state, whole.state.n)].earlier_server
        if row != NONE and instance.sites[row].earlier and whole.servers[whole.stations[row].server].host != row:
            return row
    return NONE


@inlined
def movable_first(instance: Instance, whole: Region, chosen: Ints, count: int) -> int:
    """Put the territories whose servers may move at the front of `chosen[:count]`. Returns how many there are."""
    movable = 0
    for slot in range(count):
        site = instance.sites[host_of(whole, chosen[slot]).row]
        if not site.required and (whole.state.spare_moves > 0 or not site.earlier):
            chosen[movable], chosen[slot] = chosen[slot], chosen[movable]
            movable += 1
    return movable
