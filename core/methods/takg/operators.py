"""Mutation and crossover: each takes some territories of a plan and changes where their servers stand."""

from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, ZERO, Record
from core.methods.compiling.rng import below
from core.methods.takg.neighbourhoods import add_nearest, closed_earlier_site, destination, least_missed, movable_first
from core.methods.takg.partition import repartition
from core.methods.takg.records import MAX_CHANGED, Instance, Solution, Subproblem
from core.methods.takg.subproblem import copy_part, host_of, link, nearest_server, rebuild
from core.methods.takg.tuning import NEARBY_TERRITORIES, SMALL_PLAN
from core.model.arrays import Ints

REPARTITION, RELOCATE, CROSSOVER = range(3)  # The first two are the mutations.


@routine
def _relocate(instance: Instance, sub: Subproblem, index: int, row: int) -> None:
    """Move a server to a station. Its members go to their nearest servers, and it draws those that it is nearer."""
    for place in range(sub.state.n):
        if sub.stations[place].row == row and sub.servers[sub.stations[place].server].host != place:
            sub.servers[index].host = place
    for place in range(sub.state.n):
        station = sub.stations[place]
        if station.server == index:
            station.server = nearest_server(instance, sub, station, NONE)
        elif link(instance, station, host_of(sub, index)) < station.link:
            station.server = index
    rebuild(instance, sub)


@inlined
def _new_server(instance: Instance, sub: Subproblem, rng: Record) -> int:
    """A server at neither an earlier site nor a required one, from a random start; NONE if there is none."""
    start = below(rng, sub.state.k)
    for step in range(sub.state.k):
        index = (start + step) % sub.state.k
        site = instance.sites[host_of(sub, index).row]
        if not site.earlier and not site.required:
            return index
    return NONE


@routine
def _crossover(instance: Instance, sub: Subproblem, mate: Solution, count: int) -> None:
    """Give the first `count` servers the sites of the mate's territories that overlap theirs most, and its borders."""
    n, mates = sub.state.n, sub.servers  # As scratch: `key` is the overlap, and `mark` the server that takes it.
    for place in range(n):
        theirs = mates[mate.territory[sub.stations[place].row]]
        theirs.key, theirs.mark = 0.0, NONE
    for place in range(n):
        station = sub.stations[place]
        mates[mate.territory[station.row]].key += station.server < count
    for index in range(count):
        best, most = NONE, 0.0
        for place in range(n):
            station = sub.stations[place]
            territory = mate.territory[station.row]
            taken = station.server >= count and sub.servers[station.server].host == place
            if mate.host[territory] == station.row and not taken and mates[territory].key > most:
                best, most = place, mates[territory].key
        if best != NONE:
            theirs = mates[mate.territory[sub.stations[best].row]]
            sub.servers[index].host, theirs.mark, theirs.key = best, index, 0.0
    for place in range(n):
        station = sub.stations[place]
        taker = mates[mate.territory[station.row]].mark
        if taker != NONE:
            station.server = taker
        elif station.server < count:
            station.server = nearest_server(instance, sub, station, NONE)


@inlined
def _sites_are_legal(instance: Instance, whole: Subproblem, sub: Subproblem) -> bool:
    """Whether the hosts are distinct and allowed, every required site is open, and few enough servers have moved."""
    required = 0
    for index in range(sub.state.k):
        host, before = host_of(sub, index), host_of(whole, sub.servers[index].territory)
        if host.server != index or not instance.sites[host.row].allowed:
            return False
        required += instance.sites[host.row].required - instance.sites[before.row].required
    return required == 0 and sub.state.spare_moves >= 0


@spliced
def apply_operator(
    instance: Instance, whole: Subproblem, mate: Solution, draft: Record, chosen: Ints, sub: Subproblem
) -> bool:
    """Copy a part of the plan into `sub` and apply the operator. Returns whether the new sites keep the rules."""
    state, k, operator = sub.state, whole.state.k, draft.operator
    state.spare_moves, state.spare_leavers = whole.state.spare_moves, whole.state.spare_leavers
    ring = k if k <= SMALL_PLAN and below(state, 2) else draft.ring
    centre, changed, target = below(state, whole.state.n), min(draft.changed, MAX_CHANGED - draft.ring), NONE
    # Where change has a price, a server that has paid it already is the cheapest to move again.
    focus = _new_server(instance, whole, state) if instance.leaving_price > 0 and below(state, 2) else NONE
    if operator == RELOCATE:
        focus, changed = least_missed(instance, whole, state) if focus == NONE else focus, 1
    if focus != NONE:
        centre = whole.servers[focus].host
    count = add_nearest(instance, whole, sub, centre, chosen, ZERO, changed + ring)
    if operator == RELOCATE:
        target = destination(instance, whole, state, chosen[: min(count, NEARBY_TERRITORIES)])
        if instance.leaving_price > 0 and not below(state, 4):
            closed = closed_earlier_site(instance, whole, state)
            target = target if closed == NONE else closed
        count = add_nearest(instance, whole, sub, target, chosen, count, 1 + draft.ring)
    else:
        changed = movable_first(instance, whole, chosen, min(changed, count))
    # With no move to spare, one server must go back to an earlier site before another can leave its own.
    stuck = instance.min_kept > 0 and state.spare_moves == 0
    reopened = closed_earlier_site(instance, whole, state) if stuck else NONE
    if reopened != NONE:
        count = add_nearest(instance, whole, sub, reopened, chosen, count, 1 + draft.ring)
    copy_part(instance, whole, chosen, count, sub)
    returning = _new_server(instance, sub, state) if reopened != NONE and below(state, 2) else NONE
    if operator == REPARTITION and changed > 1:
        repartition(instance, sub, changed)
    elif operator == CROSSOVER:
        _crossover(instance, sub, mate, changed)
    elif operator == RELOCATE:
        _relocate(instance, sub, ZERO, target)
    rebuild(instance, sub)
    if returning != NONE:
        _relocate(instance, sub, returning, reopened)
    return _sites_are_legal(instance, whole, sub)
