"""The continuous knapsack with two loads, which QIP and the bound solve for every site at every step.

Take a share from 0 to 1 of each item, so that the loads come to a target at the least cost. There is a dual value for
each load, and any two values give a valid bound, so a search that stalls costs only sharpness.

It searches a plane, so it needs exactly two loads. So do its callers, `qip/pricing.py` and `bound/subproblem.py`.
"""

from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import ZERO
from core.model.arrays import Floats, Ints

MAX_EDGES = 12  # From the duals of the step before, three or four reach the optimum.
NO_STEP = 1e-11

LOADS = 2
Pair = tuple[float, float]  # A value for each load.


class Items(NamedTuple):
    """Room for one knapsack. The last three arrays are scratch space."""

    cost: Floats
    memory: Floats
    queries: Floats
    station: Ints
    steps: Floats
    weights: Floats
    owners: Ints


def room_for(count: int) -> Items:
    (cost, memory, queries, steps, weights), (station, owners) = np.zeros((5, count)), np.zeros((2, count), np.int64)
    return Items(cost, memory, queries, station, steps, weights, owners)


@inlined
def put(items: Items, place: int, cost: float, demand: Pair, station: int) -> None:
    items.cost[place], items.station[place] = cost, station
    items.memory[place], items.queries[place] = demand


@inlined
def reduced_cost(items: Items, item: int, duals: Pair) -> float:
    return items.cost[item] + duals[0] * items.memory[item] + duals[1] * items.queries[item]


@inlined
def dual_value(items: Items, count: int, target: Pair, duals: Pair) -> float:
    value = -duals[0] * target[0] - duals[1] * target[1]
    for item in range(count):
        value += min(0.0, reduced_cost(items, item, duals))
    return value


@inlined
def take(items: Items, count: int, target: Pair, duals: Pair, first: int, second: int) -> None:
    """From what `best_duals` returns, leave in `items.weights` how much of each item the knapsack takes."""
    memory, queries = target
    for item in range(count):
        items.weights[item] = reduced_cost(items, item, duals) < 0 and item != first and item != second
        memory -= items.weights[item] * items.memory[item]
        queries -= items.weights[item] * items.queries[item]
    if second >= 0:
        area = items.memory[first] * items.queries[second] - items.memory[second] * items.queries[first]
        of_first = (memory * items.queries[second] - queries * items.memory[second]) / area
        of_second = (queries * items.memory[first] - memory * items.queries[first]) / area
        items.weights[first], items.weights[second] = min(1.0, max(0.0, of_first)), min(1.0, max(0.0, of_second))


@routine
def best_duals(items: Items, count: int, target: Pair, duals: Pair) -> tuple[Pair, int, int]:
    """Ascend from `duals` along the dual's edges. Also returns the two items that are taken in part, or -1."""
    tight, before, direction = -1, -1, (1.0, 0.0)
    for edge in range(MAX_EDGES):
        step, item = _line_search(items, count, target, duals, direction)
        if item < 0:
            break
        duals = (duals[0] + step * direction[0], duals[1] + step * direction[1])
        tight, before = item, tight
        if edge > 1 and abs(step) < NO_STEP:
            break
        size = items.memory[item] + items.queries[item]
        direction = (items.queries[item] / size, -items.memory[item] / size)
    return duals, tight, before


@inlined
def _line_search(items: Items, count: int, target: Pair, duals: Pair, direction: Pair) -> tuple[float, int]:
    """The step to the maximum of the dual along a line, and the item whose reduced cost is 0 there."""
    slope = -direction[0] * target[0] - direction[1] * target[1]
    for item in range(count):
        rate = direction[0] * items.memory[item] + direction[1] * items.queries[item]
        slope += rate if reduced_cost(items, item, duals) < 0 else 0.0
    sign, ahead = 1.0 if slope >= 0 else -1.0, ZERO
    for item in range(count):
        rate = sign * (direction[0] * items.memory[item] + direction[1] * items.queries[item])
        reduced = reduced_cost(items, item, duals)
        items.steps[ahead], items.weights[ahead], items.owners[ahead] = -reduced / rate, abs(rate), item
        ahead += ((reduced < 0) == (rate > 0)) & (abs(rate) > NO_STEP * (items.memory[item] + items.queries[item]))
    step, item = _weighted_quantile(items, ahead, abs(slope))
    return sign * step, item


@inlined
def _weighted_quantile(items: Items, count: int, weight: float) -> tuple[float, int]:
    """The least of the steps by which this much weight has been passed, and its owner."""
    step, owner = 0.0, -1
    while count > 0:
        pivot, passed = items.steps[count // 2], 0.0
        for place in range(count):
            passed += items.weights[place] if items.steps[place] <= pivot else 0.0
        enough, kept = passed >= weight, 0
        if enough:
            step, owner = pivot, items.owners[count // 2]
        else:
            weight -= passed
        for place in range(count):
            here = items.steps[place]
            items.steps[kept], items.weights[kept], items.owners[kept] = here, items.weights[place], items.owners[place]
            kept += here < pivot if enough else here > pivot
        count = kept
    return step, owner
