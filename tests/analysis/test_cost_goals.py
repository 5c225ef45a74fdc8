import re
import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from core import (
    InputError,
    NoPlanError,
    Problem,
    Rules,
    Weights,
    add_bound,
    best_for_budget,
    cheapest_network,
    cost_frontier,
)
from core.methods.cost import goals
from core.model.costs import Costs, ServerModel
from core.model.plan import Plan
from tests.methods.cost.support import priced_case
from tests.sites import sites_on_a_line
from tests.support import in_two_parts, on_a_line, scattered

STEP_KM = 1.111951
MODELS = [ServerModel("small", 100, 150), ServerModel("large", 180, 400)]


def priced(n, money=1.0):
    models = [replace(model, price=model.price * money) for model in MODELS]
    return Problem(scattered(n), 1, costs=Costs(models, site_cost=50 * money, link_cost=money))


def four_in_a_row():
    return Problem(on_a_line([1] * 4), 1, costs=Costs(site_cost=1000, link_cost=1, currency="$"))


def refusal(function, *arguments, **keywords):
    with pytest.raises(NoPlanError) as caught:
        function(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize("method", ["auto", "qip"])
@pytest.mark.parametrize("seeds", in_two_parts(5, 150))
def test_both_goals_equal_brute_force(seeds, method):
    for seed in seeds:
        case = priced_case(seed)
        if case.cheapest is None:
            assert refusal(cheapest_network, case.problem, method).proved, seed
            assert refusal(best_for_budget, case.problem, 1e12, method).proved, seed
            continue
        result = cheapest_network(case.problem, method)
        assert (result.objective, result.status, result.goal) == (pytest.approx(case.cheapest), "optimal", "cheapest")
        result = best_for_budget(case.problem, case.budget, method)
        assert (result.objective, result.status, result.goal) == (pytest.approx(case.shortest), "optimal", "budget")
        assert result.cost.total <= result.budget == case.budget
        if case.cheapest > 0:
            assert refusal(best_for_budget, case.problem, 0.99 * case.cheapest, method).proved, seed


@pytest.mark.parametrize("seeds", in_two_parts(3, 60))
def test_the_bound_for_any_plan_of_a_tiny_case_is_the_optimum(seeds):
    for case in (case for case in map(priced_case, seeds) if case.cheapest is not None):
        result = cheapest_network(case.problem, "anneal", bound=True)
        assert (result.method, result.lower_bound) == ("anneal", pytest.approx(case.cheapest, rel=1e-4))
        result = add_bound(replace(cheapest_network(case.problem), goal="budget", budget=case.budget, lower_bound=None))
        assert result.lower_bound == pytest.approx(case.shortest, rel=1e-4, abs=1e-9)


def test_k_weights_and_balance_play_no_part():
    problem = priced(12)
    other = replace(problem, k=9, weights=Weights(5, 1, 0), balance="peak")
    assert cheapest_network(other).plan.assignment == cheapest_network(problem).plan.assignment


def test_auto_leaves_a_larger_case_to_the_search():
    result = cheapest_network(priced(80))
    assert (result.method, result.lower_bound) == ("anneal", None)


def test_auto_turns_to_the_program_where_the_search_finds_nothing(monkeypatch):
    monkeypatch.setattr(goals, "search", lambda *_, **__: None)
    monkeypatch.setattr(goals.limits, "QUICK_TERMS", 0)
    result = cheapest_network(four_in_a_row())
    assert (result.method, result.objective) == ("qip", pytest.approx(1000 + 4 * STEP_KM))
    assert not refusal(cheapest_network, four_in_a_row(), "anneal").proved


@pytest.mark.parametrize("method", ["qip", "anneal"])
def test_links_that_cost_nothing_are_still_short(method):
    problem = Problem(on_a_line([1] * 9), 1, costs=Costs([ServerModel("only", 10, 3)]))
    result = cheapest_network(problem, method)
    assert (result.objective, result.plan.server_ids) == (30, ("1", "4", "7"))


@pytest.mark.parametrize(("memory", "server"), [(64, "b"), (63, "a")])
def test_a_station_with_no_queries_uses_the_nearest_server_with_room(memory, server, monkeypatch):
    models = [ServerModel("small", 1, None, memory), ServerModel("large", 2, None, 99)]
    stations, sites = on_a_line([5, 0, 5]), sites_on_a_line([-1, 2])
    problem = Problem(stations, 2, candidate_sites=sites, distance_per="query", costs=Costs(models, link_cost=9))
    monkeypatch.setattr(goals, "search", lambda *_, **__: Plan(problem, [0, 0, 1]))
    assert cheapest_network(problem, "anneal").plan.assignment["1"] == server


def test_a_budget_buys_no_idle_server():
    sites = sites_on_a_line([0, 1, 50, 60])
    result = best_for_budget(Problem(on_a_line([1, 1]), 1, candidate_sites=sites, costs=Costs(site_cost=1)), 100)
    assert result.plan.server_ids == ("a", "b")


@pytest.mark.parametrize(("method", "proved"), [("qip", True), ("anneal", False)])
def test_too_small_a_budget_gives_the_cheapest_cost_and_a_budget_that_works(method, proved):
    error = refusal(best_for_budget, four_in_a_row(), 1002, method)
    assert error.proved == proved
    assert f"plan{'' if proved else ' found'} costs $1,004, which is $2.45 over the budget of $1,002." in error.reason
    (remedy,) = error.reason.remedies
    assert str(remedy) == "--budget 1005"
    assert best_for_budget(four_in_a_row(), float(remedy.value), method).problem.k == 1


def test_a_budget_below_one_server_is_proved_too_small_without_the_program():
    assert refusal(best_for_budget, four_in_a_row(), 999, "anneal").proved


def test_a_budget_of_just_the_cheapest_cost_is_enough():
    cheapest = cheapest_network(priced(12)).objective
    assert best_for_budget(priced(12), cheapest).cost.total == pytest.approx(cheapest)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda problem: cheapest_network(replace(problem, costs=None)), "Nothing has a price.*--models"),
        (lambda problem: cost_frontier(replace(problem, costs=Costs(currency="$"))), "Nothing has a price"),
        (lambda problem: cheapest_network(problem, "takg"), 'auto, qip or anneal, not "takg"'),
        (lambda problem: best_for_budget(problem, -1), "at least 0, not -1"),
        (lambda problem: best_for_budget(problem, float("nan")), "not nan"),
        (lambda problem: best_for_budget(problem, "5"), "not '5'"),
        (lambda problem: cheapest_network(replace(problem, rules=Rules(previous={"0": "0"}, max_moves=1))), "--steady"),
        (lambda _: cheapest_network(priced(400), "qip"), "100,000 .* 160,000. .* --method anneal"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call(four_in_a_row())


def with_one_model(queries, capacity, sites=None, **rules):
    costs, sites = Costs([ServerModel("only", 1, capacity)]), sites and sites_on_a_line(sites)
    return Problem(on_a_line(queries), 1, rules=Rules(**rules), candidate_sites=sites, costs=costs)


@pytest.mark.parametrize(
    ("problem_with", "cause"),
    [
        (lambda x=20: with_one_model([5, 50, 5], x, headroom=10), "makes 50 queries, and no model holds more than 18"),
        (lambda x=30: with_one_model([5, 50, 5], 200, query_capacity=x), "no server holds more than 30"),
        (lambda x=1.5: with_one_model([5] * 3, 99, [0], max_distance=x), '"2" is 2.2239 km from the nearest'),
        (lambda x=12: with_one_model([5] * 6, x, [0, 3]), "2 servers of 12 queries can hold 24, .* make 30"),
        (lambda x=12: with_one_model([5] * 6, 99, [0, 3], query_capacity=x), "can hold 24, .* make 30"),
    ],
)
def test_a_refusal_gives_the_numbers_and_its_advice_works(problem_with, cause):
    error = refusal(cheapest_network, problem_with(), "anneal")
    assert error.proved
    assert re.search(cause, error.reason)
    advised = float(re.search(r"at least (\d+(\.\d+)?)", error.reason)[1])
    assert cheapest_network(problem_with(advised)).status == "optimal"


def test_a_refusal_names_sites_that_cannot_hold_their_own_station_and_advises_no_k():
    problem = Problem(on_a_line([10] * 3, query_capacity=[25, 5, 5]), 1, costs=Costs(site_cost=1))
    reason = refusal(cheapest_network, problem).reason
    assert re.search(r'forbidden: "1", "2". 1 server of 25 queries can hold 25, and the stations make 30', reason)
    assert not reason.remedies


def test_stop_keeps_the_plan_that_progress_showed():
    stop, shown = threading.Event(), []

    def stop_at_a_bound(progress):
        if progress.stage.startswith("Proving"):
            shown.append(progress.best)
            stop.set()

    result = cheapest_network(priced(30), "qip", stop=stop, on_progress=stop_at_a_bound)
    assert result.stopped_early
    assert 0.8 * result.objective < result.lower_bound <= result.objective <= shown[0].objective == shown[0].cost.total


@pytest.mark.slow
@pytest.mark.parametrize("money", [1e-4, 1, 1e7])
def test_the_frontier_runs_from_the_cheapest_to_ever_shorter_links(money):
    problem, fractions = priced(18, money), []
    study = cost_frontier(problem, "anneal", on_progress=lambda progress: fractions.append(progress.fraction))
    costs, distances = np.array([(one.cost.total, one.metrics.mean_distance_km) for one in study.results]).T
    assert len(costs) == 9
    assert costs[0] == cheapest_network(problem, "anneal").objective
    assert all(before < after for before, after in pairwise(costs))
    assert all(0 < before - after < distances[0] / 2 for before, after in pairwise(distances))
    assert distances[-1] < distances[0] / 3
    assert [one.goal for one in study.results] == ["cheapest"] + 8 * ["budget"]
    middle = study.results[4]
    assert study.to_frame().budget[4] == middle.budget
    assert best_for_budget(problem, middle.budget, "anneal").plan.assignment == middle.plan.assignment
    assert 0 == fractions[0] < fractions[-1] < 1


def test_a_short_frontier_has_each_plan_once_and_can_be_bounded():
    study = cost_frontier(four_in_a_row(), "anneal", bound=True)
    assert [(one.problem.k, one.status) for one in study.results] == [(k, "optimal") for k in (1, 2, 3, 4)]


def test_the_frontier_is_one_plan_where_only_links_have_a_price():
    (only,) = cost_frontier(replace(four_in_a_row(), costs=Costs(link_cost=1))).results
    assert (only.objective, only.problem.k) == (0, 4)


def test_a_stopped_frontier_keeps_what_has_finished():
    stop = threading.Event()
    study = cost_frontier(priced(12), stop=stop, on_progress=lambda now: now.stage.startswith("Budget") and stop.set())
    assert study.stopped_early
    assert [one.goal for one in study.results] == ["cheapest"]
    assert [reason for _, reason in study.skipped] == ["Stopped before it finished."]
