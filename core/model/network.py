"""A network, in which distance is the shortest path."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from core.model.measured_distances import Distances, LinkTable
from core.model.stations import Stations


@dataclass(frozen=True, eq=False)
class Network(Distances):
    """Links between nodes, from `read_network`. That of a reopened plan is `partial`, and holds the paths it uses."""

    option_name: ClassVar[str] = "network"

    def mismatches(self, stations: Stations, sites: Stations | None = None) -> list[str]:
        return []

    def for_stations(self, stations: Stations, sites: Stations | None = None, reach: float = math.inf) -> LinkTable:
        if self.partial:
            return super().for_stations(stations, sites)
        from scipy.sparse import csgraph, csr_array  # Slow to import, and `import core` reaches this module.

        sites = sites or stations
        node = {name: place for place, name in enumerate(dict.fromkeys((*self.ids, *stations.ids, *sites.ids)))}
        ends, order = np.sort([self.origins, self.destinations], axis=0), np.argsort(self.values)
        shortest = order[np.unique(ends[:, order], axis=1, return_index=True)[1]]
        graph = csr_array((self.values[shortest], tuple(ends[:, shortest])), shape=(len(node), len(node)))
        paths = csgraph.dijkstra(graph, directed=False, indices=[node[name] for name in stations.ids])
        values = paths[:, [node[name] for name in sites.ids]].ravel()
        return LinkTable(len(sites), np.flatnonzero(np.isfinite(values)), values[np.isfinite(values)])
