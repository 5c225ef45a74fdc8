"""A spread depends on all servers at once. These are charges to each server alone that add up to no more."""

import math
from typing import NamedTuple

from core.methods.load_bands import Balance, Band

TYPICAL_EXCESS = 0.1  # Servers stray from the middle of a band by about this share of its width, on average.
WIDEST = 0.3  # Of the mean load. They use little of any width beyond this.


class Charge(NamedTuple):
    """In a band, spread ≥ `fixed` + the mean over servers of `below` × (low − load)⁺ + `above` × (load − high)⁺."""

    fixed: float
    below: float
    above: float


def charge_for(balance: Balance, band: Band) -> Charge:
    """The charge that promises most in this band. docs/bound.md derives each."""
    if band.low > band.high + 2 * balance.slack:
        return Charge(0.0, 0.0, 0.0)
    mean = balance.total / balance.k
    if not balance.one_size or not band.bottom < mean < band.top:
        return Charge(band.least_spread, 1.0, 1.0)
    # Loads average out, so that only so many of the servers can be at either end.
    under, over = max(0.0, mean - band.low), max(0.0, band.high - mean)
    discount = (math.sqrt(2 * max(under, over)) - math.sqrt(under + over)) ** 2
    charges = (
        Charge(band.least_spread - discount, 2.0, 2.0),
        Charge(band.least_spread, 1 + under / (band.top - mean), 1 + over / (mean - band.bottom)),
    )
    short, excess = (
        TYPICAL_EXCESS * min(room, WIDEST * mean) for room in (band.low - band.bottom, band.top - band.high)
    )
    return max(charges, key=lambda charge: charge.fixed + charge.below * short + charge.above * excess)
