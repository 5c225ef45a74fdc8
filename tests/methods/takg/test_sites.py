"""TAKG at separate sites, with distance per query, and where the map means nothing."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from core import Distances, Problem, Rules, Stations, TakgSettings, Weights, changes, solve
from core.methods.takg.roster import Roster
from core.model.network import Network
from tests.sites import scattered_sites, sites_on_a_line
from tests.support import BRIEF, changed, distance_table, on_a_line, scattered, slow_after

DISTANCE = Weights(0, 0, 1)


def least_mean(problem):
    """Where only distance counts, by trying every choice of sites."""
    table, choices = distance_table(problem), itertools.combinations(range(problem.n_sites), problem.k)
    counts = problem.stations.queries if problem.distance_per == "query" else None
    return min(np.average(table[:, sites].min(axis=1), weights=counts) for sites in choices)


def random_graph(n, seed):
    """Stations at positions that have nothing to do with their links."""
    rng, stations = np.random.default_rng(seed), scattered(n, seed)
    origins, destinations = np.hstack([[np.arange(1, n), np.arange(n - 1)], rng.integers(0, n, (2, 2 * n))])
    return stations, Network(stations.ids, origins, destinations, rng.integers(1, 100, len(origins)))


def test_a_busy_station_draws_the_server():
    problem = Problem(on_a_line([1, 1, 1, 1, 20]), 1, DISTANCE)
    assert solve(problem, "takg").plan.server_ids == ("2",)
    assert solve(replace(problem, distance_per="query"), "takg").plan.server_ids == ("4",)


def test_a_required_site_far_away_is_left_idle():
    sites = sites_on_a_line([1, 500, 900])
    problem = Problem(on_a_line([1, 1, 1]), 2, DISTANCE, candidate_sites=sites, rules=Rules(require=["c"]))
    plan = solve(problem, "takg").plan
    assert (plan.server_ids, plan.station_counts.tolist()) == (("a", "c"), [3, 0])


@pytest.mark.parametrize(("n", "m", "k"), slow_after(1, [(300, 14, 5), (300, 14, 12), (20, 22, 3)]))
def test_the_best_sites_are_found_among_few(n, m, k):
    problem = Problem(scattered(n), k, DISTANCE, candidate_sites=scattered_sites(m), distance_per="query")
    assert solve(problem, "takg").metrics.mean_distance_km == pytest.approx(least_mean(problem), rel=1e-6)


@pytest.mark.slow
def test_with_more_servers_than_stations_each_station_has_its_nearest_site():
    problem = Problem(scattered(25), 40, DISTANCE, candidate_sites=scattered_sites(60))
    assert solve(problem, "takg").plan.distances == pytest.approx(distance_table(problem).min(axis=1))


@pytest.mark.slow
def test_sites_at_every_station_do_about_as_well_as_none():
    problem = Problem(scattered(200), 8)
    separate = solve(replace(problem, candidate_sites=problem.stations), "takg")
    assert separate.objective < 1.02 * solve(problem, "takg").objective


@pytest.mark.slow
def test_the_plan_does_not_depend_on_the_number_of_cores():
    problem = Problem(scattered(3200), 40, candidate_sites=scattered_sites(100))
    one, two = (solve(problem, "takg", cores=cores, takg=BRIEF).plan for cores in (1, 2))
    assert one.assignment == two.assignment


@pytest.mark.slow
def test_a_steady_plan_moves_only_the_server_of_a_forbidden_site():
    problem = Problem(scattered(400), 10, candidate_sites=scattered_sites(150))
    earlier = solve(problem, "takg")
    rules = Rules(previous=earlier.plan.assignment, steady=True, forbid=earlier.plan.server_ids[:1])
    assert len(changes(solve(replace(problem, rules=rules), "takg"), earlier.plan.assignment).closed) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_of_a_random_graph_is_found_whatever_the_positions(seed):
    stations, network = random_graph(30, seed)
    problem = Problem(stations, 3, DISTANCE, rules=Rules(distances=network))
    found = solve(problem, "takg", takg=TakgSettings(max_iterations=1))
    assert found.metrics.mean_measured_distance == pytest.approx(least_mean(problem))


def test_swaps_keep_to_required_and_forbidden_sites():
    stations, network = random_graph(80, 0)
    free = solve(Problem(stations, 6, DISTANCE, rules=Rules(distances=network)), "takg", takg=BRIEF).plan.server_ids
    required = [name for name in stations.ids if name not in free][:2]
    rules = Rules(distances=network, require=required, forbid=free)
    servers = set(solve(Problem(stations, 6, DISTANCE, rules=rules), "takg", takg=BRIEF).plan.server_ids)
    assert servers >= set(required) and not servers & set(free)


def test_positions_are_made_from_the_distances_only_where_the_map_means_nothing():
    stations = scattered(150)
    table = distance_table(Problem(stations, 1))
    rules = Rules(distances=Distances.from_matrix(stations.ids, table))
    assert (Roster(Problem(stations, 5, rules=rules)).points == stations.points).all()
    for elsewhere in (scattered(150, seed=1), Stations(stations.ids, 0, 0)):
        points = Roster(Problem(elsewhere, 5, rules=rules)).points
        assert np.corrcoef(np.linalg.norm(points[:, None] - points, axis=2).ravel(), table.ravel())[0, 1] > 0.95


def test_a_station_with_no_queries_still_gets_a_near_server():
    stations = scattered(300)
    quiet = np.arange(300) % 3 == 0
    stations = changed(stations, queries=stations.queries * ~quiet)
    plan = solve(Problem(stations, 10, Weights(0, 1, 1), distance_per="query"), "takg", takg=BRIEF).plan
    assert plan.distances[quiet] == pytest.approx(distance_table(plan.problem)[:, plan.servers].min(axis=1)[quiet])
    plan = solve(Problem(stations, 10, distance_per="query"), "takg", takg=BRIEF).plan
    table = distance_table(plan.problem)[quiet][:, plan.server_of[quiet]]
    guests = np.flatnonzero(~np.isin(np.flatnonzero(quiet), plan.servers))
    trades = (table + table.T - table.diagonal() - table.diagonal()[:, None])[np.ix_(guests, guests)]
    assert trades.min() > -1e-6
