"""Sites, distance per query and networks, through the command."""

from pathlib import Path

import pytest

from tests.cli.support import features, header, server_ids, write_stations
from tests.support import SHARED, needs_shared

NEAR = "--weights 0 0 1 -o plan.geojson"
AT_SITES = "stations.csv --sites sites.csv"


@pytest.fixture(autouse=True)
def chain(folder):
    """Stations A to E in a row, of which E is busy; site 0 beside A, site 1 beside E, and site 2 far off."""
    write_stations((name, 34, -118 + place / 100, 20 if name == "E" else 1) for place, name in enumerate("ABCDE"))
    write_stations([(0, 34, -117.999), (1, 34, -117.955), (2, 35, -118)], "site_id,lat,lon", "sites.csv")
    Path("links.csv").write_text("from,to,length\nA,B,1\nB,C,1\nC,D,1\nD,E,1\n")


def served():
    return "".join(station["server_id"] for station in features("station"))


@pytest.mark.parametrize("command", ["solve -k 1", "solve -k min --forbid B C D", "sweep -k 1,1"])
def test_links_given_as_distances_are_pointed_to_the_network(edgeplace, command):
    ran = edgeplace(f"{command} --distances links.csv stations.csv")
    assert (ran.status, ran.err.count("with --network")) == (3, 1)


def test_the_middle_of_a_chain_is_its_best_server(edgeplace):
    ran = edgeplace(f"solve stations.csv --network links.csv -k 1 {NEAR}")
    assert (server_ids(), header()["rules"]["network"]) == ({"C"}, "links.csv")
    assert "mean 1.2, longest 2, along the network" in ran.out and "4 links between 5 nodes, in 1 part" in ran.out


def test_per_query_the_server_moves_to_the_busy_station(edgeplace):
    edgeplace(f"solve {AT_SITES} -k 1 {NEAR}")
    assert server_ids() == {"0"}
    ran = edgeplace(f"solve {AT_SITES} -k 1 --distance-per query {NEAR}")
    assert server_ids() == {"1"} and "km per query" in ran.out and '1 of 3 in use: "1"' in ran.out


def test_a_network_in_parts_is_named_where_there_is_no_plan(edgeplace):
    Path("links.csv").write_text("from,to,length\nA,B,1\nC,D,1\nD,E,1\n")
    ran = edgeplace("solve stations.csv --network links.csv -k 1")
    assert ran.status == 3 and "The network has 2 parts" in ran.err


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--network links.csv --distances links.csv", "cannot be combined"),
        ("--column value=km", "--distances or --network"),
        ("--site-column id=code", "names a column of --sites"),
        ("--sites sites.csv --site-column id=code", 'sites.csv has no column "code"'),
        ("--sites sites.csv --site-column queries=lat", "Sites have no load"),
        ("--sites sites.csv -o sites.csv", "would replace the input"),
        ("--sites sites.csv --from stations.csv", "lists every station"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(edgeplace, flags, phrase):
    ran = edgeplace(f"solve stations.csv -k 1 {flags}")
    assert ran.status == 2 and phrase in ran.err


@pytest.mark.parametrize(
    ("flags", "heading", "ids"),
    [("", "label", '"p"'), ("", "other", '"7"'), ("--site-column id=id", "label", '"7"')],
)
def test_a_column_of_the_stations_holds_for_sites_that_have_it(edgeplace, flags, heading, ids):
    write_stations([(1, "A", 34, -118)], "id,label,lat,lon")
    write_stations([(7, "p", 34, -118)], f"id,{heading},lat,lon", "sites.csv")
    assert f"1 site: {ids}" in edgeplace(f"read {AT_SITES} --column id=label {flags}").err


@pytest.mark.parametrize("position", [(407_650, 3_762_606), (-118, 34)])
def test_the_crs_applies_to_the_files_that_need_it(edgeplace, position):
    write_stations([("A", 407_650, 3_762_606)], "id,x,y")
    write_stations([("p", *position)], "id,x,y", "sites.csv")
    x, y = position
    Path("road.csv").write_text(f'wkt\n"LINESTRING ({x} {y}, {x + 1} {y})"\n')
    edgeplace(f"evaluate {AT_SITES} --network road.csv --crs EPSG:32611 --servers p -o plan.geojson")
    assert header()["metrics"]["max_measured_distance"] < 0.01


def test_the_columns_of_links_are_named_with_the_same_flag(edgeplace):
    Path("links.csv").write_text("p,q,km,ms\nA,B,1,5\nB,C,1,5\nC,D,1,5\nD,E,1,5\n")
    flags = "--column from=p --column to=q --column value=ms"
    assert "mean 6, longest 10" in edgeplace(f"evaluate stations.csv --network links.csv {flags} --servers C").out


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("station_id,server_id\nA,1\nB,0\nC,1\nD,0\nE,1\n", "10101"),
        ("station_id,site_id\nA,1\nB,0\nC,1\nD,0\nE,1\n", "10101"),
        ("A,1\nB,0\nC,1\nD,0\nE,1\n", "10101"),
        ("site_id\n0\n1\n", "00011"),
        ("0\n1\n", "00011"),
        ("site_id,open\n0,no\n1,yes\n2,no\n", "11111"),
    ],
)
def test_a_given_plan_names_sites(edgeplace, text, expected):
    Path("today.csv").write_text(text)
    edgeplace(f"evaluate {AT_SITES} --from today.csv -o plan.geojson")
    assert served() == expected


@pytest.mark.parametrize("saved", ["today.geojson", "today.xlsx", "today.gpkg"])
def test_an_idle_server_is_shown_and_survives_saving(edgeplace, saved):
    assert '1 server with no station: "2"' in edgeplace(f"evaluate {AT_SITES} --servers 0,2 -o {saved}").out
    edgeplace(f"evaluate {AT_SITES} --from {saved} -o plan.geojson")
    assert (server_ids(), served()) == ({"0", "2"}, "00000")


def test_a_list_of_sites_is_an_earlier_plan(edgeplace):
    Path("today.txt").write_text("0\n2\ngone\n")
    ran = edgeplace(f"solve {AT_SITES} -k 2 --from today.txt --max-moves 0 {NEAR}")
    assert server_ids() == {"0", "2"} and header()["rules"]["from"] == dict.fromkeys("ABCDE", "0")
    assert 'No site has the ID of the earlier server "gone"' in ran.err


def test_a_plan_of_the_other_kind_is_refused(edgeplace):
    edgeplace("evaluate stations.csv --servers A -o today.geojson")
    ran = edgeplace(f"solve {AT_SITES} -k 1 --from today.geojson")
    assert ran.status == 2 and "servers at stations" in ran.err


@needs_shared
def test_the_tracts_and_stores_of_san_francisco(edgeplace):
    folder = SHARED / "data" / "sites"
    files = (folder / "sf_tracts.csv", "--sites", folder / "sf_sites.csv")
    flags = f"--column id=NAME --column queries=POP2000 --distance-per query -k 4 {NEAR}"
    edgeplace(f"solve {flags}", *files, "--distances", folder / "sf_road_distances.csv")
    assert header()["metrics"]["mean_measured_distance"] == pytest.approx(2982.127, abs=1e-3)
