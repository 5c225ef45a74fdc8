"""L-BFGS, one evaluation at a time. SciPy's keeps the loop to itself, and gives up on a function that is not exact."""

from collections import deque
from collections.abc import Generator

import numpy as np

from core.model.arrays import Floats

MEMORY = 15
TRIES = 4  # Of ever shorter steps in one direction.


def ascend(point: Floats, first_step: float, longest: Floats) -> Generator[Floats, tuple[float, Floats], None]:
    """Yield points at which to evaluate a concave function, and be sent its value and slope at each."""
    history: deque[tuple[Floats, Floats]] = deque(maxlen=MEMORY)
    value, slope = yield point
    scale = first_step
    while True:
        step = _direction(slope, history, scale)
        step /= max(1.0, np.abs(step / longest).max())
        for _ in range(TRIES):
            new_value, new_slope = yield point + step
            if new_value >= value:
                break
            promised = max(0.0, float(slope @ step))
            step = step * max(0.1, promised / (2 * (promised + value - new_value)))
        else:
            history.clear()
            scale = first_step = first_step / 2
            value, slope = yield point
            continue
        bent = slope - new_slope
        if step @ bent > 1e-9 * (step @ step):
            history.append((step, bent))
            scale = float(step @ bent / (bent @ bent))
        else:
            scale = min(2 * scale, float(longest.max()))
        point, value, slope = point + step, new_value, new_slope


def _direction(slope: Floats, history: deque[tuple[Floats, Floats]], scale: float) -> Floats:
    direction, weights = slope.copy(), []
    for moved, bent in reversed(history):
        weights.append(moved @ direction / (moved @ bent))
        direction -= weights[-1] * bent
    direction *= scale
    for (moved, bent), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - bent @ direction / (moved @ bent)) * moved
    return direction
