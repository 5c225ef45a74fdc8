"""The continuous knapsack with two loads, which QIP and the bound solve for every site at every step.

Take a share from 0 to 1 of each item, so that the loads come to a target at the least cost. Its dual has one price per
load, and any two prices give a valid bound, so a search that stalls costs only sharpness.
"""

from typing import NamedTuple, cast

import numpy as np

from core.methods.compiling.decorators import inlined, routine
from core.model.arrays import Floats, Ints

MAX_EDGES = 12  # From the prices of the step before, three or four reach the optimum.
NO_STEP = 1e-11
ZERO = cast(int, np.int64(0))  # Numba compiles a routine twice if a counter that it is given starts as a plain 0.

Pair = tuple[float, float]  # Memory, queries.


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
    def floats() -> Floats:
        return np.zeros(count)

    return Items(floats(), floats(), floats(), np.zeros(count, np.int64), floats(), floats(), np.zeros(count, np.int64))


@inlined
def put(items: Items, place: int, cost: float, memory: float, queries: float) -> None:
    items.cost[place], items.memory[place], items.queries[place] = cost, memory, queries


@inlined
def net_cost(items: Items, item: int, prices: Pair) -> float:
    return items.cost[item] + prices[0] * items.memory[item] + prices[1] * items.queries[item]


@routine
def best_prices(items: Items, count: int, target: Pair, prices: Pair) -> tuple[Pair, int, int]:
    """Climb from `prices` along the edges of the dual. Also returns the two items that are taken in part, or -1."""
    tight, before, direction = -1, -1, (1.0, 0.0)
    for edge in range(MAX_EDGES):
        step, item = _line_search(items, count, target, prices, direction)
        if item < 0:
            break
        prices = (prices[0] + step * direction[0], prices[1] + step * direction[1])
        tight, before = item, tight
        if edge > 1 and abs(step) < NO_STEP:
            break
        size = items.memory[item] + items.queries[item]
        direction = (items.queries[item] / size, -items.memory[item] / size)
    return prices, tight, before


@inlined
def _line_search(items: Items, count: int, target: Pair, prices: Pair, direction: Pair) -> tuple[float, int]:
    """The step to the top of the dual along a line, and the item whose net cost is 0 there."""
    slope = -direction[0] * target[0] - direction[1] * target[1]
    for item in range(count):
        rate = direction[0] * items.memory[item] + direction[1] * items.queries[item]
        slope += rate if net_cost(items, item, prices) < 0 else 0.0
    sign, ahead = 1.0 if slope >= 0 else -1.0, ZERO
    for item in range(count):
        rate = sign * (direction[0] * items.memory[item] + direction[1] * items.queries[item])
        net = net_cost(items, item, prices)
        items.steps[ahead], items.weights[ahead], items.owners[ahead] = -net / rate, abs(rate), item
        ahead += ((net < 0) == (rate > 0)) & (abs(rate) > NO_STEP * (items.memory[item] + items.queries[item]))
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
