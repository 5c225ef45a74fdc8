"""What can be said about the largest and the smallest server load without a plan. QIP and the bound branch on it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from core.methods.feasibility.capacity import common_step, crowded_load
from core.model.arrays import Floats
from core.model.loads import Load
from core.model.problem import Problem

ROUNDING = 1e-12  # The relative error allowed for a sum of loads. Limits give way by this much.


class Band(NamedTuple):
    """The plans whose smallest load lies from `bottom` to `low`, and whose largest lies from `high` to `top`."""

    bottom: float
    low: float
    high: float
    top: float

    @property
    def least_spread(self) -> float:
        return max(0.0, self.high - self.low)


Box = tuple[Band, ...]  # A band for each load.


class Balance:
    """One kind of load, counted in `unit`s so that its magnitude does not matter. Bands hold load × factor."""

    def __init__(self, problem: Problem, load: Load, price: float = 0.0) -> None:
        step = common_step(load.demand)
        self.k, self.load, self.factor, self.one_size = problem.k, load, load.factor, load.one_size
        self.unit = step or float(load.demand.mean()) or 1.0
        self.price = price * self.unit  # Of one unit of spread.
        self.whole = step > 0 and load.one_size  # Whether load × factor is always a whole number.
        with np.errstate(over="ignore"):
            demand, limit = load.demand / self.unit, load.limit / self.unit
        if step:
            demand, limit = demand.round(), np.floor(limit * (1 + ROUNDING))
        self.demand, self.total = demand, float(demand.sum())
        self.limit = np.minimum(limit, self.total) * (1 if step else 1 + ROUNDING)
        sizes = np.ones(problem.k) if load.one_size else np.sort(1 / load.factor[problem.constraints.allowed])
        self.slack = ROUNDING * self.total / float(sizes[0])  # The most by which rounding can move a load × factor.
        self.widest = self._widest(sizes)

    def load_range(self, band: Band) -> tuple[Floats, Floats]:
        """The least and the most load that a server at each site can have in the band."""
        slack = 0.0 if self.whole else self.slack
        return max(0.0, band.bottom - slack) / self.factor, np.minimum(self.limit, (band.top + slack) / self.factor)

    def narrowed(self, band: Band, most_spread: float) -> Band | None:
        """The band without the parts that no plan of at most this spread can be in; None if nothing is left."""
        bottom, low, high, top = band
        others, slack = self.k - 1, self.slack
        for _ in range(2):
            if self.one_size and others:
                high = max(high, (self.total - low) / others - slack)
                low = min(low, (self.total - high) / others + slack)
                top = min(top, self.total - others * bottom + slack)
                bottom = max(bottom, self.total - others * top - slack)
            top, bottom = min(top, low + most_spread + slack), max(bottom, high - most_spread - slack)
            bottom, low, high, top = self._snapped(Band(bottom, min(low, top), max(high, bottom), top))
        return Band(bottom, low, high, top) if bottom <= low and high <= top else None

    def _widest(self, sizes: Floats) -> Band:
        """A band that holds every plan. `sizes` are 1 ÷ factor at the allowed sites, in ascending order."""
        k, running = min(self.k, len(sizes)), np.concatenate([[0.0], np.cumsum(np.sort(self.demand)[::-1])])
        high = max(crowded_load(self.demand, k) / sizes[-1], self.total / sizes[-k:].sum())
        # At least K - h servers have none of the h busiest stations, and some server has at most N // K stations.
        shared_out = ((self.total - running[:k]) / np.cumsum(sizes[:k])[::-1]).min()
        low = min(shared_out, running[len(self.demand) // k] / sizes[0])
        top, slack = float((self.limit * self.factor).max()), self.slack
        return self._snapped(Band(0.0, float(low + slack), float(high - slack), top + slack))

    def _snapped(self, band: Band) -> Band:
        if not self.whole:
            return band
        return Band(*map(float, (np.ceil(band.bottom), np.floor(band.low), np.ceil(band.high), np.floor(band.top))))


class Balances:
    """A `Balance` for each of the problem's loads, at the objective's prices. The box `widest` holds every plan."""

    def __init__(self, problem: Problem) -> None:
        priced = zip(problem.constraints.loads, problem.load_prices, strict=True)
        self._each = [Balance(problem, load, price) for load, price in priced]
        self.widest = tuple(balance.widest for balance in self)

    def __iter__(self) -> Iterator[Balance]:
        return iter(self._each)

    def spread_cost(self, box: Box) -> float:
        """The least that a plan in the box pays for its spreads."""
        return sum(balance.price * band.least_spread for balance, band in zip(self, box, strict=True))

    def narrowed(self, box: Box, budget: float) -> Box | None:
        """The part of the box in which the spreads can cost at most `budget`; None if there is none."""
        if (spare := budget - self.spread_cost(box)) < 0:
            return None
        bands = [
            balance.narrowed(band, band.least_spread + spare / balance.price if balance.price else math.inf)
            for balance, band in zip(self, box, strict=True)
        ]
        return None if None in bands else tuple(band for band in bands if band)

    def split(self, box: Box, extremes: Iterable[tuple[float, float]]) -> tuple[float, list[Box]]:
        """Halve the end of a band where a relaxed plan with these smallest and largest loads leaves most unpaid.

        Returns what is unpaid there, and the halves; none if everything is paid for.
        """
        most, halves = 0.0, list[Box]()
        for place, (balance, band, (smallest, largest)) in enumerate(zip(self, box, extremes, strict=True)):
            smallest, largest = max(smallest, band.bottom), min(largest, band.top)
            lower, upper = (band.low + smallest) / 2, (band.high + largest) / 2
            if balance.whole:
                lower, upper = math.ceil(lower), math.floor(upper)
            ends = (
                (largest - band.high, (band._replace(top=upper), band._replace(high=upper + balance.whole))),
                (band.low - smallest, (band._replace(bottom=lower), band._replace(low=lower - balance.whole))),
            )
            for excess, bands in ends:
                if balance.price * excess > most and excess > 4 * balance.slack:
                    most, halves = balance.price * excess, [(*box[:place], half, *box[place + 1 :]) for half in bands]
        return most, halves
