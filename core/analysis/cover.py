"""The fewest sites that leave no station out of reach, whatever the loads: a set cover.

An integer program covers a subset of the stations, which gives a lower bound. A greedy pass completes its answer,
which gives a cover, and some of the stations that it missed join the subset. The two meet long before all have joined.
"""

import math
from typing import NamedTuple

import numpy as np
import pulp
from scipy import sparse

from core.analysis.links import Links, row_matrix, spaced
from core.arrays import Flags, Ints
from core.methods.highs import minimise
from core.problem import Problem
from core.run import Run

CANDIDATES = 24  # Sites that the greedy pass weighs for one station.
EXTRA_ROWS = 2  # Missed stations that join the subset, for each site that the greedy pass had to add.
MAX_NODES = 200
# Past these sizes a round takes many seconds, and a proof is out of reach.
MAX_ROWS = 3000
MAX_ENTRIES = 2_000_000
MAX_OVERLAPS = 30_000_000


class Cover(NamedTuple):
    """No plan has fewer than `least` servers. `server_of` links each station to the nearest site of the best cover."""

    least: int
    server_of: Ints | None


def smallest_cover(problem: Problem, least: int, run: Run) -> Cover:
    """Work until the cover has no more sites than the bound, which starts at `least`, or until `run.over`.

    Every station must have an allowed site in reach.
    """
    links = Links(problem)
    required = np.flatnonzero(problem.sites.required)
    chosen, best, rows = required, None, list[Ints]()
    while (completion := _complete(links, chosen, run)) is not None:
        sites, missed = completion
        if best is None or len(sites) < len(best):
            best = sites
        rows += [links.sites_for(station) for station in missed[: MAX_ROWS + 1]]
        run.report(f"Covering every station within reach: {len(best):,} sites do it")
        if len(best) <= least or not len(missed) or (answer := _cover_rows(rows, problem.n, run)) is None:
            break
        least, chosen = max(least, len(required) + answer[0]), np.concatenate([required, answer[1]])
    return Cover(least, None if best is None else links.nearest(best))


def _complete(links: Links, chosen: Ints, run: Run) -> tuple[Ints, Ints] | None:
    """A cover that holds the chosen sites, and a spread of the stations that they missed. None if the run is over."""
    uncovered: Flags = np.ones(len(links.hardest_first), dtype=np.bool_)
    for site in chosen:
        uncovered[links.stations_for(site)] = False
    missed = links.hardest_first[uncovered[links.hardest_first]]
    added, seeds = [], []
    for station in missed.tolist():
        if not uncovered[station]:
            continue
        if run.over:
            return None
        candidates = spaced(links.sites_for(station), CANDIDATES)
        reached = [links.stations_for(site) for site in candidates]
        best = int(np.argmax([np.count_nonzero(uncovered[served]) for served in reached]))
        uncovered[reached[best]] = False
        added.append(candidates[best])
        seeds.append(station)
    joining = np.union1d(seeds, spaced(missed, EXTRA_ROWS * len(seeds))).astype(np.int64)
    return np.concatenate([chosen, added]).astype(np.int64), joining


def _cover_rows(rows: list[Ints], n: int, run: Run) -> tuple[int, Ints] | None:
    """(bound, sites) for the fewest sites that include one of each row. None if that is too large or too slow."""
    if len(rows) > MAX_ROWS or sum(map(len, rows)) > MAX_ENTRIES:
        return None
    matrix = row_matrix(rows, n).tocsc()
    if (sites := _undominated(matrix)) is None:
        return None
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    opened = [model.add_variable(f"open_{site}", 0, 1, pulp.LpInteger) for site in sites]
    model += pulp.lpSum(opened)
    reduced = matrix[:, sites].tocsr()
    for places in np.split(reduced.indices, reduced.indptr[1:-1]):
        model += pulp.LpAffineExpression([(opened[place], 1) for place in places]) >= 1
    outcome = minimise(model, {}, run, lambda _: None, MAX_NODES)
    if outcome.values is None:
        return None
    is_open = outcome.values[[variable.index for variable in opened]] > 0.5
    return math.ceil(max(0.0, outcome.bound) - 1e-3), sites[is_open]


def _undominated(matrix: sparse.csc_array) -> Ints | None:
    """The columns left once each that covers only part of what another covers is dropped, and repeats too."""
    starts, entries = matrix.indptr.tolist(), matrix.indices
    used = np.flatnonzero(np.diff(matrix.indptr)).tolist()
    sites = np.array(list({entries[starts[site] : starts[site + 1]].tobytes(): site for site in used}.values()))
    distinct = matrix[:, sites]
    if np.square(distinct.sum(axis=1)).sum() > MAX_OVERLAPS:
        return None
    overlap = (distinct.T @ distinct).tocoo()
    inside = (overlap.data == np.diff(distinct.indptr)[overlap.row]) & (overlap.row != overlap.col)
    return np.delete(sites, overlap.row[inside])
