"""Where the bars of the report's charts go, in the units of their SVG view boxes."""

import math
from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints

CHART_WIDTH, CHART_HEIGHT = 400, 150
MAX_BARS = 200


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    item: int


class Chart(NamedTuple):
    """`ticks` pair each height with its value."""

    bars: list[Bar]
    ticks: list[tuple[float, float]]
    per_unit: float


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20... that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= least)


def bar_chart(values: Floats, items: Ints) -> Chart:
    """A bar for each item in turn, from zero. Of very many, evenly spaced ones are drawn, with the first and last."""
    items = items[np.linspace(0, len(items) - 1, min(len(items), MAX_BARS)).round().astype(np.int64)]
    top = float(values.max()) if values.max() > 1e-100 else 1.0
    step = round_step(top / 4)
    steps = math.ceil(top / step)
    per_unit, slot = CHART_HEIGHT / (steps * step), CHART_WIDTH / len(items)
    bars = [
        Bar(round((place + 0.08) * slot, 2), round(0.84 * slot, 2), round(values[item] * per_unit, 2), item)
        for place, item in enumerate(items.tolist())
    ]
    return Chart(bars, [(round(n * step * per_unit, 2), n * step) for n in range(steps + 1)], per_unit)


def histogram(distances: Floats) -> tuple[Floats, float]:
    """How many of the distances fall in each of about twenty bins from zero, and the width of a bin."""
    width = round_step(max(float(distances.max()), 1e-3) / 25)
    return np.bincount((distances / width).astype(np.int64)).astype(np.float64), width
