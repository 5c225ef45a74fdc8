"""Hands calls to a cluster's workers, and brings back their progress and their answers.

It uses Dask's client directly. Through joblib a call could neither report nor be stopped, and its large arguments
would live only on a worker, and be lost with it.
"""

import math
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from core.analysis.cluster import gate, worker
from core.analysis.cluster.connection import ClusterError
from core.wording import count, first_few

POLL_SECONDS = 0.05
CENSUS_SECONDS = 1.0  # Between counts of the workers, which may come and go.
SILENT_SECONDS = 30.0  # A scheduler that takes longer to answer counts as lost.
RETURN_SECONDS = 60.0  # For a worker to come back or be replaced, once all have been lost.


class _Stage(NamedTuple):
    place: int
    stage: str


class _Ended(NamedTuple):
    place: int
    answer: Any  # As the worker gave it, or else an exception.


class Dispatch:
    """Call `answers`, once. `backend` is joblib's for Dask, and `most` limits the calls that run at a time."""

    def __init__(
        self, backend: Any, most: int | None, stop: threading.Event, on_stage: Callable[[str, int | None], None]
    ) -> None:
        self._client, self._most, self._stop, self._on_stage = backend.client, most or math.inf, stop, on_stage
        self._options = backend.submit_kwargs
        self._scheduler = f"The Dask scheduler at {self._client.scheduler.address}"
        self._topic, self._build = f"edgeplace-{uuid.uuid4().hex}", gate.build()
        self._news: queue.SimpleQueue[_Stage | _Ended] = queue.SimpleQueue()
        self._running: dict[int, Any] = {}
        self._threads, self._next_census = 0, 0.0
        self._give_up_at = time.monotonic() + backend.wait_for_workers_timeout

    def answers(self, calls: Sequence[worker.Call]) -> Generator[tuple[int, Any], None, None]:
        """Each call's place and answer as it ends, until `stop`. A ClusterError answers one that the cluster failed.

        Raises ClusterError at the start if a worker does not have this very edgeplace, on this version of Python.
        """
        with self._scheduler_needed() as client:
            builds = client.run(worker.at_the_gate(gate.build), on_error="ignore")
            client.subscribe_topic(self._topic, lambda event: self._news.put(_Stage(*event[1])))
        if unfit := {address: build for address, build in builds.items() if build != self._build}:
            raise self._mismatch(unfit)
        waiting = deque(range(len(calls)))
        try:
            while (waiting or self._running) and not self._stop.is_set():
                self._count_threads()
                # One is handed out even with no workers, since that is what makes an adaptive cluster start some.
                while waiting and len(self._running) < max(1, min(self._threads, self._most)):
                    self._submit(waiting[0], calls[waiting[0]])
                    waiting.popleft()
                yield from self._hear()
        except ClusterError as error:
            while not self._news.empty():  # Answers that came before the loss are kept.
                yield from self._hear()
            yield from ((place, error) for place in (*self._running, *waiting))
        finally:
            self._withdraw()

    def _count_threads(self) -> None:
        """Raises ClusterError once there is no cluster to wait for."""
        if (now := time.monotonic()) < self._next_census and self._client.status == "running":
            return
        self._next_census = now + CENSUS_SECONDS
        with self._scheduler_needed() as client:
            self._threads = sum(client.nthreads(callback_timeout=SILENT_SECONDS).values())
        if self._threads:
            self._give_up_at = now + RETURN_SECONDS
        elif now < self._give_up_at:
            self._on_stage("Waiting for a worker", None)
        else:
            raise ClusterError(f"{self._scheduler} has no workers. Start some with `dask worker` and that address.")

    def _submit(self, place: int, call: worker.Call) -> None:
        parcel, key = worker.parcel(call, self._topic, place), f"{self._topic}-{place}"
        with self._scheduler_needed() as client, warnings.catch_warnings():
            # Its advice, to scatter the data, would not survive the loss of a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = client.submit(worker.at_the_gate(gate.open_parcel, parcel, self._build), key=key, **self._options)
        self._running[place] = future
        threading.Thread(target=self._fetch, args=(place, future), name="edgeplace-fetch", daemon=True).start()

    def _fetch(self, place: int, future: Any) -> None:
        """In a thread of its own: an answer may be large, or be lost with its worker and have to be found again."""
        try:
            self._news.put(_Ended(place, future.result()))
        except BaseException as error:  # Cancelling raises no ordinary exception.
            self._news.put(_Ended(place, error))

    def _hear(self) -> Iterator[tuple[int, Any]]:
        try:
            news = self._news.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return
        if isinstance(news, _Ended):
            answer = self._answer(news)
            del self._running[news.place]
            yield news.place, answer
        elif news.place in self._running:
            self._on_stage(news.stage, news.place)

    def _answer(self, ended: _Ended) -> Any:
        from distributed import KilledWorker

        place, answer = ended
        if isinstance(answer, bytes):
            return pickle.loads(answer)
        if not isinstance(answer, BaseException):  # A worker that joined in the middle has not been checked.
            return self._mismatch(dict([answer]))
        if isinstance(answer, KilledWorker):
            return ClusterError("Every worker that took this solve died. They may need more memory.")
        if isinstance(answer, ImportError):
            return ClusterError(f"A worker's edgeplace cannot run ({answer}). Install it there again.")
        if self._running[place].status == "error":
            raise answer
        return self._lost()

    def _withdraw(self) -> None:
        """Dask cancels what nobody holds, and a worker's solve then stops."""
        for future in self._running.values():
            future.release()
        with suppress(Exception):  # The scheduler may be gone.
            self._client.unsubscribe_topic(self._topic)

    @contextmanager
    def _scheduler_needed(self) -> Iterator[Any]:
        """Gives the client, which has many ways to fail once its scheduler is gone."""
        if self._client.status != "running":
            raise self._lost()
        try:
            yield self._client
        except Exception as error:
            raise self._lost() from error

    def _lost(self) -> ClusterError:
        return ClusterError(f"{self._scheduler} was lost. Start it again, or use this machine.")

    def _mismatch(self, builds: Mapping[str, str]) -> ClusterError:
        faults = []
        for build in sorted(set(builds.values())):
            addresses = sorted(address for address in builds if builds[address] == build)
            what = f"Another version of edgeplace, {build}, is" if build else "edgeplace is not installed"
            faults.append(f"{what} on {count(len(addresses), 'worker')}: {first_few(addresses)}.")
        return ClusterError(f"{' '.join(faults)} Install {self._build}, as here, on every worker, and restart them.")
