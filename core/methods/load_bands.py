"""What can be said about the largest and the smallest server load without a plan. QIP and the bound branch on it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.methods.feasibility.capacity import common_step, crowded_load
from core.model.arrays import Floats
from core.model.problem import Problem
from core.model.rules import Load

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


Box = tuple[Band, ...]  # A band for memory and one for queries.


@dataclass(frozen=True, eq=False)
class Balance:
    """One kind of load, counted in `unit`s so that its magnitude does not matter.

    Bands hold load × factor. If `whole`, that is always a whole number.
    """

    k: int
    unit: float
    whole: bool
    one_size: bool
    price: float  # Of one unit of spread.
    demand: Floats
    limit: Floats
    factor: Floats
    sizes: Floats  # 1 ÷ factor at the allowed sites, in ascending order.

    @classmethod
    def of(cls, problem: Problem, load: Load, price: float) -> Balance:
        step = common_step(load.demand)
        unit = step or float(load.demand.mean()) or 1.0
        with np.errstate(over="ignore"):
            demand, limit = load.demand / unit, load.limit / unit
        if step:
            demand, limit = demand.round(), np.floor(limit * (1 + ROUNDING))
        return cls(
            k=problem.k,
            unit=unit,
            whole=step > 0 and load.one_size,
            one_size=load.one_size,
            price=price * unit,
            demand=demand,
            limit=np.minimum(limit, demand.sum()) * (1 if step else 1 + ROUNDING),
            factor=load.factor,
            sizes=np.sort(1 / load.factor[problem.constraints.allowed]) if not load.one_size else np.ones(problem.k),
        )

    @cached_property
    def total(self) -> float:
        return float(self.demand.sum())

    @cached_property
    def slack(self) -> float:
        """The most by which rounding can move a load × factor."""
        return ROUNDING * self.total / float(self.sizes[0])

    @cached_property
    def widest(self) -> Band:
        """A band that holds every plan."""
        k, sizes = min(self.k, len(self.sizes)), self.sizes
        running = np.concatenate([[0.0], np.cumsum(np.sort(self.demand)[::-1])])
        high = max(crowded_load(self.demand, k) / sizes[-1], self.total / sizes[-k:].sum())
        # At least K - h servers have none of the h busiest stations, and some server has at most N // K stations.
        shared_out = ((self.total - running[:k]) / np.cumsum(sizes[:k])[::-1]).min()
        low = min(shared_out, running[len(self.demand) // k] / sizes[0])
        top, slack = float((self.limit * self.factor).max()), self.slack
        return self._snapped(Band(0.0, float(low + slack), float(high - slack), top + slack))

    def load_range(self, band: Band) -> tuple[Floats, Floats]:
        """The least and the most load that a server at each site can have in the band."""
        slack = 0.0 if self.whole else self.slack
        return np.maximum(0.0, band.bottom - slack) / self.factor, np.minimum(
            self.limit, (band.top + slack) / self.factor
        )

    def narrowed(self, band: Band, most_spread: float = math.inf) -> Band | None:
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

    def split_largest(self, band: Band, at: float) -> tuple[Band, Band]:
        """The plans whose largest load is at most `at`, and the others."""
        at = math.floor(at) if self.whole else at
        return band._replace(top=at), band._replace(high=at + self.whole)

    def split_smallest(self, band: Band, at: float) -> tuple[Band, Band]:
        """The plans whose smallest load is at least `at`, and the others."""
        at = math.ceil(at) if self.whole else at
        return band._replace(bottom=at), band._replace(low=at - self.whole)

    def _snapped(self, band: Band) -> Band:
        if not self.whole:
            return band
        return Band(*map(float, (np.ceil(band.bottom), np.floor(band.low), np.ceil(band.high), np.floor(band.top))))


def balances_of(problem: Problem) -> tuple[Balance, ...]:
    """Memory and queries, at the objective's prices."""
    pairs = zip(problem.constraints.loads, problem.prices, strict=False)
    return tuple(Balance.of(problem, load, price) for load, price in pairs)


def spread_cost(balances: tuple[Balance, ...], box: Box) -> float:
    """The least that a plan in the box pays for its spreads."""
    return sum(balance.price * band.least_spread for balance, band in zip(balances, box, strict=True))


def narrowed_box(balances: tuple[Balance, ...], box: Box, budget: float) -> Box | None:
    """The part of the box in which the spreads can cost at most `budget`; None if there is none."""
    spare = budget - spread_cost(balances, box)
    if spare < 0:
        return None
    bands = [
        balance.narrowed(band, band.least_spread + spare / balance.price if balance.price else math.inf)
        for balance, band in zip(balances, box, strict=True)
    ]
    return None if None in bands else tuple(band for band in bands if band)


def widest_split(
    balances: tuple[Balance, ...], box: Box, extremes: Iterable[tuple[float, float]]
) -> tuple[float, list[Box]]:
    """Halve the end of a band where a relaxed plan with these smallest and largest loads leaves most unpaid.

    Returns what is unpaid there, and the halves; none if everything is paid for.
    """
    most, halves = 0.0, list[Box]()
    for place, (balance, band, (smallest, largest)) in enumerate(zip(balances, box, extremes, strict=True)):
        smallest, largest = max(smallest, band.bottom), min(largest, band.top)
        ends = (
            (largest - band.high, balance.split_largest(band, (band.high + largest) / 2)),
            (band.low - smallest, balance.split_smallest(band, (band.low + smallest) / 2)),
        )
        for excess, bands in ends:
            if balance.price * excess > most and excess > 4 * balance.slack:
                most, halves = balance.price * excess, [(*box[:place], half, *box[place + 1 :]) for half in bands]
    return most, halves
