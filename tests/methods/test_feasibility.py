import re
from dataclasses import replace

import pytest

from core import NoPlanError, Problem, Rules, fewest_servers, solve
from core.methods.feasibility.proofs import check_rules, servers_needed
from tests.methods.cases import by_hour
from tests.methods.tiny_cases import solvable_cases
from tests.support import BRIEF, brute_force, on_a_line, scattered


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


@solvable_cases()
def test_no_quick_proof_rules_out_a_problem_that_has_a_plan(cases):
    for case in cases:
        check_rules(case.problem)
        assert servers_needed(case.problem) <= case.problem.k, case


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
    with pytest.raises(NoPlanError, match=r"at least 10\. That is only a lower limit.*use a query capacity of 11,"):
        solve(Problem(on_a_line([8, 6, 3, 3]), 2, rules=Rules(query_capacity=9)))


def test_sites_too_small_for_their_own_station_are_a_proof():
    with pytest.raises(NoPlanError, match=r"proved impossible.*no plan has more than 2 servers"):
        solve(Problem(on_a_line([5, 5, 5], query_capacity=[20, 20, 4]), 3), "takg")


@pytest.mark.parametrize("balance", ["peak", "spread"])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[1, 5], [1, 5], [8, 5], [1, 5]], 'can hold 18, and the stations make 20 in period "21". Use at least 4'),
        ([[4, 5], [4, 5], [4, 5], [4, 0]], 'make 15 in period "21". But a station cannot be split'),
        ([[5, 0], [5, 12], [5, 0]], 'Station "1" alone makes 12 queries in period "21"'),
    ],
)
def test_a_refusal_names_the_period(rows, words, balance):
    with pytest.raises(NoPlanError, match=re.escape(words)):
        check_rules(Problem(by_hour(rows), 2, rules=Rules(query_capacity=9), balance=balance))


@pytest.mark.parametrize("balance", ["peak", "spread"])
def test_a_capacity_does_not_apply_to_the_sum_of_the_periods(balance):
    problem = Problem(by_hour([[9, 0], [0, 9], [9, 9]]), 3, rules=Rules(query_capacity=9), balance=balance)
    result = fewest_servers(problem, takg=BRIEF)
    assert (result.problem.k, result.k_lower_bound) == (2, 2)


TODAY = dict(zip("0123456", "1111555", strict=True))


@pytest.mark.parametrize(
    ("k", "rules", "words"),
    [
        (1, {}, "3 whose server must close, since K is 1. Allow 3 reassignments."),
        (4, {}, "2 at the site of a new server, since K is 4. Allow 2 reassignments."),
        (2, {"forbid": ["1"]}, "4 whose server's site is forbidden or too small. Allow 4 reassignments."),
        (
            2,
            {"previous": TODAY | dict.fromkeys("456", "x")},
            "3 whose server's station is gone. Allow 3 reassignments.",
        ),
        (3, {"max_distance": 1.2}, "1 out of their server's reach. Allow 1 reassignment."),
        (3, {"query_capacity": 3}, "1 that their server has no room for. Allow 1 reassignment"),
        (2, {"require": ["0"]}, "1 at a newly required site; 3 whose server must close, since K is 2. Allow 4"),
    ],
)
def test_a_limit_on_reassignments_that_cannot_be_met_is_refused_with_the_least_that_can(k, rules, words):
    problem = Problem(on_a_line([1] * 7), k, rules=Rules(**{"previous": TODAY, "max_reassigned": 0} | rules))
    with pytest.raises(NoPlanError, match=re.escape(words)) as caught:
        check_rules(problem)
    least = int(re.search(r"Allow (\d+)", words)[1])
    assert caught.value.proved
    assert brute_force(replace(problem, rules=replace(problem.rules, max_reassigned=least))) is not None
    assert brute_force(replace(problem, rules=replace(problem.rules, max_reassigned=least - 1))) is None


@pytest.mark.parametrize(("limit", "fewest"), [(2, 2), (3, 1)])
def test_the_fewest_servers_keep_to_a_limit_on_reassignments(limit, fewest):
    result = fewest_servers(
        Problem(on_a_line([1] * 7), 5, rules=Rules(previous=TODAY, max_reassigned=limit)), takg=BRIEF
    )
    assert (result.problem.k, result.k_lower_bound) == (fewest, fewest)


def test_a_limit_on_reassignments_can_rule_out_every_k():
    problem = Problem(on_a_line([1] * 7), 5, rules=Rules(previous=TODAY, max_reassigned=3, forbid=["1"]))
    with pytest.raises(NoPlanError, match="With any number of servers, every plan reassigns at least 4 stations"):
        fewest_servers(problem)
