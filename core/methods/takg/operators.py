"""Mutation and crossover: each takes some territories of a plan and changes where their servers stand."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.rng import below
from core.methods.takg.cuts import cut_afresh
from core.methods.takg.records import NONE, ZERO, Instance, Layout, Record, Region
from core.methods.takg.region import earlier_kept, host_of, link, load_part, member_at, rebuild
from core.methods.takg.selection import closed_earlier_site, gather, movable_first, promising_site, spare_server
from core.model.arrays import Ints

# RECUT and RELOCATE are the mutations. REASSIGN moves no server itself, and leaves all to the allocation step.
RECUT, RELOCATE, CROSS, REASSIGN = range(4)

SMALL_PLAN = 15  # Up to this many territories, a candidate often takes them all, and is judged by the true score.
MOST_CHANGED = 7  # Territories that are cut afresh or crossed at once. More seldom anneal to a better plan.
RING = 4  # Territories around a change, which absorb the load that it displaces.


@routine
def _nearest_server(instance: Instance, region: Region, station: Record) -> int:
    nearest, least = 0, math.inf
    for index in range(region.state.k):
        cost = link(instance, station, host_of(region, index))
        if cost < least:
            nearest, least = index, cost
    return nearest


@routine
def _relocate(instance: Instance, region: Region, index: int, row: int) -> None:
    """Move a server to a station. Its members go to their nearest servers, and it draws those that it is nearer."""
    for place in range(region.state.n):
        if region.stations[place].row == row and region.servers[region.stations[place].server].host != place:
            region.servers[index].host = place
    for place in range(region.state.n):
        station = region.stations[place]
        if station.server == index:
            station.server = _nearest_server(instance, region, station)
        elif link(instance, station, host_of(region, index)) < station.link:
            station.server = index
    rebuild(instance, region)


@inlined
def _newcomer(instance: Instance, region: Region) -> int:
    """A server at neither an earlier site nor a required one, from a random start; NONE if there is none."""
    start = below(region.state, region.state.k)
    for step in range(region.state.k):
        index = (start + step) % region.state.k
        site = instance.sites[host_of(region, index).row]
        if not site.earlier and not site.required:
            return index
    return NONE


@routine
def _transplant(instance: Instance, region: Region, mate: Layout, count: int) -> None:
    """Give the first `count` servers the sites of the mate's territories that overlap theirs most, and its borders."""
    n, of_mate = region.state.n, region.servers  # As scratch: `key` is the overlap, and `parts` the heir.
    for place in range(n):
        theirs = of_mate[mate.territory[region.stations[place].row]]
        theirs.key, theirs.parts = 0.0, NONE
    for place in range(n):
        station = region.stations[place]
        of_mate[mate.territory[station.row]].key += station.server < count
    for index in range(count):
        best, most = NONE, 0.0
        for place in range(n):
            station = region.stations[place]
            territory = mate.territory[station.row]
            taken = station.server >= count and region.servers[station.server].host == place
            if mate.host[territory] == station.row and not taken and of_mate[territory].key > most:
                best, most = place, of_mate[territory].key
        if best != NONE:
            theirs = of_mate[mate.territory[region.stations[best].row]]
            region.servers[index].host, theirs.parts, theirs.key = best, index, 0.0
    for place in range(n):
        station = region.stations[place]
        heir = of_mate[mate.territory[station.row]].parts
        if heir != NONE:
            station.server = heir
        elif station.server < count:
            station.server = _nearest_server(instance, region, station)


@inlined
def _sites_are_legal(instance: Instance, whole: Region, region: Region) -> bool:
    """Whether the hosts are distinct and allowed, every required site is open, and few enough servers have moved."""
    state, required = region.state, 0
    state.spare_moves = whole.state.spare_moves + earlier_kept(instance, region)
    for index in range(state.k):
        host, before = host_of(region, index), instance.sites[host_of(whole, region.servers[index].territory).row]
        if host.server != index or not instance.sites[host.row].allowed:
            return False
        required += instance.sites[host.row].required - before.required
        state.spare_moves -= before.earlier
    return required == 0 and state.spare_moves >= 0


@inlined
def _destination(instance: Instance, whole: Region, state: Record, neighbours: Ints) -> int:
    """Where a relocated server goes: half the time into a neighbouring territory, otherwise anywhere."""
    if below(state, 2):
        return promising_site(instance, whole, state)
    territory = neighbours[below(state, len(neighbours))]
    return instance.sites[member_at(whole, territory, below(state, whole.servers[territory].count))].stand_in


@inlined
def vary(instance: Instance, whole: Region, mate: Layout, operator: int, chosen: Ints, region: Region) -> bool:
    """Load a part of the plan into `region` and apply the operator. Returns whether the new sites keep the rules."""
    state, k = region.state, whole.state.k
    ring = k if k <= SMALL_PLAN and below(state, 2) else RING
    spot, changed, target = below(state, whole.state.n), 2 + below(state, MOST_CHANGED - 1), NONE
    if operator == RELOCATE:
        spot, changed = whole.servers[spare_server(instance, whole, state)].host, 1
    count = gather(instance, whole, region, spot, chosen, ZERO, changed + ring)
    if operator == RELOCATE:
        target = _destination(instance, whole, state, chosen[: min(count, 1 + RING)])
        count = gather(instance, whole, region, target, chosen, count, ZERO + RING)
    else:
        changed = movable_first(instance, whole, chosen, min(changed, count))
    # With no move to spare, one server must go back to an earlier site before another can leave its own.
    stuck = instance.min_kept > 0 and whole.state.spare_moves == 0
    reopened = closed_earlier_site(instance, whole, state) if stuck else NONE
    if reopened != NONE:
        count = gather(instance, whole, region, reopened, chosen, count, ZERO + RING)
    load_part(instance, whole, chosen[:count], region)
    returning = _newcomer(instance, region) if reopened != NONE and below(state, 2) else NONE
    if operator == RECUT and changed > 1:
        cut_afresh(instance, region, changed)
    elif operator == CROSS:
        _transplant(instance, region, mate, changed)
    elif operator == RELOCATE:
        _relocate(instance, region, ZERO, target)
    rebuild(instance, region)
    if returning != NONE:
        _relocate(instance, region, returning, reopened)
    return _sites_are_legal(instance, whole, region)
