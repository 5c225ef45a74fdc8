"""A plan: which server each station uses."""

import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from core.errors import InputError
from core.model.arrays import Flags, Floats, Ints, frozen
from core.model.costs import Cost
from core.model.immutable import Immutable, frozen_property
from core.model.loads import Load
from core.model.plan_by_id import PlanById
from core.model.problem import Problem
from core.model.sphere import great_circle_km
from core.model.spills import Spills, spills_of
from core.wording import first_few


@dataclass(frozen=True, eq=False)
class Plan(Immutable):
    """Which server each station uses. Arrays with an element per server follow the order of `servers`.

    Args:
        problem: What it is a plan for. The plan is not checked against it.
        server_of: For each station's row, the row of its server's site in `problem.sites`.
        open_sites: Further rows that have a server, which may then serve nothing. Only separate sites allow that.
        installed: For each server, the row in `costs.models` of the model that it has already, as after a failure.
            By default each gets the cheapest that holds it.
        backups: For each station, the row of its backup's site, or -1. By default each has the nearest.
    """

    problem: Problem = field(repr=False)
    server_of: Ints
    open_sites: Ints = field(default_factory=lambda: np.zeros(0, np.int64), repr=False)
    installed: Ints | None = field(default=None, repr=False, kw_only=True)
    backups: Ints | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("server_of", "open_sites", "installed", "backups"):
            if (rows := getattr(self, name)) is not None:
                vars(self)[name] = frozen(rows, np.int64)

    @frozen_property
    def servers(self) -> Ints:
        """The rows of the sites that have a server, in ascending order."""
        return np.flatnonzero(np.bincount(np.concatenate([self.server_of, self.open_sites])))

    @frozen_property
    def territory_of(self) -> Ints:
        """For each station, its server's place in `servers`."""
        return np.searchsorted(self.servers, self.server_of)

    @property
    def is_host(self) -> Flags:
        """For each station, whether its server stands at it."""
        return self.server_of == self.problem.places.own_site

    @property
    def disowning(self) -> Ints:
        """The servers that do not serve their own station. A valid plan has none."""
        own = self.problem.places.stations_at(self.servers)
        return own[self.server_of[own] != own]

    @property
    def server_ids(self) -> tuple[str, ...]:
        return tuple(self.problem.sites.ids[row] for row in self.servers)

    def place_of(self, server_id: str) -> int:
        """In `servers`. Raises InputError if the plan has no such server."""
        if str(server_id) not in (names := self.server_ids):
            raise InputError(f'The plan has no server "{server_id}". Its servers are {first_few(names)}.')
        return names.index(str(server_id))

    @property
    def assignment(self) -> dict[str, str]:
        """Each station's server, by ID. `Rules.previous` takes this. It remembers idle servers and chosen backups."""
        problem, ids = self.problem, self.problem.sites.ids
        pairs = zip(problem.stations.ids, (ids[row] for row in self.server_of.tolist()), strict=True)
        chosen = zip(problem.stations.ids, [] if self.backups is None else self.backups.tolist(), strict=False)
        backups = {station: ids[row] for station, row in chosen if row >= 0}
        idle = (ids[row] for row in self.servers[self.station_counts == 0])
        return PlanById(pairs, idle, problem.separate_sites, backups)

    @frozen_property
    def backup_of(self) -> Ints:
        """The row of each station's backup, or -1: `backups`, or else `nearest_backups`."""
        return self.nearest_backups if self.backups is None else self.backups

    @frozen_property
    def nearest_backups(self) -> Ints:
        """For each station, the nearest server that does not stand where its own does, or -1.

        A server at the same position would share its fate. With measured distances, a missing pair is no backup.
        """
        return self.problem.places.backups(self.servers, self.territory_of)

    @frozen_property
    def backup_distances(self) -> Floats:
        """To each station's backup, in the unit of `distances`. Infinite where it has none, or one that cannot be."""
        spot_of, backup_of = self.problem.places.spot_of, self.backup_of
        rows = np.flatnonzero(np.isin(backup_of, self.servers))
        rows, lengths = rows[spot_of[backup_of[rows]] != spot_of[self.server_of[rows]]], np.full(len(backup_of), np.inf)
        lengths[rows] = self.problem.distance(rows, backup_of[rows])
        return lengths

    @frozen_property
    def spills(self) -> Spills:
        """Which servers take stations from which, when one is lost."""
        return spills_of(self.servers, self.territory_of, np.where(np.isinf(self.backup_distances), -1, self.backup_of))

    def spill_peaks(self, load: Load) -> Floats:
        """For each pair of `spills`, the most that its taker then has in any period."""
        return reduce(np.maximum, (self.spills.after(self.per_server(one), one) for one in load.by_period.T))

    def after_losses(self, demand: Floats) -> Floats:
        """Each server's load after the loss that is worst for it, given each station's demand."""
        loads = self.per_server(demand)
        np.maximum.at(loads, self.spills.taker, self.spills.after(loads, demand))
        return loads

    def per_server(self, values: Floats) -> Floats:
        """The sum of a value over each server's stations. A table gives a row for each server."""
        if values.ndim == 2:
            return np.column_stack([self.per_server(column) for column in values.T])
        return np.bincount(self.territory_of, values, len(self.servers)).astype(np.float64)

    def mean_per_server(self, lengths: Floats) -> Floats:
        """The mean of each server's links, weighted as in the objective if they have any weight. 0 for an idle one."""
        weights = self.problem.link_weights
        weights = np.where(self.per_server(weights)[self.territory_of] > 0, weights, 1.0)
        totals = self.per_server(weights)
        return self.per_server(lengths * weights) / np.where(totals > 0, totals, 1.0)

    @frozen_property
    def station_counts(self) -> Ints:
        return np.bincount(self.territory_of, minlength=len(self.servers))

    @frozen_property
    def memory_loads(self) -> Floats:
        return self.per_server(self.problem.stations.memory_gb)

    @frozen_property
    def query_loads(self) -> Floats:
        return self.per_server(self.problem.stations.queries)

    @frozen_property
    def query_loads_by_period(self) -> Floats | None:
        """A row for each server and a column for each period. None without periods."""
        table = self.problem.stations.queries_by_period
        return None if table is None else self.per_server(table)

    @frozen_property
    def own_needs(self) -> Floats:
        """Servers by `constraints.loads`: the most that each one's own stations make, in any period."""
        return np.column_stack([self.per_server(load.by_period).max(axis=1) for load in self.problem.constraints.loads])

    @frozen_property
    def needs(self) -> Floats:
        """What each must hold: `own_needs`, or the most after any one loss if the plan must survive."""
        if not (constraints := self.problem.constraints).survive:
            return self.own_needs
        return np.column_stack(
            [np.max([*map(self.after_losses, one.by_period.T)], axis=0) for one in constraints.loads]
        )

    @frozen_property
    def model_of(self) -> Ints:
        """For each server, the row in `costs.models` of the cheapest model that holds it, or -1. 0 with no models."""
        if (tariff := self.problem.tariff) is None:
            return np.zeros(len(self.servers), np.int64)
        if self.installed is None:
            return tariff.cheapest_holding(self.needs)
        return np.where((self.needs <= tariff.limit[self.installed]).all(axis=1), self.installed, -1)

    @frozen_property
    def bought(self) -> Ints:
        """`model_of`, but a server that no model holds has the one that comes nearest, so that it is never free."""
        if (tariff := self.problem.tariff) is None:
            return self.model_of
        if self.installed is not None:
            return self.installed
        return np.where(self.model_of >= 0, self.model_of, tariff.least_overloaded(self.needs))

    @frozen_property
    def capacities(self) -> Floats:
        """Servers by `constraints.loads`: what each holds with its site and its model, before any headroom."""
        own, tariff = [load.rated[self.servers] for load in self.problem.constraints.loads], self.problem.tariff
        return np.minimum(np.transpose(own), np.inf if tariff is None else tariff.rated[self.bought])

    @property
    def utilisation(self) -> Floats:
        """For each server, the share of its capacity that it uses, of the load that fills it most. NaN with none."""
        return np.where(np.isfinite(self.capacities).any(axis=1), (self.needs / self.capacities).max(axis=1), np.nan)

    @frozen_property
    def link_costs(self) -> Floats:
        """What each station's link costs. A free one costs nothing, even if it has no measured distance."""
        prices = np.zeros(self.problem.n) if self.problem.tariff is None else self.problem.tariff.link_price
        return prices * np.where(prices > 0, self.distances, 0.0)

    @frozen_property
    def cost(self) -> Cost | None:
        """None if the problem has no costs."""
        if (tariff := self.problem.tariff) is None:
            return None
        sites, servers = math.fsum(tariff.site_cost[self.servers]), math.fsum(tariff.price[self.bought])
        links, backups = math.fsum(self.link_costs), 0.0
        if tariff.backup_price.any():
            backups = math.fsum(tariff.backup_price * np.nan_to_num(self.backup_distances, posinf=0.0))
        return Cost(total=sites + servers + links + backups, sites=sites, servers=servers, links=links, backups=backups)

    def scaled_loads(self, load: Load) -> Floats:
        """Each server's load in each period, as on a server of mean size."""
        return self.per_server(load.by_period) * load.factor[self.servers, None]

    @frozen_property
    def distances_km(self) -> Floats:
        """The great-circle distance from each station to its server."""
        return great_circle_km(self.problem.stations.points, self.problem.sites.points[self.server_of])

    @frozen_property
    def distances(self) -> Floats:
        """The distances that the objective counts: measured ones if the problem has them, otherwise km."""
        if not self.problem.places.measured:
            return self.distances_km
        return self.problem.distance(np.arange(self.problem.n), self.server_of)
