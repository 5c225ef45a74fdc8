import re

import pytest

from core import NoPlanError, Problem, Rules, solve
from core.feasibility import check_rules, servers_needed
from tests.support import brute_force, on_a_line, random_problem


@pytest.mark.parametrize(
    ("queries", "k", "rules", "numbers"),
    [
        ([5, 5, 5, 5], 2, {"query_capacity": 9}, "can hold 18, and the stations make 20. Use at least 4 servers"),
        ([6, 6, 6], 2, {"query_capacity": 9}, "no server holds more than 1 of the 3 heaviest"),
        ([20, 1, 1], 3, {"query_capacity": 9}, 'Station "0" alone makes 20 queries'),
        ([1, 1, 1], 1, {"require": ["0", "1"]}, "2 sites are required, but K is 1"),
        ([1, 1, 1], 2, {"forbid": ["0", "1"]}, "only 1 of the sites"),
        ([1, 1, 1], 1, {"forbid": ["0", "1"], "max_distance": 1.5}, "Use a reach of at least 2.224 km"),
        ([1] * 7, 2, {"max_distance": 1.2}, "they need 3 servers"),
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
            solve(problem, method)
        assert caught.value.proved is proved
