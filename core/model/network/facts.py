"""What was understood of a network, as figures and as sentences."""

from typing import NamedTuple

import numpy as np

from core.model.arrays import Ints
from core.model.network.paths import Joined
from core.model.stations import Stations
from core.wording import count, figure, first_few

LONG_STUB_KM = 0.5


class CutOff(NamedTuple):
    """A "station" or a "site" with no path to part 1. That is the part with most stations, of those with a site."""

    id: str
    kind: str
    part: int


class NetworkFacts(NamedTuple):
    """What was understood of a network, and how the places join it.

    Attributes:
        links, nodes, parts: A link that is given twice counts once. Of lines: their segments and their vertices.
        stations_not_joined, sites_not_joined: The IDs that name no node. Every place joins a layer of lines.
        longest_stub_km, longest_stub_of: To a line, and whose it is, as 'site "A"'. None and "" for a list of links.
        unit: "km" for lines, and "" for links, which keep the unit of their lengths.
        parts_with_places: How many of the parts have a station or a site.
        cut_off: Each place outside the main part, by part. One that names no node is a part by itself.
    """

    links: int
    nodes: int
    parts: int
    stations_not_joined: tuple[str, ...]
    sites_not_joined: tuple[str, ...]
    longest_stub_km: float | None
    longest_stub_of: str
    unit: str
    parts_with_places: int
    cut_off: tuple[CutOff, ...] = ()


def facts_of(
    joined: Joined, stations: Stations, sites: Stations | None, links: int, nodes: int, unit: str
) -> NetworkFacts:
    part, absent, used, longest = joined.graph.parts(), [], set(), []
    for places, joins, noun in ((stations, joined.stations, "station"), (sites, joined.sites, "site")):
        absent.append(tuple(places.ids[row] for row in np.flatnonzero(~joins.joined)) if places else ())
        if places is not None:
            used |= set(part[joins.nodes[joins.joined]].tolist())
            km = round(float(joins.stubs.max()), 9)  # On a line, a place is off it by a rounding error.
            longest.append((km, f'{noun} "{places.ids[joins.stubs.argmax()]}"'))
    stub, whose = max(longest) if unit else (None, "")
    parts = len(np.unique(part if unit else part[:nodes]))
    cut_off = _cut_off(part, joined, stations, sites)
    return NetworkFacts(links, nodes, parts, absent[0], absent[1], stub, whose, unit, len(used), cut_off)


def _cut_off(part: Ints, joined: Joined, stations: Stations, sites: Stations | None) -> tuple[CutOff, ...]:
    n, ids = len(stations), (*stations.ids, *(sites.ids if sites else ()))
    nodes = np.append(joined.stations.nodes, joined.sites.nodes)[: len(ids)]
    _, first, label = np.unique(part[nodes], return_index=True, return_inverse=True)
    siteless = np.bincount(label[n:], minlength=len(first)) == 0
    numbers = 1 + np.argsort(np.lexsort((first, -np.bincount(label[:n], minlength=len(first)), siteless)))[label]
    rows = np.argsort(numbers, kind="stable")[(numbers == 1).sum() :].tolist()
    return tuple(CutOff(ids[row], "station" if row < n else "site", int(numbers[row])) for row in rows)


def sentences(facts: NetworkFacts, separate_sites: bool) -> list[str]:
    return _in_parts(facts, separate_sites) + _not_joined(facts, separate_sites) + _long_stub(facts)


def _in_parts(facts: NetworkFacts, separate_sites: bool) -> list[str]:
    if facts.parts < 2:
        return []
    places = "stations and sites" if separate_sites else "stations"
    where = "all in one" if facts.parts_with_places == 1 else f"in {facts.parts_with_places:,}"
    rule = (
        " Lines join where they share a vertex, or where one ends on another, and not where they cross."
        if facts.unit
        else ""
    )
    return [f"The network has {facts.parts:,} parts, with no path between them, and the {places} are {where}.{rule}"]


def _not_joined(facts: NetworkFacts, separate_sites: bool) -> list[str]:
    effect = "which no other place can serve" if separate_sites else "which can only be served on the spot"
    findings = (
        (facts.stations_not_joined, "station", effect),
        (facts.sites_not_joined, "site", "where a server could serve no other place"),
    )
    return [
        f"The network has no node for {count(len(absent), noun)}, {result}: {first_few(absent, 3)}."
        for absent, noun, result in findings
        if absent
    ]


def _long_stub(facts: NetworkFacts) -> list[str]:
    if (stub := facts.longest_stub_km or 0.0) <= LONG_STUB_KM:
        return []
    return [
        f"The longest stub is {figure(stub)} km, from {facts.longest_stub_of} to the nearest line, and counts in its "
        "distances. Check that the network covers the area."
    ]
