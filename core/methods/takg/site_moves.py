"""Moving a server to a better site within its own territory."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import EXPONENTIAL, below
from core.methods.takg.leavers import admit_site
from core.methods.takg.loss import load_loss
from core.methods.takg.records import Instance, Subproblem
from core.methods.takg.subproblem import host_of, link, same_size, take_site

MAX_TRIED = 48  # Trying every member of a larger territory would be quadratic in its size.


@inlined
def _sites_in(instance: Instance, server: Record) -> int:
    """About how many of its members could host."""
    return server.count - server.count * instance.first_site // len(instance.stations)


@routine
def _try_site(instance: Instance, sub: Subproblem, index: int, place: int, allowance: float) -> None:
    """Move the server to this member, if the rules permit and the loss rises by less than `allowance`."""
    state, server, host = sub.state, sub.servers[index], sub.stations[place]
    old, site = instance.sites[host_of(sub, index).row], instance.sites[host.row]
    one_move_too_many = old.earlier and not site.earlier and state.spare_moves <= 0
    if place == server.host or not site.allowed or old.required or one_move_too_many:
        return
    if not same_size(site.size, server.size):
        allowance += load_loss(state, server.size, server.load)
        allowance -= load_loss(state, site.size, server.load)
    links, member = 0.0, server.first
    while member != NONE:
        sub.stations[member].key = link(instance, sub.stations[member], host)
        links += sub.stations[member].key
        member = sub.stations[member].next
    if state.distance_price * (links - server.links) >= allowance:
        return
    if state.limited and not admit_site(sub, server, host):
        return
    server.host, server.links, member = place, links, server.first
    take_site(state, server, site)
    while member != NONE:
        sub.stations[member].link = sub.stations[member].key
        member = sub.stations[member].next


@routine
def step_site(instance: Instance, sub: Subproblem, index: int, temperature: float) -> None:
    """One Metropolis step for a server's site: to the nearest of a random share of its members."""
    state, server = sub.state, sub.servers[index]
    # Mostly among the nearest 4, and at most about 32. Where sites outnumber stations, as far as that many stations.
    density = max(1, len(instance.stations) // instance.station_count - 1)
    odds = 1 + below(state, min(_sites_in(instance, server), density * 4 << below(state, 4)))
    nearest, chosen, member = math.inf, server.host, server.first
    while member != NONE:
        station = sub.stations[member]
        is_nearer = station.link < nearest * station.weight and station.row >= instance.first_site
        if is_nearer and member != server.host and below(state, odds) == 0:
            nearest, chosen = station.link / station.weight, member
        member = station.next
    _try_site(instance, sub, index, chosen, temperature * EXPONENTIAL[below(state, len(EXPONENTIAL))])


@routine
def optimise_site(instance: Instance, sub: Subproblem, index: int) -> None:
    """Move a server to the best of its members, or of a sample of them, favouring those near it."""
    server = sub.servers[index]
    if _sites_in(instance, server) > MAX_TRIED:
        for _ in range(MAX_TRIED):
            step_site(instance, sub, index, 0.0)
        return
    member = server.first
    while member != NONE:
        _try_site(instance, sub, index, member, 0.0)
        member = sub.stations[member].next
