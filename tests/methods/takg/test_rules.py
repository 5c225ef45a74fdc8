import numpy as np
import pytest

from core import Distances, Problem, Rules, TakgSettings, Weights, solve
from tests.support import benchmark_stations, brute_force, needs_shared, on_a_line, scattered, slow_after

BRIEF = TakgSettings(max_iterations=3)


def replan(earlier, stations, k, max_moves, **rules):
    rules = Rules(previous=earlier.plan.assignment, max_moves=max_moves, **rules)
    return solve(Problem(stations, k, rules=rules), "takg", seed=5, takg=BRIEF)


def closed(earlier, later):
    return set(earlier.plan.server_ids) - set(later.plan.server_ids)


def test_exactly_k_required_sites_are_the_servers():
    plan = solve(Problem(scattered(100), 3, rules=Rules(require=["0", "7", "9"])), "takg").plan
    assert plan.server_ids == ("0", "7", "9")


def test_servers_stand_only_on_the_few_allowed_sites():
    stations = scattered(600)
    plan = solve(Problem(stations, 20, rules=Rules(forbid=stations.ids[25:])), "takg", takg=BRIEF).plan
    assert plan.servers.max() < 25


def test_the_value_from_station_to_server_is_the_one_that_counts():
    table = Distances.from_matrix(("0", "1", "2"), [[0, 9, 1], [1, 0, 2], [9, 9, 0]])
    result = solve(Problem(on_a_line([1, 1, 1]), 1, Weights(0, 0, 1), rules=Rules(distances=table)), "takg")
    assert result.plan.server_ids == ("2",)


def test_a_server_of_twice_the_size_takes_twice_the_load():
    stations = on_a_line([1] * 12, query_capacity=[20] + [10] * 11)
    plan = solve(Problem(stations, 2, Weights(0, 1, 0), rules=Rules(require=["0"])), "takg").plan
    assert plan.query_loads.tolist() == [8, 4]


@pytest.mark.slow
def test_a_sparse_table_of_links_is_kept_to():
    stations, rows = scattered(300), np.arange(300)
    matrix = Problem(stations, 1).distance(rows[:, None], rows)
    matrix[matrix > 14] = np.nan
    plan = solve(Problem(stations, 15, rules=Rules(distances=Distances.from_matrix(stations.ids, matrix))), "takg").plan
    assert plan.distances_km.max() <= 14


@pytest.mark.slow
@needs_shared
def test_los_angeles_is_planned_under_three_rules_at_once():
    stations = benchmark_stations()
    rules = Rules(require=stations.ids[:10], query_capacity=1540, max_distance=25)
    plan = solve(Problem(stations, 50, rules=rules), "takg", takg=BRIEF).plan
    assert set(stations.ids[:10]) <= set(plan.server_ids)
    assert plan.query_loads.max() <= 1540
    assert plan.distances_km.max() <= 25


@pytest.mark.parametrize("method", slow_after(1, ["kmeans", "takg"]))
def test_with_no_moves_the_sites_stay_and_the_plan_is_no_worse(method):
    earlier = solve(Problem(scattered(400), 12), method)
    later = replan(earlier, scattered(400), 12, max_moves=0)
    assert later.plan.server_ids == earlier.plan.server_ids
    assert later.objective <= earlier.objective


@pytest.mark.parametrize(("n", "k"), slow_after(1, [(400, 12), (3500, 60)]), ids=["whole", "in blocks"])
def test_the_moves_allowed_are_used_and_not_exceeded(n, k):
    earlier = solve(Problem(scattered(n), k), "kmeans")
    assert 1 <= len(closed(earlier, replan(earlier, scattered(n), k, max_moves=3))) <= 3


def test_closures_forced_by_k_removal_or_a_ban_are_not_moves():
    stations = scattered(300)
    earlier = solve(Problem(stations, 10), "kmeans")
    removed, banned = earlier.plan.server_ids[:2]
    remaining = stations.take([row for row, name in enumerate(stations.ids) if name != removed])
    later = replan(earlier, remaining, 6, max_moves=0, forbid=[banned])
    assert set(later.plan.server_ids) <= set(earlier.plan.server_ids[2:])


def test_new_stations_and_a_higher_k_keep_every_earlier_server():
    stations = scattered(300)
    earlier = solve(Problem(stations.take(np.arange(200)), 8), "kmeans")
    assert not closed(earlier, replan(earlier, stations, 11, max_moves=0))


def with_sizes(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 10))
    k, queries, memory = int(rng.integers(2, min(n, 6))), rng.integers(1, 60, n), rng.choice([8, 16, 32, 64], n)

    def sizes(demand):
        shares = rng.uniform(0.3, 1.5, n), rng.choice([0.5, 1, 4], n), 10 ** rng.uniform(-0.5, 1.5, n)
        return demand.sum() * shares[seed % 3]

    columns = {"query_capacity": sizes(queries), "memory_capacity_gb": sizes(memory) if rng.random() < 0.5 else None}
    weights = Weights(*[(1, 1, 1), (0, 1, 0), (1, 1, 0), (3, 3, 1), (0, 3, 1)][seed % 5])
    rules = {"max_distance": 35, "require": ["0"], "forbid": ["1"]}
    rules = Rules(**{name: value for name, value in rules.items() if rng.random() < 0.2})
    return Problem(scattered(n, seed, queries=queries, memory_gb=memory, **columns), k, weights, rules=rules)


@pytest.mark.parametrize("seed", slow_after(3, [26, 59, 113, 128, 151, 236, 357, 416, 431, 506, 572]))
def test_a_few_servers_of_different_sizes_get_the_best_plan(seed):
    """The best plans of these cases lie beyond what small steps on the smooth loss can reach."""
    problem = with_sizes(seed)
    assert solve(problem, "takg").objective == pytest.approx(brute_force(problem))
