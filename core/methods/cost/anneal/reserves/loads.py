"""Each server's load after each loss, what its overloads cost the walk, and the model that suits it."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record
from core.methods.cost.anneal.records import Market
from core.methods.cost.anneal.reserves.records import Web
from core.methods.cost.anneal.scoring import equip


@inlined
def penalty(extent: Record, over: float) -> float:
    prices = extent.penalties
    return prices.step + over * (prices.slope + prices.bend * over) if over > 0 else 0.0


@inlined
def share_of(web: Web, lost: int) -> int:
    """Among very many servers, some have the same. Their losses then count as one, which only asks for more room."""
    shares = web.shares.shape[1] - 1
    return lost if lost < shares else lost % shares


@inlined
def _look_at(web: Web, slot: int, index: int) -> float:
    """Bring a share up to date, and return its penalty."""
    own, taken, limit = web.own[slot], web.taken[slot, index], web.servers[slot].limit
    most, tight = own[0] + taken[0] - limit[0] + limit[1], 0
    for column in range(1, len(own)):
        load = own[column] + taken[column]
        most, tight = max(most, load), column if load > most else tight
    share = web.shares[slot, index]
    share.over, share.tight = (most - limit[1]) * web.extent.per_load, tight
    return penalty(web.extent, share.over)


@routine
def refresh(web: Web, slot: int) -> float:
    """Bring a server up to date, and return the change in its penalty."""
    server, total = web.servers[slot], 0.0
    for place in range(server.shares):
        total += _look_at(web, slot, web.in_use[slot, place])
    change, server.penalty, server.stale = total - server.penalty, total, False
    return change


@routine
def carry(market: Market, web: Web, row: int, slot: int, sign: int) -> None:
    """Add a station to its server, or take it away. That leaves the server stale."""
    own, demand, server = web.own[slot], market.demand[row], web.servers[slot]
    for column in range(len(own)):
        own[column] += sign * demand[column]
    server.count, server.stale = server.count + sign, True


@routine
def spill(market: Market, web: Web, row: int, lost: int, slot: int, sign: int) -> float:
    """Add a station to its backup, or take it away. Returns the change in penalty, unless that server is stale."""
    if slot < 0 or slot == lost:
        return 0.0
    index, demand, server, in_use = share_of(web, lost), market.demand[row], web.servers[slot], web.in_use[slot]
    share, taken = web.shares[slot, index], web.taken[slot, index]
    before = penalty(web.extent, share.over) if share.count else 0.0
    for column in range(len(taken)):
        taken[column] += sign * demand[column]
    if share.count == 0:
        in_use[server.shares] = index
        server.shares += 1
    share.count += sign
    if share.count == 0:
        server.shares -= 1
        for place in range(server.shares):
            in_use[place] = in_use[server.shares] if in_use[place] == index else in_use[place]
    if server.stale:
        return 0.0
    change = (_look_at(web, slot, index) if share.count else 0.0) - before
    server.penalty += change
    return change


@routine
def shift(market: Market, web: Web, member: Record, slot: int, backup: int) -> None:
    """Give a station this server and this backup, and leave all four servers stale."""
    for one in (member.backup, backup):
        web.servers[one].stale = True
    reseat(market, web, member, slot, backup)


@routine
def reseat(market: Market, web: Web, member: Record, slot: int, backup: int) -> float:
    """Returns the change in the penalties of the servers that this does not leave stale."""
    if slot != member.slot:
        carry(market, web, member.row, member.slot, NONE)
        carry(market, web, member.row, slot, -NONE)
    change = spill(market, web, member.row, member.slot, member.backup, NONE)
    member.slot, member.backup = slot, backup
    return change + spill(market, web, member.row, slot, backup, -NONE)


@routine
def best_model(market: Market, web: Web, slot: int, must_hold: bool) -> tuple[int, int]:
    """The one of least price and penalty, or else the cheapest that holds the server; and by how much it does not."""
    server, own, peaks = web.servers[slot], web.own[slot], web.peaks
    for place in range(server.shares):
        taken = web.taken[slot, web.in_use[slot, place]]
        peaks[place, 0], peaks[place, 1] = own[0] + taken[0], 0
        for column in range(1, len(own)):
            peaks[place, 1] = max(peaks[place, 1], own[column] + taken[column])
    best, least, left, was = 0, math.inf, 0, server.model
    for model in range(len(market.models)):
        equip(market, server, model)
        price, overload = market.models[model].price, 0
        for place in range(server.shares):
            over = max(peaks[place, 0] - server.limit[0], peaks[place, 1] - server.limit[1])
            price, overload = price + penalty(web.extent, over * web.extent.per_load), max(overload, over)
        if (overload if must_hold else price) < least:
            best, least, left = model, float(overload) if must_hold else price, overload
    equip(market, server, was)
    return best, left
