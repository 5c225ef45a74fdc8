"""The exact program on its own, with no search to start it."""

import math
import threading

import pytest

from benchmarks.costs import facilities
from core import Problem, Rules
from core.methods.cost.measures import mean_length, total_cost
from core.methods.cost.program import CostProgram
from core.methods.highs import OutOfTimeError
from core.model.costs import Costs, ServerModel
from core.model.verification import violations
from core.run import Run
from tests.methods.cost.support import priced_case
from tests.sites import sites_on_a_line
from tests.support import in_two_parts, needs_shared, on_a_line


def solved(problem, budget=None):
    program, bounds = CostProgram(problem, Run("qip")), []
    if budget is not None:
        program.cap(total_cost(problem), budget)
    measure = total_cost(problem) if budget is None else mean_length(problem)
    return program.solve(measure, None, lambda found: bounds.append(found.bound)), max(bounds, default=0)


@pytest.mark.parametrize("seeds", in_two_parts(30, 400))
def test_it_equals_brute_force_and_no_bound_on_the_way_is_above(seeds):
    for seed in seeds:
        case = priced_case(seed)
        found, highest = solved(case.problem)
        if case.cheapest is None:
            assert found == (None, math.inf), seed
            continue
        assert not violations(found.plan), seed
        assert found.plan.cost.total == pytest.approx(case.cheapest), seed
        assert case.cheapest * (1 - 1e-4) <= highest <= case.cheapest, seed
        found, highest = solved(case.problem, case.budget)
        assert found.plan.cost.total <= case.budget, seed
        assert case.problem.mean_link(found.plan.distances) == pytest.approx(case.shortest), seed
        assert case.shortest * (1 - 1e-4) - 1e-9 <= highest <= case.shortest, seed


def test_the_cases_mix_every_kind_of_rule():
    cases = [priced_case(seed) for seed in range(30)]
    problems = [case.problem for case in cases if case.cheapest is not None]
    assert len(cases) / 2 < len(problems) < len(cases)
    for rule in ("require", "forbid", "max_distance", "headroom", "distances"):
        assert any(getattr(problem.rules, rule) for problem in problems), rule
    assert {(problem.separate_sites, bool(problem.stations.periods)) for problem in problems} == {
        (sites, periods) for sites in (False, True) for periods in (False, True)
    }


def test_a_load_that_is_over_by_less_than_the_solvers_tolerance_gets_the_larger_model():
    models = [ServerModel("small", 10, 1), ServerModel("large", 15, 2)]
    stations, sites = on_a_line([0.5, 0.5 + 2e-8]), sites_on_a_line([0, 1], site_cost=[0, 1])
    found, _ = solved(Problem(stations, 1, candidate_sites=sites, costs=Costs(models)))
    assert found.plan.cost.total == 15
    assert found.bound == pytest.approx(15, rel=1e-5)


def test_a_plan_that_is_over_the_budget_by_less_than_the_solvers_tolerance_is_not_taken():
    problem = Problem(on_a_line([1] * 4), 1, costs=Costs(site_cost=1e9))
    found, _ = solved(problem, budget=2e9 - 0.01)
    assert found.plan.cost.total == 1e9
    assert found.bound == pytest.approx(1.112, rel=1e-3)


def test_one_absurd_price_does_not_hide_the_others():
    stations = on_a_line([1] * 4, site_cost=[1e15, 3, 2, 4])
    found, _ = solved(Problem(stations, 1, rules=Rules(max_distance=3), costs=Costs(site_cost=1)))
    assert found.plan.cost.total == 2
    assert found.bound == pytest.approx(2, rel=1e-5)


def test_building_ends_at_stop():
    stop = threading.Event()
    stop.set()
    with pytest.raises(OutOfTimeError):
        CostProgram(priced_case(0).problem, Run("qip", stop=stop))


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["holmberg-3.txt.gz", "holmberg-43.txt.gz", "holmberg-63.txt.gz"])
def test_it_proves_published_optima(name):
    [case] = facilities(name)
    published, (found, _) = case.best_known, solved(case.problem())
    assert found.plan.cost.total == published
    assert found.bound == pytest.approx(published, rel=1e-4)
