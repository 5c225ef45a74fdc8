"""Sharing the time between QIP's searches."""

from collections.abc import Callable
from functools import partial

from core.methods.feasibility.proofs import site_conflict, too_many_reassigned
from core.methods.qip import limits, tuning
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.site_search import SiteSearch
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

Search = Callable[[], bool]  # Goes on until the run is over, and says whether it ran to its end.
Start = Callable[[Incumbent], Search]


def prove(problem: Problem, run: Run, start: Plan | None, shows_plans: bool = True) -> tuple[Plan | None, bool]:
    """The best plan found, if any, and whether the search ran to its end."""
    if site_conflict(problem) or too_many_reassigned(problem):
        return None, True
    best = Incumbent(problem, run, start, shows_plans)
    first, second = _searches(problem)
    with run.within(run.remaining * (tuning.FIRST_SHARE if second else 1)):
        search = first(best)
        finished = search()
    if second and not finished:
        # HiGHS can give up, or end within its own tolerances but short of a proof.
        finished = (second(best)() and (best.plan is None or best.proved)) or search()
    if finished and not best.proved and best.objective < best.magnitude / 2:
        # The allowance for ties was sized for a far worse plan, and is now a gap of its own.
        return prove(problem, run, best.plan, shows_plans)
    return best.plan, finished


def _searches(problem: Problem) -> tuple[Start, Start | None]:
    """The search that suits the problem best, and the one that takes over if that is slow."""
    territory = problem.n / problem.k
    if limits.at_few_sites(problem):
        if limits.nearest_is_best(problem):
            return _by_sites, None
        large = problem.n > limits.MAX_STATIONS
        if limits.has_few_choices(problem):
            large |= problem.n > limits.QUICK_IF_NEITHER and territory >= tuning.SITES_FIRST_TERRITORY
            return (_by_sites, None) if large else (_by_columns, _by_sites)
        if large:
            return _by_sites, _directly
    return _by_columns, _directly if territory > tuning.LARGE_TERRITORY else None


def _by_sites(best: Incumbent) -> Search:
    return SiteSearch(best).search


def _by_columns(best: Incumbent) -> Search:
    with best.run.off_the_clock():  # Only this search needs numba, which is slow to load.
        from core.methods.qip.branch_and_price import BranchAndPrice

    return BranchAndPrice(best).search


def _directly(best: Incumbent) -> Search:
    return partial(solve_direct, best)
