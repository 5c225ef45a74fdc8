"""A lower bound for a problem of any size. docs/bound.md explains it."""

import math
from concurrent.futures import ThreadPoolExecutor

from joblib import cpu_count

from core.methods.bound.branching import Branching
from core.methods.bound.relaxation import Relaxation
from core.methods.load_bands import balances_of, spread_cost
from core.methods.qip.proof import prove
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.result import proves_optimal
from core.run import Run

DEFAULT_SECONDS = 30.0
EXACT_STATIONS = 100  # Up to this size, QIP's search usually gives the better bound.
EXACT_SHARE = 0.8  # Of the time.


def raise_lower_bound(plan: Plan, run: Run) -> None:
    """Raise `run.lower_bound` until the run is over or the plan is proved optimal. The plan must be valid."""
    problem, objective = plan.problem, measure(plan).objective
    balances = balances_of(problem)
    run.raise_bound(min(objective, spread_cost(balances, tuple(balance.widest for balance in balances))))
    with run.within(DEFAULT_SECONDS if math.isinf(run.remaining) else run.remaining):
        if run.over or proves_optimal(run.lower_bound or 0.0, objective):
            return
        if problem.n <= EXACT_STATIONS:
            with run.within(EXACT_SHARE * run.remaining):
                if prove(problem, run, plan, shows_plans=False)[1]:
                    return
        if problem.prices.distance * plan.distances.sum() > 0:
            with ThreadPoolExecutor(run.cores or cpu_count(), thread_name_prefix="bound") as pool:
                Branching(Relaxation(plan, run, pool), objective, run).raise_bound()
