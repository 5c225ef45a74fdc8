"""What QIP does when it cannot finish: too large, stopped, out of time, or impossible."""

import threading

import numpy as np
import pytest

from core import InputError, NoPlanError, Problem, Rules, Stations, Weights, solve
from core.methods import qip, takg
from core.methods.qip import limits, tuning
from core.methods.qip.branch_and_price import BranchAndPrice
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.run import Run
from tests.methods.cases import homes_and_offices
from tests.support import BRIEF, brute_force, on_a_line, scattered


class Countdown(threading.Event):
    """A Stop that is pressed after being asked about so many times, whatever the speed of the machine."""

    def __init__(self, asks):
        super().__init__()
        self.asks = asks

    def is_set(self):
        self.asks -= 1
        return self.asks < 0


def assert_bound_holds_wherever_stopped(problem, search):
    optimum, cut_short = brute_force(problem), 0
    for asks in (0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144):
        run = Run("qip", stop=Countdown(asks))
        cut_short += not search(Incumbent(problem, run, None))
        assert run.lower_bound <= optimum + 1e-9
    assert cut_short >= 5


def test_too_many_stations_are_refused_with_a_way_out():
    with pytest.raises(InputError, match=f"up to {limits.MAX_STATIONS} stations.*TAKG"):
        solve(Problem(scattered(limits.MAX_STATIONS + 1), 10), "qip")


def test_the_time_limit_leaves_a_plan_that_is_not_called_optimal():
    result = solve(Problem(scattered(150), 20), "qip", time_limit=0.2)
    assert result.status == "feasible"
    assert 0 <= result.lower_bound < result.objective


def test_stop_during_the_proof_keeps_the_plan_and_the_bound():
    stop = threading.Event()

    def on_progress(progress):
        if progress.stage.startswith("Proving") and progress.lower_bound > 0.2:
            stop.set()

    result = solve(Problem(scattered(70), 12), "qip", stop=stop, on_progress=on_progress, takg=BRIEF)
    assert result.stopped_early
    assert 0.2 < result.lower_bound < result.objective


@pytest.mark.parametrize("search", [lambda best: BranchAndPrice(best).search(), solve_direct])
def test_the_bound_is_valid_wherever_the_search_is_stopped(search):
    problem = Problem(scattered(9, seed=4, memory_gb=np.linspace(8, 60, 9)), 3)
    assert_bound_holds_wherever_stopped(problem, search)


def test_loads_that_fit_only_in_total_are_proved_impossible():
    problem = Problem(on_a_line([6, 6, 6]), 2, rules=Rules(query_capacity=9))
    with pytest.raises(NoPlanError) as caught:
        qip.plan(problem, Run("qip"))
    assert caught.value.proved


def test_a_stopped_search_never_claims_that_no_plan_exists(monkeypatch):
    monkeypatch.setattr(takg, "start_plan", lambda problem, run: None)
    problem = Problem(on_a_line([5, 4, 3, 3, 3, 2]), 2, rules=Rules(query_capacity=10))
    with pytest.raises(NoPlanError) as caught:
        qip.plan(problem, Run("qip", stop=Countdown(0)))
    assert not caught.value.proved


def test_qip_needs_no_plan_from_takg(monkeypatch):
    monkeypatch.setattr(takg, "start_plan", lambda problem, run: None)
    problem = Problem(on_a_line([5, 4, 3, 3, 3, 2]), 2, rules=Rules(query_capacity=10))
    assert solve(problem, "qip").objective == pytest.approx(brute_force(problem))


def test_a_capacity_is_not_passed_by_the_solvers_tolerance():
    problem = Problem(on_a_line([1, 1 + 1e-7, 1]), 2, Weights(0, 0, 1), rules=Rules(query_capacity=2, forbid=["0"]))
    for search in (lambda best: BranchAndPrice(best).search(), solve_direct):
        best = Incumbent(problem, Run("qip"), None)
        assert search(best)
        assert best.plan.server_of.tolist() == [2, 1, 2]


def test_the_direct_model_takes_over_where_columns_are_too_many_to_enumerate(monkeypatch):
    monkeypatch.setattr(tuning, "LARGE_TERRITORY", 2)
    monkeypatch.setattr(BranchAndPrice, "search", lambda self: False)
    problem = Problem(scattered(7), 2)
    result = solve(problem, "qip")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(problem))


ODD_SHAPES = {
    "one station": lambda n, k: Problem(scattered(1), 1),
    "K=1": lambda n, k: Problem(scattered(n), 1),
    "K=N": lambda n, k: Problem(scattered(n), n),
    "one position": lambda n, k: Problem(Stations([str(row) for row in range(n)], 34.0, -118.0), k),
    "no queries": lambda n, k: Problem(scattered(n, queries=0.0), k),
    "one hot station": lambda n, k: Problem(scattered(n, queries=[1e6] + [1] * (n - 1)), k),
    "180th meridian": lambda n, k: Problem(Stations(list("abcd"), 0.0, [179.9, -179.9, 170.0, 170.1]), 2),
}


@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_odd_shapes_are_proved(shape):
    small, large = (solve(ODD_SHAPES[shape](n, k), "qip", takg=BRIEF) for n, k in ((8, 3), (24, 5)))
    assert small.status == large.status == "optimal"
    assert small.objective == pytest.approx(brute_force(small.problem))


def test_auto_chooses_qip_only_for_what_it_proves_quickly():
    fractional = np.linspace(1, 7, 30) ** 1.5
    assert limits.proves_quickly(Problem(scattered(30), 5))
    assert not limits.proves_quickly(Problem(scattered(100), 10))
    assert limits.proves_quickly(Problem(homes_and_offices(25), 5, Weights(1, 3, 1)))
    assert not limits.proves_quickly(Problem(homes_and_offices(40), 5))
    assert limits.proves_quickly(Problem(homes_and_offices(40), 5, balance="spread"))
    assert not limits.proves_quickly(Problem(scattered(30, queries=fractional), 2, Weights(1, 1, 0)))
