"""Work in the background. Nothing here calls Streamlit, whose commands belong to the script's own thread."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Generic, TypeVar

import core
from dashboard.workspace.settings import OnProgress

Outcome = TypeVar("Outcome")
Work = Callable[[threading.Event, OnProgress], Outcome]

MAX_RUNNING = max(6, os.cpu_count() or 1)  # For all visitors together; further jobs wait their turn.
WAITING = "Waiting for other solves to finish"
STARTING = "Starting"
WAITING_FOR_COMPILER = "Waiting for the solver to be compiled (first run only)"
_COMPILING = "Compiling"  # The word by which a solve's stage tells of it.
_TURN_POLL_SECONDS = 0.02

_slots = threading.Semaphore(MAX_RUNNING)
_compiling: set[object] = set()  # The jobs that are at it, including those that have been superseded.
_log = logging.getLogger(__name__)


def compiler_is_busy() -> bool:
    """A process compiles once, for all its visitors. Other solves wait for that, and report nothing meanwhile."""
    return bool(_compiling)


class Job(Generic[Outcome]):
    """One piece of work. Once `done`, it has an `outcome` or an `error`, unless it was stopped before its turn."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.done = threading.Event()
        self.has_news = threading.Event()  # Set by the first plan, or by the end.
        self.progress = core.Progress(WAITING, 0.0)
        self.best: core.Result | None = None
        self.outcome: Outcome | None = None
        self.error: str | None = None
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        """How long the planner has waited, compiling and queueing included."""
        return time.monotonic() - self._started

    @property
    def stage(self) -> str:
        """What it is doing, or waiting for."""
        stage = self.progress.stage
        return WAITING_FOR_COMPILER if stage in (WAITING, STARTING) and compiler_is_busy() else stage

    @property
    def compiling(self) -> bool:
        """Compiling cannot be cut short, so such a job is slow to stop."""
        return self in _compiling

    @property
    def held_up(self) -> bool:
        """Whether it has no plan yet, and can have none until the solver has been compiled."""
        return self.best is None and (self.compiling or self.stage == WAITING_FOR_COMPILER)

    def run(self, work: Work[Outcome], lane: threading.Semaphore) -> None:
        try:
            with self._turn(lane, _slots) as granted:
                if granted:
                    self.progress = core.Progress(STARTING, 0.0)
                    self.outcome = work(self.stop, self._report)
        except core.InputError as error:
            self.error = error.advice
        except core.NoPlanError as error:
            self.error = str(error)
        except Exception as error:  # A fault in one solve must not take the page, or the last plan, with it.
            _log.exception("A solve failed")
            self.error = f"The solve failed unexpectedly ({type(error).__name__}: {error})."
        finally:
            _compiling.discard(self)
            self.done.set()
            self.has_news.set()

    @contextmanager
    def _turn(self, *gates: threading.Semaphore) -> Iterator[bool]:
        with ExitStack() as held:
            for gate in gates:
                while not self.stop.is_set():
                    if gate.acquire(timeout=_TURN_POLL_SECONDS):
                        held.callback(gate.release)
                        break
            yield not self.stop.is_set()

    def _report(self, progress: core.Progress) -> None:
        self.progress = progress
        (_compiling.add if _COMPILING in progress.stage else _compiling.discard)(self)
        if progress.best is not None:
            self.best = progress.best
            self.has_news.set()


class Lane(Generic[Outcome]):
    """Runs one job at a time. A new job supersedes the last, so a burst of changes cannot pile up solves."""

    def __init__(self) -> None:
        self.job: Job[Outcome] | None = None
        self._gate = threading.Semaphore()

    def start(self, work: Work[Outcome]) -> None:
        self.clear()
        self.job = Job()
        threading.Thread(target=self.job.run, args=(work, self._gate), name="edgeplace-job", daemon=True).start()

    def clear(self) -> None:
        """End a running job, and forget it."""
        if (job := self.job) is not None:
            job.stop.set()
        self.job = None
