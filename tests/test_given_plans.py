"""Scoring a plan that was given."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core import (
    Distances,
    InputError,
    NoPlanError,
    Problem,
    Rules,
    Stations,
    Upload,
    add_bound,
    evaluate,
    export_plan,
    read_plan,
    solve,
)
from tests.io.plans import result_with_every_rule
from tests.support import BRIEF, awkward_problem, brute_force, on_a_line, scattered, slow_after, with_periods

SIX = Problem(on_a_line([1, 2, 3, 4, 5, 6]), 3)
HALVES = dict(zip("012345", "111444", strict=True))


@pytest.mark.parametrize("seed", slow_after(10, range(40)))
def test_a_solved_plan_gives_back_its_metrics(seed):
    problem = with_periods(awkward_problem(seed), seed) if seed % 4 else awkward_problem(seed)
    try:
        solved = solve(problem, "takg", takg=BRIEF)
    except NoPlanError:
        assert brute_force(problem) is None
        return
    reopened = read_plan(Upload("plan.geojson", export_plan(solved)))
    for own in (problem, replace(problem, k=1), reopened.problem):
        given = evaluate(own, solved.plan.assignment)
        assert (given.metrics, given.scales) == (solved.metrics, solved.scales)
        assert (given.method, given.status, given.problem.k, given.lower_bound) == (
            "given",
            "feasible",
            problem.k,
            None,
        )


@pytest.mark.parametrize(
    "given",
    [
        HALVES,
        pd.Series(HALVES),
        pd.Series([1, 1, 1, 4, 4, 4]),
        list(HALVES.items()),
        ["4", "1", "4", ""],
        (1, 4),
        np.array([1.0, 4.0]),
        pd.Series(["4", "1"]),
        pd.DataFrame({"id": list("543210")}).id.iloc[[1, 4]],
        {"0": "1", "2": None, "3": math.nan, 5: 4},
        evaluate(SIX, HALVES),
        evaluate(replace(SIX, stations=SIX.stations.take([5, 4, 3, 2, 1, 0])), HALVES).plan,
    ],
)
def test_a_plan_is_taken_in_any_form(given):
    assert evaluate(SIX, given).plan.assignment == HALVES


def test_notes_name_the_stations_that_only_one_side_has():
    result = evaluate(SIX, {"0": "4", "gone": "1"})
    assert result.plan.assignment == HALVES | {"0": "4"}
    assert result.notes == (
        'The plan names 1 unknown station, left out: "gone".',
        'The plan gives no server for 3 stations, so each goes to its nearest: "2", "3", "5".',
    )
    assert evaluate(SIX, HALVES).notes == ()
    assert "Every station is a server" in evaluate(SIX, list(HALVES)).notes[0]


def test_servers_at_one_position_each_keep_their_own_station():
    problem = Problem(Stations(list("abc"), 1.0, 2.0), 1)
    assert evaluate(problem, ["c", "b"]).plan.assignment == {"a": "b", "b": "b", "c": "c"}


def test_ids_that_a_spreadsheet_changed_are_found_unless_they_fit_two_stations():
    problem = Problem(Stations(["007", "400001", "12.0", "05", "005"], 0.0, np.arange(5.0)), 1)
    assert evaluate(problem, ["7", "400,001", "12"]).plan.server_ids == ("007", "400001", "12.0")
    with pytest.raises(InputError, match='server "5"'):
        evaluate(problem, ["5"])
    with pytest.raises(InputError, match='two servers to station "007"'):
        evaluate(problem, {"7": "05", "007": "005"})


def measured(table):
    return Problem(on_a_line([1] * 3), 1, rules=Rules(distances=Distances.from_matrix(tuple("012"), table)))


def test_the_nearest_server_is_that_of_the_measured_distances():
    assert evaluate(measured([[0, 9, 2], [1, 0, 1], [5, 1, 0]]), ["1", "2"]).plan.assignment["0"] == "2"


@pytest.mark.parametrize("given", [["2"], {"0": "2", "1": "2"}])
def test_a_link_needs_a_measured_distance(given):
    with pytest.raises(InputError, match='no measured distance from station "0"'):
        evaluate(measured([[0, 1, math.inf], [1, 0, 1], [1, 1, 0]]), given)


@pytest.mark.parametrize("given", [["a", "c", "e"], dict(zip("abcde", "aeece", strict=True)) | {"c": "c"}, {"b": "a"}])
def test_a_reopened_plan_asks_for_its_distances_before_it_guesses(given):
    problem = read_plan(Upload("plan.geojson", export_plan(result_with_every_rule()))).problem
    with pytest.raises(InputError, match="give that table again with --distances"):
        evaluate(problem, given)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["1", "x"], 'No station has the ID of the server "x"'),
        ({"0": "1", "1": "4"}, '"1" must serve its own station, which is given to "4"'),
        ({"gone": "1", "1": "4"}, '"1" must serve its own station'),
        ({}, "no servers"),
        ("plan.csv", "read_assignment"),
        (pd.DataFrame({"1": [1]}), "read_assignment"),
        (None, "list of server IDs"),
        (pd.Series(["1"] * 7, name="server_id"), "set_index"),
    ],
)
def test_what_is_no_plan_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(SIX, given)


def test_broken_rules_are_listed_but_limits_on_change_do_not_apply():
    limits = {"previous": dict.fromkeys("012345", "0"), "max_moves": 0, "max_reassigned": 0, "steady": True}
    assert evaluate(replace(SIX, rules=Rules(**limits)), HALVES).status == "feasible"
    rules = Rules(require=["0"], forbid=["1"], query_capacity=14, max_distance=1, **limits)
    result = evaluate(replace(SIX, rules=rules), HALVES)
    assert result.status == "infeasible"
    assert result.broken_rules == (
        'A required site has no server: "0".',
        'A forbidden site has a server: "1".',
        'A station is beyond the reach of 1: "0", "2", "3" and 1 more.',
        'A server is over its query capacity: "4".',
    )


def test_only_a_bound_makes_a_given_plan_optimal():
    problem = replace(SIX, k=2)
    best = evaluate(problem, solve(problem, "qip"))
    assert (best.status, add_bound(best).status) == ("feasible", "optimal")
    poor = add_bound(evaluate(problem, ["0", "1"]))
    assert (poor.method, poor.status) == ("given", "feasible")
    assert 0 < poor.lower_bound <= brute_force(problem) + 1e-9


def test_a_plan_that_breaks_a_rule_gets_no_bound():
    result = add_bound(evaluate(replace(SIX, rules=Rules(forbid=["1"])), HALVES))
    assert (result.status, result.lower_bound, result.gap) == ("infeasible", None, None)
    assert "no bound" in result.notes[-1]


@pytest.mark.parametrize("limits", [{}, {"previous": {"0": "0"}, "steady": True}])
def test_an_edit_at_the_same_k_clusters_nothing(limits, monkeypatch):
    problem = Problem(scattered(50), 2, rules=Rules(**limits))
    scales = problem.scales
    monkeypatch.delattr("core.model.kmeans.reference_assignment")
    assert evaluate(problem, ["3", "4"]).scales == scales
