"""A damped Newton ascent of the smoothed dual function, as a value from which any node can take the next step."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from core.methods.bound import tuning
from core.methods.bound.mixes import Mixer
from core.methods.bound.newton import Curvature
from core.methods.bound.relaxation import Duals, Iterate, Relaxation
from core.methods.bound.takings import SiteWeights
from core.model.arrays import Floats

SURE = 1e9  # Log odds beyond this are as good as infinite.


class Stride(NamedTuple):
    """The step that led to the present multipliers, the value before it, and what the gradient promised for it."""

    step: Floats
    smoothed: float
    promised: float
    retreats: int = 0


@dataclass(frozen=True)
class Ascent:
    """`duals` are the next to try. `caution` multiplies the damping, and rises when a step goes downhill."""

    relaxation: Relaxation
    duals: Duals
    mixer: Mixer
    smoothing: float
    caution: float = 1.0
    stride: Stride | None = None

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Ascent":
        return cls(relaxation, relaxation.start, Mixer.of(relaxation.start.mixes), tuning.FIRST_SMOOTHING)

    @property
    def blur(self) -> float:
        """The scale of what smoothing costs the bound."""
        return self.smoothing * self.relaxation.instance.unit_cost * self.relaxation.problem.n

    @property
    def promised(self) -> float:
        """About twice what the next step should add to the bound. Infinite if there is no telling."""
        if self.stride is None or self.stride.retreats:
            return math.inf
        return self.stride.promised * self.relaxation.instance.unit_cost

    def restarted(self, new_quotas: int = 0) -> "Ascent":
        """For a function that has changed."""
        duals = self.duals._replace(multipliers=np.append(self.duals.multipliers, np.zeros(new_quotas)))
        return replace(self, duals=duals, caution=math.sqrt(self.caution), stride=None)

    def sharpened(self) -> "Ascent":
        """With less smoothing, and about as many servers open."""
        smoothing, shares = self.smoothing / tuning.SMOOTHING_DIVISOR, np.clip(self.duals.shares, 1 / SURE, 0.5)
        multipliers, log_odds = self.duals.multipliers.copy(), np.average(logit(shares), weights=shares)
        multipliers[self.relaxation.opening] += (smoothing - self.smoothing) * self.relaxation.size * log_odds
        return replace(self.restarted(), duals=self.duals._replace(multipliers=multipliers), smoothing=smoothing)

    def advanced(self, iterate: Iterate) -> "Ascent":
        """The ascent after `iterate`, which is what its duals gave."""
        (mixer, mixes), stride = self.mixer.shifted(iterate.solutions), self.stride
        multipliers, shares = self.duals.multipliers, self.duals.shares
        fell = stride is not None and iterate.smoothed < stride.smoothed
        caution = self.caution * (tuning.MORE_CAUTION if fell else 1 / tuning.LESS_CAUTION)
        caution = min(max(1.0, caution), tuning.MOST_CAUTION)
        if stride and fell and stride.retreats < tuning.RETREATS:  # Go back, to the top of a parabola.
            kept = max(0.1, stride.promised / (2 * (stride.promised + stride.smoothed - iterate.smoothed)))
            step = (kept - 1) * stride.step
            stride = Stride(kept * stride.step, stride.smoothed, kept * stride.promised, stride.retreats + 1)
        else:
            step, shares = self._newton_step(iterate, caution)
            stride = Stride(step, iterate.smoothed, max(0.0, float(iterate.gradient @ step)))
        duals = Duals(multipliers + step, iterate.solutions.load_duals, mixes, shares)
        return Ascent(self.relaxation, duals, mixer, self.smoothing, caution, stride)

    def _newton_step(self, iterate: Iterate, caution: float) -> tuple[Floats, Floats]:
        """The step, and the shares that are expected after it."""
        relaxation, point, expected = self.relaxation, self.duals.multipliers, self.duals.shares
        instance, gradient, (least, longest) = relaxation.instance, iterate.gradient, relaxation.limits(len(point))
        shares, slopes = expit(iterate.log_odds), _secant_slopes(iterate.log_odds, expected)
        certain, opening = np.minimum(shares, expected), slopes / (self.smoothing * relaxation.size)
        knapsack = tuning.KNAPSACK_DAMPING * caution * np.maximum(slopes, certain)
        weights = SiteWeights(instance.per_group(knapsack), instance.per_group(opening))
        quotas = instance.per_group(iterate.quotas * opening) / np.maximum(weights.opening, 1e-300)
        # A station that no site takes has no curvature, so its gradient damps it too.
        damping = caution * (tuning.DAMPING + np.minimum(1.0, np.abs(gradient))) / longest
        curvature = Curvature(iterate.solutions.takings, weights, quotas, damping, relaxation.has_homes)
        step, gains = curvature.solve(gradient, (point > least) | (gradient > 0), relaxation.run)
        shares = np.clip(shares + opening * gains[instance.group_of], tuning.KEPT_SHARE * certain, 1.0)
        return np.clip(step, np.maximum(-longest, least - point), longest), shares


def _secant_slopes(log_odds: Floats, expected: Floats) -> Floats:
    """The logistic curve's slope from each site's share to the expected one.

    After a change of band most shares are near 0 or 1. The tangent is flat there, and says nothing of the way back.
    """
    log_odds, expected = np.clip(log_odds, -SURE, SURE), np.clip(expected, 1 / SURE, 1 - 1e-3)
    shares, run = expit(log_odds), log_odds - logit(expected)
    return np.divide(shares - expected, run, out=shares * (1 - shares), where=np.abs(run) > 1e-3)
