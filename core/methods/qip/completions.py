"""Completion bounds for the pricing: the least that it costs to fill a territory up to its band, from any load.

This is the knapsack's dynamic program, on a grid of both loads. Whole loads that fit the grid give exact values.
Otherwise a station moves a load by its size rounded either way, so the values are still lower bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import inlined, routine
from core.methods.knapsack import Items, Pair
from core.model.arrays import Floats, Ints


class Axis(NamedTuple):
    """Cell c holds the loads from c × `width` to that plus `span`."""

    cells: int
    width: float
    span: float


Grid = tuple[Axis, Axis]


def room_for_table(items: int, cells: int) -> Floats:
    """By the first item that may still be taken, and then by the cell of the loads so far."""
    return np.empty((items + 1, cells))


@inlined
def grid_for(most: Pair, whole: tuple[bool, bool], cells: int) -> Grid:
    """At most so many cells, shared evenly between the loads unless one needs fewer."""
    share = int(math.sqrt(cells))
    queries = _axis(most[1], whole[1], share)
    memory = _axis(most[0], whole[0], cells // queries.cells)
    return memory, _axis(most[1], whole[1], cells // memory.cells)


@inlined
def _axis(most: float, whole: bool, cells: int) -> Axis:
    width = most / (cells - 0.5) or 1.0
    width = np.ceil(width) if whole else width
    return Axis(int(most / width) + 1, width, width - whole)


@inlined
def cell_of(grid: Grid, memory: float, queries: float) -> int:
    return int(memory / grid[0].width) * grid[1].cells + int(queries / grid[1].width)


@routine
def fill(table: Floats, grid: Grid, items: Items, order: Ints, least: Pair, most: Pair, duals: Pair) -> None:
    """For the items in `order`, at the reduced costs in `items.steps` that the loads' `duals` give them."""
    rows, columns = grid[0].cells, grid[1].cells
    for column in range(columns):
        unused = _unused(grid[1], column, least[1], most[1], duals[1])
        for row in range(rows):
            table[len(order), row * columns + column] = unused + _unused(grid[0], row, least[0], most[0], duals[0])
    for place in range(len(order) - 1, -1, -1):
        item, here, after = order[place], table[place], table[place + 1]
        for cell in range(rows * columns):
            here[cell] = after[cell]
        memory, queries = items.memory[item] / grid[0].width, items.queries[item] / grid[1].width
        for down in range(int(memory), math.ceil(memory) + 1):
            for across in range(int(queries), math.ceil(queries) + 1):
                for row in range(rows - down):
                    taken = after[(row + down) * columns + across :]
                    _lower(here[row * columns :], taken, items.steps[item], columns - across)


@inlined
def _unused(axis: Axis, cell: int, least: float, most: float, dual: float) -> float:
    """What a final load in the cell costs beyond the knapsack bound, which has it at the end that its dual favours."""
    low, high = max(least, cell * axis.width), min(most, cell * axis.width + axis.span)
    return max(dual * least, dual * most) - max(dual * low, dual * high) if low <= high else math.inf


@inlined
def _lower(values: Floats, others: Floats, extra: float, count: int) -> None:
    for cell in range(count):
        other = others[cell] + extra
        values[cell] = other if other < values[cell] else values[cell]
