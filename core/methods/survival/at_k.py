"""A plan at a given K that survives the loss of any one server.

TAKG and QIP know nothing of backups. It is cheap to import: the solvers are loaded when a plan is asked for.
"""

import math
from collections.abc import Callable

from core.errors import Advice, NoPlanError
from core.methods.feasibility.advice import FEWEST, most_servers
from core.methods.qip import limits, tuning
from core.methods.survival.limits import FEW_CHOICES, MAX_CHOICES, QUICK_CHOICES, choices, limited_loads
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run

SEARCH_SHARE = 0.6  # Of the time, at most, where the integer program follows.


def plan(problem: Problem, run: Run, method: Callable[[Problem, Run], Plan], auto: bool) -> Plan:
    """`method` solves a problem that need not survive. With `auto`, the integer program follows a search that fails."""
    with run.off_the_clock():
        from core.methods.survival.attempts import Attempts

    attempts, is_small = Attempts(problem, run), choices(problem) <= MAX_CHOICES and limits.fits(problem)
    seconds = run.time_limit or (limits.AUTO_SECONDS if auto else tuning.DEFAULT_SECONDS)
    found = attempts.best(method) if run.method == "takg" else None
    if run.method == "qip" or (auto and found is None and is_small and not run.over):
        with run.within(seconds):
            with run.within(SEARCH_SHARE * run.remaining if is_small and _may_fail(problem) else math.inf):
                found = attempts.best(method, choices(problem) > FEW_CHOICES) if run.method == "qip" else None
            run.method = "qip"
            found = _proved(problem, run, found) if is_small else found
    if found is not None:
        return found
    faults = violations(attempts.closest) if attempts.closest else []
    cause = f"The search took {run.seconds:.1f} s{', and its last plan falls short.' if faults else '.'}"
    more = Advice(FEWEST, ", ") if problem.k < most_servers(problem) else ""
    advice = Advice(" Loosen a rule, ", more, "or give a longer time limit.")
    raise NoPlanError(Advice(" ".join([cause, *faults[:1]]), advice), proved=False)


def _may_fail(problem: Problem) -> bool:
    return problem.constraints.capped or problem.limits_backups


def _proved(problem: Problem, run: Run, start: Plan | None) -> Plan | None:
    """By the direct model, which chooses the backups too. Raises NoPlanError if it proves that there is no plan."""
    with run.off_the_clock():
        from core.methods.assignment_model import no_plan
        from core.methods.qip.direct_model import solve_direct, with_least_backup_links
        from core.methods.qip.incumbent import Incumbent
        from core.methods.survival.backups import with_backups

    best = Incumbent(problem, run, start)
    best.raise_bound(run.lower_bound or 0.0)
    finished = best.proved or solve_direct(best)
    if (found := best.plan) is None:
        if finished:
            raise no_plan(finished)
        return None
    if best.proved and limited_loads(problem) and choices(problem) <= QUICK_CHOICES:
        return with_least_backup_links(best)
    chosen = found if found is start else with_backups(found, run)
    return found if violations(chosen) else chosen
