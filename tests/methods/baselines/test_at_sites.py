"""The baselines with separate sites, distance per query and networks."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import core
from core import InputError, NoPlanError, Problem, Rules, Stations, evaluate, solve
from core.methods.baselines import hosting
from core.model.network import Network
from tests.sites import on_a_network, realistic, scattered_sites, sites_on_a_line
from tests.support import (
    awkward_problem,
    brute_force,
    changed,
    distance_table,
    in_two_parts,
    on_a_line,
    random_problem,
    scattered,
    slow_after,
)

TWO_PAIRS = changed(on_a_line([1] * 4), longitude=[0, 0.01, 0.1, 0.11])


def network(*links):
    """Each link as its two ends, one character each, and its length."""
    ids = tuple(dict.fromkeys(end for link in links for end in link[:2]))
    starts, ends = ([ids.index(link[side]) for link in links] for side in (0, 1))
    return Rules(distances=Network(ids, starts, ends, [float(link[2:]) for link in links]))


def hosts(problem, method="kmeans"):
    return "".join(solve(problem, method).plan.assignment.values())


def test_two_clusters_that_want_one_site_get_one_each():
    assert hosts(Problem(TWO_PAIRS, 2, candidate_sites=sites_on_a_line([5, 40, -20]))) == "ccaa"


@pytest.mark.parametrize("seed", range(5))
def test_no_other_sites_are_nearer_to_the_clusters(seed):
    problem = Problem(scattered(12, seed), 3, candidate_sites=scattered_sites(5, seed))
    plan, squares = solve(problem, "kmeans").plan, distance_table(problem) ** 2
    totals = [
        squares[range(12), np.array(some)[plan.territory_of]].sum() for some in itertools.permutations(range(5), 3)
    ]
    assert np.square(plan.distances).sum() == pytest.approx(min(totals))


def test_too_many_clusters_for_one_matching_still_get_a_site_each(monkeypatch):
    monkeypatch.setattr(hosting, "MAX_MATCHED_PAIRS", 50)
    plan = solve(Problem(scattered(60), 20, candidate_sites=scattered_sites(21)), "kmeans").plan
    assert len(set(plan.server_of)) == 20


def test_more_servers_than_stations_stand_idle_nearby():
    plan = solve(Problem(on_a_line([1, 1]), 3, candidate_sites=sites_on_a_line([50, 0, 1, 4])), "kmeans").plan
    assert plan.server_ids == ("b", "c", "d") and plan.station_counts.tolist() == [1, 1, 0]


def test_a_station_with_no_path_to_its_clusters_server_takes_another():
    sites = sites_on_a_line([0, 10, 11])  # b is as near as c, but joined to nothing.
    assert hosts(Problem(TWO_PAIRS, 2, candidate_sites=sites, rules=network("0a1", "1c1", "2c1", "3c1"))) == "accc"


def test_kmeans_does_not_call_a_network_impossible_because_its_clusters_fail():
    stations = changed(on_a_line([1] * 5), longitude=[0, 0.01, 0.03, 1, 1.01])
    problem = Problem(stations, 2, rules=network("121", "231", "341"))
    assert brute_force(problem) is not None
    with pytest.raises(NoPlanError, match='station "0" has no link') as caught:
        solve(problem, "kmeans")
    assert not caught.value.proved


def test_kmeans_moves_the_busiest_station_first_and_keeps_an_idle_server():
    problem = Problem(on_a_line([1, 50, 1]), 3, candidate_sites=sites_on_a_line([0, 5, 90]), distance_per="query")
    earlier = evaluate(problem, core.Plan(problem, [1, 1, 1], [0, 2])).plan.assignment
    plan = solve(replace(problem, rules=Rules(previous=earlier, max_reassigned=0)), "kmeans").plan
    assert plan.assignment == earlier
    problem = replace(problem, rules=Rules(previous=earlier, max_reassigned=1))
    assert hosts(problem) == "bab"


@pytest.mark.parametrize("seeds", in_two_parts(20, 100))
def test_kmeans_gives_a_plan_wherever_all_links_exist_and_never_a_false_proof(seeds):
    for seed in seeds:
        problem = realistic(awkward_problem(seed, largest=6), seed)
        places = {"stations": problem.stations, "candidate_sites": problem.candidate_sites}
        blank = {"memory_capacity_gb": np.nan, "query_capacity": np.nan}
        previous = problem.rules.previous
        limits = {"previous": previous, "steady": seed % 2 == 0, "max_reassigned": 6 if seed % 4 else None}
        rules = Rules(distances=problem.rules.distances, **(limits if previous else {}))
        problem = replace(problem, rules=rules, **{key: one and changed(one, **blank) for key, one in places.items()})
        least = brute_force(problem)
        try:
            assert solve(problem, "kmeans").objective >= least - 1e-9
        except NoPlanError as error:
            assert np.isinf(distance_table(problem)).any() and (least is None or not error.proved)


def test_compare_lists_the_baselines_that_refuse_separate_sites():
    problem = Problem(TWO_PAIRS, 2, candidate_sites=sites_on_a_line([0, 10]))
    study = core.compare(problem, ["kmeans", "dcnopa", "pemb", "miqp"])
    assert [result.method for result in study.results] == ["kmeans"]
    assert [name for name, why in study.skipped if "cannot honour separate sites" in why] == ["dcnopa", "pemb", "miqp"]


def test_dcnopa_calls_a_network_a_network():
    with pytest.raises(InputError, match="cannot honour a network"):
        solve(Problem(TWO_PAIRS, 2, rules=network("011", "121", "231")), "dcnopa")


def test_miqp_moves_the_quietest_station_to_even_out_memory_when_distance_is_per_query():
    stations = Stations(list("abcdef"), 0.0, [0, 0.01, 0.012, 0.02, 0.045, 0.05], queries=[0, 9, 9, 9, 9, 9])
    plan = solve(Problem(stations, 2, distance_per="query"), "miqp").plan
    assert plan.assignment["a"] == plan.assignment["f"] != plan.assignment["d"]


@pytest.mark.parametrize("seed", slow_after(2, range(8)))
def test_the_other_baselines_take_distance_per_query_and_the_programs_a_network(seed):
    problem = replace(random_problem(seed, largest=6), distance_per="query")
    assert all(solve(problem, name).objective >= brute_force(problem) - 1e-9 for name in ("dcnopa", "pemb", "miqp"))
    problem = on_a_network(problem, seed)
    if (least := brute_force(problem)) is not None:
        study = core.compare(problem, ["pemb", "miqp"])
        assert study.results[0].method == "pemb" and all(one.objective >= least - 1e-9 for one in study.results)
