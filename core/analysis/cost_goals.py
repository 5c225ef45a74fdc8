"""The cheapest network, and the one with the shortest links for a budget. Both choose the number of servers."""

import importlib
import math
import threading
from dataclasses import replace
from numbers import Real

import numpy as np

from core.analysis.batch import OnProgress
from core.analysis.fewest.extent import extent
from core.errors import Advice, InputError, NoPlanError, Remedy
from core.methods.cost.limits import too_large
from core.methods.feasibility.capacity import usable_sites
from core.methods.feasibility.paths import naming_cut_off
from core.methods.feasibility.proofs import obstacle_at_any_k
from core.methods.variants import limits_change
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import Run, find_paths
from core.solver import add_bound, with_run_keywords
from core.wording import first_few

COST_METHODS = ("auto", "qip", "anneal")


@with_run_keywords
def cheapest_network(
    problem: Problem,
    method: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Result:
    """Find the sites, models and links of least total cost, with any number of servers.

    Args:
        problem: It must have `costs`. Its own K, weights and balance play no part.
        method: "anneal" is the search, and "qip" the exact program. "auto" uses that where it is quick.
        {run_keywords}

    Returns:
        The plan. Its `objective` and `lower_bound` are total costs.

    Raises:
        InputError: There is no price, a setting is out of range, change is limited, or it is too large for QIP.
        NoPlanError: No plan that meets the rules was found.
    """
    run = Run(method, seed, time_limit, stop, on_progress, cores, takg, goal="cheapest")
    return _solve(problem, run, bound, on_progress)


@with_run_keywords
def best_for_budget(
    problem: Problem,
    budget: float,
    method: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Result:
    """Find the shortest mean distance that a budget buys, with any number of servers.

    Args:
        problem, method: As for `cheapest_network`.
        budget: The most that the plan may cost in total.
        {run_keywords}

    Returns:
        The plan. Its `objective` and `lower_bound` are mean distances.

    Raises:
        InputError: As for `cheapest_network`, or the budget is negative or not finite.
        NoPlanError: No plan meets the rules, or the cheapest that was found is over the budget. It gives that cost.
    """
    if isinstance(budget, bool) or not isinstance(budget, Real) or not 0 <= float(budget) < math.inf:
        raise InputError(f"The budget must be a finite number of at least 0, not {budget!r}.")
    run = Run(method, seed, time_limit, stop, on_progress, cores, takg, goal="budget", budget=float(budget))
    return _solve(problem, run, bound, on_progress)


def _solve(problem: Problem, run: Run, bound: bool, on_progress: OnProgress | None) -> Result:
    _check_request(problem, run.method)
    with run.off_the_clock():
        find_paths(problem, on_progress)
    with naming_cut_off(problem):
        _check_rules(problem)
        run.notes += problem.mismatches()
        with run.off_the_clock():
            importlib.import_module("core.model.kmeans")
            from core.methods.cost.goals import plan_for_goal

        result = run.result(plan_for_goal(problem, run))
    if bound and not run.stop.is_set():
        return add_bound(result, stop=run.stop, on_progress=on_progress, cores=run.cores)
    return result


def _check_request(problem: Problem, method: str) -> None:
    if method not in COST_METHODS:
        name = getattr(method, "__name__", method)
        raise InputError(f'The cheapest network and a budget take the method auto, qip or anneal, not "{name}".')
    costs, tariff = problem.costs, problem.tariff
    if costs is None or tariff is None or not (costs.link_cost or tariff.price.any() or tariff.site_cost.any()):
        ways = Advice(Remedy("models"), ", of a site with ", Remedy("site-cost", value="X"), ", or of a link with ")
        cause = "Nothing has a price, so every plan would cost 0. Give the prices of servers with "
        raise InputError(Advice(cause, ways, Remedy("link-cost", value="X"), "."))
    if limits_change(problem):
        cause = "The cheapest network and a budget take no limit on moves or reassignments. "
        raise InputError(Advice(cause, "Remove the limit, and keep the changes few with ", Remedy("steady"), "."))
    problem.require_solvable()
    if method == "qip" and (too_much := too_large(problem)):
        search = Advice(" Use the search with ", Remedy("method", value="anneal"))
        raise InputError(Advice(too_much, search, ", and see how close it comes with ", Remedy("bound"), "."))


def _check_rules(problem: Problem) -> None:
    """Raise NoPlanError if a quick argument rules out every K. It takes all usable sites, so no advice is about K."""
    allowed, rules = problem.constraints.allowed, problem.rules
    if reason := obstacle_at_any_k(replace(problem, k=max(1, int(allowed.sum())))):
        raise NoPlanError(reason, proved=True)
    small = [problem.sites.ids[row] for row in np.flatnonzero(allowed & ~usable_sites(problem))]
    try:
        extent(replace(problem, rules=replace(rules, forbid=(*rules.forbid, *small))))
    except NoPlanError as error:
        lead = f"Sites too small for their own station count as forbidden: {first_few(small, 3)}. " if small else ""
        raise NoPlanError(Advice(lead, error.reason), error.proved) from None
