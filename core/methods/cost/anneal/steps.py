"""The compiled walk: change a patch, assign its stations, and keep or drop the outcome as an anneal does."""

import math

from core.methods.compiling.copying import overwrite
from core.methods.compiling.decorators import lean_kernel, routine, spliced
from core.methods.compiling.rng import uniform
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.changes import change_servers, choose_territories, gather, is_unchanged
from core.methods.cost.anneal.packing import pack
from core.methods.cost.anneal.pricing import fill_links, improve_sites, settle_prices
from core.methods.cost.anneal.records import District, Market, Patch
from core.methods.cost.anneal.scoring import add, clear, score, sum_loads, tally_patch


@lean_kernel
def walk(market: Market, district: District, patch: Patch, work: float) -> None:
    """Take steps until the work is done. With no work, only tally each server, as a new plan needs."""
    course, extent, aim = district.course, patch.extent, district.course.aim
    extent.money_per_length = aim.length_price + aim.link_price
    extent.far, extent.leaving = aim.fault_price / extent.money_per_length, aim.leaving_price / extent.money_per_length
    if work == 0:
        _survey(market, district, patch)
    _keep_best(district)
    while course.work < work and len(district.rows) and not market.facts.stop:
        choose_territories(market, district, patch)
        gather(market, district, patch)
        course.work += 500 + 10 * course.k + len(district.rows) + 8 * extent.n
        if _step(market, district, patch):
            _commit(district, patch)
            if score(course.judge, course.tally) < score(course.judge, course.best):
                _keep_best(district)
        else:
            for slot in range(extent.territories):
                district.posts[district.servers[slot]].in_patch = False


@spliced
def _survey(market: Market, district: District, patch: Patch) -> None:
    """Give each server its model and its tally."""
    servers, patch.extent.territories = district.servers, 1
    for index in range(district.course.k - 1, -1, -1):
        servers[0], servers[index] = servers[index], servers[0]
        gather(market, district, patch)
        tally_patch(market, patch)
        _post(district, patch)
        servers[0], servers[index] = servers[index], servers[0]
    _sum_tallies(district)


@spliced
def _step(market: Market, district: District, patch: Patch) -> bool:
    """Whether the patch now holds something to go on from."""
    course, extent = district.course, patch.extent
    clear(extent.before)
    clear(extent.rest)
    for index in range(course.k):
        add(extent.before if index < extent.territories else extent.rest, district.posts[district.servers[index]].tally)
    if not change_servers(market, district, patch):
        return False
    limit = score(course.aim, course.tally) - course.temperature * math.log(1 - uniform(course))
    extent.link = (extent.before.length + market.facts.typical_link) / extent.n + extent.leaving / 4
    territory = (extent.before.length + extent.before.fixed / extent.money_per_length) / extent.territories
    resites = uniform(course) < tuning.SITING_SHARE
    repacks = uniform(course) < tuning.REPACKING_SHARE or extent.before.faults > 0
    for slot in range(extent.k if uniform(course) < tuning.AFRESH_SHARE else 0):
        patch.servers[slot].price = 0.0
    while True:
        allowed = _links_allowed(market, district, patch, limit)
        hoped = allowed + resites * tuning.SITING_GAIN * territory
        if hoped < 0 or (not repacks and is_unchanged(district, patch)):
            return False
        fill_links(market, patch)
        course.work += 3 * extent.n * extent.k
        bound = settle_prices(market, course, patch, hoped, 1.0)
        if bound > hoped:
            return False
        if not resites:
            break
        improve_sites(market, district, patch)
        resites = False
    sum_loads(market, patch)
    fill_links(market, patch)
    bound = settle_prices(market, course, patch, allowed, 0.3)
    course.work += 5 * extent.n * extent.k
    if bound > allowed:
        return False
    pack(market, course, patch, allowed - bound)
    tally_patch(market, patch)
    overwrite(extent.after, extent.rest)
    for slot in range(extent.k):
        add(extent.after, patch.servers[slot].tally)
    return score(course.aim, extent.after) <= limit


@spliced
def _links_allowed(market: Market, district: District, patch: Patch, limit: float) -> float:
    """The most that the patch's links may come to, with its present servers, for a score within the limit."""
    aim, after, link_price = district.course.aim, patch.extent.after, district.course.aim.link_price
    overwrite(after, patch.extent.rest)
    for slot in range(patch.extent.k):
        after.fixed += market.sites[patch.servers[slot].site].cost + market.models[patch.servers[slot].model].price
    overspent = after.fixed + link_price * after.length - aim.budget
    spare = limit - score(aim, after) + overspent * (aim.over if overspent > 0 else aim.under)
    if_under = (spare - aim.under * overspent) / (aim.length_price + aim.under * link_price)
    return min(if_under, (spare - aim.over * overspent) / (aim.length_price + aim.over * link_price))


@spliced
def _commit(district: District, patch: Patch) -> None:
    course, extent, servers = district.course, patch.extent, district.servers
    for index in range(extent.territories - 1, -1, -1):
        district.posts[servers[index]].open = district.posts[servers[index]].in_patch = False
        course.k -= 1
        servers[index] = servers[course.k]
    for slot in range(extent.k):
        servers[course.k] = patch.servers[slot].site
        course.k += 1
    for place in range(extent.n):
        district.site_of[patch.members[place].row] = patch.servers[patch.slot_of[place]].site
    _post(district, patch)
    _sum_tallies(district)


@routine
def _post(district: District, patch: Patch) -> None:
    for slot in range(patch.extent.k):
        server = patch.servers[slot]
        post = district.posts[server.site]
        post.open, post.in_patch = True, False
        post.model, post.price, post.tight, post.count = server.model, server.price, server.tight, server.count
        overwrite(post.tally, server.tally)


@routine
def _sum_tallies(district: District) -> None:
    clear(district.course.tally)
    for index in range(district.course.k):
        add(district.course.tally, district.posts[district.servers[index]].tally)


@routine
def _keep_best(district: District) -> None:
    overwrite(district.course.best, district.course.tally)
    for row in district.rows:
        district.best_site_of[row] = district.site_of[row]
