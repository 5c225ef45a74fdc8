"""The linear relaxation of choosing K sites for the least distance, by Benders cuts. It knows nothing of loads."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from core.methods.qip import tuning
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.linear_program import LinearProgram, Status
from core.model.arrays import Flags, Floats

SCALE = 1e4  # HiGHS's tolerances are absolute, so the best known objective is scaled to this.
MAX_COST = 1e7  # A link's cost that is lowered to this keeps the bound valid, and HiGHS's arithmetic sound.
TOLERANCE = 1e-6  # Ten times HiGHS's own, so that no cut is found twice.


class Relaxed(NamedTuple):
    """The links of a plan cost at least `bound`, plus `penalties` for each site that it takes against its share."""

    bound: float
    shares: Floats  # Of a server, at each site.
    penalties: Floats


class SiteCuts:
    """A variable for the share of a server at each site, and one for the cost of each group of stations.

    For any radius, a station costs at least that radius less what each open site inside it saves. A cut is the sum of
    that over a group, and holds in every node.
    """

    def __init__(self, best: Incumbent) -> None:
        self._scale, self._usable = SCALE / (min(best.magnitude, best.objective) or 1.0), best.usable
        costs = np.where(best.usable, np.minimum(MAX_COST, self._scale * best.distance_costs), np.inf)
        self._order = np.argsort(costs, axis=1).astype(np.int32)
        self._costs, self._last = np.take_along_axis(costs, self._order, axis=1), best.usable.sum(axis=1) - 1
        (n, m), rules, k = costs.shape, best.problem.constraints, best.problem.k
        self._m, self._k, self._groups = m, k, min(n, max(tuning.LEAST_GROUPS, tuning.GROUPS_PER_SITE * m))
        # Stations with the same nearest sites need the same cuts.
        self._group_of = np.argsort(np.lexsort(self._order[:, 2::-1].T)) * self._groups // n
        self._program = LinearProgram(best.run)
        nearest = np.bincount(self._group_of, self._costs[:, 0])
        sizes = [m, self._groups]
        self._program.restart(
            np.repeat([0.0, 1.0], sizes), np.append(np.zeros(m), nearest), np.repeat([1, np.inf], sizes)
        )
        counts = np.array([np.ones(m), -np.ones(m), -1.0 * rules.earlier_site[best.sites]])
        self._program.add_rows(csr_array(counts), np.array([k, -k, -rules.min_kept], np.float64))
        self._rules = len(counts)
        self._cut(np.full(m, k / m), nearest)

    def rounds(self, opened: Flags, possible: Flags, cutoff: float) -> Iterator[Relaxed]:
        """Ever better relaxations of the plans with these sites. There are none if HiGHS fails."""
        highs, m = self._program.highs, self._m
        highs.changeColsBounds(m, np.arange(m, dtype=np.int32), 1.0 * opened, 1.0 * possible)
        for _ in range(tuning.MAX_CUT_ROUNDS):
            status = self._program.solve(self._scale * cutoff)
            if status in (Status.kInfeasible, Status.kObjectiveBound):
                yield Relaxed(math.inf, 1.0 * opened, np.zeros(m))
            if status != Status.kOptimal:
                return
            solution = highs.getSolution()
            shares, paid = np.split(np.array(solution.col_value), [m])
            penalties = np.abs(solution.col_dual[:m]) / self._scale
            yield Relaxed(highs.getObjectiveValue() / self._scale, shares, penalties)
            if highs.getNumRow() > tuning.CUTS_KEPT * (self._groups + m):
                self._drop_slack_cuts()
            if not self._cut(shares, paid):
                return

    def _cut(self, shares: Floats, paid: Floats) -> bool:
        """Add the cuts that this solution breaks, and say whether there were any."""
        m, width = self._m, 2 * self._m // self._k
        while True:  # Only each station's nearest sites matter, up to a whole server.
            short = np.cumsum(shares[self._order[:, :width]], axis=1) < 1 - TOLERANCE
            if width >= m or not (short[:, -1] & (self._last >= width)).any():
                break
            width *= 2
        filled, stations = short.sum(axis=1), np.arange(len(short))
        radii = self._costs[stations, np.minimum(filled, self._last)]
        inside, rank = np.nonzero(self._costs[:, :width] < radii[:, None])
        groups, sites = self._group_of[inside], self._order[inside, rank]
        savings = csr_array((radii[inside] - self._costs[inside, rank], (groups, sites)), (self._groups, m + len(paid)))
        totals = np.bincount(self._group_of, radii)
        cuts = savings + csr_array((np.ones(len(paid)), m + np.arange(len(paid)), np.arange(len(paid) + 1)))
        broken = np.flatnonzero(totals - cuts @ np.append(shares, paid) > TOLERANCE)
        self._program.add_rows(-cuts[broken], -totals[broken])
        # A station with less than a whole server in reach needs more there. One of each group is enough for a round.
        unserved = stations[filled > self._last]
        unserved = unserved[np.unique(self._group_of[unserved], return_index=True)[1]]
        if len(unserved):
            self._program.add_rows(csr_array(-1.0 * self._usable[unserved]), -np.ones(len(unserved)))
        return len(broken) + len(unserved) > 0

    def _drop_slack_cuts(self) -> None:
        highs = self._program.highs
        room = np.array(highs.getLp().row_upper_) - highs.getSolution().row_value
        slack = self._rules + np.flatnonzero(room[self._rules :] > TOLERANCE)
        highs.deleteRows(len(slack), slack.astype(np.int32))
