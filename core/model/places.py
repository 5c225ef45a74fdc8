"""The stations, the sites, and how far each station is from each site: on the globe, as measured, or along a network.

SciPy is slow to import, and `import core` reaches this module, so it is imported on first use.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints
from core.model.immutable import Immutable, frozen_property
from core.model.measured_distances import Distances, LinkTable
from core.model.network import Network
from core.model.network.facts import CutOff
from core.model.network.paths import has_all_pairs
from core.model.sphere import arc_km, great_circle_km
from core.model.stations import Stations

OnShare = Callable[[float], None]

CELLS = 4_000_000  # Of a table of stations by near sites. A larger one is worked out in parts.

_in_use: WeakValueDictionary[tuple[Any, ...], "Places"] = WeakValueDictionary()


def places_for(stations: Stations, sites: Stations | None, distances: Distances | None, reach: float) -> "Places":
    """The same value for as long as anything holds it, so that problems on the same places share what is slow."""
    kind = Places if distances is None else NetworkPlaces if isinstance(distances, Network) else MeasuredPlaces
    stops_at_reach = kind.along_network and not has_all_pairs(len(stations), len(sites or stations))
    key = (stations, sites, distances, reach if stops_at_reach else math.inf)
    return _in_use.get(key) or kind(*key)


class Words(NamedTuple):
    """How a message speaks of one kind of distance. The last four are for those that can lack a link."""

    name: str
    link: str
    after_length: str
    source: str = ""
    over_links: str = ""
    add_link: str = ""
    add_links: str = ""


@dataclass(frozen=True, eq=False)
class Places(Immutable):
    """Places with great-circle distances, and the interface of the other two kinds. Get one from `places_for`."""

    stations: Stations
    candidate_sites: Stations | None
    distances: Distances | None
    horizon: float  # Longer links may be missing from the table.
    known_links: LinkTable | None = field(default=None, init=False, repr=False)  # None until `find_links` has run.

    measured: ClassVar[bool] = False  # True for a network too.
    along_network: ClassVar[bool] = False
    words: ClassVar[Words] = Words("great-circle distances", "distance", " km")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Every value comes through here, so the variants of a copied or unpickled problem share its places too."""
        super().__setstate__(state)
        _in_use.setdefault((self.stations, self.candidate_sites, self.distances, self.horizon), self)

    @property
    def sites(self) -> Stations:
        return self.candidate_sites or self.stations

    @property
    def site_noun(self) -> str:
        return "site" if self.candidate_sites else "station"

    @frozen_property
    def own_site(self) -> Ints:
        """For each station, the site at which a server must serve it: its own row, or -1 with separate sites."""
        return np.full(len(self.stations), -1) if self.candidate_sites else np.arange(len(self.stations))

    def stations_at(self, sites: Ints) -> Ints:
        """The own stations of these sites, which have the same rows. Separate sites have none."""
        return sites[:0] if self.candidate_sites else sites

    def stand_at(self, sites: Ints) -> Flags:
        """For each station, whether it is the own station of one of these sites."""
        return np.isin(self.own_site, sites)

    def of_own_station(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each site, its own station's value or row of values. Zero at a separate site."""
        return np.zeros((len(self.sites), *values.shape[1:]), values.dtype) if self.candidate_sites else values

    def with_own_stations(self, server_of: Ints, servers: Ints) -> Ints:
        """The assignment, with each of these servers serving its own station."""
        return np.where(self.stand_at(servers), self.own_site, server_of)

    @property
    def unit(self) -> str:
        """Of `distance`: "km", or "" where the distances keep a unit of their own."""
        return "km"

    def require_all_distances(self, purpose: str) -> None:
        """Refuse the places of a reopened plan, which knows only the measured distances that it uses."""
        if self.distances and self.distances.partial:
            cause = f'A plan file holds only the measured distances that it uses, of "{self.distances.source}". '
            way_out = f"{purpose}, give that {self.words.source} again with "
            raise InputError(Advice(cause, way_out, Remedy(self.distances.option_name), "."))

    def find_links(self, on_share: OnShare = lambda _: None) -> LinkTable | None:
        """Every link by row, unless they are great-circle. `on_share` follows a search for paths, if there is one."""
        return None

    @property
    def has_gaps(self) -> bool:
        """Whether some station has no link to some site."""
        return False

    @property
    def longest_link(self) -> float:
        """No link is longer."""
        return 2 * float(np.linalg.norm(np.ptp(np.vstack([self.stations.points, self.sites.points]), axis=0)))

    def distance(self, stations: Ints, sites: Ints) -> Floats:
        """The length of a link, between rows that broadcast. Infinite for a missing pair."""
        return great_circle_km(self.stations.points[stations], self.sites.points[sites])

    def nearest_on_map(self, sites: Ints) -> Ints:
        """For each station, the nearest of these sites by position, whatever the distances."""
        return sites[_nearest(self.sites.points[sites], self.stations.points)[1]]

    def nearest(self, sites: Ints) -> Ints:
        """For each station, the nearest of these sites, or -1 if it has a link to none."""
        return self.nearest_on_map(sites)

    def shortest_links(self, allowed: Flags) -> Floats:
        """For each station, the distance to the nearest allowed site, even beyond the horizon."""
        return arc_km(_nearest(self.sites.points[allowed], self.stations.points)[0])

    def backups(self, servers: Ints, territory_of: Ints) -> Ints:
        """For each station, the nearest of the servers that does not stand where its own does, or -1."""
        points, first, spot_of = np.unique(self.sites.points[servers], axis=0, return_index=True, return_inverse=True)
        if len(points) == 1:
            return np.full(len(self.stations), -1)
        nearest, second = _nearest(points, self.stations.points, 2)[1].T
        return servers[first[np.where(nearest == spot_of[territory_of], second, nearest)]]

    @frozen_property
    def spot_of(self) -> Ints:
        """For each site, a number that it shares with those at its position. Servers there would share their fate."""
        if self.measured and not np.ptp(self.sites.points, axis=0).any():  # One position for all means nothing.
            return np.arange(len(self.sites))
        return np.unique(self.sites.points, axis=0, return_inverse=True)[1]

    def nearest_elsewhere(self, sites: Ints, rows: Ints, own: Ints, count: int) -> Ints:
        """For each of these stations, the nearest `count` sites that do not stand where its `own` does, or -1."""
        beside = int(np.bincount(self.spot_of[sites]).max())
        ranks, found = range(1, min(len(sites), count + beside) + 1), np.full((len(rows), count), -1)
        for part in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(ranks) // CELLS):
            near = sites[_nearest(self.sites.points[sites], self.stations.points[rows[part]], ranks)[1]]
            apart = self.spot_of[near] != self.spot_of[own[part], None]
            order = np.argsort(~apart, axis=1, kind="stable")[:, :count]
            found[part, : order.shape[1]] = np.take_along_axis(np.where(apart, near, -1), order, axis=1)
        return found

    def nearest_stations(self) -> Ints:
        """For each site, its own station, or else the nearest. Any will do for a site with no link."""
        return self._nearest_stations() if self.candidate_sites else self.own_site

    def _nearest_stations(self) -> Ints:
        return _nearest(self.stations.points, self.sites.points)[1]

    def reference_assignment(self, k: int) -> Ints:
        """The K-means plan that sets the distance scale. With separate sites, two centres may share the nearest."""
        from core.model.kmeans import centres_of, reference_assignment

        clusters = reference_assignment(self.stations, min(k, len(self.stations)))
        if not self.candidate_sites:
            return clusters
        hosts, labels = np.unique(clusters, return_inverse=True)
        return _nearest(self.sites.points, centres_of(self.stations.points, labels, len(hosts)))[1][labels]

    def cut_off(self) -> tuple[CutOff, ...]:
        """The places outside the main part of a network."""
        return ()

    def station_of_each_part(self) -> Ints:
        """The first station in each part of a network that has one."""
        return np.zeros(1, np.int64)


class MeasuredPlaces(Places):
    distances: Distances
    measured = True
    words = Words(
        name="measured distances",
        link="measured distance",
        after_length="",
        source="table",
        over_links=" over the measured links",
        add_link="Add one to the table",
        add_links="measure more links",
    )

    @property
    def unit(self) -> str:
        return ""

    def find_links(self, on_share: OnShare = lambda _: None) -> LinkTable:
        if self.known_links is None:
            self._set(
                known_links=self.distances.for_stations(self.stations, self.candidate_sites, self.horizon, on_share)
            )
        assert self.known_links is not None
        return self.known_links

    @property
    def has_gaps(self) -> bool:
        return len(self.find_links().keys) < len(self.stations) * len(self.sites)

    @property
    def longest_link(self) -> float:
        return float(self.find_links().values.max(initial=0.0))

    def distance(self, stations: Ints, sites: Ints) -> Floats:
        return self.find_links().lookup(stations, sites)

    def nearest(self, sites: Ints) -> Ints:
        table = self.find_links()
        return table.only(np.isin(table.sites, sites)).nearest(len(self.stations))

    def shortest_links(self, allowed: Flags) -> Floats:
        table, n = self.find_links(), len(self.stations)
        starts = table.starts(n)
        shortest, linked = np.full(n, np.inf), np.diff(starts) > 0
        shortest[linked] = np.minimum.reduceat(
            np.where(allowed[table.sites], table.values, np.inf), starts[:-1][linked]
        )
        return shortest

    def backups(self, servers: Ints, territory_of: Ints) -> Ints:
        return self.nearest_elsewhere(servers, np.arange(len(self.stations)), servers[territory_of], 1)[:, 0]

    def nearest_elsewhere(self, sites: Ints, rows: Ints, own: Ints, count: int) -> Ints:
        table, place_of = self.find_links(), np.full(len(self.stations), -1)
        place_of[rows] = np.arange(len(rows))
        table = table.only(np.isin(table.sites, sites) & (place_of[table.stations] >= 0))
        table = table.only(self.spot_of[table.sites] != self.spot_of[own[place_of[table.stations]]])
        stations, found = table.stations, np.full((len(rows), count), -1)
        rank = np.arange(len(stations)) - table.starts(len(self.stations))[stations]
        nearest_first, kept = table.sites[np.lexsort((table.values, stations))], rank < count
        found[place_of[stations[kept]], rank[kept]] = nearest_first[kept]
        return found

    def _nearest_stations(self) -> Ints:
        table = self.find_links()
        sites, shortest, nearest = table.sites, np.full(table.n_sites, np.inf), np.zeros(table.n_sites, np.int64)
        np.minimum.at(shortest, sites, table.values)
        links = table.only(table.values == shortest[sites])
        nearest[links.sites] = links.stations
        return nearest


class NetworkPlaces(MeasuredPlaces):
    distances: Network
    along_network = True
    words = Words(
        name="a network",
        link="path",
        after_length=" along the network",
        source="file",
        over_links=" over the network",
        add_link="Join them in the network",
        add_links="add links that join the parts",
    )

    @property
    def unit(self) -> str:
        return "" if self.distances.partial else self.distances.facts(self.stations, self.candidate_sites).unit

    def shortest_links(self, allowed: Flags) -> Floats:
        """Where the table stops short, by a search from a node that joins the allowed sites."""
        from scipy.sparse.csgraph import dijkstra

        if np.isfinite(shortest := super().shortest_links(allowed)).all():
            return shortest
        graph, stations, sites, _ = self.distances.joined(self.stations, self.candidate_sites)[0]
        with_hub = graph.plus(np.full(allowed.sum(), graph.n), sites.nodes[allowed], sites.stubs[allowed], new_nodes=1)
        paths = dijkstra(with_hub.simple().matrix(), indices=graph.n)[stations.nodes] + stations.stubs
        return np.where(np.isinf(shortest), paths, shortest)

    def cut_off(self) -> tuple[CutOff, ...]:
        return self.distances.facts(self.stations, self.candidate_sites).cut_off

    def station_of_each_part(self) -> Ints:
        graph, stations, _, _ = self.distances.joined(self.stations, self.candidate_sites)[0]
        return np.sort(np.unique(graph.parts()[stations.nodes], return_index=True)[1])


def _nearest(among: Floats, points: Floats, count: int | range = 1) -> tuple[Floats, Ints]:
    """The chord from each point to the nearest of the others, and which that is."""
    from scipy.spatial import KDTree

    return KDTree(among).query(points, count)
