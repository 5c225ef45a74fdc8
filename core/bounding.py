"""A lower bound for a plan that has been found."""

import threading
from collections.abc import Callable
from dataclasses import replace

from core.result import Result
from core.run import Progress, Run


def add_bound(
    result: Result,
    *,
    time_limit: float = 30.0,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cores: int | None = None,
) -> Result:
    """The same plan, with the best `lower_bound` that can be proved in the time. It is valid even after `stop`."""
    run = Run(result.method, result.seed, time_limit, stop, on_progress, cores)
    if result.status == "optimal":
        return result
    result.problem.require_solvable()
    with run.off_the_clock():
        from core.methods.bound import raise_lower_bound

    run.raise_bound(result.lower_bound or 0.0)
    raise_lower_bound(result.plan, run)
    notes = (*result.notes, *(note for note in run.notes if note not in result.notes))
    return replace(result, lower_bound=min(run.lower_bound or 0.0, result.objective), notes=notes)
