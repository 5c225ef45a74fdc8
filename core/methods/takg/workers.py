"""Threads for the kernels. Tasks carry their own seeds, so the number of threads never changes a result."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from types import TracebackType
from typing import NamedTuple, TypeVar

import joblib

from core.methods.takg.records import Instance, Region, new_region
from core.run import Run

Item = TypeVar("Item")
Answer = TypeVar("Answer")

POLL_SECONDS = 0.01


class Desk(NamedTuple):
    """One thread's working space."""

    whole: Region
    part: Region


class Workers:
    """Runs tasks on every core, and halts their kernels when the run is over."""

    def __init__(self, instance: Instance, k: int, run: Run) -> None:
        self.count = run.cores or joblib.cpu_count()
        self._instance, self._k, self._run = instance, k, run
        self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="takg")
        self._local = threading.local()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._instance.halt["raised"] = True
        self._pool.shutdown(cancel_futures=True)

    def map(self, task: Callable[[Item, Desk], Answer], items: Iterable[Item]) -> list[Answer]:
        futures = [self._pool.submit(lambda item: task(item, self._desk()), item) for item in items]
        while True:
            if self._run.over:
                self._instance.halt["raised"] = True
            if not wait(futures, POLL_SECONDS).not_done:
                return [future.result() for future in futures]

    def _desk(self) -> Desk:
        if not hasattr(self._local, "desk"):
            n = len(self._instance.stations)
            self._local.desk = Desk(new_region(n, self._k), new_region(n, self._k))
        return self._local.desk
