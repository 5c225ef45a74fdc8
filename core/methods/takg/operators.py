"""Selection, mutation and crossover: each picks some territories of a plan and changes where their servers stand."""

import math

from core.compiling import inlined, routine
from core.methods.takg.chance import below, uniform
from core.methods.takg.cuts import cut_afresh
from core.methods.takg.records import MAX_BRED, NONE, Instance, Layout, Record, Region, Rows
from core.methods.takg.region import (
    earlier_kept,
    host_of,
    link,
    load_part,
    may_leave,
    rebuild,
)

RECUT, RELOCATE, CROSS, REASSIGN = OPERATORS = range(4)

SMALL_PLAN = 15  # Up to this many territories, a candidate often takes them all, and is judged by the true score.
MOST_RECUT = 7
RING = 4  # Territories around a change, which absorb the load that it displaces.
SCATTER = 0.5  # Noise on distances, so that one spot does not always give the same region.


@routine
def _gather(instance: Instance, whole: Region, region: Region, spot: int, chosen: Rows, count: int, more: int) -> int:
    """Add to `chosen[:count]` the station's own territory and those nearest it. Returns the new count."""
    k, keys, station = whole.state[0].k, region.keys, whole.stations[spot]
    for index in range(k):
        keys[index] = link(instance, station, host_of(whole, index)) * (1 + SCATTER * uniform(region.state[0]))
    keys[station.server] = -1.0
    for slot in range(count):
        keys[chosen[slot]] = math.inf
    total = min(count + more, k, MAX_BRED)
    for slot in range(count, total):
        nearest = 0
        for index in range(k):
            if keys[index] < keys[nearest]:
                nearest = index
        chosen[slot], keys[nearest] = nearest, math.inf
    return total


@inlined
def _ill_served_site(instance: Instance, whole: Region, state: Record) -> int:
    """A site where a server might help: of a few drawn, the farthest from its own server."""
    chosen = NONE
    for _ in range(1 << below(state, 5)):
        row = instance.open_to_servers[below(state, len(instance.open_to_servers))]
        if chosen == NONE or whole.stations[row].link > whole.stations[chosen].link:
            chosen = row
    return chosen


@routine
def _spare_server(instance: Instance, whole: Region, state: Record) -> int:
    """A server that might be missed little: of a few drawn, the one with least distance to serve."""
    chosen, least = 0, math.inf
    for _ in range(1 << below(state, 3)):
        index = below(state, whole.state[0].k)
        need = 1e300 if instance.sites[host_of(whole, index).row].required else whole.servers[index].links
        if need < least:
            chosen, least = index, need
    return chosen


@routine
def _place_of(region: Region, row: int) -> int:
    for place in range(region.state[0].n):
        if region.stations[place].row == row:
            return place
    return NONE


@routine
def _nearest_server(instance: Instance, region: Region, station: Record) -> int:
    nearest, least = 0, math.inf
    for index in range(region.state[0].k):
        cost = link(instance, station, host_of(region, index))
        if cost < least:
            nearest, least = index, cost
    return nearest


@routine
def _relocate(instance: Instance, region: Region, index: int, place: int) -> None:
    """Move a server to a station. Its members go to their nearest servers, and it draws those that it is nearer."""
    if place == NONE or region.servers[region.stations[place].server].host == place:
        return
    region.servers[index].host = place
    for member in range(region.state[0].n):
        station = region.stations[member]
        if station.server == index:
            station.server = _nearest_server(instance, region, station)
        elif link(instance, station, region.stations[place]) < station.link:
            station.server = index
    rebuild(instance, region)


@routine
def _transplant(instance: Instance, region: Region, mate: Layout, count: int) -> None:
    """Give the first `count` servers the sites of the mate's territories that overlap theirs most, and its borders."""
    n, overlap, slot_of = region.state[0].n, region.keys, region.best.host
    for place in range(n):
        territory = mate.territory[region.stations[place].row]
        overlap[territory], slot_of[territory] = 0.0, NONE
    for place in range(n):
        station = region.stations[place]
        overlap[mate.territory[station.row]] += station.server < count
    for index in range(count):
        best, most = NONE, 0.0
        for place in range(n):
            station = region.stations[place]
            territory = mate.territory[station.row]
            taken = station.server >= count and region.servers[station.server].host == place
            if mate.host[territory] == station.row and not taken and overlap[territory] > most:
                best, most = place, overlap[territory]
        if best != NONE:
            territory = mate.territory[region.stations[best].row]
            region.servers[index].host, slot_of[territory], overlap[territory] = best, index, 0.0
    for place in range(n):
        station = region.stations[place]
        slot = slot_of[mate.territory[station.row]]
        if slot != NONE:
            station.server = slot
        elif station.server < count:
            station.server = _nearest_server(instance, region, station)


@routine
def _sites_are_legal(instance: Instance, whole: Region, region: Region) -> bool:
    """Whether the hosts are distinct and allowed, every required site is open, and few enough servers have moved."""
    state, required = region.state[0], 0
    state.spare_moves = whole.state[0].spare_moves + earlier_kept(instance, region)
    for index in range(state.k):
        host, before = host_of(region, index), instance.sites[host_of(whole, region.servers[index].territory).row]
        if host.server != index or not instance.sites[host.row].allowed:
            return False
        required += int(instance.sites[host.row].required) - int(before.required)
        state.spare_moves -= before.earlier
    return required == 0 and state.spare_moves >= 0


@routine
def _free_first(instance: Instance, whole: Region, chosen: Rows, count: int) -> int:
    """Put the territories whose servers may move at the front of `chosen[:count]`. Returns how many there are."""
    free = 0
    for slot in range(count):
        if may_leave(instance, whole, int(chosen[slot])):
            chosen[free], chosen[slot] = chosen[slot], chosen[free]
            free += 1
    return free


@routine
def vary(instance: Instance, whole: Region, mate: Layout, operator: int, chosen: Rows, region: Region) -> bool:
    """Load a part of the plan into `region` and apply the operator. Returns whether the new sites keep the rules."""
    state, k = region.state[0], whole.state[0].k
    ring = k if k <= SMALL_PLAN and below(state, 2) else RING
    spot, target, undone = random_spot(whole, state), NONE, NONE
    core = 2 + below(state, MOST_RECUT - 1)
    if operator == RELOCATE and len(instance.open_to_servers):
        spot, core = int(whole.servers[_spare_server(instance, whole, state)].host), 1
        target = _ill_served_site(instance, whole, state)
    count = _gather(instance, whole, region, spot, chosen, 0, core + ring)
    core = core if operator == RELOCATE else _free_first(instance, whole, chosen, min(core, count))
    if target != NONE:
        if below(state, 2):  # Half of all relocations are short.
            near = whole.servers[chosen[below(state, min(count, 1 + RING))]]
            target = int(near.first)
            for _ in range(below(state, near.count)):
                target = whole.stations[target].next
        count = _gather(instance, whole, region, target, chosen, count, RING)
    if instance.min_kept > 0 and whole.state[0].spare_moves == 0:
        # With no move to spare, one server must go back to an earlier site before another can leave its own.
        undone = instance.earlier_sites[below(state, len(instance.earlier_sites))]
        for _ in range(len(instance.earlier_sites)):
            if whole.servers[whole.stations[undone].server].host == undone:
                undone = instance.earlier_sites[below(state, len(instance.earlier_sites))]
        count = _gather(instance, whole, region, undone, chosen, count, RING)
    load_part(instance, whole, chosen[:count], region)
    if operator == RECUT and core > 1:
        cut_afresh(instance, region, core)
    elif operator == CROSS:
        _transplant(instance, region, mate, core)
    elif target != NONE:
        _relocate(instance, region, 0, _place_of(region, target))
    if undone != NONE and (operator == RELOCATE or below(state, 2)):
        _undo_a_move(instance, region, _place_of(region, undone))
    rebuild(instance, region)
    return _sites_are_legal(instance, whole, region)


@routine
def _undo_a_move(instance: Instance, region: Region, place: int) -> None:
    """Reopen an earlier site, with the nearest server that stands at neither an earlier nor a required one."""
    nearest, least = NONE, math.inf
    for index in range(1, region.state[0].k if place != NONE else 0):
        site, cost = (
            instance.sites[host_of(region, index).row],
            link(instance, region.stations[place], host_of(region, index)),
        )
        if not site.earlier and not site.required and cost < least:
            nearest, least = index, cost
    if nearest != NONE:
        rebuild(instance, region)
        _relocate(instance, region, nearest, place)


@inlined
def random_spot(whole: Region, state: Record) -> int:
    return below(state, whole.state[0].n)
