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
from core.methods.cost.anneal.reserves.records import Mesh
from core.methods.cost.anneal.reserves.seating import faults, fill_column, price_seats, sweep
from core.methods.cost.anneal.scoring import clear, equip, fault, leaves, length, score
from core.model.arrays import Ints


@lean_kernel
def walk(market: Market, district: District, mesh: Mesh, work: float) -> None:
    """Take steps until the work is done. With no work, only give each server its model, as a new plan needs.

    The course's tally has the penalties in its `fixed`, and no faults. Its `best` is tallied strictly.
    """
    course, extent = district.course, mesh.extent
    _enter(market, district, mesh, work == 0)
    _tally(market, district, mesh, course.tally, False)
    _tally(market, district, mesh, course.best, True)
    _write(district, mesh, district.best_site_of)
    while course.work < work and extent.n and not market.facts.stop:
        focus = _focus(market, course, mesh)
        choose_servers(market, course, mesh, focus)
        free_stations(mesh)
        course.work += 3000 + 30 * extent.slots + 3 * extent.n
        if extent.free and _step(market, district, mesh, focus.row):
            _commit(district, mesh)
            if course.best.faults or _is_clean(mesh):
                _tally(market, district, mesh, extent.after, True)
                course.work += 15 * extent.n
                if score(course.judge, extent.after) < score(course.judge, course.best):
                    overwrite(course.best, extent.after)
                    _write(district, mesh, district.best_site_of)
        else:
            _undo(market, mesh)
    _write(district, mesh, district.site_of)
    for slot in range(extent.slots):
        if mesh.servers[slot].open:
            post = district.posts[mesh.servers[slot].site]
            post.model, post.count = mesh.servers[slot].model, mesh.servers[slot].count


@spliced
def _enter(market: Market, district: District, mesh: Mesh, chooses_models: bool) -> None:
    course, extent, posts = district.course, mesh.extent, district.posts
    extent.n, extent.k, extent.slots = len(district.rows), course.k, course.k
    extent.per_load = 1 / market.facts.mean_load
    for slot in range(len(mesh.servers)):
        server = mesh.servers[slot]
        server.shares, server.stale, mesh.in_use[slot, 0] = 1, True, mesh.shares.shape[1] - 1
        if slot < course.k:
            server.site, server.open = district.servers[slot], True
            server.spot, server.pinned = market.sites[server.site].spot, posts[server.site].pinned
            posts[server.site].slot = slot
            equip(market, server, posts[server.site].model)
    for place in range(extent.n):
        member, row = mesh.members[place], district.rows[place]
        backup = posts[district.site_of[len(market.stations) + row]]
        member.row, member.slot = row, posts[district.site_of[row]].slot
        member.backup = backup.slot if backup.district == course.district else NONE
        carry(market, mesh, row, member.slot, -NONE)
        spill(market, mesh, row, member.slot, member.backup, -NONE)
    for slot in range(course.k if chooses_models else 0):
        equip(market, mesh.servers[slot], best_model(market, mesh, slot, True)[0])
    _refresh_stale(mesh)


@routine
def _write(district: District, mesh: Mesh, site_of: Ints) -> None:
    for member in mesh.members:
        site_of[member.row] = mesh.servers[member.slot].site
        at = len(site_of) // 2 + member.row
        site_of[at] = district.site_of[at] if member.backup == NONE else mesh.servers[member.backup].site


@routine
def _link_faults(market: Market, mesh: Mesh, member: Record, to_server: float, to_backup: float) -> float:
    count = faults(to_server, market.facts.reach)
    if member.backup != NONE and mesh.servers[member.slot].spot == mesh.servers[member.backup].spot:
        return count + tuning.WORST_LINK + 1
    return count + faults(to_backup, market.facts.backup_reach)


@routine
def _add_links(market: Market, district: District, mesh: Mesh, member: Record, tally: Record) -> None:
    row, site, station = member.row, mesh.servers[member.slot].site, market.stations[member.row]
    backup = district.site_of[len(market.stations) + row] if member.backup == NONE else mesh.servers[member.backup].site
    to_server, to_backup = length(market, row, site), length(market, row, backup)
    tally.length += to_server * station.weight if to_server < math.inf else 0.0
    tally.fixed += market.facts.backup_price * to_backup * station.weight if to_backup < math.inf else 0.0
    tally.leavers += leaves(station, site)
    tally.faults += _link_faults(market, mesh, member, to_server, to_backup)


@routine
def _add_servers(market: Market, mesh: Mesh, tally: Record, strictly: bool) -> None:
    """It follows the links, since it may turn their faults into a penalty."""
    extent = mesh.extent
    if not strictly:
        tally.fixed, tally.faults = tally.fixed + tally.faults * extent.penalties.link / extent.money, 0.0
    for slot in range(extent.slots):
        server = mesh.servers[slot]
        if server.open:
            model, overload = best_model(market, mesh, slot, True) if strictly else (server.model, 0)
            tally.fixed += market.sites[server.site].cost + market.models[model].price
            tally.fixed += 0.0 if strictly else server.penalty / extent.money
            tally.faults += fault(market, overload)


@routine
def _tally(market: Market, district: District, mesh: Mesh, tally: Record, strictly: bool) -> None:
    clear(tally)
    for member in mesh.members:
        _add_links(market, district, mesh, member, tally)
    _add_servers(market, mesh, tally, strictly)


@routine
def _tally_free(market: Market, district: District, mesh: Mesh, tally: Record) -> None:
    """All that a step can change."""
    clear(tally)
    for index in range(mesh.extent.free):
        _add_links(market, district, mesh, mesh.members[mesh.free[index]], tally)
    _add_servers(market, mesh, tally, False)
    district.course.work += 12 * mesh.extent.free


@routine
def _is_clean(mesh: Mesh) -> bool:
    for slot in range(mesh.extent.slots):
        for place in range(mesh.servers[slot].shares if mesh.servers[slot].open else 0):
            if mesh.shares[slot, mesh.in_use[slot, place]].over > 0:
                return False
    return True


@routine
def _refresh_stale(mesh: Mesh) -> None:
    for slot in range(mesh.extent.slots):
        if mesh.servers[slot].stale:
            refresh(mesh, slot)


@spliced
def _focus(market: Market, course: Record, mesh: Mesh) -> Record:
    """A random station. Half the time it is one with a faulty link or a dear overload, if one is soon found."""
    member = mesh.members[below(course, mesh.extent.n)]
    for _ in range(tuning.FOCUS_DRAWS * below(course, 2)):
        server, backup = mesh.servers[member.slot], mesh.servers[max(member.backup, 0)]
        to_backup = 0.0 if member.backup == NONE else length(market, member.row, backup.site)
        is_faulty = _link_faults(market, mesh, member, length(market, member.row, server.site), to_backup) > 0
        if is_faulty or max(server.penalty, backup.penalty) > course.temperature * tuning.DEAR_OVERLOAD:
            break
        member = mesh.members[below(course, mesh.extent.n)]
    return member


@spliced
def _step(market: Market, district: District, mesh: Mesh, focus: int) -> bool:
    """Whether the mesh now holds something to go on from."""
    course, extent, tally = district.course, mesh.extent, mesh.extent.after
    limit = score(course.aim, course.tally) - course.temperature * math.log(1 - uniform(course))
    _tally_free(market, district, mesh, extent.before)
    if uniform(course) > tuning.UNCHANGED_SHARE:
        change_servers(market, district, mesh, focus)
    if uniform(course) < tuning.SCATTERED_STATIONS / extent.free:
        scatter(market, course, mesh)
    _refresh_stale(mesh)
    for column in range(extent.near):
        fill_column(market, mesh, column)
    price_seats(market, mesh)
    course.work += extent.free * (6 * extent.near + 12)
    last, refits = math.inf, uniform(course) < tuning.REFIT_SHARE
    for turn in range(tuning.SWEEPS):
        sweep(market, course, mesh, extent.heat * tuning.COOLING**turn)
        for column in range(extent.near):
            server = mesh.servers[mesh.near[column]]
            if not server.open and (server.count or server.shares > 1):
                return False
        if turn == tuning.REFIT_SWEEP and refits:
            _refit(market, district, mesh)
        _tally_free(market, district, mesh, tally)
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
def _refit(market: Market, district: District, mesh: Mesh) -> None:
    """Give each inner server its best site and its best model."""
    for column in range(mesh.extent.near):
        slot = mesh.near[column]
        server = mesh.servers[slot]
        if server.inner and server.open:
            if may_go(market, server) and (column < tuning.RESITED or not server.was_open):
                improve_site(market, district, mesh, slot)
            equip(market, server, best_model(market, mesh, slot, False)[0])
            server.stale = True
    _refresh_stale(mesh)
    price_seats(market, mesh)


@spliced
def _commit(district: District, mesh: Mesh) -> None:
    overwrite(district.course.tally, mesh.extent.after)
    for column in range(mesh.extent.near):
        server = mesh.servers[mesh.near[column]]
        if server.was_open:
            district.posts[server.was_site].open = False
    for column in range(mesh.extent.near):
        server = mesh.servers[mesh.near[column]]
        if server.open:
            district.posts[server.site].open = True


@spliced
def _undo(market: Market, mesh: Mesh) -> None:
    extent = mesh.extent
    for index in range(extent.free):
        member = mesh.members[mesh.free[index]]
        if member.slot != member.was_slot or member.backup != member.was_backup:
            shift(market, mesh, member, member.was_slot, member.was_backup)
    for column in range(extent.near):
        server = mesh.servers[mesh.near[column]]
        extent.k += server.was_open - server.open
        if server.site != server.was_site or server.model != server.was_model:
            server.site, server.spot, server.stale = server.was_site, market.sites[server.was_site].spot, True
            equip(market, server, server.was_model)
        server.open = server.was_open
    _refresh_stale(mesh)
