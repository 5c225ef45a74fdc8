"""Moving a server to a better site within its own territory."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.rng import EXPONENTIAL, below
from core.methods.takg.loss import load_loss
from core.methods.takg.records import NONE, Instance, Region
from core.methods.takg.region import host_of, link, take_size

NEAR_SITES = 4  # A trial site is drawn from about this many members nearest the server, or from more, less often.
SETTLING_SITES = 48  # Trying every member of a larger territory would be quadratic in its size.


@inlined
def _may_host(instance: Instance, region: Region, server: int, place: int) -> bool:
    old, new = instance.sites[host_of(region, server).row], instance.sites[region.stations[place].row]
    closes_one_too_many = old.earlier and not new.earlier and region.state.spare_moves <= 0
    return new.allowed and not old.required and not closes_one_too_many


@routine
def try_site(instance: Instance, region: Region, index: int, place: int, allowance: float) -> None:
    """Move the server to this member, if the rules permit and the loss rises by less than `allowance`."""
    state, server, host = region.state, region.servers[index], region.stations[place]
    if place == server.host or not _may_host(instance, region, index, place):
        return
    site = instance.sites[host.row]
    if site.memory_limit != server.memory_limit or site.query_limit != server.query_limit:
        allowance += load_loss(region, server, server.memory, server.queries)
        allowance -= load_loss(region, site, server.memory, server.queries)
    links, member = 0.0, server.first
    while member != NONE:
        region.stations[member].key = link(instance, region.stations[member], host)
        links += region.stations[member].key
        member = region.stations[member].next
    if state.distance_price * (links - server.links) >= allowance:
        return
    state.spare_moves += int(site.earlier) - int(instance.sites[host_of(region, index).row].earlier)
    server.host, server.links, member = place, links, server.first
    take_size(server, site)
    while member != NONE:
        region.stations[member].link = region.stations[member].key
        member = region.stations[member].next


@routine
def drift(instance: Instance, region: Region, index: int, temperature: float) -> None:
    """One Metropolis step for a server's site: to the nearest of a random share of its members."""
    state, server = region.state, region.servers[index]
    odds = 1 + below(state, min(server.count, NEAR_SITES << below(state, 4)))
    nearest, chosen, member = math.inf, server.host, server.first
    while member != NONE:
        station = region.stations[member]
        if station.link < nearest and member != server.host and below(state, odds) == 0:
            nearest, chosen = station.link, member
        member = station.next
    try_site(instance, region, index, chosen, temperature * EXPONENTIAL[below(state, len(EXPONENTIAL))])


@routine
def settle(instance: Instance, region: Region, index: int) -> None:
    """Move a server to the best of its members, or of a sample of them, favouring those near it."""
    server = region.servers[index]
    if server.count > SETTLING_SITES:
        for _ in range(SETTLING_SITES):
            drift(instance, region, index, 0.0)
        return
    member = server.first
    while member != NONE:
        try_site(instance, region, index, member, 0.0)
        member = region.stations[member].next
