"""What is to be solved: stations, K, weights and rules, and the scales that follow from them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Floats, Ints
from core.model.immutable import Immutable, frozen_property
from core.model.measured_distances import LinkTable
from core.model.options import Implied, check_options, option, with_options
from core.model.rules import Constraints, Rules, resolve
from core.model.sphere import great_circle_km
from core.model.stations import MAX_LOAD, Stations


class Terms(NamedTuple):
    """One number for each term of the objective."""

    memory: float
    queries: float
    distance: float


@dataclass(frozen=True)
class Weights:
    """How much each term of the objective matters. Only their ratios count.

    Args:
        memory, queries: On an even load of each.
        distance: On a short mean distance.

    Raises:
        InputError: One is negative or not finite, or all are zero.
    """

    memory: float = 1.0
    queries: float = 1.0
    distance: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, Real) or not math.isfinite(value) or value < 0:
                raise InputError(f"Weights must be finite and not negative, but the {name} weight is {value}.")
        if not (self.memory or self.queries or self.distance):
            raise InputError("The weights are all zero. Give at least one of them a value above 0.")

    @property
    def shares(self) -> Terms:
        """The weights divided by their sum."""
        largest = max(self.memory, self.queries, self.distance)
        parts = [float(weight / largest) for weight in (self.memory, self.queries, self.distance)]
        return Terms(*(part / sum(parts) for part in parts))


def usual_balance(stations: Stations) -> Implied:
    return Implied("peak" if stations.periods else "spread")


@with_options
@dataclass(frozen=True, eq=False)
class Problem(Immutable):
    """Open a server at exactly `k` of the stations, and assign every station to one.

    Args:
        stations: As `read_stations` gives them.
        k: The number of servers.
        weights: How much each term of the objective matters.
        rules: What every plan must meet.
        {options}

    Raises:
        InputError: A value is out of range, or the rules do not fit the stations.
    """

    stations: Stations
    k: int
    weights: Weights = field(default_factory=Weights)
    _: KW_ONLY
    rules: Rules = field(default_factory=Rules)
    balance: str | None = option(
        None,
        "Balance",
        "Even out all servers (spread), as the paper does, or relieve the busiest one in its busiest period (peak).",
        unset="Peak with periods, and otherwise spread",
        choices=("spread", "peak"),
    )
    distance_scale: float | None = option(
        None,
        "Distance scale (km)",
        "The mean distance that counts as much as a spread of one whole mean load.",
        unit="X",
        unset="That of a K-means plan",
    )
    raw_units: bool = option(False, "Raw units", "Add up GB, queries and total km unscaled, as the paper does.")
    constraints: Constraints = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.stations, Stations):
            raise InputError("A problem needs Stations. Pass a file or a DataFrame through read_stations first.")
        if not isinstance(self.weights, Weights):
            raise InputError("Give the weights as Weights(memory, queries, distance).")
        if not isinstance(self.rules, Rules):
            raise InputError("Give the rules as Rules(...).")
        if not isinstance(self.k, Integral) or not 1 <= self.k <= self.n:
            raise InputError(f"K must be a whole number from 1 to the number of stations ({self.n:,}), not {self.k}.")
        check_options(self, has_earlier_plan=self.rules.previous is not None)
        if self.distance_scale is not None:
            if not 1 / MAX_LOAD <= self.distance_scale <= MAX_LOAD:
                raise InputError(f"The distance scale must be between {1 / MAX_LOAD:g} and {MAX_LOAD:g}.")
            if self.raw_units:
                raise InputError("Raw units use no scales. Give either a distance scale or raw units, not both.")
        vars(self)["balance"] = self.balance or usual_balance(self.stations)
        vars(self).update(k=int(self.k), constraints=resolve(self.rules, self.stations, int(self.k)))

    @property
    def n(self) -> int:
        return len(self.stations)

    @property
    def by_peak(self) -> bool:
        """Whether a load's imbalance is its peak less the even share. Otherwise it is the spread of its sums."""
        return self.balance == "peak"

    def require_solvable(self) -> None:
        """Refuse the problem of a reopened plan whose measured distances are not at hand."""
        if self.rules.distances is not None and self.rules.distances.partial:
            cause = f'This plan was made with measured distances ("{self.rules.distances.source}"), which a plan file '
            way_out = "does not store. To solve it or to compute a bound, give that table again with "
            raise InputError(Advice(cause, way_out, Remedy("distances"), "."))

    @frozen_property
    def link_table(self) -> LinkTable | None:
        """The measured distances by station row, if there are any."""
        return None if self.rules.distances is None else self.rules.distances.for_stations(self.stations)

    @property
    def limits_links(self) -> bool:
        """Whether a reach, or a gap in the measured distances, rules out some links."""
        table = self.link_table
        return math.isfinite(self.constraints.reach) or (table is not None and len(table.keys) < self.n**2)

    def distance(self, stations: Ints, sites: Ints) -> Floats:
        """The distance that the objective counts, between rows that broadcast. Infinite for a missing pair."""
        if self.link_table is not None:
            return self.link_table.lookup(stations, sites)
        return great_circle_km(self.stations.points[stations], self.stations.points[sites])

    def link_cost(self, stations: Ints, sites: Ints) -> Floats:
        """`distance`, but infinite wherever the site is forbidden or out of reach."""
        distance = self.distance(stations, sites)
        return np.where(self.constraints.allowed[sites] & (distance <= self.constraints.reach), distance, np.inf)

    @frozen_property
    def reference_assignment(self) -> Ints:
        """The K-means plan that sets the distance scale. It ignores the rules and the user's seed."""
        from core.model.kmeans import reference_assignment  # scikit-learn is slow to import, and reading needs none.

        return reference_assignment(self.stations, self.k)

    @frozen_property
    def scales(self) -> Terms:
        """What the imbalance of each load, and the mean distance, are divided by."""
        if self.raw_units:
            return Terms(1.0, 1.0, 1 / self.n)
        distance = self.distance_scale
        if distance is None:
            links = self.distance(np.arange(self.n), self.reference_assignment)
            distance = math.fsum(links[np.isfinite(links)]) / int(np.isfinite(links).sum())
        loads = self.constraints.loads
        memory, queries = (load.even_share if self.by_peak else math.fsum(load.demand) / self.k for load in loads)
        return Terms(memory or 1.0, queries or 1.0, distance or 1.0)

    @frozen_property
    def prices(self) -> Terms:
        """What the objective pays per unit of each load's imbalance, and of one station's distance."""
        prices = Terms(*(share / scale for share, scale in zip(self.weights.shares, self.scales, strict=True)))
        return prices._replace(distance=prices.distance / self.n)

    @property
    def load_prices(self) -> tuple[float, ...]:
        """The price of each of `constraints.loads`, in their order."""
        return tuple(getattr(self.prices, load.term) for load in self.constraints.loads)
