import re
from dataclasses import replace

import pytest

from core import NoPlanError, Problem, Rules, solve
from core.methods.feasibility.proofs import check_rules, servers_needed
from tests.support import BRIEF, brute_force, on_a_line, random_problem, scattered


@pytest.mark.parametrize(
    ("queries", "k", "rules", "numbers"),
    [
        ([5, 5, 5, 5], 2, {"query_capacity": 9}, "can hold 18, and the stations make 20. Use at least 4 servers"),
        ([6, 6, 6], 2, {"query_capacity": 9}, "no server holds more than 1 of the 3 heaviest"),
        ([20, 1, 1], 3, {"query_capacity": 9}, 'Station "0" alone makes 20 queries'),
        ([1, 1, 1], 1, {"require": ["0", "1"]}, "2 sites are required, but K is 1"),
        ([1, 1, 1], 2, {"forbid": ["0", "1"]}, "only 1 of the sites"),
        ([1, 1, 1], 1, {"forbid": ["0", "1"], "max_distance": 1.5}, "Use a reach of at least 2.224 km"),
        ([1] * 7, 2, {"max_distance": 1.2}, "they need at least 3 servers"),
        ([1] * 3, 1, {"require": ["0"], "previous": {"1": "1"}, "max_moves": 0}, "Allow 1 move"),
    ],
)
def test_impossible_rules_are_explained_with_numbers(queries, k, rules, numbers):
    with pytest.raises(NoPlanError, match=re.escape(numbers)) as caught:
        solve(Problem(on_a_line(queries), k, rules=Rules(**rules)), "takg")
    assert caught.value.proved


def test_no_quick_proof_rules_out_a_problem_that_has_a_plan():
    solvable = [p for p in (random_problem(seed, with_rules=True) for seed in range(400)) if brute_force(p) is not None]
    assert len(solvable) > 200
    for problem in solvable:
        check_rules(problem)
        assert servers_needed(problem) <= problem.k


def test_takg_does_not_claim_a_proof_where_auto_finds_one():
    problem = Problem(on_a_line([8, 6, 3, 3]), 2, rules=Rules(query_capacity=10))
    for method, proved in (("takg", False), ("auto", True)):
        with pytest.raises(NoPlanError) as caught:
            solve(problem, method, takg=BRIEF)
        assert caught.value.proved is proved


def test_the_capacity_advised_for_equal_stations_is_the_least_that_works():
    problem = Problem(scattered(103), 10, rules=Rules(memory_capacity=200))
    with pytest.raises(NoPlanError, match=r"Use at least 18 servers, or use a memory capacity of at least 352\.$"):
        solve(problem)
    assert solve(replace(problem, rules=Rules(memory_capacity=11 * 32)), takg=BRIEF).plan.memory_loads.max() == 352


def test_a_capacity_that_may_not_be_enough_comes_with_one_that_is():
    with pytest.raises(NoPlanError, match=re.escape("at least 10 (which may not be enough, but 11 is)")):
        solve(Problem(on_a_line([8, 6, 3, 3]), 2, rules=Rules(query_capacity=9)))


def test_sites_too_small_for_their_own_station_are_a_proof():
    with pytest.raises(NoPlanError, match=r"proved impossible.*no plan has more than 2 servers"):
        solve(Problem(on_a_line([5, 5, 5], query_capacity=[20, 20, 4]), 3), "takg")
