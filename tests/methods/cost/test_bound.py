"""The Lagrangian bound on its own, since the exact program would hide it on cases this small."""

import pytest

from core import Problem
from core.methods.cost import bound, relaxation
from core.methods.cost.measures import floor_of, mean_length, total_cost
from core.methods.cost.program import CostProgram
from core.model.costs import Costs, ServerModel
from core.run import Run
from tests.methods.cost.support import priced_case
from tests.support import in_two_parts, scattered, with_periods

MODELS = [ServerModel("small", 100, 150), ServerModel("large", 180, 400)]


def optimum(problem, budget=None):
    program = CostProgram(problem, Run("qip"))
    if budget is not None:
        program.cap(total_cost(problem), budget)
    return program.solve(total_cost(problem) if budget is None else mean_length(problem), None, lambda _: None).plan


def relaxed(plan, budget=None):
    """The run knows of no plan, so nothing cuts the bound down."""
    run = Run("anneal", goal="cheapest" if budget is None else "budget", budget=budget)
    bound.raise_relaxed_bound(plan, run)
    return run.lower_bound or 0.0


@pytest.mark.parametrize("seeds", in_two_parts(12, 300))
def test_no_bound_exceeds_an_optimum(seeds, monkeypatch):
    monkeypatch.setattr(bound, "MAX_STEPS", 100)
    for seed in seeds:
        if (case := priced_case(seed)).cheapest is None:
            continue
        problem = case.problem
        monkeypatch.setattr(relaxation, "MAX_LINKS", problem.n * (1, 2, 9)[seed % 3])  # Mostly, links are left out.
        # An ascent aims at its plan, so a dear one tempts it furthest.
        cheap, dear = optimum(problem), optimum(problem, case.budget)
        assert max(floor_of(total_cost(problem), problem), relaxed(dear)) <= case.cheapest * (1 + 1e-9), seed
        if problem.mean_link(cheap.distances) > 0:
            assert max(floor_of(mean_length(problem), problem), relaxed(cheap, case.budget)) <= case.shortest + 1e-9


@pytest.mark.parametrize("periods", [False, True])
def test_the_bound_on_cost_is_near_the_optimum(periods):
    problem = Problem(scattered(24), 1, costs=Costs(MODELS, site_cost=50, link_cost=4))
    plan = optimum(with_periods(problem, 1) if periods else problem)
    assert 0.93 * plan.cost.total < relaxed(plan) <= plan.cost.total


def test_the_bound_for_a_budget_is_near_the_optimum():
    problem = Problem(scattered(24), 1, costs=Costs(MODELS, site_cost=50, link_cost=1))
    plan = optimum(problem, 1500)
    shortest = problem.mean_link(plan.distances)
    assert 0.85 * shortest < relaxed(plan, 1500) <= shortest


def test_with_free_links_the_bound_is_at_least_the_load_at_the_best_price(monkeypatch):
    problem = Problem(scattered(24), 1, costs=Costs(MODELS))
    monkeypatch.setattr(relaxation, "MAX_LINKS", 2 * problem.n)
    assert relaxed(optimum(problem)) >= problem.stations.queries.sum() * 180 / 400 * (1 - 1e-6)
