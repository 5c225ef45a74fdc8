"""Set partitioning by depth-first search: K columns of a pool that hold each station once, at the least cost."""

import math
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel
from core.methods.compiling.records import ZERO
from core.model.arrays import Flags, Floats, Ints


class Pool(NamedTuple):
    """Columns, by ascending reduced cost. The stations of column t are `stations[starts[t]:starts[t + 1]]`."""

    masks: Ints  # The same stations as bits, and after them the sites that a plan need not use.
    starts: Ints
    stations: Ints
    reduced: Floats
    cost: Floats
    parts: Floats  # Load × factor, by column and then part: a load in one of the periods that the objective weighs.
    loads: Floats  # By column and then load: the largest of its parts.
    kept: Ints  # 1 where the server stands at a site of the earlier plan.
    leavers: Ints  # How many of the stations count toward a limit on reassignments.


class Goal(NamedTuple):
    """A plan's links cost at least `base` plus its reduced costs. Only plans below `cutoff` are wanted."""

    k: int
    min_kept: int
    max_leaving: int
    by_peak: bool  # Then a band's `low` is the even share, and a small load costs nothing.
    base: float
    cutoff: float
    prices: tuple[float, ...]  # Of each load's imbalance. A tuple's length is known when compiling.
    bands: Floats  # Bottom, low, high and top of each load.
    totals: Floats  # Of each part over the servers; NaN where that depends on their sizes.
    first_part: Ints  # Of each load, and the end of the last one's.


class Stack(NamedTuple):
    """The state of the search, with a row for each number of columns chosen."""

    candidates: Ints
    size: Ints
    cursor: Ints
    station: Ints  # The one whose column is being chosen, or -1 once only idle servers are left to choose.
    chosen: Ints
    spent: Floats  # Reduced costs so far.
    leavers: Ints  # So far.
    band: Floats  # Per load: the smallest and the largest that the plan must pay for.
    left: Floats  # Per part: the total still to serve.
    share: Floats  # The least reduced cost that each station can bear.
    options: Ints  # How many candidates hold each station.


def pool_of(
    members: Flags, needed: Flags, reduced: Floats, cost: Floats, parts: list[Floats], kept: Flags, leavers: Ints
) -> Pool:
    """Only the `needed` rows of `members` count as stations. `parts` has a table for each load."""
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), np.bool_)
    padded[:, : members.shape[1]] = members if needed.all() else members[:, np.argsort(~needed, kind="stable")]
    members = padded[:, : needed.sum()]
    masks = np.packbits(padded, axis=1, bitorder="little").view("<i8")
    starts = np.concatenate([[0], np.cumsum(members.sum(axis=1))])
    stations = np.flatnonzero(members) % members.shape[1]
    joined = np.ascontiguousarray(np.hstack(parts))
    loads = np.ascontiguousarray(np.column_stack([table.max(axis=1) for table in parts]))
    return Pool(masks, starts, stations, reduced, cost, joined, loads, kept.astype(np.int64), leavers)


def best_partition(pool: Pool, goal: Goal, n: int, steps: int) -> tuple[Ints | None, bool]:
    """The columns of the best plan found below the cutoff, if any, and whether the search ran to its end."""
    depths = goal.k + 1
    size, cursor, station, chosen, leavers = np.zeros((5, depths), np.int64)
    candidates, band = np.empty((depths, len(pool.cost)), np.int64), np.zeros((depths, len(goal.prices), 2))
    spent, share, options = np.zeros(depths), np.zeros((depths, n)), np.zeros(n, np.int64)
    left = np.zeros((depths, len(goal.totals)))
    stack = Stack(candidates, size, cursor, station, chosen, spent, leavers, band, left, share, options)
    stack.candidates[0], stack.size[0] = np.arange(len(pool.cost)), len(pool.cost)
    stack.band[0], stack.left[0] = goal.bands[:, 1:3], goal.totals
    best = np.full(goal.k, -1)
    finished = _search(pool, goal, stack, steps, best)
    return (best if best[0] >= 0 else None), finished


@lean_kernel
def _search(pool: Pool, goal: Goal, stack: Stack, steps: int, best: Ints) -> bool:
    cutoff, depth, arrived = goal.cutoff, ZERO, True
    while depth >= 0 and steps > 0:
        if arrived:
            steps -= len(stack.options) + 4 * stack.size[depth]
            _choose_station(pool, stack, depth, _allowance(goal, stack, depth, cutoff))
        column, arrived = _next_option(pool, stack, depth), False
        if column < 0:
            depth -= 1
            continue
        stack.chosen[depth] = column
        if not _take(pool, goal, stack, depth):
            continue
        allowance = _allowance(goal, stack, depth + 1, cutoff)
        if _shares_left(pool, stack, depth) >= allowance:
            continue
        if depth + 1 < goal.k:
            steps -= _filter(pool, goal, stack, depth, allowance)
            depth, arrived = depth + 1, True
            continue
        cost = _plan_cost(pool, goal, stack)
        if cost < cutoff:
            cutoff = cost
            for level in range(goal.k):
                best[level] = stack.chosen[level]
    return depth < 0


@inlined
def _allowance(goal: Goal, stack: Stack, depth: int, cutoff: float) -> float:
    """The reduced costs that a plan below the cutoff can still bear."""
    cost = 0.0
    for load in range(len(goal.prices)):
        cost += goal.prices[load] * max(0.0, stack.band[depth, load, 1] - stack.band[depth, load, 0])
    return cutoff - goal.base - stack.spent[depth] - cost


@inlined
def _choose_station(pool: Pool, stack: Stack, depth: int, allowance: float) -> None:
    """Find each free station's least share, and branch on the one with the fewest options, unless all is lost."""
    for station in range(len(stack.options)):
        stack.options[station], stack.share[depth, station] = 0, math.inf
    for level in range(depth):
        for place in range(pool.starts[stack.chosen[level]], pool.starts[stack.chosen[level] + 1]):
            stack.options[pool.stations[place]], stack.share[depth, pool.stations[place]] = len(pool.cost) + 1, 0.0
    for slot in range(stack.size[depth]):
        column = stack.candidates[depth, slot]
        share = pool.reduced[column] / (pool.starts[column + 1] - pool.starts[column])
        for place in range(pool.starts[column], pool.starts[column + 1]):
            station = pool.stations[place]
            stack.options[station] += 1
            stack.share[depth, station] = min(stack.share[depth, station], share)
    scarcest, total = 0, 0.0
    for station in range(len(stack.options)):
        total += stack.share[depth, station]
        if stack.options[station] < stack.options[scarcest]:
            scarcest = station
    scarcest = scarcest if stack.options[scarcest] <= len(pool.cost) else -1
    stack.station[depth], stack.cursor[depth] = scarcest, 0 if total < allowance else stack.size[depth]


@inlined
def _next_option(pool: Pool, stack: Stack, depth: int) -> int:
    word, bit = stack.station[depth] >> 6, stack.station[depth] & 63
    for slot in range(stack.cursor[depth], stack.size[depth]):
        column = stack.candidates[depth, slot]
        if word >= 0:
            fits = (pool.masks[column, word] >> bit) & 1 == 1
        else:  # Idle servers are taken in ascending order, so that each set of them comes up once.
            fits = stack.station[depth - 1] >= 0 or column > stack.chosen[depth - 1]
        if fits:
            stack.cursor[depth] = slot + 1
            return column
    return -1


@inlined
def _take(pool: Pool, goal: Goal, stack: Stack, depth: int) -> bool:
    """Fill in the next depth's costs and loads. False if the other servers cannot hold what is left."""
    column, others = stack.chosen[depth], goal.k - depth - 1
    stack.spent[depth + 1] = stack.spent[depth] + pool.reduced[column]
    stack.leavers[depth + 1] = stack.leavers[depth] + pool.leavers[column]
    for load in range(len(goal.prices)):
        low, high = stack.band[depth, load, 0], stack.band[depth, load, 1]
        for part in range(goal.first_part[load], goal.first_part[load + 1]):
            own = pool.parts[column, part]
            stack.left[depth + 1, part] = left = stack.left[depth, part] - own
            mean = left / others if others and not math.isnan(left) else own
            if mean > goal.bands[load, 3] or (mean < goal.bands[load, 0] and not goal.by_peak):
                return False
            low, high = low if goal.by_peak else min(low, own, mean), max(high, own, mean)
        stack.band[depth + 1, load, 0], stack.band[depth + 1, load, 1] = low, high
    return stack.leavers[depth + 1] <= goal.max_leaving


@inlined
def _shares_left(pool: Pool, stack: Stack, depth: int) -> float:
    total = 0.0
    for station in range(len(stack.options)):
        if not (pool.masks[stack.chosen[depth], station >> 6] >> (station & 63)) & 1:
            total += stack.share[depth, station]
    return total


@inlined
def _filter(pool: Pool, goal: Goal, stack: Stack, depth: int, allowance: float) -> int:
    """Pass on the candidates that share no station with the one chosen and are still affordable. Returns the work."""
    chosen, count, slot = stack.chosen[depth], 0, 0
    while slot < stack.size[depth] and pool.reduced[stack.candidates[depth, slot]] < allowance:
        column, overlap = stack.candidates[depth, slot], 0
        slot += 1
        for word in range(pool.masks.shape[1]):
            overlap |= pool.masks[column, word] & pool.masks[chosen, word]
        if overlap or pool.leavers[column] > goal.max_leaving - stack.leavers[depth + 1]:
            continue
        cost = pool.reduced[column]
        for load in range(len(goal.prices)):
            own, low, high = pool.loads[column, load], stack.band[depth + 1, load, 0], stack.band[depth + 1, load, 1]
            cost += goal.prices[load] * max(0.0, own - high, 0.0 if goal.by_peak else low - own)
        stack.candidates[depth + 1, count] = column
        count += cost < allowance
    stack.size[depth + 1] = count
    return slot


@inlined
def _plan_cost(pool: Pool, goal: Goal, stack: Stack) -> float:
    """The cost of the K columns chosen; infinite if they are no valid plan."""
    cost, served, kept = 0.0, 0, 0
    for level in range(goal.k):
        column = stack.chosen[level]
        cost += pool.cost[column]
        served += pool.starts[column + 1] - pool.starts[column]
        kept += pool.kept[column]
    for load in range(len(goal.prices)):
        smallest, largest = math.inf, 0.0
        for level in range(goal.k):
            smallest = min(smallest, pool.loads[stack.chosen[level], load])
            largest = max(largest, pool.loads[stack.chosen[level], load])
        cost += goal.prices[load] * max(0.0, largest - (goal.bands[load, 1] if goal.by_peak else smallest))
    return cost if served == len(stack.options) and kept >= goal.min_kept else math.inf
