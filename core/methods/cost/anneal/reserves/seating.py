"""Each station's server and backup: what a pair of links costs, and the sweep in which each takes its best pair."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import EXPONENTIAL, below, bits
from core.methods.cost.anneal.records import Market
from core.methods.cost.anneal.reserves import tuning
from core.methods.cost.anneal.reserves.loads import penalty, refresh, reseat, share_of
from core.methods.cost.anneal.reserves.records import Web
from core.methods.cost.anneal.scoring import leaves, length

CLOSED = 1e150  # The price of a link to a server that has closed.


@inlined
def faults(distance: float, reach: float) -> float:
    """A link that is too long counts more the longer it is, which shows the walk the way to mend it."""
    if distance == math.inf:
        return tuning.WORST_LINK
    return 0.0 if distance <= reach else min(distance / reach, tuning.WORST_LINK)


@inlined
def prices(market: Market, extent: Record, row: int, site: int) -> tuple[float, float]:
    """Of the link from a station to a site: as its server, and as its backup."""
    station, distance, facts = market.stations[row], length(market, row, site), market.facts
    weighted, fault = distance * station.weight if distance < math.inf else 0.0, extent.penalties.link
    link = extent.link_price * weighted + extent.leaving_price * leaves(station, site)
    spare = extent.backup_price * weighted
    return link + fault * faults(distance, facts.reach), spare + fault * faults(distance, facts.backup_reach)


@inlined
def no_backup(extent: Record) -> float:
    return extent.penalties.link * (tuning.WORST_LINK + 1)


@routine
def fill_column(market: Market, web: Web, column: int) -> None:
    server = web.servers[web.near[column]]
    for index in range(web.extent.free):
        row = web.members[web.free[index]].row
        pair = prices(market, web.extent, row, server.site) if server.open else (CLOSED, CLOSED)
        web.links[index, column], web.spares[index, column] = pair


@routine
def price_seats(market: Market, web: Web) -> None:
    """What each free station's present links cost."""
    for index in range(web.extent.free):
        member = web.members[web.free[index]]
        server, backup = web.servers[member.slot], web.servers[member.backup]
        member.link = prices(market, web.extent, member.row, server.site)[0] if server.open else CLOSED
        member.spare = prices(market, web.extent, member.row, backup.site)[1] if backup.open else CLOSED
        if backup.open and server.spot == backup.spot:
            member.spare = no_backup(web.extent)


@inlined
def _charge(market: Market, web: Web, row: int, slot: int, index: int, sign: int) -> float:
    """About what a station adds to the penalty of one share, or takes from it. Only the tight column is looked at."""
    share, extent = web.shares[slot, index], web.extent
    after = share.over + sign * market.demand[row, share.tight] * extent.per_load
    return penalty(extent, after) - penalty(extent, share.over)


@inlined
def _as_server(market: Market, web: Web, row: int, slot: int, sign: int) -> float:
    total = 0.0
    for place in range(web.servers[slot].shares):
        total += _charge(market, web, row, slot, web.in_use[slot, place], sign)
    return total


@routine
def _best_backup(market: Market, web: Web, index: int, slot: int, below_this: float) -> tuple[int, float]:
    """For a free station on this server, a new backup's place among the near, or NONE; and about what it costs."""
    member, best, least, share = web.members[web.free[index]], NONE, below_this, share_of(web, slot)
    for column in range(web.extent.near):
        cost = web.spares[index, column]
        if cost >= least:
            continue
        backup = web.near[column]
        if web.servers[backup].spot == web.servers[slot].spot or (slot == member.slot and backup == member.backup):
            continue
        is_new = web.shares[backup, share].count == 0
        if backup == member.slot:  # Its own load falls by as much as it would take over.
            pass
        elif is_new:
            floor = web.shares[backup, -1]
            cost += penalty(web.extent, floor.over + market.demand[member.row, floor.tight] * web.extent.per_load)
        else:
            cost += _charge(market, web, member.row, backup, share, -NONE)
        if cost < least:
            best, least = column, cost
    return best, least


@routine
def take_seat(market: Market, web: Web, member: Record, slot: int, backup: int) -> float:
    """Returns the change in the penalties."""
    was = member.slot
    change = reseat(market, web, member, slot, backup)
    return change if was == slot else change + refresh(web, was) + refresh(web, slot)


@routine
def settle(market: Market, course: Record, web: Web, index: int, allowance: float) -> None:
    """Move a free station to its best other seat, unless that costs more than the allowance."""
    member, extent = web.members[web.free[index]], web.extent
    row, slot, backup, server = member.row, member.slot, member.backup, web.servers[member.slot]
    least = member.spare + allowance
    if backup != slot and web.servers[backup].penalty > 0:
        least -= _charge(market, web, row, backup, share_of(web, slot), NONE)
    spare, cost = _best_backup(market, web, index, slot, least)
    link, gain = NONE, least - cost
    if not server.open or market.sites[server.site].station != row:
        least += member.link - (_as_server(market, web, row, slot, NONE) if server.penalty > 0 else 0.0)
        nearest = math.inf
        for column in range(extent.near):
            nearest = min(nearest, web.spares[index, column])
        for column in range(extent.near):
            other, left = web.near[column], least - gain - web.links[index, column]
            if left > nearest and other != slot and web.servers[other].open:
                left -= _as_server(market, web, row, other, -NONE)
                course.work += 60
                if left > nearest:
                    found, cost = _best_backup(market, web, index, other, left)
                    if found != NONE:
                        link, spare, gain = column, found, gain + left - cost
    if spare == NONE:
        return
    to, price = (slot, member.link) if link == NONE else (web.near[link], web.links[index, link])
    change = take_seat(market, web, member, to, web.near[spare])
    course.work += web.own.shape[1] * (4 if link == NONE else 30) + 40
    if change + (price - member.link) + (web.spares[index, spare] - member.spare) < allowance:
        member.link, member.spare = price, web.spares[index, spare]
    else:
        take_seat(market, web, member, slot, backup)


@routine
def sweep(market: Market, course: Record, web: Web, temperature: float) -> None:
    count = web.extent.free
    index = below(course, count)
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        settle(market, course, web, index, temperature * (EXPONENTIAL[bits(course) & 255] - tuning.LEAST_GAIN))
    course.work += count * (30 + 3 * web.extent.near)
