"""The knapsack with a small quadratic term, so that what it takes changes gradually with the multipliers.

An item whose reduced cost is within half the `softness` of 0 is taken in part. This steers the ascent, and no bound
rests on it.
"""

import math

from core.methods.bound.tuning import SOFT_STEPS, SOFT_TOLERANCE
from core.methods.compiling.decorators import inlined
from core.methods.knapsack import Items, Pair, reduced_cost


@inlined
def take_softly(items: Items, count: int, target: Pair, duals: Pair, softness: float) -> float:
    """From the exact duals, leave in `items.weights` how much of each item is taken, and return the value."""
    value, best, step = 0.0, -math.inf, (0.0, 0.0)
    for _ in range(SOFT_STEPS):
        value, (memory, queries), (by_memory, by_both, by_queries) = _weigh(items, count, target, duals, softness)
        if abs(memory) + abs(queries) < SOFT_TOLERANCE:
            break
        if value < best:  # Go half way back.
            step = step[0] / 2, step[1] / 2
            duals = duals[0] - step[0], duals[1] - step[1]
            continue
        best, determinant = value, 1.001 * by_memory * by_queries - by_both**2
        step = by_queries * memory - by_both * queries, by_memory * queries - by_both * memory
        scale = softness / max(determinant, abs(step[0]) + abs(step[1]))  # Newton's step, but at most `softness` long.
        step = scale * step[0], scale * step[1]
        duals = duals[0] + step[0], duals[1] + step[1]
    return value


@inlined
def _weigh(
    items: Items, count: int, target: Pair, duals: Pair, softness: float
) -> tuple[float, Pair, tuple[float, float, float]]:
    """Take items at these duals. Returns the value, each load's excess, and the products of the partly taken loads."""
    value, memory, queries = -duals[0] * target[0] - duals[1] * target[1], -target[0], -target[1]
    by_memory, by_both, by_queries = 1e-9, 0.0, 1e-9
    for item in range(count):
        reduced = reduced_cost(items, item, duals)
        taken = items.weights[item] = min(1.0, max(0.0, 0.5 - reduced * (1 / softness)))
        value += taken * (reduced - softness / 2 * (1 - taken))
        memory, queries = memory + taken * items.memory[item], queries + taken * items.queries[item]
        is_partial = 1.0 if taken * (1 - taken) > 0 else 0.0
        by_memory += is_partial * items.memory[item] ** 2
        by_both += is_partial * items.memory[item] * items.queries[item]
        by_queries += is_partial * items.queries[item] ** 2
    return value, (memory, queries), (by_memory, by_both, by_queries)
