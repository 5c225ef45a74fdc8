import math

import numpy as np
import pytest
from sklearn.cluster import KMeans

from core import Distances, InputError, Plan, Problem, Rules, Stations, Weights, solve
from core.model.kmeans import kmeans_assignment
from core.model.metrics import measure
from core.model.verification import violations
from tests.support import on_a_line, scattered

STEP_KM = 6371.0088 * math.radians(0.01)


def test_the_objective_by_hand():
    stations = on_a_line([10, 20, 30, 60], memory_gb=[32, 32, 32, 64])
    metrics = measure(Plan(Problem(stations, 2, Weights(1, 2, 1), distance_scale=2), [1, 1, 1, 3]))
    assert metrics.memory_term == pytest.approx(0.25 * 32 / 80)
    assert metrics.query_term == 0
    assert metrics.distance_term == pytest.approx(0.25 * (2 * STEP_KM / 4) / 2)
    assert metrics.objective == pytest.approx(0.1 + STEP_KM / 16)
    assert (metrics.memory_std, metrics.memory_peak_ratio) == (16, 1.2)


def test_raw_units_add_gb_queries_and_total_km():
    metrics = measure(Plan(Problem(on_a_line([1, 2, 9]), 2, raw_units=True), [0, 0, 2]))
    assert metrics.objective == pytest.approx((32 + 6 + STEP_KM) / 3)


def test_distance_crosses_the_180th_meridian_the_short_way():
    plan = Plan(Problem(Stations(["w", "e"], 0, [179.995, -179.995]), 1), [0, 0])
    assert plan.distances_km[1] == pytest.approx(STEP_KM)


def test_unequal_servers_balance_utilisation():
    stations = on_a_line([5, 5, 5], query_capacity=[20, 15, 10])
    assert measure(Plan(Problem(stations, 2), [0, 0, 2])).query_spread == 0


def test_scales_do_not_depend_on_row_order():
    stations = scattered(300)
    assert Problem(stations, 9).scales == Problem(stations.take(np.arange(300)[::-1]), 9).scales


def test_a_scale_that_would_be_zero_is_one():
    assert Problem(Stations(["a", "b"], 1, 1, memory_gb=0, queries=0), 1).scales == (1, 1, 1)


@pytest.mark.parametrize(("n", "k", "seed"), [(30, 5, 0), (400, 60, 1), (3000, 40, 2)])
def test_kmeans_finds_the_clusters_of_scikit_learn(n, k, seed):
    points = scattered(n).points
    points = points[np.lexsort(points.T[::-1])]
    theirs = KMeans(k, n_init=1, random_state=seed).fit(points).labels_
    assert len(set(zip(kmeans_assignment(points, k, seed), theirs, strict=True))) == k


def test_kmeans_on_a_sample_is_about_as_tight_as_on_all_points(monkeypatch):
    points = scattered(3000).points

    def mean_km():
        server_of = kmeans_assignment(points, 40, seed=0)
        assert len(set(server_of)) == 40
        return np.linalg.norm(points - points[server_of], axis=1).mean()

    dense = mean_km()
    monkeypatch.setattr("core.model.kmeans.MAX_DENSE_PAIRS", 50_000)
    assert mean_km() == pytest.approx(dense, rel=0.04)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Problem(on_a_line([1, 1]), 0), "K must be"),
        (lambda: Problem(on_a_line([1, 1]), 3), "K must be"),
        (lambda: Problem(on_a_line([1, 1]), 1.5), "K must be"),
        (lambda: Problem(on_a_line([1, 1]), 1, distance_scale=0), "distance scale"),
        (lambda: Problem(on_a_line([1, 1]), 1, rules=Rules(require=["7"])), '"7"'),
        (lambda: Problem(on_a_line([1, 1]), 1, rules=Rules(require=["0"], forbid=["0"])), "both required and"),
        (lambda: Problem(on_a_line([1, 1], query_capacity=[5, np.nan]), 1), 'blank at station "1"'),
        (lambda: Problem(on_a_line([1, 1]), 1, distance_scale=1e-320), "distance scale"),
        (lambda: Rules(distances="latency.csv"), "read_distances"),
        (lambda: Rules(previous="plan.geojson"), "plan.assignment"),
        (lambda: Weights(0, 0, 0), "all zero"),
        (lambda: Weights(-1, 1, 1), "not negative"),
        (lambda: Weights(1, math.nan, 1), "finite"),
        (lambda: Rules(query_capacity=0), "positive"),
        (lambda: Rules(max_moves=1), "earlier plan"),
        (lambda: Stations(["a", "a"], 0, 0), "repeat"),
        (lambda: Stations(["a"], 91, 0), "latitude"),
        (lambda: on_a_line([1, -1]), "queries"),
        (lambda: Distances.from_matrix(("a", "b"), [[0, -1], [1, 0]]), 'from "a" to "b"'),
    ],
)
def test_bad_settings_are_refused_by_name(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("server_of", "rules", "fault"),
    [
        ([0, 0, 0, 0], {}, "1 server, not 2"),
        ([3, 0, 3, 3], {}, "does not serve its own station"),
        ([0, 0, 3, 4], {}, "Not every station"),
        ([0, 0, 3, 3], {"require": ["1"]}, "required site"),
        ([0, 0, 3, 3], {"forbid": ["3"]}, "forbidden site"),
        ([0, 0, 0, 3], {"max_distance": 2}, "beyond the reach"),
        ([0, 0, 0, 3], {"query_capacity": 2}, "query capacity"),
        ([0, 0, 0, 3], {"memory_capacity": 64}, "memory capacity"),
        ([0, 0, 3, 3], {"previous": {"1": "1", "2": "2"}, "max_moves": 1}, "limit on moves"),
        ([0, 0, 3, 3], {"distances": Distances(("0", "1"), [0], [1], [5.0])}, "no measured distance"),
    ],
)
def test_the_verification_names_each_fault(server_of, rules, fault):
    (found,) = violations(Plan(Problem(on_a_line([1] * 4), 2, rules=Rules(**rules)), server_of))
    assert fault in found


def test_a_capacity_is_met_despite_rounding():
    assert not violations(Plan(Problem(on_a_line([0.1, 0.2]), 1, rules=Rules(query_capacity=0.3)), [0, 0]))


def test_measured_ids_match_as_a_spreadsheet_saves_them_and_the_rest_are_named():
    table = Distances(("0.0", "1", "typo"), [0, 0], [1, 2], [5.0, 1.0])
    result = solve(Problem(on_a_line([1, 1, 1]), 2, Weights(0, 0, 1), rules=Rules(distances=table)), "takg")
    assert result.plan.distances.sum() == 5
    *named, hint = result.notes
    assert "--network" in hint  # "typo" may also be a junction.
    assert tuple(named) == (
        'The measured distances name 1 unknown station, whose values are ignored: "typo".',
        'The measured distances leave out 1 station, which can only be served on the spot: "2".',
    )
