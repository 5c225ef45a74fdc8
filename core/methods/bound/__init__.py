"""A lower bound for a problem of any size. docs/proofs.md explains it."""

from concurrent.futures import ThreadPoolExecutor

from joblib import cpu_count

from core.methods.bound import tuning
from core.methods.bound.branch_and_bound import BranchAndBound
from core.methods.bound.relaxation import Relaxation
from core.methods.load_bands import Balances
from core.methods.qip import limits
from core.methods.qip.proof import prove
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import proves_optimal
from core.run import Run


def raise_lower_bound(plan: Plan, run: Run) -> None:
    """Raise `run.lower_bound` until the run is over or the plan is proved optimal. The plan must be valid."""
    problem, objective, balances = plan.problem, measure(plan).objective, Balances(plan.problem)
    run.reach(objective)
    run.raise_bound(balances.imbalance_cost(balances.widest))
    with run.within(run.time_limit or tuning.DEFAULT_SECONDS):
        if run.over or proves_optimal(run.lower_bound or 0.0, objective):
            return
        if _suits_qip(problem):
            with run.within(tuning.EXACT_SHARE * run.remaining):
                if prove(problem, run, plan, shows_plans=False)[1]:
                    return
        if problem.prices.distance * problem.mean_link(plan.distances) > 0:
            with ThreadPoolExecutor(run.cores or cpu_count(), thread_name_prefix="bound") as pool:
                BranchAndBound(Relaxation(plan, run, pool), objective, run).raise_bound()


def _suits_qip(problem: Problem) -> bool:
    by_sites = limits.at_few_sites(problem) and (limits.nearest_is_best(problem) or limits.has_few_choices(problem))
    return limits.fits(problem) and (by_sites or problem.n <= tuning.EXACT_STATIONS)
