"""Choosing a candidate's neighbourhood: the territories that it changes, and the sites that it tries."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import below, uniform
from core.methods.takg.records import MAX_CHANGED, Instance, Subproblem
from core.methods.takg.subproblem import host_of, is_site, link, nearest_server, random_member, take_least
from core.model.arrays import Ints

MAX_DRAWS = 64  # Of stations, in looking for a site. Where good ones are rarer, a later candidate tries again.


@routine
def add_nearest(
    instance: Instance, whole: Subproblem, sub: Subproblem, centre: int, chosen: Ints, count: int, more: int
) -> int:
    """Add to `chosen[:count]` the territory of the station `centre`, and those nearest it. Returns the new count."""
    k, ranked, station = whole.state.k, sub.servers, whole.stations[centre]
    for index in range(k):  # With noise, so that one centre does not always give the same subproblem.
        ranked[index].key = link(instance, station, host_of(whole, index)) * (1 + 0.5 * uniform(sub.state))
    ranked[station.server].key = -1.0
    for slot in range(count):
        ranked[chosen[slot]].key = math.inf
    total = min(count + more, k, MAX_CHANGED)
    for slot in range(count, total):
        chosen[slot] = take_least(ranked, k)
    return total


@inlined
def _tournament_size(state: Record, most: int) -> int:
    """The size of a tournament, from 1 to `most` and as likely small as large: greed helps, but so does luck."""
    return int(most ** uniform(state) + 0.5)


@inlined
def _is_open(whole: Subproblem, row: int) -> bool:
    return whole.servers[whole.stations[row].server].host == row


@routine
def _site_near(instance: Instance, whole: Subproblem, state: Record, row: int) -> int:
    """The nearest free site. Separate sites may be so few that it is mostly open already; then any other is drawn."""
    site, first = instance.sites[row].nearest_free, instance.first_site
    for _ in range(MAX_DRAWS if first else 0):
        if not _is_open(whole, site):
            break
        site = instance.sites[first + below(state, whole.state.n - first)].nearest_free
    return site


@routine
def destination(instance: Instance, whole: Subproblem, state: Record, neighbours: Ints) -> int:
    """Where a relocated server goes: half the time into a neighbouring territory, at random.

    Otherwise it is the site, of some drawn anywhere, where it would shorten the links of that territory most.
    """
    if not below(state, 2):
        return _site_near(
            instance, whole, state, random_member(whole, neighbours[below(state, len(neighbours))], state)
        )
    chosen, most = NONE, -1.0
    for _ in range(_tournament_size(state, min(whole.state.k, MAX_DRAWS))):
        site = whole.stations[_site_near(instance, whole, state, below(state, whole.state.n))]
        saving, member = 0.0, whole.servers[site.server].first
        while member != NONE:
            station = whole.stations[member]
            saving, member = saving + max(0.0, station.link - link(instance, station, site)), station.next
        if saving > most:
            chosen, most = site.row, saving
    return chosen


@routine
def least_missed(instance: Instance, whole: Subproblem, state: Record) -> int:
    """Of some servers drawn, the one whose stations would lose least by going to the next server."""
    chosen, least = 0, math.inf
    for _ in range(_tournament_size(state, min(whole.state.k, 16))):  # Each costs a pass over all servers.
        index = below(state, whole.state.k)
        if instance.sites[host_of(whole, index).row].required:
            continue
        neighbour = nearest_server(instance, whole, host_of(whole, index), index)
        loss, member = -whole.servers[index].links, whole.servers[index].first
        while member != NONE:
            station = whole.stations[member]
            loss, member = loss + link(instance, station, host_of(whole, neighbour)), station.next
        if loss < least:
            chosen, least = index, loss
    return chosen


@inlined
def closed_earlier_site(instance: Instance, whole: Subproblem, state: Record) -> int:
    """A site of the earlier plan that has no server now, or NONE."""
    for _ in range(MAX_DRAWS):
        drawn = whole.stations[below(state, whole.state.n)]
        row = drawn.row if is_site(instance, drawn) else drawn.earlier_server
        if row != NONE and instance.sites[row].earlier and not _is_open(whole, row):
            return row
    return NONE


@inlined
def movable_first(instance: Instance, whole: Subproblem, chosen: Ints, count: int) -> int:
    """Put the territories whose servers may move at the front of `chosen[:count]`. Returns how many there are."""
    movable = 0
    for slot in range(count):
        site = instance.sites[host_of(whole, chosen[slot]).row]
        if not site.required and (whole.state.spare_moves > 0 or not site.earlier):
            chosen[movable], chosen[slot] = chosen[slot], chosen[movable]
            movable += 1
    return movable
