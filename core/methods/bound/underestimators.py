"""An imbalance depends on all servers at once. These convex underestimators of it are sums over single servers."""

import math
from typing import NamedTuple

from core.methods.bound.tuning import TYPICAL_EXCESS, USED_WIDTH
from core.methods.load_bands import Balance, Band, PeakBalance


class Underestimator(NamedTuple):
    """In a band, imbalance ≥ `fixed` + the servers' mean of `below` × (low − load)⁺ + `above` × (load − high)⁺."""

    fixed: float
    below: float
    above: float


def underestimator(balance: Balance, band: Band) -> Underestimator:
    """The one that promises most in this band.

    Slopes of 1 always hold, since no server is further past an end than the extreme load is. With one size the mean
    is known, and the convex sum is greatest with a share θ = (mean − smallest) ÷ spread of the servers at the largest
    load and the rest at the smallest. So the slopes may be divided by the band's largest θ and 1 − θ. Or both may be
    2, less the most by which that can overestimate.
    """
    if isinstance(balance, PeakBalance):
        return Underestimator(band.least_imbalance, 0.0, float(band.low <= band.high + 2 * balance.slack))
    if band.low > band.high + 2 * balance.slack:
        return Underestimator(0.0, 0.0, 0.0)
    mean = balance.total / balance.k
    if not balance.one_size or not band.bottom < mean < band.top:
        return Underestimator(band.least_imbalance, 1.0, 1.0)
    under, over = max(0.0, mean - band.low), max(0.0, band.high - mean)
    discount = (math.sqrt(2 * max(under, over)) - math.sqrt(under + over)) ** 2
    choices = (
        Underestimator(band.least_imbalance - discount, 2.0, 2.0),
        Underestimator(band.least_imbalance, 1 + under / (band.top - mean), 1 + over / (mean - band.bottom)),
    )
    short = TYPICAL_EXCESS * min(band.low - band.bottom, USED_WIDTH * mean)
    excess = TYPICAL_EXCESS * min(band.top - band.high, USED_WIDTH * mean)
    return max(choices, key=lambda choice: choice.fixed + choice.below * short + choice.above * excess)
