"""The restricted master problem: the linear program over the columns found so far, on HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from core.methods.highs import own_thread
from core.methods.qip.pricing import Columns
from core.methods.qip.rows import Rows
from core.methods.qip.triples import NO_TRIPLES, held
from core.model.arrays import Flags, Floats, Ints
from core.model.problem import Problem

MAX_COST = 1e9  # Dearer columns would upset HiGHS. Its duals are only proposals, so the bound stays valid.

# After the `Rows` and the cuts come these: open K servers, keep earlier servers, and reassign few stations.
OPENING, KEEPING, STAYING = range(-3, 0)


class MasterOptimum(NamedTuple):
    """`duals` has a value for each row. Those for the cuts, `KEEPING` and `STAYING` are not negative."""

    duals: Floats
    shares: Floats
    value: float
    confined: bool  # Whether the duals press against their box, so that the shares do not make a whole plan.


class Master:
    """Serve each station once, with K servers, enough of them at earlier sites, and with few stations reassigned.

    Two artificial columns per row stabilise the duals in a box. That stops them from swinging, which otherwise takes
    hundreds of rounds, and it keeps the program feasible.
    """

    def __init__(self, problem: Problem, rows: Rows) -> None:
        rules, count = problem.constraints, len(rows.needed)
        self._count, self._last_rhs = count, [problem.k, rules.min_kept, -(rules.max_leaving or 0)]
        self._leaving, self._earlier = rows.leaving, rows.earlier_site
        self._in_force = np.array([rules.min_kept > 0, rows.leaving.any()])
        # The dual of a server, or of a separate site, is on the scale of a whole territory.
        self._separate, self._territory = count - problem.n, max(1.0, rows.territory)
        self._highs, self._thread = highspy.Highs(), own_thread()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 4)  # Primal, since new columns leave the basis feasible.
        self._artificial, self._triples = np.zeros(0, np.int32), NO_TRIPLES
        self._seen: set[tuple[int, bytes]] = set()
        self.columns = self._none = Columns(np.zeros(0, np.int64), np.zeros((0, count), np.bool_))

    def rhs(self, triples: Ints) -> Floats:
        """The right-hand side of each row, with these cuts."""
        return np.concatenate([np.ones(self._count), np.full(len(triples), -1.0), self._last_rhs])

    def restart(self, needed: Flags, triples: Ints) -> None:
        """Drop every column. From here on, the rows that are not `needed` may be left out."""
        lower = self.rhs(triples)
        rows, count, upper = len(lower), 2 * len(lower), lower.copy()
        lower[: self._count][~needed] = -np.inf
        upper[self._count : OPENING] = upper[KEEPING:] = np.inf
        self._artificial, self._triples = np.arange(count, dtype=np.int32), triples
        self.columns, self._seen = self._none, set()
        self._highs.clearModel()
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(rows, lower, upper, 0, nothing, nothing, np.zeros(0))
        self._add(np.zeros(count), self._artificial, self._artificial % rows, np.repeat([1.0, -1.0], rows))

    def add(self, columns: Columns, link_costs: Floats) -> int:
        """Add those that are new, and say how many there were."""
        keys = [(site, row.tobytes()) for site, row in zip(columns.site.tolist(), columns.members, strict=True)]
        new = columns.take(np.array([key not in self._seen for key in keys], np.bool_))
        self._seen.update(keys)
        if count := len(new.site):
            self.columns = self.columns.join(new)
            last = np.ones(count), self._earlier[new.site], -self.leavers(new)
            entries = np.column_stack([new.members, -1.0 * held(new.members, self._triples), *last])
            which, rows = np.nonzero(entries)
            costs = np.minimum(new.costs(link_costs), MAX_COST)
            starts = np.searchsorted(which, np.arange(count))
            self._add(costs, starts.astype(np.int32), rows.astype(np.int32), entries[which, rows])
        return count

    def leavers(self, columns: Columns) -> Ints:
        """How many stations of each column count toward the limit on reassignments."""
        return (columns.members & self._leaving[columns.site]).sum(axis=1)

    def solve(self, centre: Floats, width: float, seconds: float) -> MasterOptimum | None:
        """The optimum with the duals within `width` of `centre`. None if HiGHS did not reach it."""
        highs, count = self._highs, len(self._artificial)
        widths = np.full(len(centre), width)
        widths[[*range(self._separate), OPENING, KEEPING]] *= self._territory
        highs.changeColsCost(count, self._artificial, np.concatenate([centre + widths, widths - centre]))
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        self._thread.submit(highs.run).result()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        duals, shares = np.array(solution.row_dual), np.array(solution.col_value)
        duals[KEEPING:] = np.maximum(0.0, duals[KEEPING:]) * self._in_force
        duals[self._count : OPENING] = np.maximum(0.0, duals[self._count : OPENING])
        return MasterOptimum(duals, shares[count:], highs.getObjectiveValue(), bool(shares[:count].max() > 1e-7))

    def _add(self, costs: Floats, starts: NDArray[np.int32], rows: NDArray[np.int32], values: Floats) -> None:
        count = len(costs)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, lower, upper, len(rows), starts, rows, values)
