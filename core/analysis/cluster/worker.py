"""What runs on a worker.

Functions that are defined inside another are sent as code, not by name. So they run even where edgeplace is missing,
and a scheduler, which unpacks whatever passes through it, needs no edgeplace.
"""

import pickle
import threading
from collections.abc import Callable
from typing import Any

from core.run import Progress

Call = Callable[..., Any]  # It takes `stop` and `on_progress`, and must pickle.


def build_finder() -> Callable[[], str]:
    """A function that names the edgeplace of its own process, or gives "" if there is none."""

    def build() -> str:
        import hashlib
        from importlib import metadata, util
        from pathlib import Path

        try:
            spec, version = util.find_spec("edgeplace"), metadata.version("edgeplace")
        except metadata.PackageNotFoundError:
            return ""
        if spec is None or spec.origin is None:
            return ""
        # Installs from different commits share a version number.
        files = (Path(spec.origin).parents[1] / "core").rglob("*.py")
        source = b"".join(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
        return f"{version} (source {hashlib.sha256(source).hexdigest()[:8]})"

    return build


def parcel_opener() -> Callable[[bytes, str], bytes | tuple[str, str]]:
    """A function that gives a parcel's pickled answer, or on a worker with another build, its address and its build."""
    build = build_finder()

    def open_parcel(parcel: bytes, wanted: str) -> bytes | tuple[str, str]:
        from distributed import get_worker

        if (found := build()) != wanted:
            return get_worker().address, found
        serve, *arguments = pickle.loads(parcel)
        return pickle.dumps(serve(*arguments))

    return open_parcel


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
