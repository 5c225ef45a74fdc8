"""A kind of load, memory or queries: what each station brings of it, and what each site can take."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from core.model.arrays import Floats
from core.model.immutable import Immutable, frozen_property

# A limit is met up to this relative error, so that 0.1 + 0.2 fits in 0.3.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Load(Immutable):
    """The demand has an element, or a row, for each station. The capacity and the factor have one for each site."""

    term: str  # Its name in the weights, the scales and the prices.
    name: str
    unit: str
    demand: Floats  # Summed over the periods. A spread is taken over this, but a capacity does not apply to it.
    by_period: Floats  # A column for each period, or `demand` as the only one. Peaks and capacities hold in each.
    periods: tuple[str, ...]  # The labels of those columns. Empty if the load has no time.
    # The most that a server at this site may take: `rated` or the largest model's, less the headroom.
    capacity: Floats
    factor: Floats  # Balance is judged on load × factor, which is 1 unless the sites' own capacities differ.
    room: float  # The K largest servers together, counted in servers of mean size.
    rated: Floats  # The site's own capacity, as it was given. Both are infinite where there is no limit.

    @property
    def limit(self) -> Floats:
        """The largest load that passes verification at each site."""
        return self.capacity * (1 + TOLERANCE)

    @property
    def capped(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def one_size(self) -> bool:
        return bool((self.factor == 1).all())

    @frozen_property
    def even_share(self) -> float:
        """The busiest period's total, shared evenly. No plan has a lower peak."""
        return float(self.by_period.sum(axis=0).max()) / self.room

    @property
    def in_each_period(self) -> tuple[Load, ...]:
        """A load for each period, the busiest first. To its `demand` the capacity does apply."""
        if len(self.periods) <= 1:
            return (self,)
        order = np.argsort(-self.by_period.sum(axis=0), kind="stable")
        return tuple(
            replace(
                self, demand=self.by_period[:, t], by_period=self.by_period[:, [t]], periods=self.periods[t : t + 1]
            )
            for t in order
        )
