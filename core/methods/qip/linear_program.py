"""A linear program that is given to HiGHS as arrays, changed and solved many times, and can be stopped."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from core.methods.highs import OutOfTimeError, own_thread
from core.methods.qip import tuning
from core.model.arrays import Floats
from core.run import Run

Status = highspy.HighsModelStatus


class LinearProgram:
    """Minimise, by the dual simplex method, with each row at most its limit."""

    def __init__(self, run: Run) -> None:
        self.highs, self._thread, self._run = highspy.Highs(), own_thread(), run
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_iteration_limit", tuning.PIVOTS)

    def restart(self, costs: Floats, lower: Floats, upper: Floats) -> None:
        """Begin again, with these variables and no rows."""
        self.highs.clearModel()
        nothing = np.zeros(0, np.int32)
        self.highs.addCols(len(costs), costs, lower, upper, 0, nothing, nothing, np.zeros(0))

    def add_rows(self, rows: csr_array, limits: Floats) -> None:
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        self.highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, rows.nnz, starts, columns, rows.data)

    def solve(self, cutoff: float) -> Status:
        """Stops early once the value is known to be above the cutoff. Raises OutOfTimeError when the run is over."""
        self.highs.setOptionValue("objective_bound", cutoff)
        while not self._run.over:
            self._thread.submit(self.highs.run).result()
            if (status := self.highs.getModelStatus()) != Status.kIterationLimit:
                return status
        raise OutOfTimeError
