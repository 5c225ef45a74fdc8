"""From places that are joined to a graph, to the table of distances between stations and sites."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints, frozen
from core.model.measured_distances import LinkTable
from core.model.network.graph_reduction import reduced
from core.model.shortest_paths import Graph, path_lengths

MAX_PAIRS = 25_000_000
_MANY_SEARCHES = 100  # From here on, making the graph smaller first saves time.
_SAMPLE = 64  # Searches that tell whether far too many pairs are within reach.


class Joins(NamedTuple):
    """For each station, or each site: its node, its stub, and whether that node is in the network."""

    nodes: Ints
    stubs: Floats
    joined: Flags


class Joined(NamedTuple):
    """`own_site` is, for each station, the site that is the very same place, or -1."""

    graph: Graph
    stations: Joins
    sites: Joins
    own_site: Ints


def has_all_pairs(stations: int, sites: int) -> bool:
    """Whether the table for so many places can hold every path, and not only those within reach."""
    return stations * sites <= MAX_PAIRS


def link_table(joined: Joined, reach: float, on_share: Callable[[float], None]) -> LinkTable:
    """The pairs within reach. Raises InputError if they are too many."""
    graph, stations, sites, own_site = joined
    n, m = len(stations.nodes), len(sites.nodes)
    if not has_all_pairs(n, m) and _evidently_too_many(joined, reach):
        raise _too_many(n, m, reach)
    own = np.flatnonzero(own_site >= 0)
    keys, values, found = [own * m + own_site[own]], [np.zeros(len(own))], len(own)
    for rows, columns, lengths in _pairs(graph, stations, sites, reach, on_share):
        other = own_site[rows] != columns
        keys.append((rows * m + columns)[other])
        values.append(lengths[other])
        if (found := found + len(keys[-1])) > MAX_PAIRS:
            raise _too_many(n, m, reach)
    keys, values = [np.concatenate(keys)], [np.concatenate(values)]
    order = np.argsort(keys[0], kind="stable")
    return LinkTable(m, frozen(keys.pop()[order], np.int64), frozen(values.pop()[order], np.float64))


def _pairs(
    graph: Graph, stations: Joins, sites: Joins, reach: float, on_share: Callable[[float], None] = lambda _: None
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Stations, sites and their distances, searched for from whichever are fewer."""
    from_sites = len(sites.nodes) < len(stations.nodes)
    sources, targets = (sites, stations) if from_sites else (stations, sites)
    nodes, n, done = np.concatenate([sources.nodes, targets.nodes]), len(sources.nodes), 0
    if n >= _MANY_SEARCHES:
        graph, nodes = reduced(graph, nodes)
    for rows, columns, paths in path_lengths(graph, nodes[:n], nodes[n:], reach):
        on_share((done := done + len(rows)) / n)
        paths += sources.stubs[rows, None] + targets.stubs[columns]
        down, across = np.nonzero(np.isfinite(paths) & (paths <= reach))
        ends = (columns[across], rows[down]) if from_sites else (rows[down], columns[across])
        yield *ends, paths[down, across]


def _evidently_too_many(joined: Joined, reach: float) -> bool:
    graph, stations, sites, _ = joined
    if math.isinf(reach):
        part = graph.parts()
        return bool(np.bincount(part[sites.nodes], minlength=graph.n)[part[stations.nodes]].sum() > MAX_PAIRS)
    rows = np.random.default_rng(0).integers(len(stations.nodes), size=_SAMPLE)
    some = Joins(stations.nodes[rows], stations.stubs[rows], stations.joined[rows])
    found = sum(len(lengths) for *_, lengths in _pairs(graph, some, sites, reach))
    return found / _SAMPLE * len(stations.nodes) > 2 * MAX_PAIRS


def _too_many(n: int, m: int, reach: float) -> InputError:
    cause = (
        f"The network joins over {MAX_PAIRS:,} pairs of a station and a site"
        f"{'' if math.isinf(reach) else ' within reach'}, which is the limit; it has {n:,} stations and {m:,} sites. "
    )
    shorter = Advice(f"Give a {'' if math.isinf(reach) else 'shorter '}reach with ", Remedy("max-distance"))
    return InputError(Advice(cause, shorter, f", or at most {MAX_PAIRS // n:,} sites with ", Remedy("sites"), "."))
