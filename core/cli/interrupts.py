"""Long work runs in a thread, so that the main one is free to draw progress and to answer Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from core.cli.progress import display, is_compiling
from core.errors import NoPlanError
from core.model.result import Result
from core.run import Progress

Value = TypeVar("Value")

POLL_SECONDS = 0.05
GRACE_SECONDS = 15.0  # How long a solve gets to answer Ctrl-C, before its last reported plan is taken instead.


class Watch:
    """The first Ctrl-C asks the work to stop, the second stops waiting for it, and the third ends a write too."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._presses = 0
        self._progress = Progress("Starting", 0.0)
        self._best: Result | None = None
        self._work: Future | None = None

    @property
    def is_working(self) -> bool:
        return self._work is not None and not self._work.done()

    def report(self, progress: Progress) -> None:
        self._progress, self._best = progress, progress.best or self._best

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():  # Only that thread receives signals.
            yield
            return
        before = signal.signal(signal.SIGINT, self._on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    def read(self, work: Callable[[], Value], stage: str = "Reading") -> Value:
        """Work that is given up at the first Ctrl-C."""
        self._progress = Progress(stage, 0.0)
        with self.catching_ctrl_c():
            done = self._attend(work, grace=0.0)
        if self.stop.is_set():
            raise KeyboardInterrupt
        return done.result()

    def study(self, work: Callable[[], Value], compiles_here: bool = True) -> Value:
        """Work that heeds `stop` and calls `report`. KeyboardInterrupt is raised if Ctrl-C leaves it with nothing."""
        self._progress, self._best = Progress("Starting", 0.0), None
        done = self._attend(work, GRACE_SECONDS, compiles_here)
        if self.stop.is_set() and (not done.done() or isinstance(done.exception(), NoPlanError)):
            raise KeyboardInterrupt
        return done.result()

    def solve(self, work: Callable[[], Result]) -> Result:
        """As `study`, but the best plan that was reported stands in for work that did not end."""
        try:
            return self.study(work)
        except KeyboardInterrupt:
            if self._best is None:
                raise
            return replace(self._best, stopped_early=True)

    def _on_ctrl_c(self, *_: object) -> None:
        self._presses += 1
        if self._presses == 1:  # Only once: a second handler could interrupt this one while it holds the event's lock.
            self.stop.set()
        elif self._presses > 2:
            raise KeyboardInterrupt

    def _attend(self, work: Callable[[], Value], grace: float, compiles_here: bool = True) -> Future[Value]:
        future: Future[Value] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        self._work = future
        threading.Thread(target=run, name="edgeplace-work", daemon=True).start()
        with display() as draw:
            while not self.stop.is_set() and wait([future], POLL_SECONDS).not_done:
                draw(self._status(), self._progress.fraction)
            deadline = time.monotonic() + grace
            while wait([future], POLL_SECONDS).not_done:
                stuck = compiles_here and is_compiling(self._progress.stage)
                if time.monotonic() > deadline or self._presses > 1 or stuck:
                    break
                draw("Stopping (Ctrl-C again to stop waiting)", None)
        return future

    def _status(self) -> str:
        best, bound = self._best, self._progress.lower_bound
        if best is not None and best.goal == "cheapest" and (costs := best.problem.costs):
            status = f"{self._progress.stage}, cost {costs.amount(best.objective)}"
            return status + (f", bound {costs.amount(bound)}" if bound else "")
        status = self._progress.stage + ("" if best is None else f", objective {best.objective:.4g}")
        return status + (f", bound {bound:.4g}" if bound else "")
