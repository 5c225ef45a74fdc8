import threading
from dataclasses import replace

import numpy as np
import pytest

from core import Problem, Rules, TakgSettings, Weights, changes, solve
from tests.methods.takg.test_peaks import homes_and_offices
from tests.support import BRIEF, changed, scattered, slow_after


def after(earlier, problem, **rules):
    return replace(problem, rules=replace(problem.rules, previous=earlier.plan.assignment, **rules))


@pytest.fixture(scope="module")
def earlier():
    return solve(Problem(scattered(600), 20), "takg", seed=1)


@pytest.mark.parametrize(("n", "k"), slow_after(1, [(400, 12), (3500, 60)]), ids=["whole", "in blocks"])
def test_each_reassignment_allowed_is_put_to_use(n, k):
    given = solve(Problem(scattered(n), k), "kmeans")
    limits = (0, n // 50, n // 10)
    results = [solve(after(given, given.problem, max_reassigned=most), "takg", takg=BRIEF) for most in limits]
    assert given.objective == results[0].objective > results[1].objective > results[2].objective
    for result, most in zip(results, limits, strict=True):
        assert 0.8 * most <= len(changes(result).reassigned) <= most


@pytest.mark.slow
def test_requiring_an_open_site_changes_nothing(earlier):
    """From a well-searched plan. A quick one can be nearly 2% off, and a steady solve may then improve on it."""
    earlier = solve(earlier.problem, "takg", seed=earlier.seed, takg=TakgSettings(patience=10))
    problem = after(earlier, earlier.problem, require=earlier.plan.server_ids[:1], steady=True)
    assert solve(problem, "takg").plan.assignment == earlier.plan.assignment


@pytest.mark.parametrize("change", slow_after(1, ["forbid", "require", "one more", "one fewer", "new counts"]))
def test_a_small_change_moves_little_and_costs_little(earlier, change):
    problem, servers = earlier.problem, earlier.plan.server_ids
    stations, noise = problem.stations, np.random.default_rng(0).uniform(0.9, 1.1, problem.n)
    problem = {
        "forbid": replace(problem, rules=Rules(forbid=servers[:1])),
        "require": replace(problem, rules=Rules(require=min(set(stations.ids) - set(servers)))),
        "one more": replace(problem, k=21),
        "one fewer": replace(problem, k=19),
        "new counts": replace(problem, stations=changed(stations, queries=stations.queries * noise)),
    }[change]
    fresh, steady = solve(problem, "takg"), solve(after(earlier, problem, steady=True), "takg")
    assert steady.objective <= 1.03 * fresh.objective  # About 2%: the fresh plan is itself a matter of luck.
    assert len(changes(steady).reassigned) < 0.7 * len(changes(fresh, earlier).reassigned)


@pytest.mark.slow
@pytest.mark.parametrize("start", ["other weights", "a poor plan"])
def test_a_steady_plan_changes_as_much_as_it_must(earlier, start):
    problem = replace(earlier.problem, weights=Weights(0, 0, 1)) if start == "other weights" else earlier.problem
    given = earlier if start == "other weights" else solve(problem, "kmeans")
    assert solve(after(given, problem, steady=True), "takg").objective <= 1.025 * solve(problem, "takg").objective


@pytest.mark.slow
def test_a_steady_plan_by_the_hour_is_the_same_on_any_number_of_cores():
    first = solve(Problem(homes_and_offices(400), 12), "takg")
    problem = after(first, first.problem, forbid=first.plan.server_ids[:1], steady=True)
    one, two = (solve(problem, "takg", cores=cores) for cores in (1, 2))
    assert one.plan.assignment == two.plan.assignment
    assert len(changes(one).closed) <= 3


def test_a_steady_plan_keeps_the_limits_on_change(earlier):
    problem = after(earlier, replace(earlier.problem, weights=Weights(0, 0, 1)), steady=True)
    limited = replace(problem, rules=replace(problem.rules, max_moves=2, max_reassigned=90))
    changed = changes(solve(limited, "takg"))
    assert len(changed.closed) <= 2
    assert 0 < len(changed.reassigned) <= 90


def test_the_fresh_plan_that_sets_the_standard_is_never_shown(earlier):
    shown = []
    problem = after(earlier, replace(earlier.problem, k=19), steady=True)
    solve(problem, "takg", on_progress=lambda progress: shown.append(progress.best))
    first, second, *_ = {best.objective: len(changes(best).closed) for best in shown if best}.values()
    assert first == 1  # The earlier plan, at once.
    assert second <= 5  # The fresh search comes next, and closes most servers.


def test_stopping_at_once_gives_the_earlier_plan(earlier):
    stop = threading.Event()
    stop.set()
    result = solve(after(earlier, earlier.problem, steady=True), "takg", stop=stop)
    assert result.plan.assignment == earlier.plan.assignment
