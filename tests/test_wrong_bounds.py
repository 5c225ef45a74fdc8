"""A bound that is made wrong on purpose is never reported, and the plan is kept."""

import threading
from dataclasses import replace

import pytest

import core
from core import Problem, Rules, Weights
from core.analysis.fewest import extent
from core.methods.bound.relaxation import Relaxation
from core.methods.load_bands import Balances
from core.methods.qip import proof, tuning
from core.methods.qip.branch_and_price import BranchAndPrice
from core.methods.qip.given_sites import GivenSites
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.site_cuts import SiteCuts
from core.run import Run
from tests.sites import scattered_sites
from tests.support import BRIEF, on_a_line, scattered

QUICK = {"takg": BRIEF, "cores": 1}


def doubled(found):
    return found and found._replace(bound=2 * found.bound)


def tamper(monkeypatch, owner, name, change):
    honest = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: change(honest(*given, **named)))


def assert_dropped(result):
    assert (result.lower_bound, result.gap, result.status) == (None, None, "feasible")
    assert sum("bug in edgeplace" in note for note in result.notes) == 1


def refuted(work, *given, **named):
    with pytest.warns(RuntimeWarning, match="above a valid plan"):
        return work(*given, **named)


@pytest.fixture(scope="module")
def result():
    return core.solve(Problem(scattered(120), 6, Weights(0, 0, 1)), "takg", **QUICK)


def test_a_wrong_bound_is_an_error_in_these_tests(result):
    with pytest.raises(RuntimeWarning, match="above a valid plan"):
        replace(result, lower_bound=2 * result.objective)


def test_rounding_is_forgiven_and_no_more(result):
    assert replace(result, lower_bound=result.objective * (1 + 1e-8)).lower_bound == result.objective
    assert_dropped(refuted(replace, result, lower_bound=result.objective * (1 + 1e-5)))


def test_a_doubled_lagrangian_bound_is_dropped(result, monkeypatch):
    stop = threading.Event()

    def stop_past_half(progress):
        if (progress.lower_bound or 0) > result.objective / 2:
            stop.set()

    assert core.add_bound(result, stop=stop, on_progress=stop_past_half, cores=1).lower_bound > result.objective / 2
    tamper(monkeypatch, Relaxation, "evaluate", doubled)
    shown = []
    bounded = refuted(core.add_bound, result, on_progress=shown.append, cores=1)
    assert_dropped(bounded)
    assert bounded.plan is result.plan
    assert max(progress.lower_bound or 0 for progress in shown) <= result.objective


def test_a_floor_above_the_plan_is_dropped(result, monkeypatch):
    tamper(monkeypatch, Balances, "imbalance_cost", lambda cost: cost + 2 * result.objective)
    assert_dropped(refuted(core.add_bound, result, cores=1))


def test_a_bound_that_a_later_plan_refutes_is_withdrawn_for_good(result):
    run = Run("takg")
    run.raise_bound(1.01 * result.objective)
    assert_dropped(refuted(run.result, result.plan))
    run.raise_bound(0.5 * result.objective)
    assert_dropped(run.result(result.plan))


def test_a_doubled_bound_of_branch_and_price_is_dropped(monkeypatch):
    tamper(monkeypatch, BranchAndPrice, "_price", lambda found: (doubled(found[0]), found[1]))
    assert_dropped(refuted(core.solve, Problem(scattered(12), 3, Weights(0, 0, 1)), "qip", **QUICK))


def test_a_doubled_bound_of_the_direct_model_is_dropped(monkeypatch):
    honest = Incumbent.raise_bound
    monkeypatch.setattr(Incumbent, "raise_bound", lambda best, bound: honest(best, 2 * bound))
    monkeypatch.setattr(proof, "_searches", lambda _: (proof._directly, None))
    assert_dropped(refuted(core.solve, Problem(scattered(8), 2), "qip", **QUICK))


def test_a_doubled_bound_on_the_choice_of_sites_is_dropped(monkeypatch):
    monkeypatch.setattr(tuning, "MAX_LISTED", 0)
    tamper(monkeypatch, SiteCuts, "rounds", lambda rounds: map(doubled, rounds))
    problem = Problem(scattered(60), 3, Weights(0, 0, 1), candidate_sites=scattered_sites(12))
    assert_dropped(refuted(core.solve, problem, "qip", **QUICK))


def test_a_doubled_bound_at_given_sites_is_dropped(monkeypatch):
    tamper(monkeypatch, GivenSites, "price", doubled)
    monkeypatch.setattr(proof, "_searches", lambda _: (proof._by_sites, None))
    problem = Problem(scattered(20), 2, candidate_sites=scattered_sites(2))
    assert_dropped(refuted(core.solve, problem, "qip", **QUICK))


def test_a_bound_on_k_above_a_valid_plan_proves_nothing(monkeypatch):
    tamper(monkeypatch, extent, "servers_needed", lambda needed: 2 * needed)
    problem = Problem(on_a_line([1] * 6), 1, rules=Rules(query_capacity=3, max_distance=1.2))
    fewest = refuted(core.fewest_servers, problem, "takg", **QUICK)
    assert fewest.k_lower_bound == 1 < fewest.problem.k < 4
    assert "not proved" in fewest.notes[0]


def test_in_a_comparison_one_methods_plan_refutes_anothers_bound(monkeypatch):
    monkeypatch.setattr(core.solver, "add_bound", lambda found, **_: replace(found, lower_bound=found.objective))
    worse, better = refuted(core.compare, Problem(scattered(40), 4), ["kmeans", "takg"], bound=True, **QUICK).results
    assert_dropped(worse)
    assert better.status == "optimal"
