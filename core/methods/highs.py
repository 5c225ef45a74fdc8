"""Running HiGHS so that Stop and the time limit take effect at once, and the caller's own models are left alone.

HiGHS fixes its number of threads on first use in each thread, and then fails any model there that asks for another.
So it never runs on the caller's thread.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

import highspy
import numpy as np
import pulp

from core.model.arrays import Floats
from core.run import Run

POLL_SECONDS = 0.05
RELATIVE_GAP = 1e-6  # Well inside the gap that counts as a proof, so that the best plan itself is found.

Item = TypeVar("Item")


class OutOfTimeError(Exception):
    """The run ended while a model was being built."""


def in_time(items: Iterable[Item], run: Run) -> Iterator[Item]:
    """The items, for as long as the run lasts."""
    for item in items:
        if run.over:
            raise OutOfTimeError
        yield item


class Outcome(NamedTuple):
    """`values[variable.index]` is the best solution. `bound` omits the objective's constant.

    `finished` means proved optimal, or proved infeasible if there are no values.
    """

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


def own_thread() -> ThreadPoolExecutor:
    """A thread to run HiGHS in, which ends once it is dropped. Keep it for many short solves: a new one is slow."""
    return ThreadPoolExecutor(1, thread_name_prefix="highs")


def minimise(
    model: pulp.LpProblem,
    start: Mapping[pulp.LpVariable, float],
    run: Run,
    on_outcome: Callable[[Outcome], None],
    max_nodes: int | None = None,
    cutoff: float = math.inf,
) -> Outcome:
    """Solve until done or `run.over`, showing `on_outcome` each new state, the last included.

    A `start` must give every integer variable: HiGHS would search for the rest, and report that search's bound.
    Solutions above the `cutoff` are not sought, so a bound or a proof then holds only up to it.

    HiGHS can go seconds without asking whether to stop. So it works in a thread of its own, and a solve that is over
    leaves that thread to wind down.
    """
    limits = {"time_limit": run.remaining, "objective_bound": cutoff}
    job = _Job(model, start, limits | ({} if max_nodes is None else {"mip_max_nodes": max_nodes}))
    pool = own_thread()
    future = pool.submit(job.solve)
    pool.shutdown(wait=False)
    shown = job.outcome
    try:
        while not future.done() and not run.over:
            wait([future], min(POLL_SECONDS, run.remaining))
            if job.outcome is not shown:
                on_outcome(shown := job.outcome)
    finally:
        job.cancelled.set()
    if future.done():
        future.result()
    on_outcome(shown := job.outcome)
    return shown


class _Job:
    def __init__(
        self, model: pulp.LpProblem, start: Mapping[pulp.LpVariable, float], options: Mapping[str, float]
    ) -> None:
        self.outcome = Outcome()
        self.cancelled = threading.Event()
        self._model = model
        self._start = start
        self._options = options

    def solve(self) -> None:
        highs = self._load()
        if self.cancelled.is_set():
            return
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_interrupt)
        highs.run()
        # PuLP's own status says "Optimal" after a time limit, so HiGHS is asked.
        status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
        if status == statuses.kInfeasible:
            self.outcome = Outcome(finished=True)
        elif info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            bound = info.mip_dual_bound if status == statuses.kOptimal else self.outcome.bound
            self.outcome = Outcome(np.array(highs.getSolution().col_value), bound, status == statuses.kOptimal)

    def _load(self) -> highspy.Highs:
        # PuLP marks integers one call at a time, and ignores a warm start, so both are done here.
        solver = pulp.HiGHS(mip=False, msg=False, threads=1, gapRel=RELATIVE_GAP, gapAbs=0.0, **self._options)
        solver.createAndConfigureSolver(self._model)
        solver.buildSolverModel(self._model)
        highs, self._model.solverModel = self._model.solverModel, None
        whole = np.array([var.index for var in self._model.variables() if var.cat == pulp.LpInteger], dtype=np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        if self._start:
            columns = np.array([var.index for var in self._start], dtype=np.int32)
            highs.setSolution(len(columns), columns, np.array(list(self._start.values()), dtype=np.float64))
        return highs

    def _on_solution(self, event: Any) -> None:
        self.outcome = self.outcome._replace(values=np.array(event.data_out.mip_solution))

    def _on_interrupt(self, event: Any) -> None:
        if self.outcome.bound < event.data_out.mip_dual_bound < math.inf:
            self.outcome = self.outcome._replace(bound=event.data_out.mip_dual_bound)
        if self.cancelled.is_set():
            event.interrupt()
