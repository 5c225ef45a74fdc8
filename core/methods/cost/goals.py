"""From a priced problem to a plan for the run's goal: by the search, and then perhaps by the exact program."""

import math
from contextlib import suppress

from core.errors import Advice, NoPlanError, Remedy
from core.methods.assignment_model import no_plan
from core.methods.cost import limits
from core.methods.cost.anneal import search
from core.methods.cost.bound import raise_relaxed_bound
from core.methods.cost.idle_stations import with_idle_stations_near
from core.methods.cost.measures import floor_of, mean_length, total_cost
from core.methods.cost.program import BestSoFar, CostProgram, objective_measure, within_budget
from core.methods.highs import OutOfTimeError
from core.methods.qip.limits import AUTO_SECONDS
from core.methods.qip.tuning import DEFAULT_SECONDS, DIRECT_NODES_AFTER_PROOF, START_SHARE
from core.methods.survival.backups import with_shorter_backups
from core.model.loads import TOLERANCE
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import proves_optimal
from core.model.verification import violations
from core.run import Run
from core.wording import at_least

RELAXED_SHARE = 0.1  # Of the time, at most. On a large case, HiGHS may reach no bound of its own.


def plan_for_goal(problem: Problem, run: Run) -> Plan:
    """The best plan found. `run.method` becomes the method that "auto" chose."""
    auto = run.method == "auto"
    if auto:
        run.method = "qip" if limits.proves_quickly(problem) else "anneal"
    seconds = run.time_limit or (AUTO_SECONDS if auto else DEFAULT_SECONDS)
    found = BestSoFar(_start(problem, run, seconds) if run.method == "qip" else search(problem, run, budget=run.budget))
    if auto and found.plan is None and not limits.too_large(problem):
        run.method = "qip"  # It may find a plan, or prove that there is none.
    if run.method == "qip":
        is_optional = auto and run.time_limit is None and found.plan is not None and run.affords(found.plan)
        with run.within(seconds):
            found = _exactly(problem, run, found.plan, limits.QUICK_NODES if is_optional else None)
    if found.plan is None and math.isinf(found.bound):
        reason = "With any number of servers, every choice of sites, models and links breaks a rule. "
        raise NoPlanError(f"{reason}Raise a capacity, offer a larger model, or allow more sites or links.", True)
    if found.plan is None:
        raise no_plan(finished=False)
    if not run.affords(found.plan):
        raise _over_budget(found.plan, max(found.bound, floor_of(total_cost(problem), problem)), run)
    return _with_best_backups(found.plan, run) if problem.constraints.survive else with_idle_stations_near(found.plan)


def _with_best_backups(plan: Plan, run: Run) -> Plan:
    """The search and the program both stop at backups that cost no more. These are also the shortest."""
    run.report("Choosing the backups")
    near = Plan(plan.problem, with_idle_stations_near(plan).server_of, plan.servers, backups=plan.backups)
    for links in [plan] if (near.server_of == plan.server_of).all() else [near, plan]:
        chosen = with_shorter_backups(links, plan.bought, run)
        if not violations(chosen) and total_cost(plan.problem).of(chosen) <= total_cost(plan.problem).of(plan):
            return chosen
    return plan


def _start(problem: Problem, run: Run, seconds: float) -> Plan | None:
    """The search at its default stop. Told of a time limit, it would use all of its share, even on a tiny case."""
    time_limit, run.time_limit = run.time_limit, None
    try:
        with run.within(START_SHARE * seconds):
            return search(problem, run, budget=run.budget)
    finally:
        run.time_limit = time_limit


def _exactly(problem: Problem, run: Run, start: Plan | None, max_nodes: int | None) -> BestSoFar:
    """If the plan is over the budget, the bound is on the total cost."""
    found, measure = BestSoFar(start), objective_measure(problem, run)

    def show(now: BestSoFar) -> None:
        if now.plan is not None:
            run.improve(now.plan)
        run.raise_bound(now.bound)
        run.report("Proving with the integer program")

    if start is not None and run.affords(start):
        run.improve(start)
        run.raise_bound(floor_of(measure, problem))
        if measure.of(start) > 0 and not limits.proves_quickly(problem):
            with run.within(RELAXED_SHARE * run.remaining):
                raise_relaxed_bound(start, run)
    with suppress(OutOfTimeError):
        run.report("Building the integer program")
        program = CostProgram(problem, run)
        if run.budget is not None and (start is None or not run.affords(start)):
            found = program.solve(total_cost(problem), start, lambda _: run.report("Seeking a plan within the budget"))
            if found.plan is None or not run.affords(found.plan):
                return found
        show(BestSoFar(found.plan))
        found = within_budget(program, problem, run).solve(measure, found.plan, show, max_nodes)
        if found.plan and not measure.per_length.any() and proves_optimal(found.bound, measure.of(found.plan)):
            program.cap(measure, measure.of(found.plan) * (1 + TOLERANCE / 2))  # Links are free: seek short ones.
            found = program.solve(mean_length(problem), found.plan, lambda _: run.report(), DIRECT_NODES_AFTER_PROOF)
    return found


def _over_budget(cheapest: Plan, least_cost: float, run: Run) -> NoPlanError:
    assert cheapest.cost is not None and cheapest.problem.costs is not None and run.budget is not None
    total, amount = cheapest.cost.total, cheapest.problem.costs.amount
    found = "" if proves_optimal(least_cost, total) else " found"
    reason = Advice(
        f"The cheapest plan{found} costs {amount(total)}, which is {amount(total - run.budget)} over the budget of "
        f"{amount(run.budget)}. Raise it with ",
        Remedy("budget", value=at_least(total).replace(",", "")),
        ".",
    )
    return NoPlanError(reason, proved=least_cost > run.budget * (1 + 2 * TOLERANCE))
