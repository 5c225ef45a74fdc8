"""From the assignment that the prices give to one that fits: an anneal over the links that are nearest to a tie."""

import math

from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, Record
from core.methods.compiling.rng import EXPONENTIAL, below, bits, uniform
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.records import Market, Patch
from core.methods.cost.anneal.scoring import LEAST_FAULT, fault, note_overload, sum_loads

WINDOW_HALVINGS = 8


@inlined
def _regret(patch: Patch, slot: int, place: int) -> float:
    return patch.links[slot, place] + patch.servers[slot].price * patch.shares[slot, place] - patch.least[place]


@spliced
def _window(patch: Patch, wanted: float, widest: float) -> float:
    """The regret within which there are about so many links, besides each station's best."""
    extent, window, factor = patch.extent, patch.extent.link / 2, 8.0
    for _ in range(WINDOW_HALVINGS):
        count = -extent.n
        for slot in range(extent.k):
            for place in range(extent.n):
                count += _regret(patch, slot, place) <= window
        window = window * factor if count < wanted else window / factor
        factor = math.sqrt(factor)
    return min(window, widest)


@spliced
def _list_choices(patch: Patch, window: float) -> None:
    extent, count = patch.extent, 0
    for place in range(extent.n):
        patch.members[place].kept = 0
        for slot in range(extent.k):
            patch.members[place].kept += _regret(patch, slot, place) <= window
    for slot in range(extent.k):
        patch.servers[slot].first_choice = count
        for place in range(extent.n):
            if patch.members[place].kept > 1 and _regret(patch, slot, place) <= window:
                patch.choices[count] = place
                count += 1
        patch.servers[slot].end_choice = count


@inlined
def _charge(server: Record, overload: int) -> float:
    return (server.price + server.penalty) * (max(0, overload) - server.overload)


@inlined
def _is_taken(market: Market, patch: Patch, a: int, b: int, going: int, coming: int, allowance: float) -> bool:
    """Whether a station should go from slot a to b, in exchange for another or for NONE."""
    giver, taker, swaps = patch.servers[a], patch.servers[b], coming != NONE
    change = patch.links[b, going] - patch.links[a, going]
    if swaps:
        change += patch.links[a, coming] - patch.links[b, coming]
    out, back = market.demand[patch.members[going].row], market.demand[patch.members[max(coming, 0)].row]
    # The tight columns alone refuse most trades.
    over_a = patch.excess[a, giver.tight] - out[giver.tight] + swaps * back[giver.tight]
    over_b = patch.excess[b, taker.tight] + out[taker.tight] - swaps * back[taker.tight]
    if change + _charge(giver, over_a) + _charge(taker, over_b) >= allowance:
        return False
    for column in range(len(out)):
        moved = out[column] - swaps * back[column]
        over_a, over_b = max(over_a, patch.excess[a, column] - moved), max(over_b, patch.excess[b, column] + moved)
    return change + _charge(giver, over_a) + _charge(taker, over_b) < allowance


@routine
def _move(market: Market, patch: Patch, place: int, to: int) -> float:
    """Returns the change in the links."""
    origin, demand = patch.slot_of[place], market.demand[patch.members[place].row]
    for column in range(len(demand)):
        patch.excess[origin, column] -= demand[column]
        patch.excess[to, column] += demand[column]
    patch.slot_of[place] = to
    return patch.links[to, place] - patch.links[origin, place]


@routine
def _keep_if_best(market: Market, patch: Patch, links: float, best: float) -> float:
    for slot in range(patch.extent.k):
        links += patch.extent.far * fault(market, patch.servers[slot].overload)
    if links < best:
        for place in range(patch.extent.n):
            patch.members[place].kept = patch.slot_of[place]
    return min(links, best)


@inlined
def _trade(market: Market, course: Record, patch: Patch, going: int, b: int, temperature: float) -> float:
    """Try the station in slot b, alone and then in exchange. Returns the change in the links, or NaN if it stays."""
    a, allowance, coming = patch.slot_of[going], temperature * EXPONENTIAL[bits(course) & 255], NONE
    first, end = patch.servers[a].first_choice, patch.servers[a].end_choice
    index, tries = first + below(course, end - first), min(end - first, tuning.SWAP_TRIES)
    while not _is_taken(market, patch, a, b, going, coming, allowance):
        while True:
            if tries == 0:
                return math.nan
            index, tries = index + 1 if index + 1 < end else first, tries - 1
            coming = patch.choices[index]
            if patch.slot_of[coming] == b:
                break
    change = _move(market, patch, going, b) + (0.0 if coming == NONE else _move(market, patch, coming, a))
    note_overload(patch, a)
    note_overload(patch, b)
    return change


@routine
def pack(market: Market, course: Record, patch: Patch, widest: float) -> None:
    """Leave the best assignment found in `slot_of`. No link with a regret above `widest` can be worth having."""
    extent, links = patch.extent, 0.0
    window = _window(patch, tuning.CHOICES_PER_SERVER * extent.k / math.sqrt(1 - uniform(course)), widest)
    _list_choices(patch, window)
    sum_loads(market, patch)
    best = _keep_if_best(market, patch, links, math.inf)
    for slot in range(extent.k):
        patch.servers[slot].penalty = window / market.facts.mean_load
    for sweep in range(3 * tuning.SWEEPS):
        if market.facts.stop or (sweep >= tuning.SWEEPS and best < extent.far * LEAST_FAULT / 2):
            break
        temperature = window * tuning.HOT * (tuning.COLD / tuning.HOT) ** min(1.0, sweep / tuning.SWEEPS)
        fall = tuning.PENALTY_FALL if best < extent.far * LEAST_FAULT / 2 or sweep < tuning.SWEEPS / 2 else 1.0
        for slot in range(extent.k):
            server = patch.servers[slot]
            for index in range(server.first_choice, server.end_choice):
                place = patch.choices[index]
                if patch.slot_of[place] != slot:
                    change = _trade(market, course, patch, place, slot, temperature)
                    if not math.isnan(change):
                        links += change
                        best = _keep_if_best(market, patch, links, best) if links < best else best
            server.penalty *= tuning.PENALTY_RISE if server.overload else fall
        course.work += 40 * patch.servers[extent.k - 1].end_choice
    for place in range(extent.n):
        patch.slot_of[place] = patch.members[place].kept
