"""What a shorter link costs: the cheapest plan, and the best plans for ever larger budgets."""

import math
import threading
import time
from collections.abc import Sequence
from functools import partial
from itertools import compress, pairwise
from typing import Any

import numpy as np

from core.analysis.batch import STOPPED, OnProgress
from core.analysis.cost_goals import best_for_budget, cheapest_network
from core.analysis.study import Study, mean_distance
from core.analysis.tradeoffs import distinct, unbeaten
from core.errors import NoPlanError
from core.methods.cost.measures import server_costs
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import Progress
from core.solver import add_bound, with_run_keywords

PLANS = 9
MAX_SOLVES = 18  # Some budgets buy nothing new.
# The largest budget buys about so many more servers. Four times the servers halve the distance.
MORE_SERVERS_EACH, LEAST_MORE_SERVERS = 3, 12
SPLIT = 0.4  # Where a gap between budgets is split. Distance falls fastest at its cheap end.
LEAST_GAP = 0.02  # A share of the whole range of costs. A narrower gap that has already failed is given up.


@with_run_keywords
def cost_frontier(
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
) -> Study:
    """Find up to nine plans, from the cheapest to ever shorter links, to see what those cost.

    Args:
        problem, method: As for `cheapest_network`.
        {run_keywords}

    Returns:
        A study in ascending cost, in which each plan has a shorter mean distance than the one before. Each is what
        `cheapest_network` or `best_for_budget` gives for its `goal` and `budget`, and the table adds that `budget`.

    Raises:
        InputError, NoPlanError: As for `cheapest_network`.
    """
    stop, started = stop or threading.Event(), time.perf_counter()
    solved, skipped, plans, budgets = list[Result](), list[tuple[str, str]](), list[Result](), list[float]()

    def report(label: str, progress: Progress) -> None:
        if on_progress is not None:
            done = max(len(plans) / PLANS, (len(solved) + len(skipped)) / MAX_SOLVES)
            on_progress(Progress(f"{label}: {progress.stage}", time.perf_counter() - started, done))

    keywords: dict[str, Any] = {"seed": seed, "time_limit": time_limit, "stop": stop, "cores": cores, "takg": takg}
    label, solve = "The cheapest", partial(cheapest_network, problem, method, **keywords)
    while True:
        try:
            result = solve(on_progress=partial(report, label))
        except NoPlanError as error:
            if not solved and not stop.is_set():
                raise
            skipped.append((label, STOPPED if stop.is_set() else str(error)))
        else:
            if result.stopped_early:  # It would stand in the table as if it were the best for its budget.
                skipped.append((label, STOPPED))
            else:
                solved.append(result)
        plans = _front(solved)
        if stop.is_set() or len(plans) == PLANS or len(solved) + len(skipped) == MAX_SOLVES:
            break
        if (budget := _next_budget(plans, budgets)) is None:
            break
        assert problem.costs is not None
        budgets.append(budget)
        label = f"Budget {problem.costs.amount(budget)}"
        solve = partial(best_for_budget, problem, budget, method, **keywords)
    for place, result in enumerate(plans if bound else ()):
        if not stop.is_set():
            plans[place] = add_bound(result, stop=stop, on_progress=partial(report, f"Plan {place + 1}"), cores=cores)
    marks = {"budget": np.array([result.budget for result in plans], dtype=np.float64)}
    return Study(tuple(plans), tuple(skipped), stop.is_set(), _marks=marks)


def _total(result: Result) -> float:
    assert result.cost is not None
    return result.cost.total


def _front(results: Sequence[Result]) -> list[Result]:
    """The distinct, unbeaten ones, cheapest first."""
    terms = np.array([(_total(result), mean_distance(result)) for result in results]).reshape(-1, 2)
    terms /= terms.max(axis=0, initial=np.finfo(float).tiny)
    return sorted(compress(results, unbeaten(terms) & distinct(terms)), key=_total)


def _next_budget(plans: Sequence[Result], tried: Sequence[float]) -> float | None:
    """First the largest. Then one in the widest gap of the curve, above any there that has bought nothing new."""
    if not tried:
        return _largest_budget(plans[0].plan)
    costs, distances = _total(plans[-1]) - _total(plans[0]), mean_distance(plans[0]) - mean_distance(plans[-1])
    gaps = []
    for cheaper, dearer in pairwise(plans):
        start, end = _total(cheaper), _total(dearer)
        low = max([start, *(budget for budget in tried if budget < end)])
        width = math.hypot((end - start) / costs, (mean_distance(cheaper) - mean_distance(dearer)) / distances)
        if (width := width * (end - low) / (end - start)) > LEAST_GAP:
            gaps.append((width, _rounded_up(low + SPLIT * (end - low), end - low)))
    return max(gaps)[1] if gaps else None


def _largest_budget(cheapest: Plan) -> float | None:
    """Enough for several times the servers, at a usual price. None if no link can be shorter."""
    problem, allowed = cheapest.problem, cheapest.problem.constraints.allowed
    shortest = problem.mean_link(problem.places.shortest_links(allowed))
    if problem.mean_link(cheapest.distances) <= shortest * (1 + 1e-9):
        return None
    assert cheapest.cost is not None
    prices = server_costs(problem)[allowed]
    usual = float(np.median(prices[prices > 0])) if prices.any() else 0.0
    usual = max(usual, (cheapest.cost.sites + cheapest.cost.servers) / problem.k) or cheapest.cost.total or 1.0
    more = usual * max(LEAST_MORE_SERVERS, MORE_SERVERS_EACH * problem.k)
    return _rounded_up(cheapest.cost.total + more, more)


def _rounded_up(budget: float, span: float) -> float:
    """To a number that is easy to type, by less than a tenth of the span."""
    digits = 1 - math.floor(math.log10(span))
    return round(math.ceil(budget * 10.0**digits) / 10.0**digits, digits)
