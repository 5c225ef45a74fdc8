"""The one way from a problem to a verified result."""

import importlib
import threading
from collections.abc import Callable
from numbers import Integral

from core.errors import InputError
from core.plan import Plan
from core.problem import Problem
from core.result import Result
from core.rules import positive
from core.run import Progress, Run

# Each module has `plan(problem, run) -> Plan`. They are imported on first use, since that takes a second or two.
_MODULES = {
    "takg": "core.methods.takg",
    "qip": "core.methods.qip",
    "kmeans": "core.methods.baselines.kmeans",
    "dcnopa": "core.methods.baselines.dcnopa",
    "pemb": "core.methods.baselines.pemb",
    "miqp": "core.methods.baselines.miqp",
}
METHODS = ("auto", *_MODULES)


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cores: int | None = None,
) -> Result:
    """Find a plan that meets every rule, or raise NoPlanError. Setting `stop` returns the best plan so far."""
    if method not in METHODS:
        raise InputError(f'There is no method "{method}". Choose from {", ".join(METHODS)}.')
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed}.")
    if time_limit is not None:
        time_limit = positive(time_limit, "The time limit")
    run = Run("takg" if method == "auto" else method, int(seed), time_limit, stop, on_progress)
    with run.off_the_clock():
        module = importlib.import_module(_MODULES[run.method])
    plan: Plan = module.plan(problem, run)
    return run.result(plan)
