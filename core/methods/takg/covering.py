"""Swapping sites until every station has a server within reach.

Annealing cannot do this where the reach is tight, since it treats a broken link as a wall. This is the usual local
search for set cover instead: a station weighs more the longer it goes uncovered, until some swap must cover it.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.compiling import lean_kernel, routine
from core.methods.takg.chance import below
from core.methods.takg.records import NONE, Instance, Record, Records, record

# `score` is the weight that opening this site would cover, or that closing it would uncover. `changed` is the step
# at which it last did either. `slot` is this station's place in the list of the uncovered.
NODE = record(ints="weight covers score changed slot", flags="open")
TALLY = record(ints="uncovered kept", hashes="random")


class Reach(NamedTuple):
    """Which sites can serve which stations, as sparse rows both ways."""

    site_starts: Ints
    stations: Ints
    station_starts: Ints
    sites: Ints


@routine
def _credit(reach: Reach, nodes: Records, station: int, amount: int, only_open: bool) -> None:
    """Add to the score of the sites that can serve a station."""
    for site in reach.sites[reach.station_starts[station] : reach.station_starts[station + 1]]:
        if nodes[site].open or not only_open:
            nodes[site].score += amount


@routine
def _toggle(reach: Reach, nodes: Records, uncovered: Ints, tally: Record, site: int) -> None:
    """Open a closed site, or close an open one. Its own score is the same afterwards, read the other way."""
    opening, score = not nodes[site].open, nodes[site].score
    nodes[site].open = False
    for row in reach.stations[reach.site_starts[site] : reach.site_starts[site + 1]]:
        station = nodes[row]
        others = station.covers - (not opening)
        station.covers = others + opening
        if others <= 1:
            _credit(reach, nodes, row, -station.weight if opening else station.weight, others == 1)
        if others == 0 and opening:
            tally.uncovered -= 1
            last = uncovered[tally.uncovered]
            uncovered[station.slot], nodes[last].slot = last, station.slot
        elif others == 0:
            uncovered[tally.uncovered], station.slot = row, tally.uncovered
            tally.uncovered += 1
    nodes[site].open, nodes[site].score = opening, score


@routine
def _least_missed(instance: Instance, nodes: Records, hosts: Ints, tally: Record, step: int) -> int:
    """The place in `hosts` of the site to close: never the last one opened, and the oldest among equals."""
    chosen, least = NONE, (1 << 62, 0)
    for index in range(len(hosts)):
        node, site = nodes[hosts[index]], instance.sites[hosts[index]]
        held = site.required or (site.earlier and tally.kept <= instance.min_kept) or node.changed == step - 1
        if not held and (node.score, node.changed) < least:
            chosen, least = index, (node.score, node.changed)
    return chosen


@routine
def _most_useful(reach: Reach, nodes: Records, station: int, closed: int) -> int:
    """The best site for an uncovered station, other than the one just closed unless there is no other."""
    chosen, most = closed, (0, 0)
    for site in reach.sites[reach.station_starts[station] : reach.station_starts[station + 1]]:
        if site != closed and (nodes[site].score, -nodes[site].changed) > most:
            chosen, most = site, (nodes[site].score, -nodes[site].changed)
    return chosen


@lean_kernel
def cover(
    instance: Instance, reach: Reach, nodes: Records, uncovered: Ints, tally: Record, hosts: Ints, steps: int
) -> bool:
    """Change `hosts` by up to `steps` swaps. Returns whether they then cover every station."""
    for site in hosts:
        _toggle(reach, nodes, uncovered, tally, site)
        tally.kept += instance.sites[site].earlier
    for step in range(2, steps + 2):
        if tally.uncovered == 0 or instance.halt.raised:
            break
        index = _least_missed(instance, nodes, hosts, tally, step)
        if index == NONE:
            continue
        closed = hosts[index]
        _toggle(reach, nodes, uncovered, tally, closed)
        opened = hosts[index] = _most_useful(reach, nodes, uncovered[below(tally, tally.uncovered)], closed)
        _toggle(reach, nodes, uncovered, tally, opened)
        nodes[closed].changed = nodes[opened].changed = step
        tally.kept += instance.sites[opened].earlier - instance.sites[closed].earlier
        for row in uncovered[: tally.uncovered]:
            nodes[row].weight += 1
            _credit(reach, nodes, row, 1, False)
    return bool(tally.uncovered == 0)


def covering_hosts(instance: Instance, reach: Reach, hosts: Ints, steps: int, seed: int) -> Ints | None:
    """Sites that cover every station, found from these by few swaps; None if the steps run out."""
    n, hosts = len(instance.stations), hosts.copy()
    nodes, tally = np.zeros(n, NODE), np.zeros(1, TALLY)[0]
    if not np.diff(reach.station_starts).all():
        return None
    nodes["weight"], nodes["slot"], nodes["score"] = 1, np.arange(n), np.diff(reach.site_starts)
    tally["uncovered"], tally["random"] = n, seed
    return hosts if cover(instance, reach, nodes, np.arange(n), tally, hosts, steps) else None
