"""Lower bounds on a set cover, from a linear and an integer program over some of the stations."""

import math

import numpy as np
import pulp
from scipy import sparse

from core.methods.cover.links import Links, row_matrix, spaced
from core.methods.highs import minimise
from core.model.arrays import Ints
from core.model.rules import Constraints
from core.run import Run

MAX_NODES = 200
# Past these sizes a round takes many seconds, and a proof is out of reach.
MAX_ROWS = 3000
MAX_ENTRIES = 2_000_000
MAX_OVERLAPS = 30_000_000
MAX_LINEAR_ROWS = 12_000
MAX_LINEAR_ENTRIES = 300_000
LINEAR_SECONDS = 5.0
SHARE_UNITS = 2**30  # Shares are rounded down to whole units, so that the bound is checked in exact arithmetic.


def fractional_bound(links: Links, run: Run, times: int = 1) -> int:
    """No cover is smaller, by the dual of its linear program. HiGHS only proposes the values, which are checked.

    Give each station that no required site reaches a share, so that no site reaches more than 1 in all. Then it takes
    at least the sum of the shares in further sites to reach them, or so many `times` that to reach each so often.
    """
    required = np.flatnonzero(links.problem.constraints.required)
    most = min(MAX_LINEAR_ROWS, int(MAX_LINEAR_ENTRIES / links.sites_each()) + 1)
    stations = spaced(links.missed_by(required), most)
    with run.within(LINEAR_SECONDS):
        rows = [links.sites_for(station) for station in stations if not run.over]
        if run.over or not rows:
            return len(required)
        matrix = row_matrix(rows, links.problem.n_sites).tocsc()
        useful = _undominated(matrix)
        reached = matrix[:, np.flatnonzero(np.diff(matrix.indptr)) if useful is None else useful]
        model = pulp.LpProblem("shares", pulp.LpMinimize)
        shares = [model.add_variable(f"share_{row}", 0, 1) for row in range(len(rows))]
        model += -pulp.lpSum(shares)
        for total in _sums(shares, reached):
            model += total <= 1
        values = minimise(model, {}, run, lambda _: None).values
    if values is None:
        return len(required)
    units = (np.clip(values[[share.index for share in shares]], 0, 1) * SHARE_UNITS).astype(np.int64)
    return len(required) + -(-times * int(units.sum()) // max(1, int((units @ matrix).max())))


def cover_rows(rows: list[Ints], constraints: Constraints, run: Run) -> tuple[int, Ints] | None:
    """(bound, sites) for the fewest sites that include one of each row, and enough of the earlier sites.

    The required sites are left out of both. None if that is too large or too slow.
    """
    if len(rows) > MAX_ROWS or sum(map(len, rows)) > MAX_ENTRIES:
        return None
    matrix = row_matrix(rows, len(constraints.allowed)).tocsc()
    if (useful := _undominated(matrix)) is None:
        return None
    earlier = constraints.earlier_site & ~constraints.required
    to_keep = constraints.min_kept - (constraints.earlier_site & constraints.required).sum()
    if to_keep > 0:
        useful = np.union1d(useful, np.flatnonzero(earlier))
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    opened = [model.add_variable(f"open_{site}", 0, 1, pulp.LpInteger) for site in useful]
    model += pulp.lpSum(opened)
    for total in _sums(opened, matrix[:, useful].tocsr()):
        model += total >= 1
    if to_keep > 0:
        model += pulp.lpSum(opened[place] for place in np.flatnonzero(earlier[useful])) >= int(to_keep)
    outcome = minimise(model, {}, run, lambda _: None, MAX_NODES)
    if outcome.values is None:
        return None
    is_open = outcome.values[[variable.index for variable in opened]] > 0.5
    return math.ceil(max(0.0, outcome.bound) - 1e-3), useful[is_open]


def _sums(variables: list[pulp.LpVariable], table: sparse.sparray) -> list[pulp.LpAffineExpression]:
    """The sum of the variables that each compressed row or column names."""
    groups = np.split(table.indices, table.indptr[1:-1])
    return [pulp.LpAffineExpression([(variables[place], 1) for place in places]) for places in groups]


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
