"""Sharing the time between QIP's two models."""

from core.methods.feasibility.proofs import site_conflict
from core.methods.qip.direct import search_links
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.territories import TerritorySearch
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

# With more stations per server than this, the territories can be too many to price or list. The direct model then gets
# the last third of the time.
LARGE_TERRITORY = 30


def prove(problem: Problem, run: Run, start: Plan | None, shows_plans: bool = True) -> tuple[Plan | None, bool]:
    """The best plan found, if any, and whether the search ran to its end."""
    if site_conflict(problem) is not None:
        return None, True
    best = Incumbent(problem, run, start, shows_plans)
    large = problem.n > LARGE_TERRITORY * problem.k
    with run.within(run.remaining * (2 / 3 if large else 1)):
        territories = TerritorySearch(best)
        finished = territories.search()
    if large and not finished:
        # HiGHS can give up, or end within its own tolerances but short of a proof.
        finished = (search_links(best) and (best.plan is None or best.proved)) or territories.search()
    if finished and not best.proved and best.objective < best.magnitude / 2:
        # The allowance for ties was sized for a far worse plan, and is now a gap of its own.
        return prove(problem, run, best.plan, shows_plans)
    return best.plan, finished
