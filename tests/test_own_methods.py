"""A function of the caller's, in place of a method's name."""

import subprocess
import sys
import threading
import time
from dataclasses import dataclass, replace
from functools import partial

import joblib
import pandas as pd
import pytest

import core
from core import InputError, Plan, Problem, Rules, Weights
from tests.io.test_compared_exports import missing
from tests.support import on_a_line, scattered

PROBLEM = Problem(on_a_line([10, 10, 1, 1]), 2)
PAIRS = {"0": "0", "1": "0", "2": "3", "3": "3"}


def pairs(problem, seed):
    return PAIRS


def first_sites(problem, seed, skip=0):
    return problem.sites.ids[seed + skip :][: problem.k]


def broken(problem, seed):
    return 1 / 0


@dataclass
class Fixed:
    servers: list

    def __call__(self, problem, seed):
        return self.servers


def named(name):
    def method(problem, seed):
        return PAIRS

    method.__name__ = name
    return method


def test_a_function_is_given_the_problem_and_the_seed_and_is_timed():
    calls = []

    def slow(*arguments):
        calls.append(arguments)
        time.sleep(0.05)
        return PAIRS

    result = core.solve(PROBLEM, slow, seed=7)
    assert calls == [(PROBLEM, 7)]
    assert (result.method, result.seed, result.status, result.metrics.query_spread) == ("slow", 7, "feasible", 18)
    assert result.seconds >= 0.05 and result.problem is PROBLEM


@pytest.mark.parametrize(
    "answer", [PAIRS, pd.Series(PAIRS), ["0", "3"], Plan(PROBLEM, [0, 0, 3, 3]), core.evaluate(PROBLEM, PAIRS)]
)
def test_it_may_return_anything_that_evaluate_takes(answer):
    assert core.solve(PROBLEM, lambda *_: answer).plan.assignment == PAIRS


def test_stations_that_it_leaves_out_are_noted():
    [note] = core.solve(PROBLEM, lambda *_: {"0": "0", "1": "0", "3": "3"}).notes
    assert "no server for 1 station" in note


def test_its_plan_is_not_polished():
    problem = Problem(on_a_line([1] * 4), 2, rules=Rules(previous=PAIRS))
    crossed = {"0": "0", "1": "3", "2": "0", "3": "3"}
    assert core.solve(problem, lambda *_: crossed).plan.assignment == crossed


def test_it_may_leave_a_server_idle_at_a_separate_site():
    problem = replace(PROBLEM, candidate_sites=core.Stations(["near", "far"], 0.0, [0, 9]))
    assert core.solve(problem, first_sites).plan.station_counts.tolist() == [4, 0]


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (lambda *_: PAIRS, "<lambda>"),
        (partial(first_sites, skip=1), "first_sites"),
        (Fixed(["0", "3"]), "Fixed"),
        (named("kmeans"), "kmeans (own)"),
        (named("auto"), "auto (own)"),
        (named("given"), "given (own)"),
    ],
)
def test_any_callable_has_a_name_and_never_a_built_in_one(method, name):
    assert core.solve(PROBLEM, method).method == name


def test_functions_of_one_name_are_told_apart_and_a_repeat_runs_once():
    other, fixed = named("pairs"), Fixed(["0", "3"])
    study = core.compare(PROBLEM, [pairs, other, pairs, named("kmeans"), "kmeans", fixed, fixed])
    assert list(study.to_frame().method) == ["pairs", "pairs (2)", "kmeans (own)", "kmeans", "Fixed"]
    assert other.__name__ == "pairs"


def test_an_error_in_it_names_the_method_and_keeps_its_traceback():
    with pytest.raises(InputError, match=r'"broken" failed\. ZeroDivisionError') as raised:
        core.solve(PROBLEM, broken)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "returned None, which is no plan"),
        (42, "returned 42, which is no plan"),
        ("03", "returned '03', which is no plan"),
        ([], "has no servers"),
        (["0", "nowhere"], 'ID of the server "nowhere"'),
        (Plan(PROBLEM, [0, 0, 9, 9]), "no plan"),
        (Plan(PROBLEM, [0, 1]), "no plan"),
        (Plan(PROBLEM, [3, 0, 3, 0]), "must serve its own station"),
        (["0"], "It has 1 server, not 2"),
        (["0", "1", "2"], "It has 3 servers, not 2"),
    ],
)
def test_an_answer_that_is_no_plan_for_the_problem_is_refused(answer, cause):
    with pytest.raises(InputError, match=f'The method "<lambda>" .*{cause}'):
        core.solve(PROBLEM, lambda *_: answer)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (Rules(forbid=["3"]), "A forbidden site has a server"),
        (Rules(query_capacity=15), "over its query capacity"),
        (Rules(previous={"0": "1", "1": "1", "2": "2", "3": "2"}, max_moves=1), "the limit on moves"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_refused(rules, cause):
    with pytest.raises(InputError, match=f'"pairs" returned a plan that breaks a rule.*{cause}'):
        core.solve(replace(PROBLEM, rules=rules), pairs)


def test_a_study_lists_a_function_that_fails_and_goes_on():
    study = core.compare(PROBLEM, [broken, pairs])
    assert [result.method for result in study.results] == ["pairs"]
    assert study.skipped == (("broken", 'The method "broken" failed. ZeroDivisionError: division by zero'),)
    assert [label for label, _ in core.sweep(PROBLEM, [1, 2, 3], pairs).skipped] == ["K=1", "K=3"]


def test_running_past_the_time_limit_is_noted():
    [note] = core.solve(PROBLEM, lambda *_: time.sleep(0.02) or PAIRS, time_limit=0.01).notes
    assert "ran past the time limit" in note


def test_a_frontier_calls_it_with_each_weighting():
    def by_weight(problem, seed):
        return Plan(problem, [0, 1, 0, 1]) if problem.weights.queries else PAIRS

    study = core.frontier(PROBLEM, by_weight, weights=[Weights(0, 0, 1), Weights(0, 1, 1)])
    assert study.to_frame().query_spread.tolist() == [18, 0]


@pytest.mark.slow
def test_its_plan_gets_a_lower_bound():
    result = core.solve(PROBLEM, pairs, bound=True)
    assert result.method == "pairs" and 0 < result.lower_bound <= core.solve(PROBLEM, "qip").objective + 1e-9


@pytest.mark.parametrize("name", ["<lambda>", "given", "kmeans"])
def test_its_plan_reopens_and_is_reported_as_a_searched_one(name):
    result = core.solve(PROBLEM, named(name), seed=4)
    reopened = core.read_plan(core.Upload("plan.geojson", core.export_plan(result)))
    assert (reopened.method, reopened.plan.assignment) == (result.method, PAIRS)
    assert missing(reopened, f"{result.method}, seed 4", "Against K-means") == []


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_a_closure_in_a_script_runs_in_other_processes(backend):
    script = f"""
import os, joblib, core
home, problem = os.getpid(), core.Problem(core.Stations(list("abc"), 0.0, [0, 1, 2]), 1)
def away(): return lambda problem, seed: problem.sites.ids[: problem.k] if os.getpid() != home else None
with joblib.parallel_config("{backend}", n_jobs=2):
    print([result.plan.server_ids for result in core.sweep(problem, [1, 2], away()).results])
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert ran.stdout == "[('a',), ('a', 'b')]\n", ran.stderr


def test_a_function_that_cannot_be_sent_to_a_process_is_refused():
    lock = threading.Lock()
    with joblib.parallel_config("loky", n_jobs=2), pytest.raises(InputError, match="cannot be sent to another process"):
        core.sweep(PROBLEM, [1, 2], lambda *_: lock and PAIRS)


def test_each_method_runs_once_for_each_seed():
    problem = Problem(scattered(30), 6)
    study = core.compare(problem, [first_sites, "kmeans"], seed=5, seeds=2)
    rows = study.to_frame()[["method", "seed"]].to_numpy().tolist()
    assert rows == [["first_sites", 5], ["first_sites", 6], ["kmeans", 5], ["kmeans", 6]]
    assert [result.plan.servers[0] for result in study.results[:2]] == [5, 6]
    assert study.results[3].plan.assignment == core.solve(problem, "kmeans", seed=6).plan.assignment


def test_a_run_that_fails_is_listed_with_its_seed():
    assert [label for label, _ in core.compare(PROBLEM, first_sites, seeds=4).skipped] == ["first_sites, seed 3"]


@pytest.mark.parametrize("seeds", [0, -1, 2.5, "3", None, [1, 2]])
def test_the_number_of_seeds_is_a_whole_number_above_zero(seeds):
    with pytest.raises(InputError, match="The number of seeds must be a whole number, 1 or more"):
        core.compare(PROBLEM, pairs, seeds=seeds)


def test_more_runs_than_a_study_keeps_are_refused():
    with pytest.raises(InputError, match="up to 1,000 runs"):
        core.compare(PROBLEM, pairs, seeds=10**30)
