"""What runs on a worker."""

import inspect
import pickle
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from core.analysis.cluster import gate
from core.run import Progress

Call = Callable[..., Any]  # It takes `stop` and `on_progress`, and must pickle.


def at_the_gate(function: Callable[..., Any], *arguments: object) -> Callable[[], Any]:
    """A call of one of `gate`'s functions, which is safe to send to a worker of which nothing is known.

    Dask would send the function by name, which needs edgeplace on the worker and on the scheduler, or as bytecode,
    which crashes another version of Python. Source text needs neither, so a worker may join at any time.
    """
    names = {"source": inspect.getsource(gate), "arguments": arguments}
    return partial(eval, f"exec(source, globals()) or {function.__name__}(*arguments)", names)


def parcel(call: Call, topic: str, place: int) -> bytes:
    """The call, packed for a worker, which will tell `topic` of each new stage as a pair of `place` and the stage."""
    return pickle.dumps((_serve, call, topic, place))


class _Cancelled(threading.Event):
    """Counts as set once nobody wants the task: it was cancelled, or its client has gone."""

    def __init__(self, worker: Any) -> None:
        super().__init__()
        self._tasks, self._key = worker.state.tasks, worker.get_current_task()

    def is_set(self) -> bool:
        task = self._tasks.get(self._key)
        return super().is_set() or task is None or task.state == "cancelled"


def _serve(call: Call, topic: str, place: int) -> Any:
    from distributed import get_worker

    worker, last = get_worker(), None

    def tell(progress: Progress) -> None:
        nonlocal last
        if progress.stage != last:
            last = progress.stage
            worker.log_event(topic, (place, last))

    tell(Progress("Starting", 0.0))
    return call(stop=_Cancelled(worker), on_progress=tell)
