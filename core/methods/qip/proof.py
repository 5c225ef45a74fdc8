"""Choosing the model that will prove a problem soonest."""

from core.methods.qip.incumbent import Incumbent
from core.methods.qip.territories import TerritorySearch
from core.plan import Plan
from core.problem import Problem
from core.run import Run


def prove(problem: Problem, run: Run, start: Plan | None, shows_plans: bool = True) -> tuple[Plan | None, bool]:
    """The best plan found, if any, and whether the search ran to its end."""
    if problem.sites.allowed.sum() < problem.k:
        return None, True
    best = Incumbent(problem, run, start, shows_plans)
    finished = TerritorySearch(best).search()
    return best.plan, finished
