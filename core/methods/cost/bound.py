"""A lower bound on the total cost, or on the mean distance within a budget. docs/proofs.md explains it."""

import math
from contextlib import suppress
from itertools import islice

from core.methods.compiling.decorators import warming_up
from core.methods.cost import limits
from core.methods.cost.measures import floor_of, total_cost
from core.methods.cost.program import BestSoFar, CostProgram, objective_measure, within_budget
from core.methods.cost.relaxation import CostRelaxation
from core.methods.highs import OutOfTimeError
from core.model.loads import TOLERANCE
from core.model.plan import Plan
from core.model.result import proves_optimal
from core.run import Run

STAGE = "Raising the lower bound"
MAX_STEPS = 5_000  # Of one ascent. By then it gains only in the fifth digit.
PRICES = 10  # Of distance, that are tried for a budget.
PRICE_FACTOR = 3.0  # From one to the next, until they have passed the best.
RELAXED_SHARE = 0.5  # Of the time, at most, where the exact program can follow.


def raise_cost_bound(plan: Plan, run: Run) -> None:
    """Raise `run.lower_bound` for the run's goal, until no more can be gained or the run is over. The plan is valid."""
    problem, measure = plan.problem, objective_measure(plan.problem, run)
    objective, fits = measure.of(plan), limits.too_large(problem) is None

    def is_open() -> bool:
        return not run.over and not proves_optimal(run.lower_bound or 0.0, objective)

    def show(found: BestSoFar) -> None:
        run.raise_bound(found.bound)
        run.report(STAGE)

    run.reach(objective)
    show(BestSoFar(plan, floor_of(measure, problem)))
    if is_open():
        with run.within(RELAXED_SHARE * run.remaining if fits else math.inf):
            raise_relaxed_bound(plan, run)
    if is_open() and fits:
        with suppress(OutOfTimeError):
            within_budget(CostProgram(problem, run), problem, run).solve(measure, plan, show)


def raise_relaxed_bound(plan: Plan, run: Run) -> None:
    """The Lagrangian bound alone. With a budget, the plan's mean distance must be above 0."""
    relaxation = CostRelaxation(plan)
    with warming_up(run):
        relaxation.load_kernel()
    if run.budget is not None:
        _seek_price(relaxation, plan, run.budget * (1 + TOLERANCE), run)
        return
    for estimate in islice(relaxation.ascend(total_cost(plan.problem)), MAX_STEPS):
        if _show(estimate.bound, run):
            break


def _seek_price(relaxation: CostRelaxation, plan: Plan, budget: float, run: Run) -> None:
    """If cost + price × distance is at least L, a plan within the budget has a distance of (L − budget) ÷ price."""
    price = (budget or 1.0) / plan.problem.mean_link(plan.distances)
    factor, rose = PRICE_FACTOR, None
    for left in range(PRICES, 0, -1):
        with run.within(run.remaining / min(left, PRICES / 2)):  # The first ascents have furthest to go.
            for estimate in islice(relaxation.ascend(total_cost(plan.problem, price)), MAX_STEPS):
                if _show(bound := (estimate.bound - budget) / price, run):
                    break
        if run.over:
            return
        rises = estimate.distance > bound  # The bound's slope in the price has the sign of their difference.
        factor = math.sqrt(factor) if rose is not None and rises != rose else factor
        price, rose = price * factor if rises else price / factor, rises


def _show(bound: float, run: Run) -> bool:
    """Record a bound, and say whether the run is over."""
    if bound > (run.lower_bound or 0.0):
        run.raise_bound(float(bound))
        run.report(STAGE)
    return run.over
