"""Links, territories, and copying them between a plan and a region."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.rng import below
from core.methods.takg.records import NONE, Instance, Layout, Record, Records, Region
from core.model.arrays import Ints
from core.model.sphere import EARTH_RADIUS_KM

SHORT_CHORD_KM = 500.0  # Below this, two terms of the arc's series are exact to 2 parts in 10 million.


@inlined
def chord(a: Record, b: Record) -> float:
    return math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)


@inlined
def _measured(instance: Instance, station: int, site: Record) -> float:
    links, low, high = instance.measured, site.first_link, site.end_link
    if high - low == len(instance.stations):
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
        length = cost = _measured(instance, station.row, instance.sites[host.row])
        if length == math.inf:
            return instance.broken_link * 2 + chord(station, host)
    else:
        length = chord(station, host)
        if length < SHORT_CHORD_KM:
            cost = length + length**3 * (1 / (24 * EARTH_RADIUS_KM**2))
        else:
            cost = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, length / (2 * EARTH_RADIUS_KM)))
    if length > instance.reach:
        cost += instance.broken_link * (2 - instance.reach / length)
    if station.earlier_server != NONE and station.earlier_server != host.row:
        cost += instance.reassignment
    return cost


@inlined
def host_of(region: Region, server: int) -> Record:
    return region.stations[region.servers[server].host]


@inlined
def _join(region: Region, place: int, server: int) -> None:
    station, owner = region.stations[place], region.servers[server]
    station.server, station.previous, station.next = server, NONE, owner.first
    if owner.first != NONE:
        region.stations[owner.first].previous = place
    owner.first = place
    owner.count += 1
    owner.memory += station.memory
    owner.queries += station.queries
    owner.links += station.link


@inlined
def move(region: Region, place: int, server: int, new_link: float) -> None:
    """Give a station to another server."""
    station = region.stations[place]
    owner = region.servers[station.server]
    if station.previous == NONE:
        owner.first = station.next
    else:
        region.stations[station.previous].next = station.next
    if station.next != NONE:
        region.stations[station.next].previous = station.previous
    owner.count -= 1
    owner.memory -= station.memory
    owner.queries -= station.queries
    owner.links -= station.link
    station.link = new_link
    _join(region, place, server)


@inlined
def take_size(server: Record, site: Record) -> None:
    server.memory_factor, server.query_factor = site.memory_factor, site.query_factor
    server.memory_limit, server.query_limit = site.memory_limit, site.query_limit


@routine
def rebuild(instance: Instance, region: Region) -> None:
    """Derive everything else from each station's `server` and each server's `host`."""
    state = region.state
    for index in range(state.k):
        server = region.servers[index]
        server.first, server.count = NONE, 0
        server.memory = server.queries = server.links = 0.0
        host_of(region, index).server = index
        take_size(server, instance.sites[host_of(region, index).row])
    for place in range(state.n - 1, -1, -1):
        station = region.stations[place]
        station.link = link(instance, station, host_of(region, station.server))
        _join(region, place, station.server)


@routine
def earlier_kept(instance: Instance, region: Region) -> int:
    kept = 0
    for index in range(region.state.k):
        kept += instance.sites[host_of(region, index).row].earlier
    return kept


@inlined
def member_at(region: Region, server: int, position: int) -> int:
    place = region.servers[server].first
    for _ in range(position):
        place = region.stations[place].next
    return place


@inlined
def random_member(region: Region, server: int) -> int:
    return member_at(region, server, below(region.state, region.servers[server].count))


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
def load_whole(instance: Instance, layout: Layout, region: Region) -> None:
    """Make the region a copy of the entire plan, in which a station's place is its row."""
    state = region.state
    state.n, state.k, state.whole = len(layout.territory), len(layout.host), True
    for row in range(state.n):
        region.stations[row] = instance.stations[row]
        region.stations[row].server = layout.territory[row]
    for index in range(state.k):
        region.servers[index].host, region.servers[index].territory = layout.host[index], index
    rebuild(instance, region)
    state.spare_moves = earlier_kept(instance, region) - instance.min_kept


@routine
def load_part(instance: Instance, whole: Region, territories: Ints, region: Region) -> None:
    """Make the region a copy of these territories of the whole plan."""
    state, n = region.state, 0
    for index in range(len(territories)):
        source, server = whole.servers[territories[index]], region.servers[index]
        server.territory = territories[index]
        row = source.first
        while row != NONE:
            region.stations[n] = whole.stations[row]
            region.stations[n].server = index
            if row == source.host:
                server.host = n
            row = whole.stations[row].next
            n += 1
    state.n, state.k, state.whole = n, len(territories), len(territories) == whole.state.k
    state.spare_moves = whole.state.spare_moves
    rebuild(instance, region)


@routine
def store(region: Region, layout: Layout) -> None:
    """Write the region's territories into the plan."""
    for place in range(region.state.n):
        station = region.stations[place]
        layout.territory[station.row] = region.servers[station.server].territory
    for index in range(region.state.k):
        layout.host[region.servers[index].territory] = host_of(region, index).row
