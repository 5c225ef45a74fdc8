from dataclasses import replace

import numpy as np
import pytest

from core import Problem, Rules, TakgSettings, Weights, solve
from core.methods.takg.instance import build_instance, period_table
from core.methods.takg.records import Solution
from core.methods.takg.roster import Roster
from core.methods.takg.workers import ThreadSpace
from tests.support import BRIEF, on_a_line, scattered, slow_after, with_periods


def homes_and_offices(n, periods=24, seed=0):
    """The west is busy in the first half of the periods, and the east in the second."""
    rng, stations = np.random.default_rng(seed), scattered(n, seed)
    busy = (stations.longitude[:, None] > -117.75) == (np.arange(periods) >= periods / 2)
    table = rng.uniform(0.5, 1.5, (n, periods)) * np.where(busy, 10, 2)
    return scattered(n, seed, queries=None, queries_by_period=table, periods=range(periods))


def test_stations_that_peak_together_get_separate_servers():
    table = [[9, 1], [9, 1], [1, 9], [1, 9]]
    stations = on_a_line([10] * 4, queries_by_period=table, periods=["am", "pm"])
    plan = solve(Problem(stations, 2, Weights(0, 1, 0)), "takg").plan
    assert plan.query_loads_by_period.tolist() == [[10, 10], [10, 10]]


@pytest.mark.parametrize(("n", "k"), slow_after(1, [(400, 12), (3100, 70)]), ids=["whole", "in blocks"])
def test_the_peak_is_lower_than_that_of_even_sums_on_any_number_of_cores(n, k):
    problem, brief = Problem(homes_and_offices(n), k, Weights(1, 8, 1)), TakgSettings(max_iterations=1)
    one, two = (solve(problem, "takg", cores=cores, takg=brief) for cores in (1, 2))
    sums = solve(replace(problem, balance="spread"), "takg", takg=brief)
    assert one.plan.assignment == two.plan.assignment
    assert one.metrics.query_peak_ratio < sums.metrics.query_peak_ratio - 0.1


@pytest.mark.slow
@pytest.mark.parametrize("balance", ["spread", "peak"])
def test_a_capacity_holds_in_each_period_and_not_for_the_sum(balance):
    problem = Problem(homes_and_offices(400), 12, balance=balance)
    capacity = 0.85 * solve(problem, "takg", takg=BRIEF).plan.query_loads_by_period.max()
    plan = solve(replace(problem, rules=Rules(query_capacity=capacity)), "takg", takg=BRIEF).plan
    assert plan.query_loads_by_period.max() <= capacity * (1 + 1e-9) < plan.query_loads.min()


@pytest.mark.parametrize("seed", range(12))
def test_the_searchs_score_is_proportional_to_the_objective(seed):
    problem = with_periods(Problem(scattered(30, seed), 4, Weights(1, 3, 2)), seed)
    space = ThreadSpace(build_instance(Roster(problem)), problem.k, period_table(Roster(problem)))
    results = [solve(problem, method, takg=BRIEF) for method in ("takg", "kmeans")]
    ratios = [space.evaluate(Solution.from_servers(one.plan.server_of.copy())) / one.objective for one in results]
    assert ratios[0] == pytest.approx(ratios[1])
