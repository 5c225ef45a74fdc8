"""Spreads and peaks that no plan can avoid."""

from dataclasses import replace

import pytest

from core import Problem, Weights
from core.methods.load_bands import Balances
from core.methods.spread_floors import explain_floors
from tests.methods.cases import by_hour
from tests.sites import sites_on_a_line, with_sites
from tests.support import brute_force, on_a_line, random_problem, slow_after, with_periods


def spread_floors(problem):
    return tuple(balance.widest.least_imbalance * balance.unit for balance in Balances(problem))


def checked_floors(problem):
    """How many of the floors are above 0. None may be above the least imbalance of any plan."""
    explain_floors(problem)
    positive = 0
    for floor, weights in zip(spread_floors(problem), (Weights(1, 0, 0), Weights(0, 1, 0)), strict=True):
        if (least := brute_force(replace(problem, weights=weights, raw_units=True))) is not None:
            assert floor <= least + 1e-9
            positive += floor > 0
    return positive


@pytest.mark.parametrize("with_rules", slow_after(1, [True, False]))
def test_no_plan_has_a_spread_below_its_floor(with_rules):
    assert sum(checked_floors(random_problem(seed, with_rules, largest=7)) for seed in range(100)) > 30


def test_no_plan_has_a_peak_below_its_floor():
    problems = (with_periods(random_problem(seed, seed % 2, largest=7), seed) for seed in range(100))
    assert sum(checked_floors(replace(problem, balance="peak")) for problem in problems) > 30


@pytest.mark.slow
def test_no_plan_at_separate_sites_is_below_a_floor():
    positive = 0
    for seed in range(100):
        problem = random_problem(seed, seed % 3 > 0, largest=5)
        problem = with_sites(with_periods(problem, seed) if seed % 2 else problem, seed)
        positive += checked_floors(replace(problem, k=min(problem.k + seed % 3, problem.n_sites, 4)))
    assert positive > 30


def test_with_more_servers_than_stations_the_spread_is_the_busiest_station():
    problem = Problem(on_a_line([3, 8]), 5, candidate_sites=sites_on_a_line(range(6)))
    assert spread_floors(problem) == (32, 8)
    assert "2 stations cannot be shared equally among 5 servers" in explain_floors(problem)[0]


def test_under_peak_the_busiest_server_and_its_period_are_named():
    stations = by_hour([[10, 0], [10, 30], [10, 1], [10, 1]])
    assert explain_floors(Problem(stations, 2)) == [
        'Query loads cannot be even in period "21": station "1" alone has 30 queries, more than the even share of 20 '
        "per server. In every plan the busiest server has at least 30 queries, which is 50% over an even share."
    ]


def test_under_peak_a_remainder_of_stations_is_named():
    [sentence] = explain_floors(Problem(on_a_line([0] * 7), 3, balance="peak"))
    assert "7 stations cannot be shared equally among 3 servers" in sentence
    assert "at least 96 GB, which is 28.5% over" in sentence


def test_a_hot_station_is_named():
    problem = Problem(on_a_line([1, 1, 100, 1]), 2)
    assert spread_floors(problem) == (0, 97)
    [sentence] = explain_floors(problem)
    assert 'station "2" alone has 100 queries' in sentence
    assert "at least 97 queries" in sentence


def test_a_remainder_of_stations_is_named():
    problem = Problem(on_a_line([0] * 7), 3)
    assert spread_floors(problem) == (32, 0)
    [sentence] = explain_floors(problem)
    assert "7 stations cannot be shared equally among 3 servers" in sentence


def test_nothing_is_said_of_an_even_load_or_of_one_without_weight():
    assert explain_floors(Problem(on_a_line([1, 2, 2, 1]), 2)) == []
    assert explain_floors(Problem(on_a_line([1, 1, 100]), 2, Weights(0, 0, 1))) == []


def test_a_hot_station_on_a_large_server_forces_no_spread():
    problem = Problem(on_a_line([90, 5, 5], query_capacity=[900, 100, 100]), 2)
    assert spread_floors(problem)[1] == pytest.approx(0)


def test_a_floor_is_never_rounded_up():
    [sentence] = explain_floors(Problem(on_a_line([1, 200_001.75]), 2))
    assert "at least 200,000 queries" in sentence
