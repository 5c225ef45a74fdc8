"""Prices on the capacity of a patch's servers, which are Lagrange multipliers.

They give nearly the best assignment, and a lower bound that ends most steps before the slow work of packing.
"""

import math
from typing import Any

from core.methods.compiling.decorators import routine, spliced
from core.methods.compiling.records import Record
from core.methods.compiling.rng import below
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.changes import is_free, site_for
from core.methods.cost.anneal.records import District, Market, Patch
from core.methods.cost.anneal.scoring import equip, link, needs, sum_loads


@routine
def fill_links(market: Market, patch: Patch) -> None:
    extent = patch.extent
    for slot in range(extent.k):
        site, tight = patch.servers[slot].site, patch.servers[slot].tight
        for place in range(extent.n):
            row = patch.members[place].row
            patch.links[slot, place] = link(market, extent, row, site)
            patch.shares[slot, place] = market.demand[row, tight]
    for slot in range(extent.k):
        own = market.sites[patch.servers[slot].site].station
        if own >= 0:
            place = place_of(patch, own)
            for other in range(extent.k):
                if other != slot:
                    patch.links[other, place] = math.inf


@routine
def place_of(patch: Any, row: int) -> int:
    """Of a station that is in the patch. The members are in the order of their rows."""
    low, high = 0, patch.extent.n - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if patch.members[middle].row < row else (low, middle)
    return low


@spliced
def _assign(patch: Patch) -> float:
    """Give each station its cheapest server at the present prices, and return the bound that they prove."""
    k, n, least, slot_of, bound = patch.extent.k, patch.extent.n, patch.least, patch.slot_of, 0.0
    for place in range(n):
        least[place] = math.inf
    for slot in range(k):
        server, links, shares = patch.servers[slot], patch.links[slot], patch.shares[slot]
        price, server.used = server.price, 0.0
        bound -= price * min(server.limit[min(server.tight, 1)], patch.excess[-1, server.tight])
        for place in range(n):
            priced, known, chosen = links[place] + price * shares[place], least[place], slot_of[place]
            least[place], slot_of[place] = min(priced, known), slot if priced < known else chosen
    for place in range(n):
        patch.servers[slot_of[place]].used += patch.shares[slot_of[place], place]
        bound += least[place]
    return bound


@routine
def settle_prices(market: Market, course: Record, patch: Patch, enough: float, pace: float) -> float:
    """A lower bound on the patch's links. It stops early if that passes `enough`."""
    extent, best = patch.extent, -math.inf
    first_step = pace * tuning.FIRST_PRICE_STEP * extent.link / market.facts.mean_load
    for turn in range(tuning.PRICE_ROUNDS):
        best = max(best, _assign(patch))
        course.work += extent.n * (2 + extent.k / 4) + 10 * extent.k
        if best > enough or turn == tuning.PRICE_ROUNDS - 1:
            break
        for slot in range(extent.k):
            server = patch.servers[slot]
            sign = 1.0 if server.used > server.limit[min(server.tight, 1)] else -1.0
            if turn == 0 or (server.price == 0 and sign < 0):
                server.step = sign * first_step
            else:
                server.step *= tuning.STEP_GROWTH if sign * server.step > 0 else -tuning.STEP_FALL
            server.price = max(0.0, server.price + server.step)
    return best


@spliced
def improve_sites(market: Market, district: District, patch: Patch) -> None:
    """Move each server to the best of a few sites that hold its territory."""
    course, extent, territory = district.course, patch.extent, patch.choices
    sum_loads(market, patch)
    for slot in range(extent.k):
        server, count, links = patch.servers[slot], 0, 0.0
        for place in range(extent.n):
            if patch.slot_of[place] == slot:
                territory[count] = patch.members[place].row
                count, links = count + 1, links + patch.links[slot, place]
        if count == 0 or market.sites[server.site].required:
            continue
        memory, queries = needs(patch, slot)
        memory, queries, tries = min(memory, server.limit[0]), min(queries, server.limit[1]), 0
        for _ in range(min(count * market.near.shape[1], tuning.SITE_TRIES * tuning.SITE_DRAWS)):
            site = site_for(market, course, territory[below(course, count)])
            plot = market.sites[site]
            dearer = (plot.cost - market.sites[server.site].cost) / extent.money_per_length
            if dearer > tuning.SITE_SAVING * links or plot.limit[0] < memory or plot.limit[1] < queries:
                continue
            if not is_free(market, district, patch, site):
                continue
            if plot.station >= 0 and patch.slot_of[place_of(patch, plot.station)] != slot:
                continue
            there = 0.0
            for index in range(count):
                there += link(market, extent, territory[index], site)
            if there + dearer < links:
                server.site, links = site, there
            tries += 1
            if tries == tuning.SITE_TRIES:
                break
        course.work += extent.n + 3 * count * tries + 500
        equip(market, server, server.model)
