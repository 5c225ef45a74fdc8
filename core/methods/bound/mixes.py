"""Each site's mix of periods. A server's peak is at least any mix of its loads, so any choice is valid."""

import numpy as np

from core.methods.bound import tuning
from core.methods.bound.subproblem import Solutions
from core.model.arrays import Floats


def first_mixes(loads: Floats) -> Floats:
    """For each row of loads by period, weights that favour its busiest periods."""
    shortfall = 1 - loads / np.maximum(loads.max(axis=1, keepdims=True), 1e-300)
    return _normalised(np.exp(-tuning.FIRST_MIX_SHARPNESS * shortfall))


class Mixer:
    """Mirror ascent on the mixes, with a step for each site that shrinks when its mix swings back."""

    def __init__(self, mixes: Floats) -> None:
        self._steps, self._last = np.full((len(mixes), 1), tuning.MIX_STEP), np.zeros(mixes.shape)

    def shift(self, solutions: Solutions) -> None:
        """Move weight to the periods in which the stations that each site has just taken are busiest."""
        sites = np.flatnonzero(solutions.period_loads.any(axis=1))
        loads, mixes = solutions.period_loads[sites], solutions.mixes[sites]
        solutions.period_loads[sites] = 0.0  # The kernel fills in only the sites that have a share of a server.
        excess = loads / (loads * mixes).sum(axis=1, keepdims=True) - 1
        swung = (mixes * excess * self._last[sites]).sum(axis=1, keepdims=True) < 0
        steps = self._steps[sites] * np.where(swung, tuning.MIX_SHRINK, tuning.MIX_GROWTH)
        self._steps[sites], self._last[sites] = np.clip(steps, *tuning.MIX_STEP_RANGE), excess
        # The dearer a site's load, the more a change of mix changes what it takes.
        dearness = np.maximum(0.0, solutions.load_duals[sites, 1:]) + tuning.LEAST_DEARNESS
        solutions.mixes[sites] = _normalised(mixes * np.exp(np.minimum(1.0, self._steps[sites] * excess / dearness)))


def _normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights, tuning.LEAST_MIX * weights.sum(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
