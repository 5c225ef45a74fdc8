"""QIP at separate sites, at few allowed ones, and with distance per query."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from core import InputError, Plan, Problem, Rules, Weights, read_distances, read_sites, read_stations, solve
from core.methods import takg
from core.methods.qip import limits, tuning
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.site_search import SiteSearch
from tests.methods.cases import homes_and_offices, realistic_cases
from tests.methods.qip.test_limits import assert_bound_holds_wherever_stopped
from tests.methods.qip.test_optimum import assert_is_optimum, by_columns, searched
from tests.methods.tiny_cases import each_case
from tests.sites import scattered_sites, sites_on_a_line
from tests.support import SHARED, brute_force, distance_table, needs_shared, on_a_line, scattered, slow_after

DISTANCE = Weights(0, 0, 1)


def by_sites(best):
    return SiteSearch(best).search()


def by_cuts(best):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "MAX_LISTED", 0)
        return by_sites(best)


SEARCHES = [by_columns, solve_direct, by_sites, by_cuts]


def at_sites(n, m, k, weights=DISTANCE, **options):
    return Problem(scattered(n), k, weights, candidate_sites=scattered_sites(m), distance_per="query", **options)


def least_mean_km(problem, sites):
    table, queries = distance_table(problem), problem.stations.queries
    table[table > (problem.rules.max_distance or np.inf)] = np.inf
    choices = itertools.combinations(sites, problem.k)
    return min(table[:, choice].min(axis=1) @ queries for choice in choices) / queries.sum()


@pytest.mark.parametrize("search", [by_sites, by_cuts])
@each_case(["sites"])
def test_each_search_over_sites_equals_brute_force(search, case):
    assert_is_optimum(searched(case.problem, search), case.optimum)


@pytest.mark.slow
def test_each_search_equals_brute_force_with_idle_servers_shared_ids_and_networks_in_parts():
    seen = set()
    for problem in realistic_cases(range(80)):
        expected = brute_force(problem)
        for search in SEARCHES:
            assert_is_optimum(result := searched(problem, search), expected)
        if result is None:
            seen.add("impossible")
        elif problem.separate_sites:
            seen |= {"idle"} if 0 in result.plan.station_counts else set()
            seen |= {"same IDs"} if "0" in problem.sites.ids else set()
            seen |= (
                {"in parts"} if problem.limits_links and "j1" in getattr(problem.rules.distances, "ids", ()) else set()
            )
    assert seen == {"impossible", "idle", "same IDs", "in parts"}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("balance", ["spread", "peak"])
def test_more_servers_than_stations_are_proved(search, balance):
    problem = Problem(on_a_line([3, 8]), 5, candidate_sites=sites_on_a_line(range(-3, 4)), balance=balance)
    assert_is_optimum(searched(problem, search), brute_force(problem))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_station_without_queries_uses_its_nearest_server(search):
    sites = sites_on_a_line([0, 5])
    problem = Problem(on_a_line([9, 0, 0, 0, 0, 9]), 2, DISTANCE, candidate_sites=sites, distance_per="query")
    assert searched(problem, search).plan.server_of.tolist() == [0, 0, 0, 1, 1, 1]


def test_branching_alone_settles_which_sites_open(monkeypatch):
    monkeypatch.setattr(tuning, "ENUMERATION_STEPS", 1)
    monkeypatch.setattr(tuning, "PARTITION_STEPS", 1)
    for k in (2, 3, 4):
        problem = at_sites(3, 5, k, Weights(0, 1, 3))
        assert_is_optimum(searched(problem, by_columns), brute_force(problem))


@pytest.mark.parametrize("seed", slow_after(1, range(4)))
def test_the_searches_agree_beyond_the_reach_of_brute_force(seed):
    stations = homes_and_offices(16, seed) if seed % 2 else scattered(16, seed)
    sites = scattered_sites(8, seed, **({"memory_capacity_gb": [160.0, 250.0] * 4} if seed > 1 else {}))
    problem = Problem(stations, 3, candidate_sites=sites, distance_per="query")
    assert_is_optimum(searched(problem, by_sites), searched(problem, by_columns).objective)


@pytest.mark.parametrize("reach", [None, 24])
def test_cuts_shared_by_groups_of_stations_give_the_best_sites(reach):
    problem = at_sites(600, 14, 5, rules=Rules(max_distance=reach))
    result = searched(problem, by_cuts)
    assert result.status == "optimal"
    assert result.metrics.mean_distance_km == pytest.approx(least_mean_km(problem, range(14)))


def test_auto_proves_thousands_of_stations_of_which_few_may_have_a_server():
    stations = scattered(1000)
    problem = Problem(stations, 3, DISTANCE, rules=Rules(forbid=stations.ids[10:]), distance_per="query")
    result = solve(problem)
    assert (result.method, result.status) == ("qip", "optimal")
    assert result.metrics.mean_distance_km == pytest.approx(least_mean_km(problem, range(10)))


@needs_shared
@pytest.mark.parametrize("method", ["auto", "qip"])
@pytest.mark.parametrize(("k", "metres"), [(4, 2982.127), (8, 2151.251)])
def test_san_francisco_is_proved(method, k, metres):
    folder = SHARED / "data" / "sites"
    tracts = read_stations(folder / "sf_tracts.csv", columns={"id": "NAME", "queries": "POP2000"})
    sites = read_sites(folder / "sf_sites.csv", columns={"id": "NAME"})
    rules = Rules(distances=read_distances(folder / "sf_road_distances.csv"))
    result = solve(Problem(tracts, k, DISTANCE, rules=rules, candidate_sites=sites, distance_per="query"), method)
    assert result.status == "optimal"
    assert result.metrics.mean_measured_distance == pytest.approx(metres, abs=5e-4)


@pytest.mark.slow
def test_a_proof_by_distance_alone_does_not_load_numba():
    code = (
        "import sys, core; places = core.Stations('abc', 0.0, [0.0, 1.0, 2.0]);"
        "core.solve(core.Problem(places, 2, core.Weights(0, 0, 1), candidate_sites=places));"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("search", [by_sites, by_cuts])
def test_the_bound_is_valid_wherever_the_search_over_sites_is_stopped(search):
    problem = at_sites(7, 6, 3, Weights(1, 2, 1))
    assert_bound_holds_wherever_stopped(problem, search)


def test_takg_is_asked_for_a_plan_if_the_search_over_sites_is_slow(monkeypatch):
    problem = at_sites(7, 6, 3)
    optimal = searched(problem, by_sites).plan
    monkeypatch.setattr(SiteSearch, "search", lambda self: False)
    monkeypatch.setattr(SiteSearch, "_offer", lambda self, places: None)
    monkeypatch.setattr(takg, "start_plan", lambda problem, run: optimal)
    assert solve(problem, "qip").plan is optimal


def test_an_idle_server_of_the_earlier_plan_stays_where_it_is():
    problem = Problem(on_a_line([1, 1]), 2, DISTANCE, candidate_sites=sites_on_a_line([0.5, 50, 60, 70]))
    previous = Plan(problem, np.array([0, 0]), np.array([2])).assignment
    assert solve(replace(problem, rules=Rules(previous=previous))).plan.server_ids == ("a", "c")


@pytest.mark.parametrize(
    ("size", "weights", "limit"),
    [
        ((10, 2001), DISTANCE, "2,000 allowed sites, and there are 2,001"),
        ((5001, 1000), DISTANCE, "5,000,000 stations × allowed sites, and this is 5,001,000"),
        ((10, 501), Weights(), "500 allowed sites, and there are 501"),
        ((1001, 100), Weights(), "100,000 stations × allowed sites, and this is 100,100"),
    ],
)
def test_a_refusal_names_the_limit_that_is_passed(size, weights, limit):
    with pytest.raises(InputError, match=f"{limit}. Use TAKG"):
        solve(at_sites(*size, 3, weights), "qip")


def test_auto_knows_what_is_quick_at_sites():
    assert limits.proves_quickly(at_sites(20_000, 50, 10))
    assert limits.proves_quickly(at_sites(200, 16, 3, Weights()))
    assert not limits.proves_quickly(at_sites(200, 16, 8, Weights()))
    assert not limits.proves_quickly(at_sites(200, 16, 3, Weights(1, 1, 0)))
    assert not limits.proves_quickly(at_sites(200, 16, 3, rules=Rules(previous={"0": "x0"}, steady=True)))
