"""A subproblem's links and territories, and copying them from and to a plan."""

import math

from core.methods.compiling.copying import overwrite
from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record, Records
from core.methods.compiling.rng import below
from core.methods.takg.leavers import count_leavers
from core.methods.takg.peaks import sum_periods
from core.methods.takg.records import LOADS, Instance, Solution, Subproblem
from core.model.arrays import Ints
from core.model.sphere import EARTH_RADIUS_KM

SHORT_CHORD_KM = 500.0  # Below this, two terms of the arc's series are exact to 2 parts in 10 million.


@inlined
def chord(a: Record, b: Record) -> float:
    return math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)


@inlined
def is_site(instance: Instance, place: Record) -> bool:
    """Whether it is a separate site, which no server has to reach."""
    return place.row >= instance.station_count


@inlined
def _measured(instance: Instance, station: int, site: Record) -> float:
    links, low, high = instance.measured, site.first_link, site.end_link
    if high - low == instance.station_count:
        return links[low + station].value
    while low < high:
        middle = (low + high) >> 1
        if links[middle].station < station:
            low = middle + 1
        else:
            high = middle
    return links[low].value if low < site.end_link and links[low].station == station else math.inf


@inlined
def link(instance: Instance, station: Record, host: Record) -> float:
    """The cost of serving the station from this host, in distance units. Among broken links, shorter is cheaper."""
    if len(instance.measured):
        row = instance.sites[station.row].anchor if is_site(instance, station) else station.row
        length = cost = _measured(instance, row, instance.sites[host.row])
        if length == math.inf:
            return (instance.link_penalty * 2 + chord(station, host)) * (
                station.weight if is_site(instance, station) else 1
            )
    else:
        length = chord(station, host)
        if length < SHORT_CHORD_KM:
            cost = length + length**3 * (1 / (24 * EARTH_RADIUS_KM**2))
        else:
            cost = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, length / (2 * EARTH_RADIUS_KM)))
    cost *= station.weight
    if length > instance.reach and not is_site(instance, station):
        cost += instance.link_penalty * (2 - instance.reach / length)
    if station.earlier_server != NONE and station.earlier_server != host.row:
        cost += instance.leaving_price * station.attachment
    return cost


@inlined
def host_of(sub: Subproblem, server: int) -> Record:
    return sub.stations[sub.servers[server].host]


@routine
def nearest_server(instance: Instance, sub: Subproblem, station: Record, skipped: int) -> int:
    nearest, least = 0, math.inf
    for index in range(sub.state.k):
        cost = link(instance, station, host_of(sub, index))
        if cost < least and index != skipped:
            nearest, least = index, cost
    return nearest


@inlined
def _tally(owner: Record, station: Record, sign: float) -> None:
    owner.count += int(sign)
    owner.links += sign * station.link
    for kind in range(LOADS):
        owner.load[kind] += sign * station.load[kind]


@inlined
def _join(sub: Subproblem, place: int, server: int) -> None:
    station, owner = sub.stations[place], sub.servers[server]
    station.server, station.previous, station.next = server, NONE, owner.first
    if owner.first != NONE:
        sub.stations[owner.first].previous = place
    owner.first = place
    _tally(owner, station, 1.0)


@inlined
def move(sub: Subproblem, place: int, server: int, new_link: float) -> None:
    """Give a station to another server."""
    station = sub.stations[place]
    owner = sub.servers[station.server]
    if station.previous == NONE:
        owner.first = station.next
    else:
        sub.stations[station.previous].next = station.next
    if station.next != NONE:
        sub.stations[station.next].previous = station.previous
    _tally(owner, station, -1.0)
    station.link = new_link
    _join(sub, place, server)


@inlined
def take_site(state: Record, server: Record, site: Record) -> None:
    """Give the server the site's size, and count a move from or to an earlier site."""
    state.spare_moves += int(site.earlier) - int(server.earlier)
    server.earlier = site.earlier
    for kind in range(LOADS + 1):
        server.size.factor[kind], server.size.limit[kind] = site.size.factor[kind], site.size.limit[kind]


@inlined
def same_size(a: Record, b: Record) -> bool:
    same = True
    for kind in range(LOADS + 1):
        same &= a.limit[kind] == b.limit[kind]
    return same


@routine
def rebuild(instance: Instance, sub: Subproblem) -> None:
    """Derive everything else from each station's `server` and each server's `host`."""
    state = sub.state
    for index in range(state.k):
        server = sub.servers[index]
        server.first, server.count, server.links = NONE, 0, 0.0
        for kind in range(LOADS):
            server.load[kind] = 0.0
        host_of(sub, index).server = index
        take_site(state, server, instance.sites[host_of(sub, index).row])
    for place in range(state.n - 1, -1, -1):
        station = sub.stations[place]
        station.link = link(instance, station, host_of(sub, station.server))
        _join(sub, place, station.server)
    if state.periods:
        sum_periods(sub)
    if state.limited:
        count_leavers(sub)


@inlined
def random_member(sub: Subproblem, server: int, rng: Record) -> int:
    place = sub.servers[server].first
    for _ in range(below(rng, sub.servers[server].count)):
        place = sub.stations[place].next
    return place


@inlined
def take_least(servers: Records, count: int) -> int:
    """The one with the least key among the first `count` servers. Its key becomes infinite."""
    chosen, least = 0, math.inf
    for index in range(count):
        if servers[index].key < least:
            chosen, least = index, servers[index].key
    servers[chosen].key = math.inf
    return chosen


@routine
def copy_whole(instance: Instance, solution: Solution, sub: Subproblem) -> None:
    """Make the subproblem a copy of the entire plan, in which a station's place is its row."""
    state = sub.state
    state.n, state.k, state.whole = len(solution.territory), len(solution.host), True
    state.spare_moves, state.limited = -instance.min_kept, instance.max_leavers != NONE
    state.spare_leavers = max(0, instance.max_leavers)
    for row in range(state.n):
        overwrite(sub.stations[row], instance.stations[row])
        sub.stations[row].server = solution.territory[row]
    for index in range(state.k):
        server = sub.servers[index]
        server.host, server.territory, server.earlier = solution.host[index], index, False
    rebuild(instance, sub)


@routine
def copy_part(instance: Instance, whole: Subproblem, territories: Ints, k: int, sub: Subproblem) -> None:
    """Make the subproblem a copy of the first k of these territories. What it has to spare stays as it was."""
    state, n = sub.state, 0
    for index in range(k):
        source, server = whole.servers[territories[index]], sub.servers[index]
        server.territory, server.earlier, row = territories[index], source.earlier, source.first
        while row != NONE:
            overwrite(sub.stations[n], whole.stations[row])
            sub.stations[n].server = index
            if row == source.host:
                server.host = n
            row = whole.stations[row].next
            n += 1
    state.n, state.k, state.whole = n, k, k == whole.state.k
    state.limited = whole.state.limited
    rebuild(instance, sub)
