"""Threads for the kernels. Tasks carry their own seeds, so the number of threads never changes a result."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import joblib
import numpy as np

from core.methods.takg import kernels
from core.methods.takg.records import STAGE, Instance, Solution, new_subproblem
from core.model.arrays import Floats
from core.run import Run

Answer = TypeVar("Answer")


class ThreadSpace(threading.local):
    """The instance, with room for a whole plan and for a part of one. Each thread sees room of its own."""

    def __init__(self, instance: Instance, k: int, by_period: Floats) -> None:
        self.instance = instance
        self.heaviest = np.append(instance.stations["load"].max(axis=0), 0.0)  # The last is for the peak.
        self.whole, self.part = new_subproblem(k, by_period), new_subproblem(k, by_period)

    def evaluate(self, solution: Solution) -> float:
        """Copy a plan into `whole`, and return its exact score."""
        return kernels.evaluate(self.instance, solution, self.whole, np.zeros(0, STAGE))


class Workers:
    """Runs tasks on every core, and stops their kernels when the run is over."""

    def __init__(self, space: ThreadSpace, run: Run) -> None:
        self.count, self.space, self._run = run.cores or joblib.cpu_count(), space, run
        self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="takg")

    def close(self) -> None:
        self.space.instance.stop["raised"] = True
        self._pool.shutdown(cancel_futures=True)

    def map(self, task: Callable[[Any], Answer], items: Iterable[Any]) -> list[Answer]:
        stop = self.space.instance.stop
        stop["raised"] = self._run.over  # It falls again where only a step's deadline had passed.
        futures = [self._pool.submit(task, item) for item in items]
        while True:
            stop["raised"] = self._run.over
            if not wait(futures, timeout=0.01).not_done:
                return [future.result() for future in futures]
