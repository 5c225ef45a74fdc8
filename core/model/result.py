"""A verified plan, with its figures and how it was found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from core.model.after_loss import Fullest, fullest_after
from core.model.arrays import Floats
from core.model.bounds import WRONG_BOUND, checked_bound
from core.model.costs import Cost
from core.model.metrics import Busiest, Metrics, busiest, load_of
from core.model.plan import Plan
from core.model.problem import Problem, Terms
from core.model.stations import period_columns

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

OPTIMAL_RELATIVE_GAP = 1e-4
OPTIMAL_ABSOLUTE_GAP = 1e-9

Goal = Literal["cheapest", "budget"]


def objective_of(plan: Plan, goal: Goal | None, metrics: Metrics) -> float:
    """What a search with this goal makes as small as it can."""
    if goal is None:
        return metrics.objective
    assert plan.cost is not None
    return plan.cost.total if goal == "cheapest" else plan.problem.mean_link(plan.distances)


def proves_optimal(lower_bound: float, objective: float) -> bool:
    return objective - lower_bound <= max(OPTIMAL_RELATIVE_GAP * objective, OPTIMAL_ABSOLUTE_GAP)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A verified plan, with its figures and how it was found.

    Attributes:
        plan, metrics: Which server each station uses, and the figures of that.
        scales: What the imbalance of each load, and the mean distance, were divided by.
        method, seed, time_limit: As it was solved. For "auto", the method is the one that was chosen.
        seconds: The time that it took, less one-off loading, compiling and shortest paths.
        lower_bound: No plan has a lower objective. None if none was proved, or if this plan refutes it.
        k_lower_bound: Set by `fewest_servers`: no plan has fewer servers.
        given_up: The share by which a steady plan's objective is above the best that its search found afresh.
        stopped_early: Whether `stop` ended the search.
        notes: Sentences that the planner should read.
        history: (seconds, objective) for each improvement.
        broken_rules: A sentence for each rule that the plan breaks. Only a plan from `evaluate` can have any.
        goal, budget: With "cheapest", the objective is the total cost. With "budget", it is the mean distance, and
            the plan costs at most `budget`. With None, it is `metrics.objective`.
    """

    plan: Plan = field(repr=False)
    metrics: Metrics
    scales: Terms
    method: str
    seed: int
    seconds: float
    lower_bound: float | None = None
    time_limit: float | None = None
    k_lower_bound: int | None = None
    stopped_early: bool = False
    notes: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    broken_rules: tuple[str, ...] = ()
    given_up: float = 0.0
    goal: Goal | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        bound, fewest = self.lower_bound, self.k_lower_bound
        if bound is not None:
            vars(self)["lower_bound"] = checked_bound(bound, self.objective)
        if fewest is not None:
            vars(self)["k_lower_bound"] = checked_bound(fewest, self.problem.k) or 1
        if (bound is not None and self.lower_bound is None) or fewest != self.k_lower_bound:
            vars(self)["notes"] = tuple(dict.fromkeys((*self.notes, WRONG_BOUND)))

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @property
    def objective(self) -> float:
        return objective_of(self.plan, self.goal, self.metrics)

    @property
    def cost(self) -> Cost | None:
        """The `total`, and its parts: `sites`, `servers`, `links` and `backups`. None if the problem has no costs."""
        return self.plan.cost

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible"]:
        """`optimal` only where the lower bound proves it, and `infeasible` for a given plan that breaks a rule."""
        if self.broken_rules:
            return "infeasible"
        proved = self.lower_bound is not None and proves_optimal(self.lower_bound, self.objective)
        return "optimal" if proved else "feasible"

    @property
    def gap(self) -> float | None:
        """No plan is better by more than this share of the objective. None without a bound."""
        if self.lower_bound is None:
            return None
        shortfall = self.objective - self.lower_bound
        return shortfall / self.objective if shortfall > OPTIMAL_ABSOLUTE_GAP else 0.0

    def busiest(self, term: str = "queries") -> Busiest:
        """The server with the most "queries" or "memory" for its size, in any period."""
        return busiest(self.plan, load_of(self.problem, term))

    def fullest_after_loss(self, server_id: str | None = None) -> Fullest | None:
        """The server that is fullest after the loss of this one, or else after the worst loss. None at K = 1."""
        return fullest_after(self.plan, None if server_id is None else self.plan.place_of(server_id))

    def shares(self, term: str = "queries") -> Floats:
        """Servers by periods: each load over an even share of the busiest period, for a server of that size."""
        load = load_of(self.problem, term)
        return self.plan.scaled_loads(load) / (load.even_share or 1.0)

    def to_frame(self) -> pd.DataFrame:
        """A row per station: its data, server, backup and distance, any `link_cost`, and last any periods."""
        plan, frame = self.plan, self.problem.stations.to_frame()
        ids = self.problem.sites.ids
        frame.insert(1, "server_id", [ids[row] for row in plan.server_of.tolist()])
        frame["distance_km"] = plan.distances_km
        if self.problem.places.measured:
            frame["measured_distance"] = plan.distances
        frame["backup_server_id"] = [ids[row] if row >= 0 else None for row in plan.backup_of.tolist()]
        if self.cost is not None:
            frame["link_cost"] = plan.link_costs
        by_period = list(period_columns(self.problem.stations.periods, self.problem.stations.queries_by_period))
        return frame[[*frame.columns.drop(by_period), *by_period]]

    def servers_frame(self) -> pd.DataFrame:
        """A row per server, in the order of `plan.servers`: its position, its loads and its distances.

        With periods it also has its `peak_queries`, their `peak_period`, and a column for each, such as `queries_07`.
        With costs it has its `model`, that one's `price`, its `site_cost` and its `utilisation`.
        If the plan must survive, `reserve_memory_gb` and `reserve_queries` are what the worst loss adds to its peak.
        """
        plan, stations, sites = self.plan, self.problem.stations, self.problem.sites
        longest = np.zeros(len(plan.servers))
        np.maximum.at(longest, plan.territory_of, plan.distances_km)
        frame = pd.DataFrame(
            {
                "server_id": plan.server_ids,
                "latitude": sites.latitude[plan.servers],
                "longitude": sites.longitude[plan.servers],
                "stations": plan.station_counts,
                "memory_gb": plan.memory_loads,
                "queries": plan.query_loads,
                "mean_distance_km": plan.mean_per_server(plan.distances_km),
                "max_distance_km": longest,
            }
        )
        if any(sites.names):
            frame.insert(1, "name", [sites.names[row] for row in plan.servers])
        if self.problem.rules.survive:
            frame["reserve_memory_gb"], frame["reserve_queries"] = (plan.needs - plan.own_needs).T
        if (tariff := self.problem.tariff) is not None:
            names = self.bill().model.tolist() or [""]
            frame["model"], frame["price"] = [names[row] for row in plan.bought], tariff.price[plan.bought]
            frame["site_cost"], frame["utilisation"] = tariff.site_cost[plan.servers], plan.utilisation
        if (loads := plan.query_loads_by_period) is None:
            return frame
        peaks = {"peak_queries": loads.max(axis=1), "peak_period": [stations.periods[t] for t in loads.argmax(axis=1)]}
        return pd.concat([frame, pd.DataFrame(peaks | period_columns(stations.periods, loads))], axis=1)

    def bill(self) -> pd.DataFrame:
        """A row per `model` on offer: the `count` to buy, its `price` and their `total`. Empty with no models."""
        models = (self.problem.costs and self.problem.costs.models) or ()
        counts = np.bincount(self.plan.bought, minlength=len(models))[: len(models)]
        prices = np.array([model.price for model in models])
        names = pd.Series([model.model for model in models], dtype="str")
        return pd.DataFrame({"model": names, "count": counts, "price": prices, "total": counts * prices})

    def sites_frame(self) -> pd.DataFrame:
        """A row per site: its position, any name, role, capacities and cost, and whether it `has_server`."""
        frame = self.problem.sites.to_frame().rename(columns={"station_id": "site_id"})
        loads = [
            "memory_gb",
            "queries",
            *period_columns(self.problem.sites.periods, self.problem.sites.queries_by_period),
        ]
        return frame.drop(columns=loads).assign(has_server=np.isin(np.arange(len(frame)), self.plan.servers))

    def to_geodataframe(self) -> GeoDataFrame:
        """`to_frame`, with a point for each station."""
        import geopandas

        frame = self.to_frame()
        points = geopandas.points_from_xy(frame.longitude, frame.latitude)
        return geopandas.GeoDataFrame(frame, geometry=points, crs=4326)
