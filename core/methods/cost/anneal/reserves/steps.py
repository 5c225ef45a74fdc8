"""The compiled walk: change a few servers, seat their stations again, and keep or undo that as an anneal does."""

import math

from core.methods.compiling.copying import overwrite
from core.methods.compiling.decorators import lean_kernel, routine, spliced
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import below, uniform
from core.methods.cost.anneal.records import District, Market
from core.methods.cost.anneal.reserves import tuning
from core.methods.cost.anneal.reserves.changes import (
    change_servers,
    choose_servers,
    free_stations,
    improve_site,
    may_go,
    scatter,
)
from core.methods.cost.anneal.reserves.loads import best_model, carry, refresh, shift, spill
from core.methods.cost.anneal.reserves.records import Web
from core.methods.cost.anneal.reserves.seating import faults, fill_column, price_seats, sweep
from core.methods.cost.anneal.scoring import clear, equip, fault, leaves, length, score
from core.model.arrays import Ints


@lean_kernel
def walk(market: Market, district: District, web: Web, work: float) -> None:
    """Take steps until the work is done. With no work, only give each server its model, as a new plan needs.

    The course's tally has the penalties in its `fixed`, and no faults. Its `best` is tallied strictly.
    """
    course, extent = district.course, web.extent
    _enter(market, district, web, work == 0)
    _tally(market, district, web, course.tally, False)
    _tally(market, district, web, course.best, True)
    _write(district, web, district.best_site_of)
    while course.work < work and extent.n and not market.facts.stop:
        focus = _focus(market, course, web)
        choose_servers(market, course, web, focus)
        free_stations(web)
        course.work += 3000 + 30 * extent.slots + 3 * extent.n
        if extent.free and _step(market, district, web, focus.row):
            _commit(district, web)
            if course.best.faults or _is_clean(web):
                _tally(market, district, web, extent.after, True)
                course.work += 15 * extent.n
                if score(course.judge, extent.after) < score(course.judge, course.best):
                    overwrite(course.best, extent.after)
                    _write(district, web, district.best_site_of)
        else:
            _undo(market, web)
    _write(district, web, district.site_of)
    for slot in range(extent.slots):
        if web.servers[slot].open:
            post = district.posts[web.servers[slot].site]
            post.model, post.count = web.servers[slot].model, web.servers[slot].count


@spliced
def _enter(market: Market, district: District, web: Web, chooses_models: bool) -> None:
    course, extent, posts = district.course, web.extent, district.posts
    extent.n, extent.k, extent.slots = len(district.rows), course.k, course.k
    extent.per_load = 1 / market.facts.mean_load
    for slot in range(len(web.servers)):
        server = web.servers[slot]
        server.shares, server.stale, web.in_use[slot, 0] = 1, True, web.shares.shape[1] - 1
        if slot < course.k:
            server.site, server.open = district.servers[slot], True
            server.spot, server.pinned = market.sites[server.site].spot, posts[server.site].pinned
            posts[server.site].slot = slot
            equip(market, server, posts[server.site].model)
    for place in range(extent.n):
        member, row = web.members[place], district.rows[place]
        backup = posts[district.site_of[len(market.stations) + row]]
        member.row, member.slot = row, posts[district.site_of[row]].slot
        member.backup = backup.slot if backup.district == course.district else NONE
        carry(market, web, row, member.slot, -NONE)
        spill(market, web, row, member.slot, member.backup, -NONE)
    for slot in range(course.k if chooses_models else 0):
        equip(market, web.servers[slot], best_model(market, web, slot, True)[0])
    _refresh_stale(web)


@routine
def _write(district: District, web: Web, site_of: Ints) -> None:
    for member in web.members:
        site_of[member.row] = web.servers[member.slot].site
        at = len(site_of) // 2 + member.row
        site_of[at] = district.site_of[at] if member.backup == NONE else web.servers[member.backup].site


@routine
def _link_faults(market: Market, web: Web, member: Record, to_server: float, to_backup: float) -> float:
    count = faults(to_server, market.facts.reach)
    if member.backup != NONE and web.servers[member.slot].spot == web.servers[member.backup].spot:
        return count + tuning.WORST_LINK + 1
    return count + faults(to_backup, market.facts.backup_reach)


@routine
def _add_links(market: Market, district: District, web: Web, member: Record, tally: Record) -> None:
    row, site, station = member.row, web.servers[member.slot].site, market.stations[member.row]
    backup = district.site_of[len(market.stations) + row] if member.backup == NONE else web.servers[member.backup].site
    to_server, to_backup = length(market, row, site), length(market, row, backup)
    tally.length += to_server * station.weight if to_server < math.inf else 0.0
    tally.fixed += market.facts.backup_price * to_backup * station.weight if to_backup < math.inf else 0.0
    tally.leavers += leaves(station, site)
    tally.faults += _link_faults(market, web, member, to_server, to_backup)


@routine
def _add_servers(market: Market, web: Web, tally: Record, strictly: bool) -> None:
    """It follows the links, since it may turn their faults into a penalty."""
    extent = web.extent
    if not strictly:
        tally.fixed, tally.faults = tally.fixed + tally.faults * extent.penalties.link / extent.money, 0.0
    for slot in range(extent.slots):
        server = web.servers[slot]
        if server.open:
            model, overload = best_model(market, web, slot, True) if strictly else (server.model, 0)
            tally.fixed += market.sites[server.site].cost + market.models[model].price
            tally.fixed += 0.0 if strictly else server.penalty / extent.money
            tally.faults += fault(market, overload)


@routine
def _tally(market: Market, district: District, web: Web, tally: Record, strictly: bool) -> None:
    clear(tally)
    for member in web.members:
        _add_links(market, district, web, member, tally)
    _add_servers(market, web, tally, strictly)


@routine
def _tally_free(market: Market, district: District, web: Web, tally: Record) -> None:
    """All that a step can change."""
    clear(tally)
    for index in range(web.extent.free):
        _add_links(market, district, web, web.members[web.free[index]], tally)
    _add_servers(market, web, tally, False)
    district.course.work += 12 * web.extent.free


@routine
def _is_clean(web: Web) -> bool:
    for slot in range(web.extent.slots):
        for place in range(web.servers[slot].shares if web.servers[slot].open else 0):
            if web.shares[slot, web.in_use[slot, place]].over > 0:
                return False
    return True


@routine
def _refresh_stale(web: Web) -> None:
    for slot in range(web.extent.slots):
        if web.servers[slot].stale:
            refresh(web, slot)


@spliced
def _focus(market: Market, course: Record, web: Web) -> Record:
    """A random station. Half the time it is one with a faulty link or a dear overload, if one is soon found."""
    member = web.members[below(course, web.extent.n)]
    for _ in range(tuning.FOCUS_DRAWS * below(course, 2)):
        server, backup = web.servers[member.slot], web.servers[max(member.backup, 0)]
        to_backup = 0.0 if member.backup == NONE else length(market, member.row, backup.site)
        is_faulty = _link_faults(market, web, member, length(market, member.row, server.site), to_backup) > 0
        if is_faulty or max(server.penalty, backup.penalty) > course.temperature * tuning.DEAR_OVERLOAD:
            break
        member = web.members[below(course, web.extent.n)]
    return member


@spliced
def _step(market: Market, district: District, web: Web, focus: int) -> bool:
    """Whether the web now holds something to go on from."""
    course, extent, tally = district.course, web.extent, web.extent.after
    limit = score(course.aim, course.tally) - course.temperature * math.log(1 - uniform(course))
    _tally_free(market, district, web, extent.before)
    if uniform(course) > tuning.UNCHANGED_SHARE:
        change_servers(market, district, web, focus)
    if uniform(course) < tuning.SCATTERED_STATIONS / extent.free:
        scatter(market, course, web)
    _refresh_stale(web)
    for column in range(extent.near):
        fill_column(market, web, column)
    price_seats(market, web)
    course.work += extent.free * (6 * extent.near + 12)
    last, refits = math.inf, uniform(course) < tuning.REFIT_SHARE
    for turn in range(tuning.SWEEPS):
        sweep(market, course, web, extent.heat * tuning.COOLING**turn)
        for column in range(extent.near):
            server = web.servers[web.near[column]]
            if not server.open and (server.count or server.shares > 1):
                return False
        if turn == tuning.REFIT_SWEEP and refits:
            _refit(market, district, web)
        _tally_free(market, district, web, tally)
        tally.fixed += course.tally.fixed - extent.before.fixed
        tally.length += course.tally.length - extent.before.length
        tally.leavers += course.tally.leavers - extent.before.leavers
        now = score(course.aim, tally)
        if now <= limit and last - now < course.temperature * tuning.SETTLED:
            break
        if turn > tuning.REFIT_SWEEP and now - limit > tuning.HOPE * (last - now):
            break
        last = now
    return score(course.aim, tally) <= limit


@spliced
def _refit(market: Market, district: District, web: Web) -> None:
    """Give each inner server its best site and its best model."""
    for column in range(web.extent.near):
        slot = web.near[column]
        server = web.servers[slot]
        if server.inner and server.open:
            if may_go(market, server) and (column < tuning.RESITED or not server.was_open):
                improve_site(market, district, web, slot)
            equip(market, server, best_model(market, web, slot, False)[0])
            server.stale = True
    _refresh_stale(web)
    price_seats(market, web)


@spliced
def _commit(district: District, web: Web) -> None:
    overwrite(district.course.tally, web.extent.after)
    for column in range(web.extent.near):
        server = web.servers[web.near[column]]
        if server.was_open:
            district.posts[server.was_site].open = False
    for column in range(web.extent.near):
        server = web.servers[web.near[column]]
        if server.open:
            district.posts[server.site].open = True


@spliced
def _undo(market: Market, web: Web) -> None:
    extent = web.extent
    for index in range(extent.free):
        member = web.members[web.free[index]]
        if member.slot != member.was_slot or member.backup != member.was_backup:
            shift(market, web, member, member.was_slot, member.was_backup)
    for column in range(extent.near):
        server = web.servers[web.near[column]]
        extent.k += server.was_open - server.open
        if server.site != server.was_site or server.model != server.was_model:
            server.site, server.spot, server.stale = server.was_site, market.sites[server.was_site].spot, True
            equip(market, server, server.was_model)
        server.open = server.was_open
    _refresh_stale(web)
