"""The coolings that make up a search: for the cheapest plan, for a budget, and for a steady plan."""

from dataclasses import replace

import numpy as np

from core.methods.cost.anneal import starts, tuning
from core.methods.cost.anneal.aims import Aim
from core.methods.cost.anneal.annealer import Annealer, Found, better


def best_plan(annealer: Annealer, aim: Aim, budget: float | None, known: list[Found]) -> Found:
    """If a short search finds nothing within the budget, the full one for the cheapest plan comes first."""
    if budget is None:
        return _cheapest(annealer, aim, known, 1.0)
    run, within = annealer.run, replace(aim, budget=budget)
    found = better(within, *known) if known else None
    for effort, share in tuning.CHEAPEST_SHARES:
        if found is None or not (found.valid and within.affords(found.tally)):
            with run.within(run.remaining * share):
                cheapest = _cheapest(annealer, aim, known, effort)
            found = better(aim, cheapest, found or cheapest)
    assert found is not None
    return annealer.improved(found, aim.for_budget(budget, found.tally))


def _cheapest(annealer: Annealer, aim: Aim, known: list[Found], effort: float) -> Found:
    problem, run = annealer.problem, annealer.run
    annealer.rng = np.random.default_rng(run.seed)  # So that a budget of just the cheapest plan's cost finds that plan.
    first = annealer.tallied(starts.by_splitting(problem, annealer.market, run, aim, annealer.rng))
    annealer.show(better(aim, *known, first))
    mended = [one if one.valid else annealer.cooled(one, aim, tuning.MENDING_EFFORT, tuning.GENTLE) for one in known]
    return annealer.improved(better(aim, *mended, first), aim, effort)


def steady_plan(annealer: Annealer, aim: Aim, budget: float | None, known: list[Found]) -> Found:
    """Nearly as good as a fresh plan, with few changes from the earlier one, which is the one plan `known`.

    A price on each station that leaves its server falls while the plan is not good enough, and otherwise rises.
    """
    run, found = annealer.run, known[0]
    annealer.show(found)
    annealer.shows = False  # A fresh plan would stay the best to show, and is not what was asked for.
    with run.within(run.remaining / 2):
        fresh = best_plan(annealer, aim, budget, [])
    annealer.shows = True
    aim = aim if budget is None else aim.for_budget(budget, fresh.tally)
    if not (fresh.valid and aim.affords(fresh.tally)):
        return annealer.improved(better(aim, fresh, found), aim)
    plan = annealer.plan(fresh)
    run.afresh = aim.cost(fresh.tally) if budget is None else plan.problem.mean_link(plan.distances)
    standard = aim.objective(fresh.tally) * (1 + tuning.STEADY_LOSS)

    def is_enough(one: Found) -> bool:
        return one.valid and aim.affords(one.tally) and aim.objective(one.tally) <= standard

    if is_enough(found):
        return found
    best, price = fresh, tuning.FIRST_LEAVING_PRICE * standard / annealer.problem.n
    for left in range(tuning.STEADY_COOLINGS, 0, -1):
        with run.within(run.remaining / left):
            priced = replace(aim, leaving_price=max(aim.leaving_price, price))
            found = annealer.cooled(found, priced, tuning.STEADY_EFFORT, tuning.GENTLE)
        best = min(filter(is_enough, (best, found)), key=lambda one: one.tally["leavers"])
        price *= tuning.LEAVING_RISE if is_enough(found) else tuning.LEAVING_FALL
        if run.over:
            break
    return best
