"""L-BFGS, one evaluation at a time. SciPy's keeps the loop to itself, and gives up on a function that is not exact."""

from collections import deque
from collections.abc import Generator

import numpy as np

from core.arrays import Floats

MEMORY = 15


def ascend(point: Floats, first_step: float, longest_step: float) -> Generator[Floats, tuple[float, Floats], None]:
    """Yield points at which to evaluate a concave function, and be sent its value and slope at each."""
    value, slope = yield point
    history: deque[tuple[Floats, Floats]] = deque(maxlen=MEMORY)
    scale = first_step
    while True:
        step = _direction(slope, history, scale)
        step *= longest_step / max(longest_step, np.abs(step).max())
        for _ in range(3):
            new_value, new_slope = yield point + step
            moved, bent = step, slope - new_slope
            if moved @ bent > 1e-9 * (moved @ moved):
                history.append((moved, bent))
                scale = float(moved @ bent / (bent @ bent))
            else:
                scale = min(2 * scale, longest_step)
            if new_value >= value:
                break
            step = step * np.clip(slope @ step / (2 * (slope @ step + value - new_value)), 0.1, 0.5)
        point, value, slope = point + moved, new_value, new_slope


def _direction(slope: Floats, history: deque[tuple[Floats, Floats]], scale: float) -> Floats:
    direction, weights = slope.copy(), []
    for moved, bent in reversed(history):
        weights.append(moved @ direction / (moved @ bent))
        direction -= weights[-1] * bent
    direction *= scale
    for (moved, bent), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - bent @ direction / (moved @ bent)) * moved
    return direction
