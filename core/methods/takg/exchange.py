"""The allocation move: two territories trade stations.

Few stations could gain by crossing a given border. Those are listed once, with what each would change, and the
trades among them then need no distances at all.
"""

from core.methods.compiling.decorators import inlined
from core.methods.compiling.rng import EXPONENTIAL, bits
from core.methods.takg.loss import load_loss, load_slopes
from core.methods.takg.records import NONE, ZERO, Instance, Record, Region
from core.methods.takg.region import host_of, link, move

REACHABLE = 3.0  # In temperatures. A trade that costs more is accepted too seldom to be worth trying.
MAX_TRIES_EACH = 4  # Per listed station; there are more pairs, but other borders are waiting.


@inlined
def _list_side(instance: Instance, region: Region, source: int, target: int, sign: float, count: int) -> int:
    """Append a crossing for each station that may leave `source`. Returns the new length of the list."""
    server, new_host, price = region.servers[source], host_of(region, target), region.state.distance_price
    place = server.first
    while place != NONE:
        station, crossing = region.stations[place], region.crossings[count]
        crossing.link = link(instance, station, new_host)
        crossing.cost = price * (crossing.link - station.link)
        crossing.memory, crossing.queries = sign * station.memory, sign * station.queries
        crossing.station, crossing.outward, crossing.crossed = place, sign > 0, False
        count += place != server.host
        place = station.next
    return count


@inlined
def _pair_loss(region: Region, a: Record, b: Record, memory: float, queries: float) -> float:
    """The two servers' load loss after this much has gone from a to b."""
    return load_loss(region, a, a.memory - memory, a.queries - queries) + load_loss(
        region, b, b.memory + memory, b.queries + queries
    )


@inlined
def _possible_relief(region: Region, a: Record, b: Record, loss: float) -> float:
    """The most that any trade could lower the load loss. It is convex, so equal servers do best with equal loads."""
    if a.memory_limit == b.memory_limit and a.query_limit == b.query_limit:
        return loss - 2 * load_loss(region, a, (a.memory + b.memory) / 2, (a.queries + b.queries) / 2)
    return loss


@inlined
def _keep_promising(region: Region, a: Record, b: Record, split: int, count: int, relief: float, margin: float) -> int:
    """Drop each crossing that costs more than `margin` even with the best partner from the other side.

    Two bounds on its cost are used: distance less all possible relief, and distance plus the loss's tangent.
    """
    memory_a, queries_a = load_slopes(region, a)
    memory_b, queries_b = load_slopes(region, b)
    memory_slope, query_slope = memory_b - memory_a, queries_b - queries_a
    cost_out = cost_back = tangent_out = tangent_back = 0.0
    for index in range(count):
        crossing = region.crossings[index]
        tangent = crossing.cost + memory_slope * crossing.memory + query_slope * crossing.queries
        crossing.tangent = tangent
        if index < split:
            cost_out, tangent_out = min(cost_out, crossing.cost), min(tangent_out, tangent)
        else:
            cost_back, tangent_back = min(cost_back, crossing.cost), min(tangent_back, tangent)
    kept = 0
    for index in range(count):
        crossing = region.crossings[index]
        by_relief = crossing.cost + (cost_back if index < split else cost_out) - relief
        by_tangent = crossing.tangent + (tangent_back if index < split else tangent_out)
        if max(by_relief, by_tangent) < margin:
            region.crossings[kept] = crossing
            kept += 1
    return kept


@inlined
def _cross(crossing: Record) -> None:
    """Note that the station has crossed, so that the record now describes its way back."""
    crossing.cost, crossing.memory, crossing.queries = -crossing.cost, -crossing.memory, -crossing.queries
    crossing.outward, crossing.crossed = not crossing.outward, not crossing.crossed


@inlined
def _trade(region: Region, a: Record, b: Record, count: int, loss: float, temperature: float) -> None:
    """Metropolis steps: two listed stations swap if they are on opposite sides; otherwise the first moves alone."""
    memory = queries = 0.0
    for _ in range(count * min(MAX_TRIES_EACH, (count + 1) // 2)):
        draw = bits(region.state)
        first = region.crossings[((draw & 0xFFFFFF) * count) >> 24]
        second = region.crossings[(((draw >> 24) & 0xFFFFFF) * count) >> 24]
        swap = first.outward != second.outward
        new_memory = memory + first.memory + swap * second.memory
        new_queries = queries + first.queries + swap * second.queries
        new_loss = _pair_loss(region, a, b, new_memory, new_queries)
        if first.cost + swap * second.cost + new_loss - loss < temperature * EXPONENTIAL[draw >> 55]:
            memory, queries, loss = new_memory, new_queries, new_loss
            _cross(first)
            if swap:
                _cross(second)


@inlined
def exchange(instance: Instance, region: Region, first: int, second: int, temperature: float) -> bool:
    """Let two territories trade. Returns whether they had anything to trade."""
    a, b = region.servers[first], region.servers[second]
    split = _list_side(instance, region, first, second, 1.0, ZERO)
    count = _list_side(instance, region, second, first, -1.0, split)
    loss = _pair_loss(region, a, b, 0.0, 0.0)
    count = _keep_promising(region, a, b, split, count, _possible_relief(region, a, b, loss), REACHABLE * temperature)
    _trade(region, a, b, count, loss, temperature)
    for index in range(count):
        crossing = region.crossings[index]
        if crossing.crossed:
            move(region, crossing.station, first if crossing.outward else second, crossing.link)
    return count > 0
