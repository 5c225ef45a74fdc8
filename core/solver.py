"""The one way from a problem to a verified result."""

import importlib
import reprlib
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from core.errors import Advice, InputError, NoPlanError, Remedy
from core.given_plans import GIVEN, evaluate
from core.methods.feasibility.paths import naming_cut_off
from core.methods.feasibility.proofs import check_rules
from core.methods.free_links import shorten_free_links
from core.methods.needless_moves import undo_idle_changes
from core.methods.qip import limits
from core.methods.spread_floors import explain_floors
from core.methods.survival import at_k
from core.methods.variants import unprotected
from core.model.assignments import Assignment, backup_rows
from core.model.options import documenting
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.model.verification import violations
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

OwnMethod = Callable[[Problem, int], Assignment]  # It takes the problem and the seed.
Method = str | OwnMethod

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
    method: Method = "auto",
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
        method: One of `METHODS`. "auto" is QIP where that proves the optimum quickly, and otherwise TAKG. Or a
            function of your own, called as `method(problem, seed)`, which returns anything that `evaluate` takes.
        {run_keywords}

    Returns:
        The best plan found, verified and measured.

    Raises:
        InputError: A setting is out of range, the method cannot take this problem, or your own function raised
            an error or gave no valid plan.
        NoPlanError: No plan that meets the rules was found.
    """
    check_methods([method])
    problem.require_solvable()
    run = Run(name_of(method), seed, time_limit, stop, on_progress, cores, takg)
    with run.off_the_clock():
        find_paths(problem, on_progress)
    with naming_cut_off(problem):
        result = solve_in(problem, run, method if callable(method) else None)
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
    run = Run(result.method, result.seed, time_limit, stop, on_progress, cores, goal=result.goal, budget=result.budget)
    if result.status == "optimal":
        return result
    if result.broken_rules:
        note = "There is no bound for a plan that breaks a rule: it may score better than any plan that meets them."
        return replace(result, notes=tuple(dict.fromkeys((*result.notes, note))))
    result.problem.require_solvable()
    run.raise_bound(result.lower_bound or 0.0)
    _raise_bound(result.plan, run)
    notes = (*result.notes, *(note for note in run.notes if note not in result.notes))
    return replace(result, lower_bound=run.lower_bound, notes=notes)


def _raise_bound(plan: Plan, run: Run) -> None:
    if run.goal is not None:
        with run.off_the_clock():
            from core.methods.cost.bound import raise_cost_bound

        raise_cost_bound(plan, run)
        return
    with run.off_the_clock():
        from core.methods.bound import raise_lower_bound
        from core.methods.unlike_models import capped

    problem = unprotected(plan.problem)  # A bound on the plans that need not survive holds for those that do.
    raise_lower_bound(replace(plan, problem=capped(problem) if problem.has_unlike_models else problem), run)


def check_methods(methods: Sequence[Method]) -> None:
    """Raise InputError unless there is at least one, and each is a function or one of `METHODS`."""
    if "anneal" in methods:
        cause = 'The method "anneal" searches only by cost. At a given K, use takg; or find the cheapest network with '
        raise InputError(Advice(cause, Remedy("k", value="cheapest"), "."))
    if (unknown := [method for method in methods if not callable(method) and method not in METHODS]) or not methods:
        fault = f"There is no method {first_few(unknown)}" if unknown else "No method was chosen"
        raise InputError(f"{fault}. Choose from {', '.join(METHODS)}.")


def name_of(method: Method) -> str:
    """What it is listed under. A function never has one of our names, since plan files and reports go by those."""
    if isinstance(method, str):
        return method
    unnamed = name_of(method.func) if isinstance(method, partial) else type(method).__name__
    name = str(getattr(method, "__name__", unnamed))
    return f"{name} (own)" if name in (*METHODS, GIVEN) else name


def solve_in(problem: Problem, run: Run, own: OwnMethod | None = None) -> Result:
    """`solve`, within the limits of a new run, by its method or by the caller's own."""
    auto = run.method == "auto"
    with run.off_the_clock():
        importlib.import_module("core.model.kmeans")
        if auto:
            run.method = "qip" if limits.proves_quickly(problem) else "takg"
    check_rules(problem, partial(_servers_to_serve, problem, run))
    run.notes += problem.mismatches() + explain_floors(problem)
    if own is not None:
        return run.result(_plan_by_own(own, problem, run))
    if problem.constraints.survive and run.method in ("takg", "qip"):
        return run.result(at_k.plan(problem, run, partial(_tidy_plan, auto=False), auto))
    return run.result(_tidy_plan(problem, run, auto))


def _tidy_plan(problem: Problem, run: Run, auto: bool) -> Plan:
    plan = undo_idle_changes(_plan_by_auto(problem, run) if auto else _plan(problem, run))
    return shorten_free_links(plan, run) if run.method in ("takg", "qip") else plan


def _servers_to_serve(problem: Problem, run: Run, least: int) -> tuple[int, bool]:
    if not (run.seeks_cover and problem.limits_links):
        return least, False
    with run.off_the_clock():
        from core.methods.cover import servers_to_serve, servers_to_survive

    if problem.constraints.survive:
        return servers_to_survive(problem, least, run), False
    return servers_to_serve(problem, least, run)


def _plan(problem: Problem, run: Run) -> Plan:
    in_steps = problem.has_unlike_models and run.method in ("takg", "qip")
    with run.off_the_clock():
        module = importlib.import_module("core.methods.unlike_models" if in_steps else _MODULES[run.method])
    plan: Plan = module.plan(problem, run)
    return plan


def _plan_by_own(method: OwnMethod, problem: Problem, run: Run) -> Plan:
    """Its plan as it is. A fault in it is the caller's, so it is an InputError, which a study lists and goes on."""
    run.report(f"Running {run.method}")
    fault = "failed"
    try:
        answer = method(problem, run.seed)
        fault = f"returned {reprlib.repr(answer)}, which is no plan for this problem"
        given = evaluate(problem, answer)
    except Exception as error:
        cause = error if isinstance(error, InputError | NoPlanError) else f"{type(error).__name__}: {error}"
        raise InputError(f'The method "{run.method}" {fault}. {cause}') from error
    plan = replace(given.plan, problem=problem)  # `evaluate` sets aside K and the limits on change.
    notes = given.notes
    if problem.constraints.survive and backup_rows(problem, answer) is None:  # It has left them to us.
        with run.off_the_clock():
            from core.methods.survival.backups import with_backups

        plan, notes = with_backups(plan, run), evaluate(unprotected(problem), plan).notes
    if faults := violations(plan):
        raise InputError(f'The method "{run.method}" returned a plan that breaks a rule. {" ".join(faults)}')
    run.notes += [note for note in notes if note not in run.notes]
    if run.remaining == 0:
        run.notes.append(f'The method "{run.method}" ran past the time limit, which cannot stop a function.')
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
