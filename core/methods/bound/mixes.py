"""Each site's mix of periods. A server's peak is at least any mix of its loads, so any choice is valid."""

from typing import NamedTuple

import numpy as np

from core.methods.bound import tuning
from core.methods.bound.subproblem import Solutions
from core.model.arrays import Floats


def first_mixes(loads: Floats) -> Floats:
    """For each row of loads by period, weights that favour its busiest periods."""
    shortfall = 1 - loads / np.maximum(loads.max(axis=1, keepdims=True), 1e-300)
    return _normalised(np.exp(-tuning.FIRST_MIX_SHARPNESS * shortfall))


class Mixer(NamedTuple):
    """Mirror ascent on the mixes, with a step for each site that shrinks when its mix swings back."""

    steps: Floats
    last_excess: Floats

    @classmethod
    def of(cls, mixes: Floats) -> "Mixer":
        return cls(np.full((len(mixes), 1), tuning.MIX_STEP), np.zeros(mixes.shape))

    def shifted(self, solutions: Solutions) -> tuple["Mixer", Floats]:
        """The next mixer, and mixes with more weight on the periods in which each site's stations are busiest."""
        sites = np.flatnonzero(solutions.period_loads.any(axis=1))
        if not len(sites):
            return self, solutions.mixes
        loads, mixes = solutions.period_loads[sites], solutions.mixes[sites]
        excess = loads / (loads * mixes).sum(axis=1, keepdims=True) - 1
        swung = (mixes * excess * self.last_excess[sites]).sum(axis=1, keepdims=True) < 0
        steps = self.steps[sites] * np.where(swung, tuning.MIX_SHRINK, tuning.MIX_GROWTH)
        mixer, shifted = Mixer(self.steps.copy(), self.last_excess.copy()), solutions.mixes.copy()
        mixer.steps[sites], mixer.last_excess[sites] = np.clip(steps, *tuning.MIX_STEP_RANGE), excess
        # The dearer a site's load, the more a change of mix changes what it takes.
        dearness = np.maximum(0.0, solutions.load_duals[sites, 1:]) + tuning.LEAST_DEARNESS
        shifted[sites] = _normalised(mixes * np.exp(np.minimum(1.0, mixer.steps[sites] * excess / dearness)))
        return mixer, shifted


def _normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights, tuning.LEAST_MIX * weights.sum(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
