"""QIP, the exact method. It is cheap to import: its solvers are loaded when a plan is asked for."""

from dataclasses import replace

from core.errors import Advice, InputError, Remedy
from core.methods.qip import tuning
from core.methods.qip.limits import at_few_sites, nearest_is_best, proves_quickly, too_large
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


def plan(problem: Problem, run: Run) -> Plan:
    """The best plan, or at the time limit the best so far. The bound goes to `run`."""
    if cause := too_large(problem):
        search = Advice(" Use TAKG with ", Remedy("method", value="takg"))
        raise InputError(Advice(cause, search, ", and see how close to the best it comes with ", Remedy("bound"), "."))
    with run.off_the_clock():
        from core.methods.assignment_model import no_plan
        from core.methods.qip.proof import prove

    found, finished = None, False
    with run.within(run.time_limit or tuning.DEFAULT_SECONDS):
        if at_few_sites(problem) and nearest_is_best(problem):  # The proof is mostly done before TAKG has loaded.
            with run.within(tuning.UNAIDED_SHARE * run.remaining):
                found, finished = prove(problem, run, None)
        if not finished and not (found and run.over):
            found, finished = prove(problem, run, _start(problem, run, found))
    if found is None:
        raise no_plan(finished)
    return found


def _start(problem: Problem, run: Run, known: Plan | None) -> Plan | None:
    """TAKG's plan, or the known one if that is better."""
    with run.off_the_clock():
        from core.methods.takg import start_plan

    if proves_quickly(problem) and run.takg.patience is None:
        run.takg = replace(run.takg, patience=tuning.QUICK_PATIENCE)
    with run.within(tuning.START_SHARE * run.remaining):
        plans = filter(None, (start_plan(problem, run), known))
    return min(plans, key=lambda one: measure(one).objective, default=None)
