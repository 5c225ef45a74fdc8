"""Moving a server to a better site within its own territory."""

import math

from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import EXPONENTIAL, below, uniform
from core.methods.takg.leavers import admit_site
from core.methods.takg.loss import load_loss
from core.methods.takg.records import Instance, Subproblem
from core.methods.takg.subproblem import chord, host_of, link, same_size, take_site

MAX_TRIED = 48  # Trying every member of a larger territory would be quadratic in its size.
AIMED_STEPS = 8  # Instead of that.
LONGEST_STRIDE = 3.0  # In mean links, at full pull. Half of it would reach the middle of an even disc of stations.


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


@spliced
def _aim(sub: Subproblem, index: int) -> tuple[float, float, float]:
    """A point in the direction in which the members pull their server, at about the distance that would suit them."""
    host, x, y, z, weights, lengths = host_of(sub, index), 0.0, 0.0, 0.0, 0.0, 0.0
    member = sub.servers[index].first
    while member != NONE:
        at = sub.stations[member]
        length = chord(at, host) + 1e-12
        pull, weights, lengths = at.weight / length, weights + at.weight, lengths + at.weight * length
        x, y, z, member = x + pull * (at.x - host.x), y + pull * (at.y - host.y), z + pull * (at.z - host.z), at.next
    stride = LONGEST_STRIDE * uniform(sub.state) * lengths / weights / weights
    return host.x + stride * x, host.y + stride * y, host.z + stride * z


@routine
def step_site(instance: Instance, sub: Subproblem, index: int, temperature: float) -> None:
    """One Metropolis step for a server's site: to the member nearest its aim, among a random share of them.

    Measured distances may follow the map only loosely, so with those half the steps go by the links instead.
    """
    state, server, (x, y, z) = sub.state, sub.servers[index], _aim(sub, index)
    by_link = len(instance.measured) > 0 and below(state, 2) == 0
    # Mostly among the nearest 2, and at most about 16. Where sites outnumber stations, as far as that many stations.
    density = max(1, len(instance.stations) // instance.station_count - 1)
    odds = 1 + below(state, min(_sites_in(instance, server), density << (1 + below(state, 4) + by_link)))
    nearest, chosen, member = math.inf, server.host, server.first
    while member != NONE:
        at = sub.stations[member]
        offset = at.link / at.weight if by_link else (at.x - x) ** 2 + (at.y - y) ** 2 + (at.z - z) ** 2
        if offset < nearest and at.row >= instance.first_site and member != server.host and below(state, odds) == 0:
            nearest, chosen = offset, member
        member = at.next
    _try_site(instance, sub, index, chosen, temperature * EXPONENTIAL[below(state, len(EXPONENTIAL))])


@routine
def optimise_site(instance: Instance, sub: Subproblem, index: int) -> None:
    """Move a server to the best of its members, or towards it."""
    server = sub.servers[index]
    if _sites_in(instance, server) > MAX_TRIED:
        for _ in range(AIMED_STEPS):
            step_site(instance, sub, index, 0.0)
        return
    member = server.first
    while member != NONE:
        _try_site(instance, sub, index, member, 0.0)
        member = sub.stations[member].next
