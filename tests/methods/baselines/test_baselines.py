"""Each baseline against its own objective, on cases small enough to list every plan."""

import itertools
import threading

import numpy as np
import pytest

from core import Distances, InputError, NoPlanError, Problem, Rules, Stations, solve
from tests.methods.tiny_cases import each_case
from tests.support import BRIEF, brute_force, on_a_line, random_problem, scattered, slow_after

BASELINES = ("kmeans", "dcnopa", "pemb", "miqp")


def distances(problem):
    return problem.distance(np.arange(problem.n)[:, None], np.arange(problem.n))


def assignments(n, sites):
    """Every `server_of` for these sites."""
    return (np.array(row) for row in itertools.product(*([row] if row in sites else sites for row in range(n))))


def every_plan(n, k):
    return (server_of for sites in itertools.combinations(range(n), k) for server_of in assignments(n, sites))


def loads(server_of, demand):
    return np.bincount(server_of, demand)[np.unique(server_of)]


@pytest.mark.parametrize("seed", range(4))
def test_kmeans_has_the_tightest_clusters_and_hosts_them_nearest_the_centre(seed):
    latitude, longitude = np.random.default_rng(seed).normal([[0] * 7, [0, 0, 0, 0, 1, 1, 1]], 0.2)
    problem = Problem(Stations(list("abcdefg"), latitude, longitude), 2)
    points = problem.stations.points

    def offsets(server_of):
        centres = np.array([points[server_of == server].mean(axis=0) for server in server_of])
        return np.square(points - centres).sum(axis=1)

    found = solve(problem, "kmeans").plan.server_of
    assert offsets(found).sum() == pytest.approx(min(offsets(plan).sum() for plan in every_plan(7, 2)))
    assert (offsets(found)[found] <= offsets(found) + 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_dcnopa_serves_each_cluster_from_where_its_data_travels_least(seed):
    problem = Problem(scattered(40, seed, memory_gb=np.random.default_rng(seed).uniform(1, 100, 40)), 4)
    plan = solve(problem, "dcnopa").plan
    for server in plan.servers:
        members = np.flatnonzero(plan.server_of == server)
        traffic = problem.stations.memory_gb[members] @ distances(problem)[np.ix_(members, members)]
        assert members[traffic.argmin()] == server


def test_dcnopa_has_the_least_traffic_on_two_clear_groups():
    longitude, memory = [0, 0.01, 0.02, 1, 1.01, 1.02], np.array([1, 1, 9, 1, 1, 1])
    problem = Problem(Stations(list("abcdef"), 0.0, longitude, memory_gb=memory), 2)
    table = distances(problem)
    best = min(every_plan(6, 2), key=lambda server_of: memory @ table[np.arange(6), server_of])
    assert solve(problem, "dcnopa").plan.server_of.tolist() == best.tolist() == [2, 2, 2, 4, 4, 4]


@pytest.mark.parametrize("seed", range(4))
def test_pemb_has_the_least_mean_response_time(seed):
    problem = Problem(scattered(7, seed), 2 + seed % 2)
    table, queries = distances(problem), problem.stations.queries

    def response(server_of):
        travel = table[np.arange(7), server_of] / problem.scales.distance
        execution = np.bincount(server_of, queries)[server_of] / (queries.sum() / problem.k)
        return np.average(travel + execution, weights=queries)

    least = min(map(response, every_plan(7, problem.k)))
    assert response(solve(problem, "pemb").plan.server_of) == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_miqp_has_the_least_distance_plus_variance_on_the_kmeans_sites(seed):
    memory = np.random.default_rng(seed).uniform(8, 64, 9) if seed % 2 else np.full(9, 32.0)
    problem = Problem(scattered(9, seed, memory_gb=memory), 3)
    table, start = distances(problem), solve(problem, "kmeans").plan
    variance = max(start.memory_loads.var(), (memory.mean() / 2) ** 2)

    def cost(server_of):
        return (
            table[np.arange(9), server_of].mean() / start.distances.mean() + loads(server_of, memory).var() / variance
        )

    plan = solve(problem, "miqp").plan
    assert plan.server_ids == start.server_ids
    assert cost(plan.server_of) == pytest.approx(min(map(cost, assignments(9, start.servers.tolist()))), rel=3e-3)


def test_miqp_is_blind_to_queries():
    quiet, busy = (Problem(scattered(20, queries=queries), 3) for queries in (1.0, np.arange(20.0) ** 3))
    assert solve(quiet, "miqp").plan.assignment == solve(busy, "miqp").plan.assignment


@pytest.mark.parametrize("seed", slow_after(3, range(15)))
def test_qip_is_no_worse_than_any_baseline(seed):
    problem = random_problem(seed, largest=12)
    best = solve(problem, "qip", takg=BRIEF).objective
    assert all(best <= solve(problem, method).objective + 1e-9 for method in BASELINES)


@each_case(["rules"], first=40)
def test_pemb_finds_a_plan_under_the_rules_exactly_when_one_exists(case):
    if case.has_plan:
        assert solve(case.problem, "pemb").objective >= case.optimum - 1e-9
    else:
        with pytest.raises(NoPlanError, match="proved impossible"):
            solve(case.problem, "pemb")


RULES = {
    "required or forbidden": Rules(require=["0"]),
    "capacities": Rules(query_capacity=4),
    "maximum distance": Rules(max_distance=3),
    "measured": Rules(distances=Distances.from_matrix(tuple("012345"), np.ones((6, 6)))),
    "re-planning": Rules(previous={"0": "0", "5": "5"}, max_moves=0),
}
HONOURED = {
    "kmeans": ("measured",),
    "dcnopa": (),
    "pemb": RULES,
    "miqp": ("capacities", "maximum distance", "measured"),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", BASELINES)
def test_a_baseline_honours_a_rule_or_says_that_it_cannot(method, rule):
    problem = Problem(on_a_line([1] * 6), 2, rules=RULES[rule])
    if rule in HONOURED[method]:
        assert solve(problem, method).objective >= brute_force(problem) - 1e-9
    else:
        with pytest.raises(InputError, match=f"{method} baseline cannot honour.*{rule}"):
            solve(problem, method)


def test_miqp_does_not_call_a_problem_impossible_because_its_own_sites_fail():
    stations = on_a_line([1] * 6, query_capacity=[5, 1, 1, 1, 1, 5])
    with pytest.raises(NoPlanError, match="K-means sites") as caught:
        solve(Problem(stations, 2), "miqp")
    assert not caught.value.proved


@pytest.mark.parametrize(("method", "n", "k"), [("pemb", 121, 5), ("miqp", 2001, 50)])
def test_the_integer_programs_refuse_what_is_too_large(method, n, k):
    with pytest.raises(InputError, match="handles up to"):
        solve(Problem(scattered(n), k), method)


@pytest.mark.parametrize("method", BASELINES)
def test_a_stopped_baseline_still_gives_a_plan(method):
    stop = threading.Event()
    stop.set()
    result = solve(Problem(scattered(100), 8), method, stop=stop)
    assert result.stopped_early
    assert any("cut short" in note for note in result.notes) == (method in ("pemb", "miqp"))


@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize(
    ("stations", "k"),
    [
        (scattered(1), 1),
        (scattered(9), 1),
        (scattered(9), 9),
        (Stations(list("abcdefg"), 34.0, -118.0), 3),
        (scattered(9, queries=0.0, memory_gb=0.0), 3),
        (scattered(9, queries=[1e9] + [1] * 8), 3),
    ],
    ids=["one station", "K=1", "K=N", "one position", "no load", "one hot station"],
)
def test_odd_shapes_simply_work(method, stations, k):
    assert len(solve(Problem(stations, k), method).plan.servers) == k


@pytest.mark.parametrize("method", BASELINES)
def test_the_180th_meridian_is_no_border(method):
    stations = Stations(list("abcd"), 0.0, [179.9, -179.9, 170.0, 170.1])
    assert solve(Problem(stations, 2), method).metrics.max_distance_km < 25
