"""The prices of a problem, resolved to rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.costs import Costs, ServerModel, buying_order, capacities_of
from core.model.immutable import Immutable
from core.model.loads import TOLERANCE
from core.model.places import Places

_ANY_SERVER = ServerModel("any", 0.0)  # Stands in where no models are given.


@dataclass(frozen=True, eq=False)
class Tariff(Immutable):
    """Methods and the verification read prices only from here. Models have the rows of `costs.models`."""

    site_cost: Floats  # By site.
    link_price: Floats  # By station: the price of one unit of distance.
    backup_price: Floats  # The same for the link to its backup. Only a plan that must survive pays it.
    price: Floats  # By model.
    capacity: Floats  # Models by `constraints.loads`, less the headroom. Infinite where there is no limit.
    order: Ints  # The models in the order in which they are bought: the cheapest first.
    rated: Floats  # `capacity` as it was given.

    @property
    def unsurpassed(self) -> Ints:
        """One model of each size that no other size exceeds in every load."""
        sizes, rows = np.unique(self.capacity, axis=0, return_index=True)
        return rows[(sizes[:, None] <= sizes).all(axis=2).sum(axis=1) == 1]

    @property
    def limit(self) -> Floats:
        """The largest loads that pass verification."""
        return self.capacity * (1 + TOLERANCE)

    def cheapest_holding(self, needs: Floats) -> Ints:
        """For each row of loads, the cheapest model that holds them, or -1."""
        holds = np.all(needs[:, None] <= self.limit[self.order], axis=2)
        return np.where(np.any(holds, axis=1), self.order[holds.argmax(axis=1)], -1)

    def least_overloaded(self, needs: Floats) -> Ints:
        """For each row of loads, the model that they fill least."""
        return self.order[(needs[:, None] / self.capacity[self.order]).max(axis=2).argmin(axis=1)]


def tariff_of(costs: Costs, places: Places, per_query: bool, growth: float, survive: bool) -> Tariff:
    """`growth` is the factor by which the headroom raises each load."""
    models, own = costs.models or (_ANY_SERVER,), places.sites.site_cost
    rated = np.array([capacities_of(model) for model in models])
    counts = places.stations.queries if per_query else np.ones(len(places.stations))
    return Tariff(
        site_cost=np.where(np.isnan(own), costs.site_cost, own),
        link_price=costs.link_cost * counts,
        backup_price=costs.backup_cost * counts * survive,
        price=np.array([model.price for model in models]),
        capacity=rated / growth,
        order=np.array(buying_order(models)),
        rated=rated,
    )
