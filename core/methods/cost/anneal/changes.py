"""The first half of a step: choose a patch of territories, and change its servers."""

from core.methods.compiling.copying import overwrite
from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import below, uniform
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.records import NO_LIMIT, District, Market, Patch
from core.methods.cost.anneal.scoring import equip, length

UNLINKED = 1e200  # Beyond any distance, and still finite, so that chance can order the servers with no link.


@spliced
def choose_territories(market: Market, district: District, patch: Patch) -> None:
    """Bring to the front of the district's servers those nearest to some station, its own first."""
    course, servers, nearness = district.course, district.servers, patch.nearness
    row = district.rows[below(course, len(district.rows))]
    for _ in range(tuning.DRAWS if course.tally.faults else 0):
        if not district.posts[district.site_of[row]].tally.faults:
            row = district.rows[below(course, len(district.rows))]
    for index in range(course.k):
        distance = min(length(market, row, servers[index]), UNLINKED) * (1 + uniform(course)) + uniform(course) * 1e-9
        nearness[index] = -1.0 if servers[index] == district.site_of[row] else distance
    wanted, taken, stations = min(course.k, 2 + below(course, tuning.MOST_TERRITORIES - 1)), 0, 0
    while taken < wanted and (taken < tuning.LEAST_TERRITORIES or stations < tuning.PATCH_STATIONS):
        nearest = taken
        for index in range(taken, course.k):
            if nearness[index] < nearness[nearest]:
                nearest = index
        servers[taken], servers[nearest], nearness[nearest] = servers[nearest], servers[taken], nearness[taken]
        stations += district.posts[servers[taken]].count
        taken += 1
    patch.extent.territories = taken


@routine
def gather(market: Market, district: District, patch: Patch) -> None:
    """Copy the chosen territories into the patch, with every station in the first slot."""
    extent, load, n = patch.extent, patch.excess[-1], 0
    for slot in range(extent.territories):
        server, post = patch.servers[slot], district.posts[district.servers[slot]]
        server.site, server.price, server.tight, post.in_patch = district.servers[slot], post.price, post.tight, True
        equip(market, server, post.model)
    for column in range(len(load)):
        load[column] = 0
    for row in district.rows:
        if district.posts[district.site_of[row]].in_patch:
            patch.members[n].row, patch.slot_of[n] = row, 0
            n += 1
            for column in range(len(load)):
                load[column] += market.demand[row, column]
    extent.k, extent.n = extent.territories, n


@routine
def is_free(market: Market, district: District, patch: Patch, site: int) -> bool:
    """Whether the patch may open a server there."""
    post, station = district.posts[site], market.sites[site].station
    if post.district != district.course.district or (post.open and not post.in_patch):
        return False
    for slot in range(patch.extent.k):
        if patch.servers[slot].site == site:
            return False
    return station < 0 or district.posts[district.site_of[station]].in_patch


@routine
def is_unchanged(district: District, patch: Patch) -> bool:
    for slot in range(patch.extent.k):
        post = district.posts[patch.servers[slot].site]
        if not post.open or post.model != patch.servers[slot].model:
            return False
    return patch.extent.k == patch.extent.territories


@inlined
def early(course: Record, count: int) -> int:
    """A random index, more often a low one: a nearer server, or a nearer site."""
    return below(course, 1 + below(course, count))


@inlined
def site_for(market: Market, course: Record, row: int) -> int:
    """One of the station's near sites. At times it is its earlier one; or any, in case the near ones are all full."""
    if uniform(course) < (tuning.ANY_SITE_IN_NEED if course.tally.faults else tuning.ANY_SITE_SHARE):
        site = below(course, len(market.sites))
        if market.sites[site].allowed:
            return site
    earlier = market.stations[row].earlier_site
    if earlier >= 0 and market.sites[earlier].allowed and uniform(course) < tuning.EARLIER_SITE_SHARE:
        return earlier
    return market.near[row, early(course, market.near.shape[1])]


@routine
def _open(market: Market, district: District, patch: Patch, beside: int, model: int) -> None:
    """Open a server in the territory of the site `beside`, at the cheapest of a few sites. NONE is any model."""
    course, extent, best = district.course, patch.extent, NONE
    for _ in range(1 + early(course, tuning.SITE_DRAWS)):
        row = patch.members[below(course, extent.n)].row
        for _ in range(tuning.DRAWS):
            if district.site_of[row] != beside:
                row = patch.members[below(course, extent.n)].row
        site = site_for(market, course, row)
        is_cheaper = best == NONE or market.sites[site].dearness < market.sites[best].dearness
        if is_cheaper and is_free(market, district, patch, site):
            best = site
    if best != NONE:
        server, post = patch.servers[extent.k], district.posts[beside]
        server.site, server.price, server.tight = best, post.price, post.tight
        equip(market, server, below(course, len(market.models)) if model == NONE else model)
        extent.k += 1


@routine
def _has_room(patch: Patch) -> bool:
    memory = queries = 0
    for slot in range(patch.extent.k):
        memory = min(memory + patch.servers[slot].limit[0], NO_LIMIT)
        queries = min(queries + patch.servers[slot].limit[1], NO_LIMIT)
    for column in range(patch.excess.shape[1]):
        if patch.excess[-1, column] > (queries if column else memory):
            return False
    return patch.extent.k > 0


@spliced
def _change_one(market: Market, district: District, patch: Patch) -> None:
    """Close, move or open a server, or give one another model."""
    course, extent, models = district.course, patch.extent, len(market.models)
    server, kind = patch.servers[early(course, max(1, extent.k))], below(course, 4 if models > 1 else 3)
    beside, model = district.servers[early(course, extent.territories)], NONE
    if kind == 3:
        equip(market, server, (server.model + 1 + below(course, models - 1)) % models)
    elif kind <= 1 and extent.k and not market.sites[server.site].required:
        if kind == 1:
            beside, model = server.site if district.posts[server.site].open else beside, server.model
        extent.k -= 1
        overwrite(server, patch.servers[extent.k])
    if kind == 1 or kind == 2:
        _open(market, district, patch, beside, model)


@spliced
def change_servers(market: Market, district: District, patch: Patch) -> bool:
    """Make a few changes, and then fit the patch's capacity to its load. False if it still falls short."""
    course, extent, models = district.course, patch.extent, len(market.models)
    if uniform(course) < tuning.UNCHANGED_SHARE:
        return True
    for _ in range(tuning.MOST_CHANGES):
        _change_one(market, district, patch)
        if uniform(course) > tuning.FURTHER_CHANGE:
            break
    for _ in range(tuning.MOST_CHANGES):
        if _has_room(patch):
            break
        server = patch.servers[early(course, max(1, extent.k))]
        if extent.k and server.model < models - 1:
            equip(market, server, server.model + 1 + early(course, models - 1 - server.model))
        elif models == 1 or below(course, 2):
            _open(market, district, patch, district.servers[early(course, extent.territories)], NONE)
    for _ in range(extent.k if uniform(course) < tuning.TRIM_SHARE else 0):
        server = patch.servers[early(course, extent.k)]
        model = server.model
        if model > 0:
            equip(market, server, model - 1 - early(course, model))
            if not _has_room(patch):
                equip(market, server, model)
                break
    return _has_room(patch) or (extent.k > 0 and extent.before.faults > 0)
