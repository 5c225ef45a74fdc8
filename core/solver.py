"""The one way from a problem to a verified result."""

import importlib
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from core.errors import InputError, NoPlanError
from core.methods.feasibility.paths import naming_cut_off
from core.methods.feasibility.proofs import check_rules
from core.methods.free_links import shorten_free_links
from core.methods.needless_moves import undo_idle_changes
from core.methods.qip import limits
from core.methods.spread_floors import explain_floors
from core.model.options import documenting
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import Progress, Run, find_paths
from core.wording import first_few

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

# The keywords that every function which solves takes.
with_run_keywords = documenting(
    "run_keywords",
    """\
seed: With no time limit, the same seed gives the same plan.
time_limit: Seconds for each plan, once a network's shortest paths are found. By default TAKG stops by its own
    rule, and QIP after 60 s.
bound: Spend up to 30 s more on a lower bound for each plan.
stop: Set it, from any thread, to get the best so far.
on_progress: Called with a `Progress` as the work goes on.
cores: The most threads to use; all by default. With no time limit, it does not change the plan.
takg: TAKG's three published parameters.""",
)


@with_run_keywords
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
    takg: TakgSettings | None = None,
) -> Result:
    """Find a plan that meets every rule.

    Args:
        problem: The stations, K, the objective and the rules.
        method: One of `METHODS`. "auto" is QIP where that proves the optimum quickly, and otherwise TAKG.
        {run_keywords}

    Returns:
        The best plan found, verified and measured.

    Raises:
        InputError: A setting is out of range, or the method cannot take this problem.
        NoPlanError: No plan that meets the rules was found.
    """
    check_methods([method])
    problem.require_solvable()
    run = Run(method, seed, time_limit, stop, on_progress, cores, takg)
    with run.off_the_clock():
        find_paths(problem, on_progress)
    with naming_cut_off(problem):
        result = solve_in(problem, run)
    if bound and not run.stop.is_set():
        return add_bound(result, stop=run.stop, on_progress=on_progress, cores=cores)
    return result


def add_bound(
    result: Result,
    *,
    time_limit: float = 30.0,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cores: int | None = None,
) -> Result:
    """Return the same plan, with the best `lower_bound` that can be proved in the time.

    Args:
        result: The plan to bound. One with `broken_rules` gets a note, and no bound.
        time_limit: In seconds.
        stop, on_progress, cores: As for `solve`. The bound is valid even after `stop`.

    Raises:
        InputError: A setting is out of range, or the plan was reopened without its measured distances.
    """
    run = Run(result.method, result.seed, time_limit, stop, on_progress, cores)
    if result.status == "optimal":
        return result
    if result.broken_rules:
        note = "There is no bound for a plan that breaks a rule: it may score better than any plan that meets them."
        return replace(result, notes=tuple(dict.fromkeys((*result.notes, note))))
    result.problem.require_solvable()
    with run.off_the_clock():
        from core.methods.bound import raise_lower_bound

    run.raise_bound(result.lower_bound or 0.0)
    raise_lower_bound(result.plan, run)
    notes = (*result.notes, *(note for note in run.notes if note not in result.notes))
    return replace(result, lower_bound=run.lower_bound, notes=notes)


def check_methods(methods: list[str]) -> None:
    """Raise InputError unless there is at least one, and each is one of `METHODS`."""
    if (unknown := [method for method in methods if method not in METHODS]) or not methods:
        fault = f"There is no method {first_few(unknown)}" if unknown else "No method was chosen"
        raise InputError(f"{fault}. Choose from {', '.join(METHODS)}.")


def solve_in(problem: Problem, run: Run) -> Result:
    """`solve`, by the method and within the limits of a new run."""
    auto = run.method == "auto"
    with run.off_the_clock():
        importlib.import_module("core.model.kmeans")
        if auto:
            run.method = "qip" if limits.proves_quickly(problem) else "takg"
    check_rules(problem, partial(_servers_to_serve, problem, run))
    run.notes += problem.mismatches() + explain_floors(problem)
    plan = undo_idle_changes(_plan_by_auto(problem, run) if auto else _plan(problem, run))
    return run.result(shorten_free_links(plan, run) if run.method in ("takg", "qip") else plan)


def _servers_to_serve(problem: Problem, run: Run, least: int) -> tuple[int, bool]:
    if not (run.seeks_cover and problem.limits_links):
        return least, False
    with run.off_the_clock():
        from core.methods.cover import servers_to_serve

    return servers_to_serve(problem, least, run)


def _plan(problem: Problem, run: Run) -> Plan:
    with run.off_the_clock():
        module = importlib.import_module(_MODULES[run.method])
    plan: Plan = module.plan(problem, run)
    return plan


def _plan_by_auto(problem: Problem, run: Run) -> Plan:
    """Where TAKG finds no plan for a problem that QIP can take, QIP may find one, or prove that there is none."""
    if run.method == "takg":
        try:
            return _plan(problem, run)
        except NoPlanError as error:
            if error.proved or run.over or not limits.fits(problem):
                raise
        run.method = "qip"
    with run.within(run.time_limit or limits.AUTO_SECONDS):
        return _plan(problem, run)
