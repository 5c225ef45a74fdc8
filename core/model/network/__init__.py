"""A network, in which distance is the shortest path."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from core.errors import InputError
from core.model.arrays import Floats, Ints
from core.model.measured_distances import Distances, LinkTable
from core.model.network.facts import LONG_STUB_KM, NetworkFacts, facts_of, sentences
from core.model.network.lines import JOIN_KM, LineLayer, Lines
from core.model.network.paths import Joined, Joins, has_all_pairs, link_table
from core.model.network.sketch import Sketch, sketch_of
from core.model.shortest_paths import Graph
from core.model.sphere import great_circle_km
from core.model.stations import Stations
from core.wording import first_few

_Value = TypeVar("_Value")


class _Latest:
    """One value, kept until another is asked for. A copy or a pickle of it is empty."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: tuple[Any, Any] | None = None

    def get(self, key: Any, make: Callable[[], _Value]) -> _Value:
        with self._lock:
            if self._held is None or self._held[0] != key:
                self._held = None  # Frees its room first.
                self._held = (key, make())
            return self._held[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Latest, ()


@dataclass(frozen=True, eq=False)
class Network(Distances):
    """Links between nodes, a `layer` of lines, or both, from `read_network`.

    With both, `node_points` says where each of `ids` lies, and the links are used if the places are their nodes.
    The network of a reopened plan is `partial`, and holds only the paths that the plan uses.
    """

    layer: LineLayer | None = field(default=None, repr=False, kw_only=True)
    node_points: Floats | None = field(default=None, repr=False, kw_only=True)
    _joins: _Latest = field(default_factory=_Latest, init=False, repr=False)
    _table: _Latest = field(default_factory=_Latest, init=False, repr=False)
    option_name: ClassVar[str] = "network"

    @property
    def lines(self) -> Lines | None:
        """The lines to draw, if it has any."""
        return self.layer.lines if self.layer else None

    def sketch(self, corners: Floats, most: int) -> Sketch:
        """Its `lines` as at most so many segments, for a map between these two corners."""
        assert self.lines is not None
        return sketch_of(self.lines, corners, most)

    def facts(self, stations: Stations, sites: Stations | None = None) -> NetworkFacts:
        """What was understood, without searching for any path. `sites` are separate ones."""
        return self.joined(stations, sites)[1]

    def mismatches(self, stations: Stations, sites: Stations | None = None) -> list[str]:
        """A sentence each for a network in several parts, for the places that it lacks, and for a long stub."""
        return sentences(self.facts(stations, sites), sites is not None)

    def links_hint(self, stations: Stations, sites: Stations | None = None) -> str:
        return ""

    def for_stations(
        self,
        stations: Stations,
        sites: Stations | None = None,
        reach: float = math.inf,
        on_share: Callable[[float], None] = lambda _: None,
    ) -> LinkTable:
        """The shortest paths by row. If they have to be found, `on_share` is told what share of that is done."""
        if self.partial:
            return super().for_stations(stations, sites)
        started = time.perf_counter()
        joined, facts = self.joined(stations, sites)
        for places, absent, noun in (
            (stations, facts.stations_not_joined, "station"),
            (sites, facts.sites_not_joined, "site"),
        ):
            if places is not None and len(absent) == len(places):
                raise InputError(
                    f"No node of the network ({first_few(self.ids, 3)}) has the ID of a {noun} "
                    f"({first_few(places.ids, 3)}). Use the same IDs in each file, or give a layer of lines."
                )
        reach = math.inf if has_all_pairs(len(stations), len(sites or stations)) else reach
        return self._table.get(
            (_key(stations), _key(sites), reach),
            lambda: link_table(joined, reach, on_share)._replace(seconds=time.perf_counter() - started),
        )

    def joined(self, stations: Stations, sites: Stations | None) -> tuple[Joined, NetworkFacts]:
        """The graph with the places in it, and the facts about that."""

        def join() -> tuple[Joined, NetworkFacts]:
            if self.layer is None:
                self.check_ids(stations, sites)
            if self.layer is None or self._has_nodes_for(stations):
                graph = Graph(len(self.ids), self.origins, self.destinations, self.values).simple()
                joined = self._by_id(graph, stations, sites)
                return joined, facts_of(joined, stations, sites, len(graph.lengths), graph.n, "")
            _, segments, gaps = self.layer.mesh
            joined = _by_position(self.layer, stations, sites)
            return joined, facts_of(joined, stations, sites, len(segments.lengths), int(gaps.parts().max()) + 1, "km")

        return self._joins.get((_key(stations), _key(sites)), join)

    def _has_nodes_for(self, stations: Stations) -> bool:
        """Whether most stations are nodes. Small numbers agree by chance, so then the positions must agree too."""
        rows = self._rows_in(stations)
        named = np.flatnonzero(rows >= 0)
        if 2 * len(named) <= len(stations):
            return False
        if self.node_points is None or not all(
            self.ids[node].isdecimal() and len(self.ids[node]) < 7 for node in named
        ):
            return True
        return bool(
            np.mean(great_circle_km(self.node_points[named], stations.points[rows[named]]) > LONG_STUB_KM) < 0.5
        )

    def _by_id(self, graph: Graph, stations: Stations, sites: Stations | None) -> Joined:
        """Each place gets a node of its own, at 0 from every node that spells its ID."""
        own = np.arange(len(stations)) if sites is None else _same_id(stations, sites)
        at_sites = graph.n + np.arange(len(sites or stations))
        at_stations = np.where(own >= 0, at_sites[own], at_sites[-1] + 1 + np.arange(len(stations)))
        graph, joins = graph._replace(n=int(max(at_sites[-1], at_stations.max())) + 1), []
        for places, nodes in ((stations, at_stations), (sites or stations, at_sites)):
            rows = self._rows_in(places)
            named = np.flatnonzero(rows >= 0)
            graph = graph.plus(named, nodes[rows[named]], np.zeros(len(named)))
            joins.append(Joins(nodes, np.zeros(len(places)), np.isin(np.arange(len(places)), rows)))
        return Joined(graph.simple(), joins[0], joins[1], own)


def _key(places: Stations | None) -> Any:
    return places and (places.ids, places.latitude.tobytes(), places.longitude.tobytes())


def _same_id(stations: Stations, sites: Stations) -> Ints:
    return np.array([sites.row_of.get(name, -1) for name in stations.ids], dtype=np.int64)


def _by_position(layer: LineLayer, stations: Stations, sites: Stations | None) -> Joined:
    n = len(stations)
    graph, nodes, stubs = layer.joined(stations.points if sites is None else np.vstack([stations.points, sites.points]))
    at_stations = Joins(nodes[:n], stubs[:n], np.ones(n, dtype=np.bool_))
    if sites is None:
        return Joined(graph, at_stations, at_stations, np.arange(n))
    own = _same_id(stations, sites)
    own[great_circle_km(stations.points, sites.points[own]) > JOIN_KM] = -1
    return Joined(graph, at_stations, Joins(nodes[n:], stubs[n:], np.ones(len(sites), dtype=np.bool_)), own)
