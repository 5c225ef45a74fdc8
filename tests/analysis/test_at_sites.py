"""The studies with separate sites, distance per query and networks."""

import copy
import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import core
from core import Changes, InputError, NoPlanError, Plan, Problem, Rules, Stations, evaluate
from core.analysis import batch
from core.analysis.peaks import periods_frame
from core.model.network import Network
from core.model.verification import service_violations
from tests.sites import realistic, sites_on_a_line
from tests.support import BRIEF, awkward_problem, distance_table, on_a_line, with_periods

STEP_KM = 1.11195


def given(problem, hosts, idle=""):
    """Each station's site as a letter."""
    rows = problem.sites.row_of
    return evaluate(problem, Plan(problem, [rows[name] for name in hosts], [rows[name] for name in idle]))


def three_stations(**options):
    return Problem(on_a_line([1, 1, 8]), 2, candidate_sites=sites_on_a_line([0, 2, 3, 9]), **options)


def random_results(seeds):
    """Any plan whose links exist, often with idle servers and broken rules."""
    for seed in seeds:
        problem = awkward_problem(seed, largest=6)
        problem = realistic(with_periods(problem, seed) if seed % 3 == 0 else problem, seed)
        rng = np.random.default_rng(seed)
        servers = rng.choice(problem.n_sites, problem.k, replace=False)
        draws = np.isfinite(distance_table(problem)[:, servers]) * rng.uniform(1, 2, (problem.n, problem.k))
        server_of = servers[draws.argmax(axis=1)]
        if not problem.separate_sites:
            server_of[servers] = servers
        if draws.any(axis=1).all():
            yield evaluate(problem, Plan(problem, server_of, servers))


def test_idle_servers_open_and_close_too():
    before, after = given(three_stations(), "aab", idle="c"), given(three_stations(), "abb", idle="d")
    assert core.changes(after, before) == Changes(("d",), ("c",), ("1",), (), ())


def test_a_listed_site_is_not_the_station_with_its_id():
    problem = Problem(on_a_line([1, 1]), 1, candidate_sites=Stations(["0", "1"], 1.0, 1.0))
    listed = core.read_assignment(core.Upload("servers.csv", b"server_id\n0\n"))
    assert core.changes(given(problem, "11"), listed) == Changes(("1",), ("0",), (), ("0", "1"), ())


def test_a_plan_of_the_other_kind_has_no_changes():
    at_sites, at_stations = given(three_stations(), "aab"), given(Problem(on_a_line([1, 1, 8]), 1), "000")
    for one, other in itertools.permutations([at_sites, at_stations]):
        with pytest.raises(InputError, match="separate sites"):
            core.changes(one, other)


def test_every_server_has_a_colour_and_an_idle_one_keeps_its_own():
    before, after = given(three_stations(), "aab", idle="d").plan, given(three_stations(), "aab", idle="cd").plan
    colours = core.territory_colours(before)
    revised = core.territory_colours(after, (before, colours))
    assert revised[[0, 1, 3]].tolist() == colours.tolist() and len(np.unique(revised, axis=0)) == 4


def test_the_busiest_server_is_named_by_its_site():
    stations = Stations(["0", "1"], 0.0, [0, 0.01], queries_by_period=[[5, 1], [2, 9]], periods=["am", "pm"])
    result = given(Problem(stations, 1, candidate_sites=sites_on_a_line([0, 1, 2, 3])), "dc", idle="a")
    assert result.busiest()[:3] == ("c", "pm", 9)
    assert periods_frame(result).busiest_server.tolist() == ["d", "c"]


def test_an_idle_server_is_a_backup_and_its_own_loss_changes_nothing():
    result = given(three_stations(distance_per="query"), "aab", idle="c")
    table = core.failures(result).set_index("server_id")
    # Station 2, with 8 of the 10 queries, goes one step to c. Or stations 0 and 1 go to b: two steps more, and none.
    assert table.added_mean_distance_km[["b", "a", "c"]].tolist() == pytest.approx(
        [0.8 * STEP_KM, 0.2 * STEP_KM, 0], 1e-4
    )
    assert table.peak_queries[["a", "b", "c"]].tolist() == [10, 8, 8]
    assert core.after_failure(result, "b").assignment == {"0": "a", "1": "a", "2": "c"}
    assert core.after_failure(result, "a").server_ids == ("b", "c")
    assert core.after_failure(result, "c").server_of.tolist() == result.plan.server_of.tolist()


def test_a_station_with_no_path_to_another_server_is_stranded():
    links = Network(tuple("012abc"), [0, 1, 2, 2], [3, 4, 4, 5], [1.0, 2.0, 3.0, 10.0])
    result = given(three_stations(rules=Rules(distances=links)), "abb", idle="c")
    table = core.failures(result)
    assert table[["server_id", "stranded"]].to_numpy().tolist() == [["a", 1], ["b", 0], ["c", 0]]
    assert table.max_measured_distance.tolist() == [3, 15, 3]
    assert table.added_mean_measured_distance.tolist() == pytest.approx([0, (13 + 7) / 3, 0])
    with pytest.raises(NoPlanError, match='1 station with no backup: "0"'):
        core.after_failure(result, "a")


def test_the_table_of_failures_agrees_with_each_plan_that_is_left():
    seen = 0
    for result in random_results(range(70)):
        before = result.plan
        for row in core.failures(result).itertuples():
            if row.stranded:
                with pytest.raises(NoPlanError):
                    core.after_failure(result, row.server_id)
                continue
            after, mean, seen = core.after_failure(result, row.server_id), result.problem.mean_link, seen + 1
            assert set(after.server_ids) == set(before.server_ids) - {row.server_id}
            loads = after.query_loads_by_period if result.problem.stations.periods else after.query_loads
            assert (row.peak_queries, row.max_distance_km) == pytest.approx((loads.max(), after.distances_km.max()))
            assert row.added_mean_distance_km == pytest.approx(mean(after.distances_km - before.distances_km), abs=1e-9)
            faults = " ".join(service_violations(after))
            assert all((rule in row.rules_broken) == (rule in faults) for rule in ("reach", "memory cap", "query cap"))
    assert seen > 60


def test_gains_weigh_both_plans_by_queries():
    near_the_busy, near_the_rest = given(three_stations(distance_per="query"), "bbb"), given(three_stations(), "aaa")
    # 3 steps in all, against 1 + 8 × 2. By station, both have 3.
    assert "the mean link per query is 82% shorter" in core.gains_and_costs(near_the_busy, near_the_rest)
    assert "about the same" in core.gains_and_costs(near_the_rest, near_the_busy)


def test_a_sweep_goes_up_to_the_number_of_sites():
    study = core.sweep(three_stations(), range(1, 5), "kmeans")
    assert [len(result.plan.servers) for result in study.results] == [1, 2, 3, 4]
    with pytest.raises(InputError, match=r"number of sites \(4\)"):
        core.sweep(three_stations(), [5], "kmeans")


def test_idle_servers_survive_the_copy_that_another_process_returns(monkeypatch):
    monkeypatch.setattr(batch, "solve", lambda *task, **keywords: copy.deepcopy(core.solve(*task, **keywords)))
    study = core.sweep(three_stations(), [3, 4], "kmeans")
    assert study.results[-1].plan.server_ids == tuple("abcd")


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])  # With 3, a station has no link at all.
def test_a_study_keeps_the_sites_the_weighting_and_the_network(seed):
    problem = realistic(awkward_problem(seed, largest=6), seed)
    problem = replace(problem, rules=Rules(distances=problem.rules.distances))
    results = []
    with suppress(NoPlanError):
        results += core.frontier(problem, "takg", weights=[core.Weights(), core.Weights(0, 0, 1)], takg=BRIEF).results
    results += core.sweep(problem, range(1, problem.n_sites + 1), "takg", takg=BRIEF).results
    table, queries = distance_table(problem), problem.stations.queries
    weights = queries if problem.distance_per == "query" and queries.any() else None
    for result in results:
        mean = np.average(table[np.arange(problem.n), result.plan.server_of], weights=weights)
        figures = result.metrics
        assert mean == pytest.approx(
            figures.mean_measured_distance if problem.rules.distances else figures.mean_distance_km
        )
        assert len(result.plan.servers) == result.problem.k
