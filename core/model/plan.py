"""A plan: which server each station uses."""

from dataclasses import dataclass, field

import numpy as np

from core.model.arrays import Floats, Ints, frozen
from core.model.immutable import Immutable, frozen_property
from core.model.loads import Load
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
        """The row of each station's backup, or -1: the nearest server that does not stand where its own does.

        A server at the same position would share its fate. With measured distances, a missing pair is no backup.
        """
        points, table = self.problem.stations.points, self.problem.link_table
        places, first, place_of = np.unique(points[self.servers], axis=0, return_index=True, return_inverse=True)
        own_place, backup = place_of[self.territory_of], np.full(self.problem.n, -1)
        if table is not None:
            stations, sites = np.divmod(table.keys, table.n)
            usable = np.flatnonzero((self.server_of[sites] == sites) & (own_place[sites] != own_place[stations]))
            usable = usable[np.lexsort((table.values[usable], stations[usable]))]
            covered, nearest = np.unique(stations[usable], return_index=True)
            backup[covered] = sites[usable[nearest]]
        elif len(places) > 1:
            from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

            nearest, second = KDTree(places).query(points, k=2)[1].T
            backup = self.servers[first[np.where(nearest == own_place, second, nearest)]]
        return backup

    def per_server(self, values: Floats) -> Floats:
        """The sum of a value over each server's stations. A table gives a row for each server."""
        if values.ndim == 2:
            return np.column_stack([self.per_server(column) for column in values.T])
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
    def query_loads_by_period(self) -> Floats | None:
        """A row for each server and a column for each period. None without periods."""
        table = self.problem.stations.queries_by_period
        return None if table is None else self.per_server(table)

    def scaled_loads(self, load: Load) -> Floats:
        """Each server's load in each period, as on a server of mean size."""
        return self.per_server(load.by_period) * load.factor[self.servers, None]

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
