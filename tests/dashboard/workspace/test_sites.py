import json
import shlex
import threading
from pathlib import Path

import pytest

import core
from core.cli import main
from core.run import FINDING_PATHS
from dashboard.command import repeat
from dashboard.workspace import plan_changes
from dashboard.workspace.comparisons import last_change
from dashboard.workspace.file_changes import open_pin, open_sample
from dashboard.workspace.inputs import DISTANCES, EARLIER, FIBRE, NETWORK, SITES, SMALL, File
from dashboard.workspace.scenario import Role
from dashboard.workspace.setting_changes import clear_rules, set_option, set_role, start_from_plan
from dashboard.workspace.side_files import link_columns
from dashboard.workspace.state import Workspace
from dashboard.workspace.today import todays_plan
from tests.dashboard.workspace.support import (
    add_counts,
    choose,
    counts,
    history_of,
    open_file,
    opened,
    project_bytes,
    remove,
    solved,
    table,
    told,
    unused,
    upload,
    use_today,
    with_column,
)
from tests.dashboard.workspace.test_project_file import LINKS, reopened
from tests.support import SHARED, needs_shared

UNIT = "the unit of distance may have changed"
SAN_FRANCISCO = ("sf_tracts.csv", "sf_sites.csv", "sf_road_distances.csv")
WITH_SITES = Path(__file__).with_name("format_1_sites.edgeplace")  # As it was first saved. Never make it again.
# "s7" has the ID of the northernmost station, and lies in the south. "far" is nearest to no station.
YARDS = File("yards.csv", b"site_id,lat,lon\ns7,34.0,-117.98\nmid,34.07,-117.98\ntop,34.14,-117.98\nfar,34.3,-117.8\n")
SPOKES = "".join(f"{name},hub,{n}\n" for n, name in enumerate([*(f"s{row}" for row in range(8)), "mid", "top", "far"]))
HUB = File("hub.csv", f"from,to,length\n{SPOKES}".encode())
UNCLEAR = File("odd.csv", ("one,other,up,down\n" + SPOKES.replace("\n", ",100\n")).encode())


def road(*points, name="road.geojson"):
    line = {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": points}}
    return File(name, json.dumps({"type": "FeatureCollection", "features": [line]}).encode())


ROAD = road([-117.98, 33.9], [-117.98, 34.4])


def with_sites(workspace=None, sites=YARDS):
    return upload(workspace or opened(), SITES, sites)


def repeated(workspace, folder, monkeypatch):
    monkeypatch.chdir(folder)
    line, needed = repeat(workspace.shown)
    for file in workspace.case.files:
        Path(file.name).write_bytes(file.data)
    for offer in needed:
        Path(offer.name).write_bytes(offer.contents())
    words = shlex.split(line)
    assert main(words[1:]) == 0
    return core.read_plan(words[-1])


def test_sites_drop_the_rules_and_the_plans_that_name_stations():
    before = solved(start_from_plan(solved(set_role(opened(k=5), "require", ["s7"]))))
    after = with_sites(before)
    assert (after.settings.rules, after.settings.k, after.shown, after.start) == (core.Rules(), 2, None, None)
    for part in ("Required sites: s7 → none", "Removed earlier-plan.geojson", "K: 5 → 2"):
        assert part in told(after)
    assert last_change(history_of(before, solved(after))) is None


def test_removing_sites_drops_what_names_them_and_a_pin_brings_them_back():
    pinned = solved(set_role(with_sites(), "forbid", ["s7"])).pinned("Yards")
    plain = remove(pinned, SITES)
    assert (plain.settings.sites, plain.settings.rules, plain.start) == (None, core.Rules(), None)
    again = open_pin(solved(plain), "Yards")
    assert again.case == pinned.case and again.settled


def test_a_corrected_file_of_sites_keeps_the_rules_that_it_can_and_starts_from_the_plan():
    before = solved(set_role(with_sites(), "forbid", ["far", "mid"]))
    after = with_sites(before, File("yards.csv", YARDS.data.replace(b"far,", b"new,")))
    assert after.settings.rules.forbid == ("mid",) and "far and mid → mid" in told(after)
    assert after.start == before.shown.assignment


def test_k_is_bounded_by_the_sites_and_not_by_the_stations():
    workspace = with_sites(opened(table(n=3)))
    assert len(solved(set_option(workspace, "k", 4)).shown.plan.servers) == 4
    with pytest.raises(core.InputError, match=r"number of sites \(4\)"):
        set_option(workspace, "k", 5)


@pytest.mark.parametrize("start", [Workspace(), open_sample(Workspace(), SMALL)])
def test_sites_and_links_that_come_before_their_stations_wait_for_them(start):
    workspace = open_file(upload(with_sites(start), NETWORK, HUB), table())
    assert (len(workspace.settings.sites), workspace.settings.k, unused(workspace)) == (4, 2, {})
    assert solved(workspace).shown.result.problem.rules.distances.source == "hub.csv"


def test_new_stations_keep_the_sites_their_rules_and_the_lines_unless_they_are_in_another_region():
    before = upload(set_role(with_sites(), "require", ["far"]), NETWORK, ROAD)
    assert open_file(before, table("more.csv", 9, prefix="t")).settings == before.settings
    after = open_file(before, table("north.csv", north=45.0))
    assert (after.settings.sites, after.settings.rules) == (None, core.Rules())
    assert "yards.csv is set aside" in told(after) and "road.geojson is set aside" in told(after)


def test_the_samples_sites_and_fibre_go_with_it():
    sample = open_sample(with_sites(), FIBRE)
    assert (len(sample.settings.sites), unused(sample).keys()) == (36, {"stations.csv", "yards.csv"})
    assert open_file(sample, table()).settings.files == {}


def test_a_network_goes_before_measured_distances_which_wait_for_its_removal():
    measured = upload(opened(), DISTANCES, LINKS)
    along = upload(measured, NETWORK, HUB)
    assert along.settings.files.keys() == {NETWORK} and "links.csv is not in use" in told(along)
    assert clear_rules(along).case == along.case
    assert remove(along, NETWORK).case == measured.case


def test_a_reach_is_cleared_with_a_notice_when_its_unit_changes():
    in_km = set_option(opened(), "max_distance", 3)
    assert upload(in_km, NETWORK, ROAD).settings.rules.max_distance == 3
    along = upload(in_km, NETWORK, HUB)
    assert (along.settings.rules.max_distance, told(along)) == (None, f"Reach: 3 → none, since {UNIT}")
    in_metres = set_option(along, "max_distance", 3000)
    assert add_counts(in_metres, counts()).settings.rules.max_distance == 3000
    assert remove(in_metres, NETWORK).settings.rules.max_distance is None


@needs_shared
@pytest.mark.slow
def test_road_distances_that_come_last_give_the_optimum_for_san_francisco():
    tracts, stores, roads = (File.at(SHARED / "data" / "sites" / name) for name in SAN_FRANCISCO)
    named = choose(
        with_sites(choose(opened(tracts, k=4), columns={"id": "NAME", "queries": "POP2000"}), stores),
        SITES,
        columns={"id": "NAME"},
    )
    straight = solved(set_option(set_option(named, "distance_per", "query"), "weights", core.Weights(0, 0, 10)))
    by_road = upload(straight, DISTANCES, roads)
    assert by_road.start is None
    assert solved(by_road).shown.result.metrics.mean_measured_distance == pytest.approx(2982, abs=0.5)


def test_links_for_other_stations_and_sites_given_as_a_network_change_nothing():
    workspace = opened(table(prefix="t"))
    for file, cause in ((HUB, "No node of hub.csv"), (YARDS, "no lines and no links")):
        waiting = upload(workspace, NETWORK, file)
        assert waiting.case == workspace.case and cause in unused(waiting)[file.name]


def test_distances_wait_until_the_sites_ids_are_read_from_the_column_that_they_name():
    named = File("yards.csv", b"site_id,code,lat,lon\n1,mid,34.07,-117.98\n2,top,34.14,-117.98\n")
    workspace = with_sites(upload(opened(), NETWORK, HUB), named)
    assert workspace.settings.rules.distances is None and list(unused(workspace)) == ["hub.csv"]
    workspace = choose(workspace, SITES, columns={"id": "code"})
    assert (workspace.settings.rules.distances.source, unused(workspace)) == ("hub.csv", {})


def test_chosen_columns_reach_the_plan_the_project_and_the_command(tmp_path, monkeypatch):
    odd = File("yards.csv", YARDS.data.replace(b"lat,lon", b"up,along"))
    workspace = with_sites(sites=odd)
    assert [refusal.reading.columns for refusal in workspace.files.refused.values()] == [("site_id", "up", "along")]
    workspace = upload(choose(workspace, SITES, columns={"latitude": "up", "longitude": "along"}), NETWORK, UNCLEAR)
    assert link_columns(*workspace.files.refused) == ("one", "other", "up", "down")
    workspace = choose(workspace, NETWORK, columns={"from": "one", "to": "other", "value": "down"})
    project = reopened(project_bytes(solved(workspace)))
    assert project.settled and project.shown.result.metrics.max_measured_distance == 200
    assert repeated(project, tmp_path, monkeypatch).objective == project.shown.result.objective


def test_projected_lines_wait_for_their_crs(tmp_path, monkeypatch):
    workspace = upload(opened(), NETWORK, road([409_000, 3_755_000], [409_000, 3_790_000]))
    assert core.Remedy("crs") in unused(workspace)["road.geojson"].remedies
    workspace = solved(choose(workspace, NETWORK, crs="EPSG:32611"))
    assert workspace.shown.result.metrics.max_measured_distance < 20
    assert repeated(workspace, tmp_path, monkeypatch).objective == workspace.shown.result.objective


def test_edits_keep_idle_servers_and_the_command_repeats_them(tmp_path, monkeypatch):
    workspace = use_today(with_sites(), File("today.txt", b"s7\nfar\n"))
    assert workspace.shown.plan.station_counts.tolist() == [8, 0]
    moved = plan_changes.move_server(workspace, "far", "top")
    assert (moved.shown.plan.server_ids, moved.shown.plan.station_counts.tolist()) == (("s7", "top"), [8, 0])
    assert repeated(moved, tmp_path, monkeypatch).plan.server_ids == ("s7", "top")
    assert reopened(project_bytes(moved)).shown.plan.server_ids == ("s7", "top")
    given = plan_changes.give_station(moved, "s7", "top")  # The station "s7" does not host the server "s7".
    assert given.shown.plan.station_counts.tolist() == [7, 1]
    with pytest.raises(core.InputError, match='No site has the ID "s3"'):
        plan_changes.move_server(workspace, "far", "s3")


def test_an_earlier_plan_keeps_its_idle_servers_in_a_project():
    today = use_today(with_sites(), File("today.txt", b"s7\nfar\n"))
    for workspace in (start_from_plan(today), upload(today, EARLIER, File("servers.txt", b"s7\nfar\n"))):
        limited = solved(set_option(workspace, "max_moves", 0))
        project = reopened(project_bytes(limited))
        assert project.settled and solved(set_option(project, "seed", 1)).shown.plan.server_ids == ("s7", "far")


def test_a_column_that_is_chosen_for_the_stations_is_not_repeated_for_the_sites(tmp_path, monkeypatch):
    stations = with_column(opened(table(code=list("abcdefgh"))), "id", "code")
    workspace = solved(with_sites(stations, table("yards.csv", 3, prefix="y", code=list("XYZ"))))
    assert repeated(workspace, tmp_path, monkeypatch).problem.sites.ids == ("y0", "y1", "y2")


def test_todays_network_waits_for_its_sites_and_is_not_used_without_them():
    workspace = with_sites(use_today(opened(), File("today.txt", b"mid\nfar\n")))
    assert workspace.shown.role is Role.TODAY and workspace.shown.plan.server_ids == ("mid", "far")
    assert todays_plan(remove(use_today(workspace, File("today.txt", b"s7\nfar\n")), SITES)) is None


def test_a_reopened_plan_is_solved_again_at_its_own_sites(tmp_path, monkeypatch):
    saved = File("saved.geojson", core.export_plan(solved(with_sites()).shown.result))
    again = solved(set_option(open_file(Workspace(), saved), "k", 3))
    assert again.shown.plan.problem.sites.ids == ("s7", "mid", "top", "far")
    assert reopened(project_bytes(again)).settled
    assert repeated(again, tmp_path, monkeypatch).plan.assignment == again.shown.assignment


def test_a_solve_says_that_it_finds_paths_and_the_next_one_has_them():
    workspace, stages = upload(with_sites(), NETWORK, ROAD), []
    first = workspace.case.solve(threading.Event(), lambda progress: stages.append(progress.stage)).problem
    assert stages[0] == FINDING_PATHS
    assert solved(set_option(workspace, "k", 3)).shown.result.problem.link_table.keys is first.link_table.keys


def test_the_first_project_with_sites_and_a_network_still_opens():
    workspace = reopened(WITH_SITES.read_bytes())
    problem = workspace.shown.result.problem
    assert workspace.settled and not unused(workspace)
    assert (problem.sites.ids, problem.distance_per, problem.rules.require) == (
        ("s7", "mid", "top", "far"),
        "query",
        ("far",),
    )
    assert workspace.shown.plan.station_counts[-1] == 0
    assert len(problem.rules.distances.lines.latitude) == 2
    assert dict(workspace.pin("Links").case.settings.files[NETWORK].choices.columns)["value"] == "up"
