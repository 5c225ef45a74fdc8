"""A plan: which server each station uses."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from core.model.arrays import Floats, Ints, frozen
from core.model.backups import backup_of
from core.model.immutable import Immutable, frozen_property
from core.model.problem import Problem
from core.model.sphere import great_circle_km


@dataclass(frozen=True, eq=False)
class Plan(Immutable):
    """Which server each station uses. Arrays with an element per server follow the order of `servers`.

    Args:
        problem: What it is a plan for. The plan is not checked against it.
        server_of: For each station's row, the row of the station that hosts its server.
    """

    problem: Problem = field(repr=False)
    server_of: Ints

    def __post_init__(self) -> None:
        vars(self)["server_of"] = frozen(self.server_of, np.int64)

    @frozen_property
    def servers(self) -> Ints:
        """The rows that host a server, in ascending order."""
        return np.flatnonzero(np.bincount(self.server_of))

    @frozen_property
    def territory_of(self) -> Ints:
        """For each station, its server's place in `servers`."""
        return np.searchsorted(self.servers, self.server_of)

    @property
    def server_ids(self) -> tuple[str, ...]:
        return tuple(self.problem.stations.ids[row] for row in self.servers)

    @property
    def assignment(self) -> dict[str, str]:
        """Each station's server, by ID. This is what `Rules.previous` takes."""
        ids = self.problem.stations.ids
        return {station: ids[row] for station, row in zip(ids, self.server_of.tolist(), strict=True)}

    @frozen_property
    def backup_of(self) -> Ints:
        """The row of each station's backup server, or -1 where it has none."""
        return backup_of(self)

    def per_server(self, values: Floats) -> Floats:
        """The sum of a value over each server's stations."""
        return np.bincount(self.territory_of, weights=values).astype(np.float64)

    @frozen_property
    def station_counts(self) -> Ints:
        return np.bincount(self.territory_of)

    @frozen_property
    def memory_loads(self) -> Floats:
        return self.per_server(self.problem.stations.memory_gb)

    @frozen_property
    def query_loads(self) -> Floats:
        return self.per_server(self.problem.stations.queries)

    @frozen_property
    def distances_km(self) -> Floats:
        """The great-circle distance from each station to its server."""
        points = self.problem.stations.points
        return great_circle_km(points, points[self.server_of])

    @frozen_property
    def distances(self) -> Floats:
        """The distances that the objective counts: measured ones if the problem has them, otherwise km."""
        if self.problem.link_table is None:
            return self.distances_km
        return self.problem.distance(np.arange(self.problem.n), self.server_of)
