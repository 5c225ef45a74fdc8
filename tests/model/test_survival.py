"""Backups as part of a plan: given, verified, saved and read again."""

import io
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import core
from core import Costs, InputError, Plan, Problem, Rules, ServerModel, Stations, Upload, evaluate
from core.model.verification import violations
from tests.support import changed, on_a_line, scattered

# Three servers of two stations each, 1.11 km from one station to the next.
SERVERS = {"0": "0", "1": "0", "2": "2", "3": "2", "4": "4", "5": "4"}
SPREAD = {"0": "2", "1": "4", "2": "0", "3": "4", "4": "0", "5": "2"}  # Each loss gives one station to each server.


def road(costs=None, **rules):
    return Problem(on_a_line([10] * 6), 3, rules=Rules(**rules), costs=costs)


def table(backups, column="backup_server_id"):
    frame = pd.DataFrame({"station_id": list(SERVERS), "server_id": list(SERVERS.values())})
    return core.read_assignment(frame.assign(**{column: frame.station_id.map(backups)}))


def backups_in(result):
    return result.to_frame().set_index("station_id").backup_server_id.to_dict()


def exported(result, kind="geojson"):
    return Upload(f"plan.{kind}", core.export_plan(result, kind))


@pytest.mark.parametrize("survive", [False, True])
@pytest.mark.parametrize("kind", ["geojson", "csv", "xlsx", "gpkg"])
def test_an_operators_own_backups_come_back_unchanged(kind, survive):
    result = evaluate(road(survive=survive), table(SPREAD))
    assert backups_in(result) == SPREAD and not result.notes
    assert backups_in(evaluate(road(), core.read_assignment(exported(result, kind)))) == SPREAD
    assert backups_in(evaluate(road(), core.read_plan(exported(result)))) == SPREAD


@pytest.mark.parametrize("column", ["Backup", "Backup server", "standby_site", "Secondary", "failover ID"])
def test_the_column_may_have_any_usual_name(column):
    assert backups_in(evaluate(road(), table(SPREAD, column))) == SPREAD


def test_a_column_of_yes_and_no_gives_no_backups_and_two_that_differ_are_refused():
    assert not table(dict.fromkeys(SERVERS, "yes"), "backup").backups
    frame = pd.DataFrame({"station_id": ["0", "1"], "server_id": "0", "backup": ["2", "2"], "standby": ["4", "4"]})
    with pytest.raises(InputError, match="holds the backups"):
        core.read_assignment(frame)


def test_a_backup_that_is_missing_or_impossible_becomes_the_nearest_with_a_notice():
    result = evaluate(road(), table(SPREAD | {"0": "0", "3": "5", "4": None, "5": "gone"}))
    assert backups_in(result) == SPREAD | {"0": "2", "3": "4", "4": "2", "5": "2"}
    assert 'for 4 stations, so each gets the nearest: "0", "3", "4" and 1 more' in result.notes[0]


def test_a_server_at_the_same_position_is_no_backup():
    stations = changed(road().stations, longitude=road().stations.longitude[[0, 1, 0, 3, 4, 5]])
    result = evaluate(replace(road(), stations=stations), table(SPREAD))
    assert backups_in(result) == SPREAD | {"0": "4", "2": "4"}


def test_only_backups_that_are_not_the_nearest_need_format_3():
    plain = evaluate(road(), SERVERS)
    again = evaluate(road(), core.read_assignment(exported(plain, "csv")))
    formats = [
        json.loads(exported(one).data)["edgeplace"]["format"] for one in (again, evaluate(road(), table(SPREAD)))
    ]
    assert formats == [1, 3]


def test_backups_that_were_edited_in_a_file_of_format_1_reach_evaluate():
    document = json.loads(exported(evaluate(road(), SERVERS)).data)
    for own in (feature["properties"] for feature in document["features"]):
        own |= {"backup_server_id": SPREAD[own["station_id"]]} if own["role"] == "station" else {}
    edited = Upload("plan.geojson", json.dumps(document).encode())
    assert backups_in(evaluate(road(), core.read_assignment(edited))) == SPREAD


def test_the_losses_that_break_a_rule_are_named_and_spread_backups_mend_them():
    problem = road(survive=True, query_capacity=30)
    [fault] = evaluate(problem, table(SPREAD | {"1": "2"})).broken_rules
    assert fault == 'It does not survive the loss of 1 server: "0". The worst takes "2" over its query capacity.'
    result = evaluate(problem, table(SPREAD))
    assert result.status == "feasible" and result.metrics.room_to_grow == 0
    assert result.servers_frame().reserve_queries.tolist() == [10, 10, 10]
    assert evaluate(road(survive=True, query_capacity=30, headroom=1), table(SPREAD)).broken_rules


def test_a_backup_has_the_reach_of_a_link_unless_it_has_its_own():
    [fault] = evaluate(road(survive=True, max_distance=4), table(SPREAD)).broken_rules
    assert fault == 'It does not survive the loss of 1 server: "4". A station is over 4 from its backup: "4".'
    result = evaluate(road(survive=True, max_distance=2, backup_distance=5), table(SPREAD))
    assert not result.broken_rules and not core.failures(result).rules_broken.any()
    assert violations(core.after_failure(result, "4")) == []
    assert "has no effect" in evaluate(road(backup_distance=1), SERVERS).notes[0]


def test_a_model_must_hold_the_reserve_and_the_backup_links_are_paid_only_by_a_plan_that_must_survive():
    costs = Costs([ServerModel("small", 5, 20), ServerModel("large", 9, 30)], backup_cost=2)
    assert evaluate(road(costs), table(SPREAD)).cost.total == 15
    result = evaluate(road(costs, survive=True), table(SPREAD))
    step = result.plan.distances_km[1]
    assert (result.cost.servers, result.cost.backups) == (27, pytest.approx(2 * (2 + 3 + 2 + 1 + 4 + 3) * step))
    bill = (
        pd.read_excel(io.BytesIO(core.export_plan(result, "xlsx")), "bill", engine="openpyxl").set_index("part").total
    )
    assert bill["backups"] == pytest.approx(result.cost.backups) and bill.iloc[:-1].sum() == pytest.approx(
        bill["total"]
    )


def test_a_loss_may_fall_in_a_period_that_is_nobodys_peak():
    loads = {"queries_by_period": [[9, 6, 0], [0, 6, 9]], "periods": ["am", "noon", "pm"]}
    result = evaluate(
        Problem(Stations(["a", "b"], 0, [0, 1], **loads), 2, rules=Rules(survive=True, query_capacity=10)), ["a", "b"]
    )
    assert result.broken_rules and result.fullest_after_loss("a")[:6] == ("a", "b", "queries", "noon", 12, 1.2)


def test_failures_names_the_server_that_has_the_peak():
    result = evaluate(Problem(scattered(60, 3), 7), scattered(60, 3).ids[:7])
    for loss in core.failures(result).itertuples():
        left = core.after_failure(result, loss.server_id)
        assert left.query_loads[left.server_ids.index(loss.busiest_server_id)] == left.query_loads.max()
        assert result.fullest_after_loss(loss.server_id).load == left.query_loads.max()


def test_a_saved_plan_whose_backups_were_spoilt_is_refused():
    document = json.loads(exported(core.solve(road(survive=True, query_capacity=30))).data)
    stations = [one["properties"] for one in document["features"] if one["properties"]["role"] == "station"]
    first, second = (own for own in stations if own["server_id"] == stations[0]["server_id"])
    for backup, cause in ((second["backup_server_id"], "does not survive"), (first["server_id"], "must be another")):
        first["backup_server_id"] = backup
        with pytest.raises(InputError, match=cause):
            core.read_plan(Upload("plan.geojson", json.dumps(document).encode()))


def test_the_verification_of_very_many_servers_needs_no_table_of_all_pairs():
    n, hours = 6000, [f"{hour:02}" for hour in range(24)]
    places = scattered(n)
    stations = Stations(
        places.ids, places.latitude, places.longitude, queries_by_period=np.ones((n, 24)), periods=hours
    )
    plan = Plan(Problem(stations, n, rules=Rules(survive=True, query_capacity=2)), np.arange(n))
    _ = plan.nearest_backups  # Its imports are no part of this.
    tracemalloc.start()
    faults, (_, peak) = violations(plan), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert faults == [] and peak < n * n
