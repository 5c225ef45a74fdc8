"""The first half of a step: choose a few neighbouring servers, free their stations, and change the servers."""

import math

from core.methods.compiling.decorators import routine, spliced
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import below, uniform
from core.methods.cost.anneal import tuning as plain
from core.methods.cost.anneal.changes import UNLINKED, early, site_for
from core.methods.cost.anneal.pricing import place_of
from core.methods.cost.anneal.records import District, Market
from core.methods.cost.anneal.reserves import tuning
from core.methods.cost.anneal.reserves.loads import shift
from core.methods.cost.anneal.reserves.records import Web
from core.methods.cost.anneal.reserves.seating import fill_column, no_backup, prices
from core.methods.cost.anneal.scoring import equip, length


@spliced
def choose_servers(market: Market, course: Record, web: Web, focus: Record) -> None:
    """Those nearest to this station, its own first. The nearest of them may change."""
    extent, servers = web.extent, web.servers
    for slot in range(extent.slots):
        server = servers[slot]
        server.was_site, server.was_model, server.was_open = server.site, server.model, server.open
        server.inner, server.column, server.nearness = False, NONE, math.inf
        if server.open:
            distance = min(length(market, focus.row, server.site), UNLINKED)
            server.nearness = -1.0 if slot == focus.slot else distance * (1 + uniform(course)) + uniform(course) * 1e-9
    extent.near, extent.inner, stations = min(extent.k, tuning.NEAR_SERVERS), 0, 0
    wanted = tuning.LEAST_INNER + below(course, tuning.MOST_INNER - tuning.LEAST_INNER + 1)
    for column in range(extent.near):
        nearest = NONE
        for slot in range(extent.slots):
            if servers[slot].column == NONE and (nearest == NONE or servers[slot].nearness < servers[nearest].nearness):
                nearest = slot
        web.near[column], servers[nearest].column = nearest, column
        if column < wanted and (column < tuning.LEAST_INNER or stations < tuning.PATCH_STATIONS):
            servers[nearest].inner, extent.inner, stations = True, column + 1, stations + servers[nearest].count


@spliced
def free_stations(web: Web) -> None:
    """Those whose server or backup may change, unless they are shared with another district."""
    count = 0
    for place in range(web.extent.n):
        member = web.members[place]
        member.was_slot, member.was_backup = member.slot, member.backup
        if member.backup != NONE and (web.servers[member.slot].inner or web.servers[member.backup].inner):
            web.free[count] = place
            count += 1
    web.extent.free = count


@routine
def _is_free(market: Market, district: District, web: Web, site: int) -> bool:
    post, station = district.posts[site], market.sites[site].station
    if post.district != district.course.district or post.open:
        return False
    for column in range(web.extent.near):
        if web.servers[web.near[column]].site == site:
            return False
    if station < 0:
        return True
    member = web.members[place_of(web, station)]
    is_inner = web.servers[member.was_slot].inner or web.servers[member.was_backup].inner
    return member.row == station and member.backup != NONE and is_inner


@routine
def _stand(market: Market, web: Web, slot: int, site: int, model: int) -> None:
    server, station = web.servers[slot], market.sites[site].station
    server.site, server.spot, server.stale = site, market.sites[site].spot, True
    equip(market, server, model)
    if station >= 0:
        member = web.members[place_of(web, station)]
        shift(market, web, member, slot, member.slot if member.backup == slot else member.backup)


@routine
def _draw_site(market: Market, district: District, web: Web, beside: int, focus: int) -> int:
    """The cheapest of a few free sites in a server's territory, or near the station in `focus`; or NONE."""
    course, best = district.course, NONE
    for _ in range(1 + early(course, plain.SITE_DRAWS)):
        member = web.members[web.free[below(course, web.extent.free)]]
        for _ in range(plain.DRAWS):
            if member.slot != beside:
                member = web.members[web.free[below(course, web.extent.free)]]
        site = site_for(market, course, member.row if focus == NONE else focus)
        is_cheaper = best == NONE or market.sites[site].dearness < market.sites[best].dearness
        if is_cheaper and _is_free(market, district, web, site):
            best = site
    return best


@routine
def _open(market: Market, web: Web, site: int, model: int) -> None:
    extent, slot = web.extent, 0
    while slot < len(web.servers) and (web.servers[slot].open or web.servers[slot].was_open):
        slot += 1
    if site != NONE and slot < len(web.servers) and extent.k < extent.most_servers:
        server = web.servers[slot]
        server.open, server.inner, server.column, web.near[extent.near] = True, True, extent.near, slot
        extent.near, extent.k, extent.slots = extent.near + 1, extent.k + 1, max(extent.slots, slot + 1)
        _stand(market, web, slot, site, model)


@routine
def may_go(market: Market, server: Record) -> bool:
    return server.open and not (server.pinned or market.sites[server.site].required)


@spliced
def change_servers(market: Market, district: District, web: Web, focus: int) -> None:
    """Close, move or open a server, or give one another model; and perhaps a few times more."""
    course, extent, models = district.course, web.extent, len(market.models)
    for _ in range(tuning.MOST_CHANGES):
        slot, kind = web.near[early(course, extent.inner)], below(course, 5 if models > 1 else 3)
        server = web.servers[slot]
        if kind >= 3:
            equip(market, server, (server.model + 1 + below(course, models - 1)) % models)
            server.stale = True
        elif kind == 0 and may_go(market, server) and extent.k > 2:
            server.open, extent.k = False, extent.k - 1
        elif kind != 0:
            beside = slot if below(course, 4) else web.near[below(course, extent.inner)]
            site = _draw_site(market, district, web, beside, focus if below(course, 2) else NONE)
            if kind == 2:
                _open(market, web, site, below(course, models))
            elif site != NONE and may_go(market, server):
                _stand(market, web, slot, site, server.model)
        if uniform(course) > tuning.FURTHER_CHANGE:
            break


@spliced
def scatter(market: Market, course: Record, web: Web) -> None:
    """Give a few stations any near server and backup. Some gains need several to move at once."""
    for _ in range(1 + early(course, tuning.MOST_SCATTERED)):
        member = web.members[web.free[below(course, web.extent.free)]]
        slot, backup = web.near[early(course, web.extent.near)], web.near[early(course, web.extent.near)]
        is_host = market.sites[web.servers[member.slot].site].station == member.row
        shift(market, web, member, member.slot if is_host else slot, backup)


@spliced
def improve_site(market: Market, district: District, web: Web, slot: int) -> None:
    """Move a server to the best of a few sites, for the stations that it serves and those that it backs up."""
    course, extent, server = district.course, web.extent, web.servers[slot]
    count = users = 0
    least = market.sites[server.site].cost * extent.money
    for index in range(extent.free):
        member = web.members[web.free[index]]
        if member.slot == slot or member.backup == slot:
            web.users[users] = web.free[index]
            least += member.link if member.slot == slot else member.spare
            users, count = users + 1, count + (member.slot == slot)
    best, tries = NONE, 0
    for _ in range(min(users * market.near.shape[1], tuning.SITE_TRIES * plain.SITE_DRAWS)):
        member = web.members[web.users[below(course, users)]]
        site = site_for(market, course, member.row) if member.slot == slot or count == 0 else server.site
        plot, now = market.sites[site], market.sites[server.site]
        is_smaller = plot.limit[0] < server.limit[0] or plot.limit[1] < server.limit[1]
        if (
            is_smaller
            or (plot.cost - now.cost) * extent.money > plain.SITE_SAVING * least
            or tries == tuning.SITE_TRIES
        ):
            continue
        if not _is_free(market, district, web, site):
            continue
        if plot.station >= 0 and web.members[place_of(web, plot.station)].slot != slot:
            continue
        there, tries = plot.cost * extent.money, tries + 1
        for index in range(users):
            member = web.members[web.users[index]]
            there += prices(market, extent, member.row, site)[0 if member.slot == slot else 1]
            if web.servers[member.slot + member.backup - slot].spot == plot.spot:
                there += no_backup(extent)
        if there < least:
            best, least = site, there
    course.work += 2 * extent.free + 8 * users * tries + 1500
    if best != NONE:
        _stand(market, web, slot, best, server.model)
        fill_column(market, web, server.column)
