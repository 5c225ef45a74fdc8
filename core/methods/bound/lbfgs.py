"""L-BFGS, one evaluation at a time. SciPy's keeps the loop to itself, and gives up on a function that is not exact."""

from collections import deque
from collections.abc import Generator

import numpy as np

from core.model.arrays import Floats


def maximise(point: Floats, first_step: float, longest: Floats) -> Generator[Floats, tuple[float, Floats], None]:
    """Yield points at which to evaluate a concave function, and be sent its value and gradient at each."""
    history: deque[tuple[Floats, Floats]] = deque(maxlen=15)  # Steps, and the change of gradient over each.
    value, gradient = yield point
    scale = first_step
    while True:
        step = _direction(gradient, history, scale)
        step /= max(1.0, np.abs(step / longest).max())
        for _ in range(4):  # Backtrack, to the top of a parabola.
            new_value, new_gradient = yield point + step
            if new_value >= value:
                break
            promised = max(0.0, float(gradient @ step))
            step = step * max(0.1, promised / (2 * (promised + value - new_value)))
        else:
            history.clear()
            scale = first_step = first_step / 2
            value, gradient = yield point
            continue
        change = gradient - new_gradient
        if step @ change > 1e-9 * (step @ step):
            history.append((step, change))
            scale = float(step @ change / (change @ change))
        else:
            scale = min(2 * scale, float(longest.max()))
        point, value, gradient = point + step, new_value, new_gradient


def _direction(gradient: Floats, history: deque[tuple[Floats, Floats]], scale: float) -> Floats:
    """The two-loop recursion."""
    direction, weights = gradient.copy(), []
    for step, change in reversed(history):
        weights.append(step @ direction / (step @ change))
        direction -= weights[-1] * change
    direction *= scale
    for (step, change), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - change @ direction / (step @ change)) * step
    return direction
