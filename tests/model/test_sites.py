"""Separate sites and distance per query, in given plans and in the plan file."""

import json
import pickle
import runpy
from dataclasses import replace

import numpy as np
import pytest

import core
from core import Distances, InputError, Problem, Rules, Stations, Weights
from tests.methods.cases import mixed
from tests.sites import realistic, sites_on_a_line
from tests.support import SHARED, awkward_problem, distance_table, needs_shared, on_a_line, slow_after

STEP_KM = 1.11195


def three_sites(k=2, **options):
    return Problem(on_a_line([1, 1, 1, 7]), k, candidate_sites=sites_on_a_line([0.5, 3, 9]), **options)


def reopened(result):
    return core.read_plan(core.Upload("plan.geojson", core.export_plan(result)))


def any_plan(seed):
    """A given plan for a random case: some sites, and each station to its nearest. None if one has no link."""
    problem = realistic(mixed(awkward_problem(seed, largest=6), seed), seed)
    servers = np.random.default_rng(seed).choice(problem.n_sites, problem.k, replace=False)
    if np.isinf(distance_table(problem)[:, servers].min(axis=1)).any():
        return None
    return core.evaluate(problem, [problem.sites.ids[row] for row in servers])


def test_distance_per_query_weighs_the_mean_and_its_scale():
    problem = Problem(on_a_line([1, 1, 8]), 1, Weights(0, 0, 1), distance_per="query")
    result = core.evaluate(problem, ["2"])
    assert result.metrics.mean_distance_km == pytest.approx(0.3 * STEP_KM, rel=1e-4)
    assert result.scales.distance == pytest.approx(0.9 * STEP_KM, rel=1e-4)
    assert core.evaluate(replace(problem, raw_units=True), ["2"]).objective == pytest.approx(3 * STEP_KM, rel=1e-4)


def test_with_no_queries_at_all_stations_count_equally():
    result = core.evaluate(Problem(on_a_line([0, 0, 0]), 1, distance_per="query"), ["2"])
    assert result.metrics.mean_distance_km == pytest.approx(STEP_KM, rel=1e-4)


def test_the_reference_plan_moves_its_centre_to_the_nearest_site():
    assert three_sites(k=1).scales.distance == pytest.approx((0.5 + 0.5 + 1.5 + 2.5) / 4 * STEP_KM, rel=1e-4)


def test_k_is_at_most_the_number_of_sites_and_may_pass_that_of_stations():
    with pytest.raises(InputError, match=r"number of sites \(3\)"):
        three_sites(k=4)
    result = core.evaluate(Problem(on_a_line([5]), 3, candidate_sites=sites_on_a_line([1, 2, 3])), ["a", "b", "c"])
    assert result.plan.station_counts.tolist() == [1, 0, 0]


def test_rules_name_sites():
    with pytest.raises(InputError, match='No site has the ID of the required site "0"'):
        three_sites(rules=Rules(require=["0"]))
    result = core.evaluate(three_sites(rules=Rules(forbid=["b"])), ["a", "b"])
    assert result.broken_rules == ('A forbidden site has a server: "b".',)


def test_an_idle_server_counts_in_the_spread_and_survives_every_round_trip():
    problem = three_sites()
    result = core.evaluate(problem, ["b", "c"])
    assert (result.metrics.query_spread, result.servers_frame().stations.tolist()) == (10, [4, 0])
    again = reopened(result)
    for plan in (
        again,
        again.plan.assignment,
        pickle.loads(pickle.dumps(Rules(previous=result.plan.assignment))).previous,
    ):
        assert core.evaluate(problem, plan).plan.server_ids == ("b", "c")
    later = core.evaluate(three_sites(rules=Rules(previous=result.plan.assignment)), ["a"])
    assert reopened(later).problem.constraints.earlier_site.tolist() == [False, True, True]


def test_a_site_with_a_stations_id_is_another_place():
    sites = Stations(["0", "1"], 0.0, [0.05, 0.0])
    table = Distances(("0", "1"), [0, 0, 1], [0, 1, 1], [4.0, 2.0, 3.0])
    problem = Problem(on_a_line([1, 1]), 1, candidate_sites=sites, rules=Rules(distances=table))
    assert problem.distance(np.arange(2)[:, None], np.arange(2)).tolist() == [[4, 2], [np.inf, 3]]
    assert core.evaluate(replace(problem, rules=Rules()), ["0", "1"]).plan.assignment == {"0": "1", "1": "1"}


@pytest.mark.parametrize("names", [["a", "b"], ["0", "1"]])
def test_a_table_may_run_from_the_sites(names):
    ids = (*names, "0", "1", "2")
    table = Distances(ids, [0, 0, 0, 1, 1, 1], [2, 3, 4, 2, 3, 4], [1.0, 2, 3, 4, 5, 6])
    problem = Problem(on_a_line([1] * 3), 1, candidate_sites=Stations(names, 0, 0), rules=Rules(distances=table))
    assert problem.distance(np.arange(3)[:, None], np.arange(2)).tolist() == [[1, 4], [2, 5], [3, 6]]


def test_a_plan_of_the_other_kind_is_refused_even_where_ids_coincide():
    plain = Problem(on_a_line([1, 1]), 1)
    separate = replace(plain, candidate_sites=Stations(["0", "1"], 1, 1))
    for problem, other, words in ((plain, separate, "--sites"), (separate, plain, "servers at stations")):
        earlier = reopened(core.evaluate(other, ["0"])).plan
        with pytest.raises(InputError, match=words):
            core.evaluate(problem, earlier)
        with pytest.raises(InputError, match=words):
            replace(problem, rules=Rules(previous=earlier.assignment))


def test_with_measured_distances_and_dummy_positions_stations_still_have_backups():
    table = Distances.from_matrix(("a", "b", "c"), [[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    result = core.evaluate(Problem(Stations(["a", "b", "c"], 0, 0), 2, rules=Rules(distances=table)), ["a", "c"])
    assert reopened(result).to_frame().backup_server_id.tolist() == ["c", "c", "a"]


@pytest.mark.parametrize("seed", slow_after(15, range(60)))
def test_a_plan_reopens_whole(seed):
    if (result := any_plan(seed)) is not None:
        again = reopened(result)
        assert (again.metrics, again.broken_rules) == (result.metrics, result.broken_rules)
        assert json.loads(core.export_plan(again)) == json.loads(core.export_plan(result))


@needs_shared
def test_the_independent_checker_agrees():
    check = runpy.run_path(str(SHARED / "tools" / "check_plan.py"))["check"]
    results = [result for result in map(any_plan, range(80)) if result is not None]
    results = [result for result in results if all(load.one_size for load in result.problem.constraints.loads)]
    assert len(results) > 30
    for result in results:
        assert check(json.loads(core.export_plan(result))) == pytest.approx(result.objective, abs=1e-9)
