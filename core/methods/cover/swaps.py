"""Swapping sites until every station has a server within reach.

This is the usual local search for set cover: a station weighs more the longer it goes uncovered, until some swap must
cover it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.methods.compiling.decorators import lean_kernel, routine, warming_up
from core.methods.compiling.rng import Record, below
from core.model.arrays import Ints
from core.model.rules import Constraints
from core.run import Run

Records = NDArray[Any]

NONE = -1
STEPS_PER_CALL = 500  # Stop and the time limit are heard between calls.

# `score` is the weight that opening this site would cover, or that closing it would uncover. `changed` is the step
# at which it last did either. `slot` is this station's place in the list of the uncovered.
NODE = np.dtype(
    [(name, "i8") for name in ("weight", "covers", "score", "changed", "slot")]
    + [(name, "?") for name in ("open", "required", "earlier")],
    align=True,
)
# `spare` is how many more of the earlier sites may close.
TALLY = np.dtype([("random", "u8"), ("uncovered", "i8"), ("spare", "i8")])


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
def _least_missed(nodes: Records, hosts: Ints, tally: Record, step: int) -> int:
    """The place in `hosts` of the site to close: never the last one opened, and the oldest among equals."""
    chosen, least = NONE, (1 << 62, 0)
    for index in range(len(hosts)):
        node = nodes[hosts[index]]
        held = node.required or (node.earlier and tally.spare <= 0) or node.changed == step - 1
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
def _swap(reach: Reach, nodes: Records, uncovered: Ints, tally: Record, hosts: Ints, done: int, steps: int) -> None:
    """Change `hosts` by up to `steps` more swaps, until they cover every station."""
    for site in hosts[: 0 if done else len(hosts)]:
        _toggle(reach, nodes, uncovered, tally, site)
    for step in range(done + 2, done + steps + 2):
        if tally.uncovered == 0:
            break
        index = _least_missed(nodes, hosts, tally, step)
        if index == NONE:
            continue
        closed = hosts[index]
        _toggle(reach, nodes, uncovered, tally, closed)
        opened = hosts[index] = _most_useful(reach, nodes, uncovered[below(tally, tally.uncovered)], closed)
        _toggle(reach, nodes, uncovered, tally, opened)
        nodes[closed].changed = nodes[opened].changed = step
        tally.spare += nodes[opened].earlier - nodes[closed].earlier
        for row in uncovered[: tally.uncovered]:
            nodes[row].weight += 1
            _credit(reach, nodes, row, 1, False)


def covering_hosts(reach: Reach, constraints: Constraints, hosts: Ints, steps: int, seed: int, run: Run) -> Ints | None:
    """Sites that cover every station, found from these by few swaps; None if the steps or the run end first."""
    n, hosts = len(constraints.allowed), hosts.copy()
    nodes, tally, uncovered = np.zeros(n, NODE), np.zeros(1, TALLY)[0], np.arange(n)
    if not np.diff(reach.station_starts).all():
        return None
    nodes["weight"], nodes["slot"], nodes["score"] = 1, np.arange(n), np.diff(reach.site_starts)
    nodes["required"], nodes["earlier"] = constraints.required, constraints.earlier_site
    tally["uncovered"], tally["random"], tally["spare"] = (
        n,
        seed,
        constraints.earlier_site[hosts].sum() - constraints.min_kept,
    )
    with warming_up(run):
        _swap(reach, nodes, uncovered, tally, hosts[:0], 0, 0)
    for done in range(0, steps, STEPS_PER_CALL):
        _swap(reach, nodes, uncovered, tally, hosts, done, min(STEPS_PER_CALL, steps - done))
        if tally["uncovered"] == 0 or run.over:
            break
    return None if tally["uncovered"] else hosts
