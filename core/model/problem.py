"""What is to be solved: stations, K, weights and rules, and the scales that follow from them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Floats, Ints
from core.model.costs import Costs
from core.model.immutable import Immutable, frozen_property
from core.model.measured_distances import LinkTable
from core.model.options import Implied, check_options, option, with_options
from core.model.places import Places, places_for
from core.model.rules import Constraints, Rules, growth_of, longest_distance_of, reach_of, resolve
from core.model.stations import MAX_LOAD, Stations
from core.model.tariff import Tariff, tariff_of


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
    """Open a server at exactly `k` sites, and assign every station to one. The sites are the stations by default.

    Args:
        stations: As `read_stations` gives them.
        k: The number of servers.
        weights: How much each term of the objective matters.
        rules: What every plan must meet.
        costs: Prices. Every plan is then priced, and some model must hold each server's load.
        {options}

    Raises:
        InputError: A value is out of range, or the rules do not fit the stations.
    """

    stations: Stations
    k: int
    weights: Weights = field(default_factory=Weights)
    _: KW_ONLY
    rules: Rules = field(default_factory=Rules)
    costs: Costs | None = None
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
    distance_per: str = option(
        "station",
        "Mean distance per",
        "Count each station's distance once, or once for each of its queries, so that busy stations matter more.",
        unset="Station",
        called="weighting of distance",
        choices=("station", "query"),
    )
    candidate_sites: Stations | None = option(
        None,
        "Sites",
        "The only places where a server may stand; they bring no load, and are read like stations.",
        unit="FILE",
        flag="sites",
        bulky=True,
    )
    places: Places = field(init=False, repr=False)
    constraints: Constraints = field(init=False, repr=False)
    tariff: Tariff | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.stations, Stations):
            raise InputError("A problem needs Stations. Pass a file or a DataFrame through read_stations first.")
        if not isinstance(self.weights, Weights):
            raise InputError("Give the weights as Weights(memory, queries, distance).")
        if not isinstance(self.rules, Rules):
            raise InputError("Give the rules as Rules(...).")
        if not isinstance(self.costs, Costs | None):
            raise InputError("Give the prices as Costs(...).")
        if not isinstance(self.candidate_sites, Stations | None):
            raise InputError("Pass a file or a DataFrame of sites through read_sites first.")
        horizon = reach_of(longest_distance_of(self.rules))
        self._set(places=places_for(self.stations, self.candidate_sites, self.rules.distances, horizon))
        if not isinstance(self.k, Integral) or not 1 <= self.k <= self.n_sites:
            most = f"the number of {self.places.site_noun}s ({self.n_sites:,})"
            raise InputError(f"K must be a whole number from 1 to {most}, not {self.k}.")
        check_options(self, has_earlier_plan=self.rules.previous is not None)
        if self.distance_scale is not None:
            if not 1 / MAX_LOAD <= self.distance_scale <= MAX_LOAD:
                raise InputError(f"The distance scale must be between {1 / MAX_LOAD:g} and {MAX_LOAD:g}.")
            if self.raw_units:
                raise InputError("Raw units use no scales. Give either a distance scale or raw units, not both.")
        self._set(balance=self.balance or usual_balance(self.stations), k=int(self.k))
        per_query, growth = self.distance_per == "query", growth_of(self.rules)
        tariff = self.costs and tariff_of(self.costs, self.places, per_query, growth, bool(self.rules.survive))
        self._set(tariff=tariff, constraints=resolve(self.rules, self.places, self.k, tariff))

    @property
    def n(self) -> int:
        return len(self.stations)

    @property
    def sites(self) -> Stations:
        """Where a server may stand: `candidate_sites`, or else the stations. A plan names servers by these rows."""
        return self.places.sites

    @property
    def n_sites(self) -> int:
        return len(self.sites)

    @property
    def separate_sites(self) -> bool:
        """Whether there are `candidate_sites`. Otherwise each server serves the station at which it stands."""
        return self.candidate_sites is not None

    @frozen_property
    def link_weights(self) -> Floats:
        """How much each station's link counts in the mean distance. They average 1."""
        queries = self.stations.queries
        return queries / queries.mean() if self.distance_per == "query" and queries.any() else np.ones(self.n)

    def mean_link(self, lengths: Floats) -> float:
        """The mean distance, given the length of each station's link."""
        return float((lengths * self.link_weights).mean())

    @property
    def by_peak(self) -> bool:
        """Whether a load's imbalance is its peak less the even share. Otherwise it is the spread of its sums."""
        return self.balance == "peak"

    def require_solvable(self) -> None:
        """Refuse the problem of a reopened plan whose measured distances are not at hand."""
        if (distances := self.rules.distances) is not None and distances.partial:
            words = self.places.words
            cause = f'This plan was made with {words.name} ("{distances.source}"), which a plan file does not store. '
            way_out = f"To solve it or to compute a bound, give that {words.source} again with "
            raise InputError(Advice(cause, way_out, Remedy(distances.option_name), "."))

    def mismatches(self) -> list[str]:
        """A sentence for each part of the files that does not fit the others, and is passed over."""
        stations, distances = self.stations, self.rules.distances
        found = [] if distances is None or distances.partial else distances.mismatches(stations, self.candidate_sites)
        sized = not np.isnan([stations.memory_capacity_gb, stations.query_capacity]).all()
        if self.separate_sites and (sized or any(stations.site_roles)):
            found.append("The stations' own roles and capacities are ignored. Give them in the file of sites.")
        if self.separate_sites and stations.has_site_costs:
            found.append("The stations' own site costs are ignored. Give them in the file of sites.")
        if self.costs is None and self.sites.has_site_costs:
            cause = 'The column "site_cost" alone prices nothing. Price the plan, and any site with no cost, with '
            found.append(Advice(cause, Remedy("site-cost", value="0"), "."))
        if self.rules.headroom and not self.constraints.capped:
            found.append("The headroom has no effect, since no capacity is set.")
        if self.rules.backup_distance is not None and not self.rules.survive:
            cause = "The backup reach has no effect unless the plan must survive a loss. Ask for that with "
            found.append(Advice(cause, Remedy("survive"), "."))
        return found

    @property
    def link_table(self) -> LinkTable | None:
        """The measured distances by row, if there are any."""
        return self.places.find_links()

    @property
    def limits_links(self) -> bool:
        """Whether a reach, or a gap in the measured distances, rules out some links."""
        return self.places.has_gaps or math.isfinite(self.constraints.reach)

    @property
    def limits_backups(self) -> bool:
        """Whether the plan must survive, and a reach or a gap rules out some links to a backup."""
        return self.constraints.survive and (self.places.has_gaps or math.isfinite(self.constraints.backup_reach))

    @frozen_property
    def has_unlike_models(self) -> bool:
        """Whether no one model is largest in every load. Otherwise `constraints.loads` say all that models demand."""
        return self.tariff is not None and len(self.tariff.unsurpassed) > 1

    def distance(self, stations: Ints, sites: Ints) -> Floats:
        """The length of a link, between rows that broadcast, before its weight. Infinite for a missing pair."""
        return self.places.distance(stations, sites)

    def link_cost(self, stations: Ints, sites: Ints) -> Floats:
        """`distance`, but infinite wherever the site is forbidden or out of reach."""
        distance = self.distance(stations, sites)
        return np.where(self.constraints.allowed[sites] & (distance <= self.constraints.reach), distance, np.inf)

    @frozen_property
    def reference_assignment(self) -> Ints:
        """The K-means plan that sets the distance scale. It ignores the rules and the user's seed."""
        return self.places.reference_assignment(self.k)

    @frozen_property
    def scales(self) -> Terms:
        """What the imbalance of each load, and the mean distance, are divided by."""
        if self.raw_units:
            total = math.fsum(self.stations.queries) if self.distance_per == "query" else 0.0
            return Terms(1.0, 1.0, 1 / (total or self.n))
        distance = self.distance_scale or self._reference_distance()
        loads = self.constraints.loads
        memory, queries = (load.even_share if self.by_peak else math.fsum(load.demand) / self.k for load in loads)
        return Terms(memory or 1.0, queries or 1.0, distance or 1.0)

    def with_scales(self, scales: Terms) -> Problem:
        """The same problem with scales that are known already. A reopened plan may have no way to work them out."""
        scaled = replace(self)
        scaled._set(scales=scales)
        return scaled

    def _reference_distance(self) -> float:
        """The mean of the reference plan's links that exist. If none does, that of all the measured distances."""
        links = self.distance(np.arange(self.n), self.reference_assignment)
        known = np.isfinite(links)
        if weight := math.fsum(self.link_weights[known]):
            return math.fsum(links[known] * self.link_weights[known]) / weight
        measured = self.link_table.values if self.link_table else links
        return float(measured.mean()) if len(measured) else 0.0

    @frozen_property
    def prices(self) -> Terms:
        """What the objective pays per unit of each load's imbalance, and of the length of a link of weight 1."""
        prices = Terms(*(share / scale for share, scale in zip(self.weights.shares, self.scales, strict=True)))
        return prices._replace(distance=prices.distance / self.n)

    @property
    def load_prices(self) -> tuple[float, ...]:
        """The price of each of `constraints.loads`, in their order."""
        return tuple(getattr(self.prices, load.term) for load in self.constraints.loads)
