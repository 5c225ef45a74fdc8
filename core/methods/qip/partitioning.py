"""Choosing K territories from a list so that each station is in exactly one, at the least cost."""

import math
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel
from core.methods.knapsack import ZERO
from core.model.arrays import Flags, Floats, Ints


class Menu(NamedTuple):
    """Territories, by ascending reduced cost. The stations of territory t are `stations[starts[t]:starts[t + 1]]`."""

    masks: Ints  # The same stations, as bits.
    starts: Ints
    stations: Ints
    reduced: Floats
    cost: Floats
    loads: Floats  # Load × factor, with a column for memory and one for queries.
    kept: Ints  # 1 where the server stands at a site of the earlier plan.


class Goal(NamedTuple):
    """A plan's links cost at least `base` plus its reduced costs. Only plans below `cutoff` are wanted."""

    k: int
    min_kept: int
    base: float
    cutoff: float
    prices: Floats
    bands: Floats  # Bottom, low, high and top of each load.
    totals: Floats  # Of each load over the servers; NaN where that depends on their sizes.


class Stack(NamedTuple):
    """The state of the search, with a row for each number of territories chosen."""

    candidates: Ints
    size: Ints
    cursor: Ints
    station: Ints  # The one whose territory is being chosen.
    chosen: Ints
    spent: Floats  # Reduced costs so far.
    band: Floats  # Per load: the smallest and the largest that the plan must pay for, and the total still to serve.
    share: Floats  # The least reduced cost that each station can bear.
    options: Ints  # How many candidates hold each station.


def menu_of(members: Flags, reduced: Floats, cost: Floats, loads: Floats, kept: Flags) -> Menu:
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), np.bool_)
    padded[:, : members.shape[1]] = members
    masks = np.packbits(padded, axis=1, bitorder="little").view("<i8")
    starts = np.concatenate([[0], np.cumsum(members.sum(axis=1))])
    stations = np.flatnonzero(members) % members.shape[1]
    return Menu(masks, starts, stations, reduced, cost, np.ascontiguousarray(loads), kept.astype(np.int64))


def best_cover(menu: Menu, goal: Goal, n: int, steps: int) -> tuple[Ints | None, bool]:
    """The territories of the best plan found below the cutoff, if any, and whether the search ran to its end."""
    depths = goal.k + 1
    stack = Stack(
        candidates=np.empty((depths, len(menu.cost)), np.int64),
        size=np.zeros(depths, np.int64),
        cursor=np.zeros(depths, np.int64),
        station=np.zeros(depths, np.int64),
        chosen=np.zeros(depths, np.int64),
        spent=np.zeros(depths),
        band=np.zeros((depths, 2, 3)),
        share=np.zeros((depths, n)),
        options=np.zeros(n, np.int64),
    )
    stack.candidates[0], stack.size[0] = np.arange(len(menu.cost)), len(menu.cost)
    stack.band[0] = np.column_stack([goal.bands[:, 1:3], goal.totals])
    best = np.full(goal.k, -1)
    finished = _search(menu, goal, stack, steps, best)
    return (best if best[0] >= 0 else None), finished


@lean_kernel
def _search(menu: Menu, goal: Goal, stack: Stack, steps: int, best: Ints) -> bool:
    cutoff, depth, arrived = goal.cutoff, ZERO, True
    while depth >= 0 and steps > 0:
        if arrived:
            steps -= len(stack.options) + 4 * stack.size[depth]
            _survey(menu, stack, depth, cutoff - goal.base - stack.spent[depth] - _spread_cost(goal, stack, depth))
        territory, arrived = _next_option(menu, stack, depth), False
        if territory < 0:
            depth -= 1
            continue
        stack.chosen[depth] = territory
        if not _take(menu, goal, stack, depth):
            continue
        allowance = cutoff - goal.base - stack.spent[depth + 1] - _spread_cost(goal, stack, depth + 1)
        if _shares_left(menu, stack, depth) >= allowance:
            continue
        if depth + 1 < goal.k:
            steps -= _filter(menu, goal, stack, depth, allowance)
            depth, arrived = depth + 1, True
            continue
        cost = _plan_cost(menu, goal, stack)
        if cost < cutoff:
            cutoff = cost
            for level in range(goal.k):
                best[level] = stack.chosen[level]
    return depth < 0


@inlined
def _spread_cost(goal: Goal, stack: Stack, depth: int) -> float:
    cost = 0.0
    for load in range(2):
        cost += goal.prices[load] * max(0.0, stack.band[depth, load, 1] - stack.band[depth, load, 0])
    return cost


@inlined
def _survey(menu: Menu, stack: Stack, depth: int, allowance: float) -> None:
    """Find each free station's least share, and branch on the one with the fewest options, unless all is lost."""
    for station in range(len(stack.options)):
        stack.options[station], stack.share[depth, station] = 0, math.inf
    for level in range(depth):
        for place in range(menu.starts[stack.chosen[level]], menu.starts[stack.chosen[level] + 1]):
            stack.options[menu.stations[place]], stack.share[depth, menu.stations[place]] = len(menu.cost) + 1, 0.0
    for slot in range(stack.size[depth]):
        territory = stack.candidates[depth, slot]
        share = menu.reduced[territory] / (menu.starts[territory + 1] - menu.starts[territory])
        for place in range(menu.starts[territory], menu.starts[territory + 1]):
            station = menu.stations[place]
            stack.options[station] += 1
            stack.share[depth, station] = min(stack.share[depth, station], share)
    scarcest, total = 0, 0.0
    for station in range(len(stack.options)):
        total += stack.share[depth, station]
        if stack.options[station] < stack.options[scarcest]:
            scarcest = station
    stack.station[depth], stack.cursor[depth] = scarcest, 0 if total < allowance else stack.size[depth]


@inlined
def _next_option(menu: Menu, stack: Stack, depth: int) -> int:
    word, bit = stack.station[depth] >> 6, stack.station[depth] & 63
    for slot in range(stack.cursor[depth], stack.size[depth]):
        if (menu.masks[stack.candidates[depth, slot], word] >> bit) & 1:
            stack.cursor[depth] = slot + 1
            return stack.candidates[depth, slot]
    return -1


@inlined
def _take(menu: Menu, goal: Goal, stack: Stack, depth: int) -> bool:
    """Fill in the next depth's costs and loads. False if the other servers cannot hold what is left."""
    territory, others = stack.chosen[depth], goal.k - depth - 1
    stack.spent[depth + 1] = stack.spent[depth] + menu.reduced[territory]
    for load in range(2):
        own = menu.loads[territory, load]
        left = stack.band[depth, load, 2] - own
        mean = left / others if others and not math.isnan(left) else own
        if mean < goal.bands[load, 0] or mean > goal.bands[load, 3]:
            return False
        stack.band[depth + 1, load, 0] = min(stack.band[depth, load, 0], own, mean)
        stack.band[depth + 1, load, 1] = max(stack.band[depth, load, 1], own, mean)
        stack.band[depth + 1, load, 2] = left
    return True


@inlined
def _shares_left(menu: Menu, stack: Stack, depth: int) -> float:
    total = 0.0
    for station in range(len(stack.options)):
        if not (menu.masks[stack.chosen[depth], station >> 6] >> (station & 63)) & 1:
            total += stack.share[depth, station]
    return total


@inlined
def _filter(menu: Menu, goal: Goal, stack: Stack, depth: int, allowance: float) -> int:
    """Pass on the candidates that share no station with the one chosen and are still affordable. Returns the work."""
    chosen, count, slot = stack.chosen[depth], 0, 0
    while slot < stack.size[depth] and menu.reduced[stack.candidates[depth, slot]] < allowance:
        territory, overlap = stack.candidates[depth, slot], 0
        slot += 1
        for word in range(menu.masks.shape[1]):
            overlap |= menu.masks[territory, word] & menu.masks[chosen, word]
        if overlap:
            continue
        cost = menu.reduced[territory]
        for load in range(2):
            own, low, high = menu.loads[territory, load], stack.band[depth + 1, load, 0], stack.band[depth + 1, load, 1]
            cost += goal.prices[load] * max(0.0, own - high, low - own)
        stack.candidates[depth + 1, count] = territory
        count += cost < allowance
    stack.size[depth + 1] = count
    return slot


@inlined
def _plan_cost(menu: Menu, goal: Goal, stack: Stack) -> float:
    """The cost of the K territories chosen; infinite if they are no valid plan."""
    cost, served, kept = 0.0, 0, 0
    for level in range(goal.k):
        territory = stack.chosen[level]
        cost += menu.cost[territory]
        served += menu.starts[territory + 1] - menu.starts[territory]
        kept += menu.kept[territory]
    for load in range(2):
        smallest, largest = math.inf, 0.0
        for level in range(goal.k):
            smallest = min(smallest, menu.loads[stack.chosen[level], load])
            largest = max(largest, menu.loads[stack.chosen[level], load])
        cost += goal.prices[load] * (largest - smallest)
    return cost if served == len(stack.options) and kept >= goal.min_kept else math.inf
