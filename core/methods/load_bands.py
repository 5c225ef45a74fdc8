"""What can be said about the largest and the smallest server load without a plan. QIP and the bound branch on it."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.methods.feasibility.capacity import common_step, crowded_load
from core.methods.periods import busiest, undominated
from core.model.arrays import Floats
from core.model.loads import Load
from core.model.problem import Problem

ROUNDING = 1e-12  # The relative error allowed for a sum of loads. Limits give way by this much.


class Band(NamedTuple):
    """The plans whose smallest load lies from `bottom` to `low`, and whose largest lies from `high` to `top`.

    Under the peak objective `low` is the even share, so that `high` less `low` is still what must be paid for.
    """

    bottom: float
    low: float
    high: float
    top: float

    @property
    def least_imbalance(self) -> float:
        return max(0.0, self.high - self.low)


Box = tuple[Band, ...]  # A band for each load.


class Balance:
    """The spread of one load, counted in `unit`s so that its magnitude does not matter. Bands hold load × factor.

    `table` has a column for each load of a server that the objective weighs: here only its sum over the periods.
    `demand` is the busiest column, and `limit` the most of it that each site can take.
    """

    def __init__(self, problem: Problem, load: Load, price: float = 0.0) -> None:
        table, summed = self._weighed(load)
        step = common_step(table.ravel())
        self.k, self.load, self.factor, self.one_size = problem.k, load, load.factor, load.one_size
        self.unit = step or float(table.mean()) or 1.0
        self.price = price * self.unit  # Of one unit of imbalance.
        self.whole = step > 0 and load.one_size  # Whether load × factor is always a whole number.
        with np.errstate(over="ignore"):
            table, limit = table / self.unit, summed * load.limit / self.unit
        if step:
            table, limit = table.round(), np.floor(limit * (1 + ROUNDING))
        self.table, self.demand = table, table[:, busiest(table)].copy()
        self.total = float(self.demand.sum())
        self.limit = np.minimum(limit, self.total) * (1 if step else 1 + ROUNDING)
        sizes = np.ones(problem.k) if load.one_size else np.sort(1 / load.factor[problem.constraints.allowed])
        self.slack = ROUNDING * self.total / float(sizes[0])  # The most by which rounding can move a load × factor.
        self.widest = self._widest(sizes)

    @staticmethod
    def _weighed(load: Load) -> tuple[Floats, int]:
        """`table` in the load's own unit, and how many periods each of its columns sums."""
        return load.demand[:, None], load.by_period.shape[1]

    @cached_property
    def peak_table(self) -> Floats:
        """The columns of `table` in which a server can have its largest load, the busiest first."""
        return self.table[:, undominated(self.table)]

    @cached_property
    def side_demand(self) -> Floats:
        """The periods in which `side_limit` holds, besides the limits on `demand`."""
        table = self.load.by_period
        return table[:, undominated(table)] / self.unit if table.shape[1] > 1 and self.load.capped else table[:, :0]

    def side_limit(self, band: Band) -> Floats:
        """The most that a server at each site can have of each column of `side_demand`, in the band."""
        with np.errstate(over="ignore"):
            return self.load.limit / self.unit * (1 + ROUNDING)

    def load_range(self, band: Band) -> tuple[Floats, Floats]:
        """The least and the most load that a server at each site can have in the band."""
        slack = 0.0 if self.whole else self.slack
        return max(0.0, band.bottom - slack) / self.factor, np.minimum(self.limit, (band.top + slack) / self.factor)

    def narrowed(self, band: Band, most_imbalance: float) -> Band | None:
        """The band without the parts that no plan of at most this imbalance can be in; None if nothing is left."""
        bottom, low, high, top = band
        others, slack = self.k - 1, self.slack
        for _ in range(2):
            if self.one_size and others:
                high = max(high, (self.total - low) / others - slack)
                low = min(low, (self.total - high) / others + slack)
                top = min(top, self.total - others * bottom + slack)
                bottom = max(bottom, self.total - others * top - slack)
            top, bottom = min(top, low + most_imbalance + slack), max(bottom, high - most_imbalance - slack)
            bottom, low, high, top = self._snapped(Band(bottom, min(low, top), max(high, bottom), top))
        return Band(bottom, low, high, top) if bottom <= low and high <= top else None

    def halves(self, band: Band, smallest: float, largest: float) -> list[tuple[float, tuple[Band, Band]]]:
        """For each end, the upper first: how far a relaxed plan with these loads is past it, and the band's halves."""
        smallest, largest = max(smallest, band.bottom), min(largest, band.top)
        lower, upper = (band.low + smallest) / 2, (band.high + largest) / 2
        if self.whole:
            lower, upper = math.ceil(lower), math.floor(upper)
        return [
            (largest - band.high, (band._replace(top=upper), band._replace(high=upper + self.whole))),
            (band.low - smallest, (band._replace(bottom=lower), band._replace(low=lower - self.whole))),
        ]

    def _widest(self, sizes: Floats) -> Band:
        """A band that holds every plan. `sizes` are 1 ÷ factor at the allowed sites, in ascending order."""
        k, running = min(self.k, len(sizes)), np.concatenate([[0.0], np.cumsum(np.sort(self.demand)[::-1])])
        high = max(crowded_load(self.demand, k) / sizes[-1], self.total / sizes[-k:].sum())
        # At least K - h servers have none of the h busiest stations, and some server has at most N // K stations.
        left = self.total - running[np.minimum(np.arange(k), len(self.demand))]
        shared_out = (np.maximum(0.0, left) / np.cumsum(sizes[:k])[::-1]).min()
        low = min(shared_out, running[len(self.demand) // k] / sizes[0])
        top, slack = float((self.limit * self.factor).max()), self.slack
        return self._snapped(Band(0.0, float(low + slack), float(high - slack), top + slack))

    def _snapped(self, band: Band) -> Band:
        if not self.whole:
            return band
        return Band(*map(float, (np.ceil(band.bottom), np.floor(band.low), np.ceil(band.high), np.floor(band.top))))


class PeakBalance(Balance):
    """The peak of one load. `table` has its periods, `high` and `top` hold in each, and `bottom` only for `demand`."""

    @staticmethod
    def _weighed(load: Load) -> tuple[Floats, int]:
        return load.by_period, 1

    @cached_property
    def side_demand(self) -> Floats:
        matters = self.price > 0 or self.load.capped
        return self.peak_table[:, 1:] if matters else self.table[:, :0]

    def side_limit(self, band: Band) -> Floats:
        return self.load_range(band)[1]

    def narrowed(self, band: Band, most_imbalance: float) -> Band | None:
        band = self._snapped(band._replace(top=min(band.top, band.low + most_imbalance + self.slack)))
        if self.one_size:  # Each server must take what the others cannot.
            band = band._replace(bottom=max(0.0, self.total - (self.k - 1) * band.top - self.k * self.slack))
        return band if band.high <= band.top else None

    def halves(self, band: Band, smallest: float, largest: float) -> list[tuple[float, tuple[Band, Band]]]:
        return super().halves(band, smallest, largest)[:1]

    def _least_peaks(self, sizes: Floats) -> Floats:
        """For each period, a load × factor that some server must reach."""
        k = min(self.k, len(sizes))
        crowded = np.array([crowded_load(demand, k) for demand in np.ascontiguousarray(self.table.T)])
        return np.maximum(crowded / sizes[-1], self.table.sum(axis=0) / sizes[-k:].sum())

    def _widest(self, sizes: Floats) -> Band:
        peaks, top = self._least_peaks(sizes), float((self.limit * self.factor).max())
        self.worst_period = int(peaks.argmax())  # The one that sets `high`.
        return self._snapped(Band(0.0, self.total / self.load.room, float(peaks.max()) - self.slack, top + self.slack))

    def _snapped(self, band: Band) -> Band:
        return super()._snapped(band)._replace(low=band.low)


def balance_of(problem: Problem, load: Load, price: float = 0.0) -> Balance:
    """The load as the problem's objective weighs it."""
    return (PeakBalance if problem.by_peak else Balance)(problem, load, price)


class Balances:
    """A `Balance` for each of the problem's loads, at the objective's prices. The box `widest` holds every plan."""

    def __init__(self, problem: Problem) -> None:
        priced = zip(problem.constraints.loads, problem.load_prices, strict=True)
        self._each = [balance_of(problem, load, price) for load, price in priced]
        self.widest = tuple(balance.widest for balance in self)

    def __iter__(self) -> Iterator[Balance]:
        return iter(self._each)

    def imbalance_cost(self, box: Box) -> float:
        """The least that a plan in the box pays for its imbalances."""
        return sum(balance.price * band.least_imbalance for balance, band in zip(self, box, strict=True))

    def narrowed(self, box: Box, budget: float) -> Box | None:
        """The part of the box in which the imbalances can cost at most `budget`; None if there is none."""
        if (spare := budget - self.imbalance_cost(box)) < 0:
            return None
        bands = [
            balance.narrowed(band, band.least_imbalance + spare / balance.price if balance.price else math.inf)
            for balance, band in zip(self, box, strict=True)
        ]
        return None if None in bands else tuple(band for band in bands if band)

    def split(self, box: Box, extremes: Iterable[tuple[float, float]]) -> tuple[float, list[Box]]:
        """Halve the end of a band where a relaxed plan with these smallest and largest loads leaves most unpaid.

        Returns what is unpaid there, and the halves; none if everything is paid for.
        """
        most, halves = 0.0, list[Box]()
        for place, (balance, band, (smallest, largest)) in enumerate(zip(self, box, extremes, strict=True)):
            for excess, bands in balance.halves(band, smallest, largest):
                if balance.price * excess > most and excess > 4 * balance.slack:
                    most, halves = balance.price * excess, [(*box[:place], half, *box[place + 1 :]) for half in bands]
        return most, halves
