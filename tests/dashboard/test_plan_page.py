import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import core
from dashboard.command import repeat
from dashboard.startup import STATIONS_VARIABLE
from dashboard.workspace.settings import Case
from tests.dashboard.support import FULL_OPTIONS, PATIENCE, awkward_csv, features, reference_kmeans, stations_csv
from tests.support import slow_after


def test_it_opens_on_the_generated_sample_already_solving(arrive, monkeypatch, slow_solver):
    monkeypatch.delenv(STATIONS_VARIABLE)
    visitor = arrive(k=50).first_plan()
    assert "50 servers for 1,907 stations** · Generated sample" in visitor.text()
    assert len(visitor.layers()["stations"]) == 1907
    assert not visitor.button("Stop").disabled


def test_the_map_links_each_station_to_its_server_in_that_servers_colour(visitor):
    layers, plan = visitor.layers(), visitor.result.plan
    servers = {row["i"]: row for row in layers["servers"]}
    assert sorted(servers) == plan.servers.tolist()
    assert all(row["c"][:3] == servers[plan.server_of[row["i"]]]["c"][:3] for row in layers["stations"])
    assert len(layers["links"]) == 120 - 6


def test_figures_have_units_and_stand_beside_those_of_kmeans(visitor):
    kmeans = reference_kmeans(visitor.result).metrics
    shown = visitor.figure("Mean distance")
    assert shown.value == f"{visitor.result.metrics.mean_distance_km:.3g} km"
    assert shown.proto.delta_description == f"vs {kmeans.mean_distance_km:.3g}"
    assert visitor.figure("Query spread").delta.startswith("-")


def test_a_slider_shows_its_share_and_solves_again(visitor):
    visitor.set("weight_distance", 10.0)
    assert visitor.result.problem.weights.shares == (0.25, 0.25, 0.5)
    assert visitor.widget("weight_distance").label == "Short distance: **50%**"


@pytest.mark.slow
def test_presets_trade_distance_against_even_load(visitor):
    short, even = (visitor.click(aim).result.metrics for aim in ("Shortest distance", "Even load"))
    assert short.mean_distance_km < even.mean_distance_km
    assert short.query_spread > even.query_spread


@pytest.mark.slow
def test_earlier_settings_come_back_without_a_solve_and_in_their_colours(visitor):
    first, drawn = visitor.result, visitor.layers()
    visitor.set("weight_queries", 1.0)
    visitor.widget("weight_queries").set_value(5.0)
    assert visitor.run().keeper.job() is None
    assert visitor.result is first
    assert visitor.layers() == drawn


def test_stop_keeps_the_best_plan_and_says_that_it_was_stopped(arrive, slow_solver):
    visitor = arrive().first_plan().click("Stop")
    assert "Stopped early" in visitor.text()
    assert len(visitor.layers()["servers"]) == 6
    visitor.button("Solve again").click()
    visitor.first_plan()
    assert len(slow_solver.stops) == 2


def test_a_changed_setting_supersedes_the_running_solve(arrive, slow_solver):
    visitor = arrive().first_plan()
    visitor.widget("k").set_value(7)
    visitor.first_plan()
    assert [stop.is_set() for stop in slow_solver.stops] == [True, False]
    assert len(visitor.layers()["servers"]) == 7


@pytest.mark.slow
def test_a_solve_that_ended_with_the_connection_starts_again_on_its_return(arrive, slow_solver):
    visitor = arrive().first_plan()
    job = visitor.keeper.job()
    visitor.keeper.end_jobs()
    assert job.done.wait(PATIENCE)
    visitor.first_plan()
    assert [stop.is_set() for stop in slow_solver.stops] == [True, False]


@pytest.mark.slow
def test_a_fault_in_a_solve_is_a_message_and_the_last_plan_stays(visitor, monkeypatch):
    def broken(*_, **__):
        raise ZeroDivisionError("oops")

    drawn = visitor.layers()
    monkeypatch.setattr(core, "solve", broken)
    visitor.set("weight_memory", 1.0)
    assert "ZeroDivisionError: oops" in visitor.text("error")
    assert visitor.layers() == drawn
    assert not visitor.widget("download_geojson").disabled


@pytest.mark.parametrize(
    ("settings", "cause"),
    slow_after(
        1,
        [
            ({"k": 0}, "K must be"),
            ({"k": 121}, "(120)"),
            ({"time_limit": "0"}, "time limit"),
            ({"time_limit": "soon"}, "not a number"),
            ({"max_distance": "1,5"}, "not a number"),
            ({"seed": -1}, "seed"),
            ({"weight_memory": 0.0, "weight_queries": 0.0, "weight_distance": 0.0}, "all zero"),
        ],
    ),
)
def test_a_bad_setting_is_named_and_the_last_plan_stays(visitor, settings, cause):
    for key, value in settings.items():
        visitor.widget(key).set_value(value)
    assert cause in visitor.settle().text("error")
    assert len(visitor.layers()["servers"]) == 6
    refused, entered = list(settings.items())[-1]
    assert visitor.widget(refused).value != entered  # It shows the setting in force again.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "k"),
    [
        pytest.param(stations_csv(), 1, id="one server"),
        pytest.param(stations_csv(), 120, id="a server everywhere"),
        pytest.param(stations_csv(1), 1, id="one station"),
        pytest.param(stations_csv(latitude=34.0, longitude=-118.0), 6, id="one position"),
        pytest.param(stations_csv(queries=0), 6, id="no queries"),
        pytest.param(stations_csv(queries=[1e9] + [1] * 119), 6, id="one hot station"),
        pytest.param(stations_csv(longitude=[179.9, -179.9] * 60), 6, id="the 180th meridian"),
    ],
)
def test_odd_cases_work_in_every_view_and_layer(arrive, data, k):
    visitor = arrive(k=k, method="takg").settle().upload("odd.csv", data)
    visitor.set("Territory outlines", True).set("Query heat", True)
    for view in ("Query load", "Memory load", "Changes", "Failures"):
        assert len(visitor.set("view", view).layers()["servers"]) == k
        assert not visitor.app.error
        assert "NaN" not in visitor.app.get("deck_gl_json_chart")[0].proto.json
        assert "nan" not in visitor.text().split()
    assert visitor.go_to("data").figure("Stations").value == str(visitor.result.problem.n)


def test_the_bound_button_says_how_good_the_plan_is(visitor):
    plan = visitor.click("Shortest distance").result.plan
    result = visitor.click("Compute bound").result
    assert np.array_equal(result.plan.server_of, plan.server_of)
    assert 0 < result.lower_bound <= result.objective
    assert re.search("Proved optimal|No plan can be more than", visitor.text())


@pytest.mark.slow
def test_the_command_on_the_page_repeats_the_plan(visitor, tmp_path, monkeypatch):
    monkeypatch.setattr(Case, "run_options", FULL_OPTIONS)
    (tmp_path / "my stations.csv").write_bytes(awkward_csv())
    visitor.upload("my stations.csv", awkward_csv()).set("weight_queries", 2.5).set("seed", 3).set(
        "max_distance", "40.5"
    )
    visitor.session.look.selected = "@@=(("
    visitor.run().click("Require this site")
    _, [offer] = repeat(visitor.workspace.shown)
    (tmp_path / offer.name).write_bytes(offer.contents())
    _, *arguments = shlex.split(visitor.app.code[0].value)
    subprocess.run([sys.executable, "-c", "from core.cli import main; main()", *arguments], cwd=tmp_path, check=True)
    repeated = features((tmp_path / "plan.geojson").read_bytes(), "station")
    assert dict(zip(repeated.station_id, repeated.server_id, strict=True)) == visitor.result.plan.assignment


def test_a_station_is_found_by_id_or_name_and_its_territory_is_picked_out(visitor):
    visitor.upload("named.csv", stations_csv(name=["Harbor Blvd", "Harbor St"] + ["Elm"] * 118))
    assert visitor.set("search", "harbor").table("name").station_id.tolist() == ["s0", "s1"]
    assert "No station has" in visitor.set("search", "nowhere").text()
    for text, row in (("harbor st", 1), ("s11", 11)):
        visitor.set("search", text)
        server_of = visitor.result.plan.server_of
        members = np.flatnonzero(server_of == server_of[row]).tolist()
        assert visitor.session.look.selected == f"s{row}"
        assert sorted(visitor.table("distance_km").station_id) == sorted(f"s{member}" for member in members)
        assert [dot["i"] for dot in visitor.layers()["stations"] if dot["c"][3] > 200] == members


def test_figures_and_the_map_show_the_change_from_a_pinned_scenario(visitor):
    pinned = visitor.result
    visitor.widget("pin_name").set_value("Six")
    visitor.click("Pin scenario").set("k", 12).set("view", "Changes")
    before, after = pinned.metrics.mean_distance_km, visitor.result.metrics.mean_distance_km
    assert visitor.figure("Mean distance").delta == f"{after / before - 1:+.0%}"
    opened = set(visitor.result.plan.server_ids) - set(pinned.plan.server_ids)
    assert len(visitor.layers()["Server opened"]) == len(opened)
    assert f"**6 servers added, {len(opened) - 6} moved" in visitor.text()
    assert visitor.click("Pin scenario").table("scenario")[["scenario", "k"]].values.tolist() == [
        ["Six", 6],
        ["Scenario 1", 12],
    ]


@pytest.mark.slow
def test_a_pin_can_be_the_earlier_plan(visitor):
    pinned = visitor.click("Pin scenario").result.plan
    visitor.set("k", 7).set("view", "Changes").click("Re-plan from this pin").set("max_moves", "0")
    assert set(pinned.server_ids) < set(visitor.result.plan.server_ids)
    assert "--from earlier-plan.geojson" in visitor.app.code[0].value
    assert "Download earlier-plan.geojson" in [button.label for button in visitor.app.get("download_button")]


@pytest.mark.slow
def test_a_pin_reopens_with_its_stations_and_settings_and_can_be_removed(visitor):
    pinned = visitor.click("Pin scenario").result
    visitor.upload("other.csv", stations_csv(130, seed=1)).set("k", 9).click("Open with its settings")
    assert visitor.result is pinned
    assert visitor.widget("k").value == 6
    assert visitor.click("Unpin").widget("against").value == "K-means"


def test_visitors_see_only_their_own_data(arrive):
    first, second = arrive().settle(), arrive().settle()
    first.upload("private.csv", stations_csv(140, name="secret")).click("Pin scenario")
    assert second.settle().result.problem.n == 120
    assert not second.workspace.pins
    assert "secret" not in str(second.layers())
    assert "secret" in str(first.layers())
