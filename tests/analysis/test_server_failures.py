import numpy as np
import pytest

import core
from core.model.verification import service_violations
from core.run import Run
from tests.support import on_a_line, scattered

STEP_KM = 1.11195


def result_of(stations, server_of, **rules):
    problem = core.Problem(stations, len(set(server_of)), rules=core.Rules(**rules))
    return Run("takg").result(core.Plan(problem, np.array(server_of)))


def test_each_loss_is_worked_out_and_the_worst_comes_first():
    result = result_of(on_a_line([1, 2, 10, 20, 3, 4]), [0, 0, 2, 2, 5, 5], query_capacity=35, max_distance=4)
    table = core.failures(result).set_index("server_id")
    assert list(table.index) == ["5", "0", "2"]
    assert list(table.peak_queries) == [37, 33, 27]
    assert list(table.peak_memory_gb) == [128, 128, 96]
    assert list(table.rules_broken) == ["query capacity", "", ""]
    assert table.peak_ratio["5"] == pytest.approx(37 / (40 / 3))
    # Stations 4 and 5 were 1 and 0 steps from their server, and are 2 and 3 steps from their backup.
    assert table.added_mean_distance_km["5"] == pytest.approx(4 * STEP_KM / 6, rel=1e-4)
    assert table.max_distance_km["5"] == pytest.approx(3 * STEP_KM, rel=1e-4)


@pytest.mark.parametrize("measured", [False, True])
def test_the_table_agrees_with_the_verification_of_each_plan_after_a_failure(measured):
    stations = scattered(80, memory_gb=np.random.default_rng(1).uniform(1, 50, 80))
    plan = core.solve(core.Problem(stations, 9), "kmeans").plan
    rules = {"query_capacity": plan.query_loads.max() * 1.1, "memory_capacity": plan.memory_loads.max() * 1.2}
    rules["max_distance"] = 22
    if measured:
        latencies = np.random.default_rng(2).uniform(1, 60, (80, 80))
        latencies[np.arange(80), plan.server_of] = 1
        rules |= {"distances": core.Distances.from_matrix(stations.ids, latencies), "max_distance": 25}
    result = result_of(stations, plan.server_of, **rules)
    table = core.failures(result)
    assert table.rules_broken.nunique() > 2
    for row in table.itertuples():
        after = core.after_failure(result, row.server_id)
        assert set(after.server_ids) == set(plan.server_ids) - {row.server_id}
        assert row.peak_queries == pytest.approx(after.query_loads.max())
        assert row.peak_memory_gb == pytest.approx(after.memory_loads.max())
        assert row.max_distance_km == pytest.approx(after.distances_km.max())
        assert row.added_mean_distance_km == pytest.approx(after.distances_km.mean() - plan.distances_km.mean())
        faults = " ".join(service_violations(after))
        for rule in ("reach", "memory capacity", "query capacity"):
            assert (rule in row.rules_broken) == (rule in faults)


def test_the_only_server_strands_every_station():
    result = result_of(on_a_line([1, 1, 1]), [1, 1, 1])
    (row,) = core.failures(result).itertuples()
    assert row.stranded == 3
    assert np.isnan(row.peak_queries)
    with pytest.raises(core.NoPlanError, match="3 stations with no backup"):
        core.after_failure(result, "1")


def test_a_server_at_the_same_position_is_no_backup():
    result = result_of(core.Stations(["a", "b", "c"], 1.0, 2.0, memory_gb=0, queries=0), [0, 1, 1])
    assert core.failures(result)[["server_id", "stranded"]].to_numpy().tolist() == [["b", 2], ["a", 1]]


def test_only_a_server_can_fail():
    with pytest.raises(core.InputError, match='no server "1"'):
        core.after_failure(result_of(on_a_line([1, 1, 1]), [0, 0, 2]), "1")


def test_a_hundred_thousand_stations_get_a_row_for_each_of_a_thousand_servers():
    rows = np.arange(100_000)
    stations = core.Stations(rows.astype(str), 0.0, rows * 1e-4)
    problem = core.Problem(stations, 1000, distance_scale=1)
    table = core.failures(Run("takg").result(core.Plan(problem, rows // 100 * 100 + 50)))
    assert len(table) == 1000
    assert set(table.server_id[:2]) == {"50", "99950"}  # Each end has one neighbour, which takes its whole load.
    assert list(table.peak_queries[:2]) == [200, 200]
