"""The set-cover heuristic: a greedy pass builds a cover, and swaps look for one of a given size.

The swaps are the usual local search with row weighting: a station weighs more the longer it goes uncovered, until some
swap must cover it.
"""

import numpy as np

from core.methods.compiling.decorators import lean_kernel, routine, warming_up
from core.methods.compiling.records import NONE, Record, Records, record
from core.methods.compiling.rng import below
from core.methods.cover.links import Adjacency, Links, spaced
from core.model.arrays import Ints
from core.run import Run

CANDIDATES = 24  # Sites that the greedy pass weighs for one station.
STEPS_PER_CALL = 500  # Stop and the time limit are heard between calls.

# A node holds the site and the station of its row, which need not be one place. `score` is the weight that opening the
# site would cover, or that closing it would uncover, and `changed` the step at which it last did either. The station
# has `weight`, `covers` and `slot`, its place in the list of the uncovered.
NODE = record(ints="weight covers score changed slot", flags="open required earlier")
TALLY = record(ints="uncovered spare_moves", hashes="random")  # `spare_moves`: how many more earlier sites may close.


def greedy_cover(links: Links, chosen: Ints, run: Run) -> tuple[Ints, Ints] | None:
    """A cover that holds the chosen sites, and a spread of the stations that they missed. None if the run is over."""
    missed, sites, forcing = links.missed_by(chosen), chosen.tolist(), []
    uncovered = np.isin(np.arange(links.problem.n), missed)
    for station in missed.tolist():
        if not uncovered[station]:
            continue
        if run.over:
            return None
        candidates = spaced(links.sites_for(station), CANDIDATES)
        sites.append(max(candidates, key=lambda site: np.count_nonzero(uncovered[links.stations_for(site)])))
        uncovered[links.stations_for(sites[-1])] = False
        forcing.append(station)
    return np.array(sites, np.int64), np.union1d(forcing, spaced(missed, 2 * len(forcing))).astype(np.int64)


def swapped_cover(links: Links, hosts: Ints, seed: int, run: Run, steps_each: int) -> Ints | None:
    """The hosts with a few changed, so that they reach every station within the site roles and the limit on moves.

    None if the steps or the run end first.
    """
    if run.over or not np.diff((pairs := links.pairs(hosts, run)).station_starts).all():
        return None
    n, rules, hosts, steps = links.problem.n, links.problem.constraints, hosts.copy(), steps_each * len(hosts)
    nodes, tally, uncovered = np.zeros(max(n, links.problem.n_sites), NODE), np.zeros(1, TALLY)[0], np.arange(n)
    stations, sites = nodes[:n], nodes[: links.problem.n_sites]
    stations["weight"], stations["slot"] = 1, np.arange(n)
    sites["score"], sites["required"], sites["earlier"] = np.diff(pairs.site_starts), rules.required, rules.earlier_site
    tally["uncovered"], tally["random"] = n, seed
    tally["spare_moves"] = rules.earlier_site[hosts].sum() - rules.min_kept
    with warming_up(run):
        _swap(pairs, nodes, uncovered, tally, hosts[:0], 0, 0)
    for done in range(0, steps, STEPS_PER_CALL):
        _swap(pairs, nodes, uncovered, tally, hosts, done, min(STEPS_PER_CALL, steps - done))
        if tally["uncovered"] == 0 or run.over:
            break
    return None if tally["uncovered"] else hosts


@routine
def _credit(pairs: Adjacency, nodes: Records, station: int, amount: int, only_open: bool) -> None:
    """Add to the score of the sites that can serve a station."""
    for site in pairs.sites[pairs.station_starts[station] : pairs.station_starts[station + 1]]:
        if nodes[site].open or not only_open:
            nodes[site].score += amount


@routine
def _toggle(pairs: Adjacency, nodes: Records, uncovered: Ints, tally: Record, site: int) -> None:
    """Open a closed site, or close an open one. Its own score is the same afterwards, read the other way."""
    opening, score = not nodes[site].open, nodes[site].score
    nodes[site].open = False
    for row in pairs.stations[pairs.site_starts[site] : pairs.site_starts[site + 1]]:
        station = nodes[row]
        others = station.covers - (not opening)
        station.covers = others + opening
        if others <= 1:
            _credit(pairs, nodes, row, -station.weight if opening else station.weight, others == 1)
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
        held = node.required or (node.earlier and tally.spare_moves <= 0) or node.changed == step - 1
        if not held and (node.score, node.changed) < least:
            chosen, least = index, (node.score, node.changed)
    return chosen


@routine
def _most_useful(pairs: Adjacency, nodes: Records, station: int, closed: int) -> int:
    """The best site for an uncovered station, other than the one just closed unless there is no other."""
    chosen, most = closed, (0, 0)
    for site in pairs.sites[pairs.station_starts[station] : pairs.station_starts[station + 1]]:
        if site != closed and (nodes[site].score, -nodes[site].changed) > most:
            chosen, most = site, (nodes[site].score, -nodes[site].changed)
    return chosen


@lean_kernel
def _swap(pairs: Adjacency, nodes: Records, uncovered: Ints, tally: Record, hosts: Ints, done: int, steps: int) -> None:
    """Change `hosts` by up to `steps` more swaps, until they cover every station."""
    for site in hosts[: 0 if done else len(hosts)]:
        _toggle(pairs, nodes, uncovered, tally, site)
    for step in range(done + 2, done + steps + 2):
        if tally.uncovered == 0:
            break
        index = _least_missed(nodes, hosts, tally, step)
        if index == NONE:
            continue
        closed = hosts[index]
        _toggle(pairs, nodes, uncovered, tally, closed)
        opened = hosts[index] = _most_useful(pairs, nodes, uncovered[below(tally, tally.uncovered)], closed)
        _toggle(pairs, nodes, uncovered, tally, opened)
        nodes[closed].changed = nodes[opened].changed = step
        tally.spare_moves += nodes[opened].earlier - nodes[closed].earlier
        for row in uncovered[: tally.uncovered]:
            nodes[row].weight += 1
            _credit(pairs, nodes, row, 1, False)
