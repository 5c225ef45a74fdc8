"""Sharing the time between QIP's two models."""

from core.methods.feasibility.proofs import site_conflict, too_many_reassigned
from core.methods.qip import tuning
from core.methods.qip.branch_and_price import BranchAndPrice
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


def prove(problem: Problem, run: Run, start: Plan | None, shows_plans: bool = True) -> tuple[Plan | None, bool]:
    """The best plan found, if any, and whether the search ran to its end."""
    if site_conflict(problem) or too_many_reassigned(problem):
        return None, True
    best = Incumbent(problem, run, start, shows_plans)
    large = problem.n > tuning.LARGE_TERRITORY * problem.k
    with run.within(run.remaining * (tuning.COLUMN_SHARE if large else 1)):
        columns = BranchAndPrice(best)
        finished = columns.search()
    if large and not finished:
        # HiGHS can give up, or end within its own tolerances but short of a proof.
        finished = (solve_direct(best) and (best.plan is None or best.proved)) or columns.search()
    if finished and not best.proved and best.objective < best.magnitude / 2:
        # The allowance for ties was sized for a far worse plan, and is now a gap of its own.
        return prove(problem, run, best.plan, shows_plans)
    return best.plan, finished
