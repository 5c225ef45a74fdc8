import geopandas
import numpy as np
import pytest
import shapely

import core
from dashboard.maps import lines
from dashboard.panels import editing
from dashboard.places import SiteId
from tests.dashboard.support import select
from tests.dashboard.workspace.test_sites import road
from tests.support import scattered


def sites_csv():
    """Eleven among the stations, whose IDs they share, and a remote one that must have a server."""
    near = scattered(11, 5)
    rows = [f"s{row},{near.latitude[row]},{near.longitude[row]},\n" for row in range(11)]
    return "".join(["site_id,lat,lon,site_role\n", *rows, "remote,35,-117,required\n"]).encode()


@pytest.fixture
def planner(arrive):
    return arrive(weights=core.Weights(0.0, 0.0, 10.0)).settle().upload("sites.csv", sites_csv(), "candidate_sites")


def test_sites_and_distances_start_collapsed_and_add_nothing_to_the_map(visitor):
    section = visitor.app.sidebar.expander[1]
    assert (section.label, section.proto.expanded) == ("Sites and distances", False)
    assert visitor.layers().keys() == {"links", "stations", "rims", "servers"}


def test_the_map_shows_unused_sites_idle_servers_and_the_lines(planner):
    planner.upload("road.geojson", road([-118, 34], [-117.5, 34.5], [-117, 35]).data, "network")
    planner.session.look.layers |= {"Territory outlines": True, "Query heat": True}
    layers = planner.run().layers()
    assert [len(layers[name]) for name in ("sites", "servers", "links", "network")] == [6, 6, 120, 2]
    idle = [badge["p"] for badge in layers["Idle server"]]
    assert [-117, 35] in idle and len(idle) == (planner.result.plan.station_counts == 0).sum()
    assert {tuple(link["q"]) for link in layers["links"]} < {tuple(server["p"]) for server in layers["servers"]}
    planner.go_to("data")
    assert [planner.figure(label).value for label in ("Segments", "Parts", "Places not joined")] == ["2", "1", "0"]
    assert planner.figure("Longest stub").value.endswith("km") and len(planner.table("site_id")) == 12


@pytest.mark.slow
def test_a_site_is_not_the_station_of_its_id_and_can_be_required_and_forbidden(planner):
    unused = next(f"s{row}" for row in range(11) if f"s{row}" not in planner.result.plan.server_ids)
    assert "Found 1 station and 1 site" in planner.set("search", unused).text()
    planner.set("search", "")
    assert "Require this site" not in [button.label for button in select(planner, unused).app.button]
    assert f"**Site** {unused}" in select(planner, SiteId(unused)).text()
    assert unused in planner.click("Require this site").result.plan.server_ids
    assert f"**Server** {unused}" in planner.text()
    assert unused not in planner.click("Forbid this site").result.plan.server_ids
    assert "It is idle" in select(planner, SiteId("remote")).text()


@pytest.mark.slow
def test_a_click_on_a_station_moves_a_server_to_the_unused_site_beside_it(planner):
    sites, servers = planner.result.problem.sites, planner.result.plan.server_ids
    station = planner.result.problem.stations.points[0]
    gaps = {site: np.linalg.norm(at - station) for site, at in zip(sites.ids, sites.points, strict=True)}
    nearest = min((site for site in gaps if site not in servers), key=gaps.get)
    assert f"**Site** {nearest}" in select(planner, "s0").click(f"Nearest unused site: {nearest}").text()
    assert editing.place(select(planner, SiteId(servers[0])).click("On the map").session, "s0")
    assert set(planner.settle().result.plan.server_ids) == {nearest, *servers[1:]}


@pytest.mark.slow
def test_every_view_and_study_works_with_more_servers_than_stations(planner):
    hours = "".join(f"s{row},34.{row},-117.{9 - row},{row + 1},2\n" for row in range(4))
    planner.upload("four.csv", f"id,lat,lon,h07,h17\n{hours}".encode()).click("Plan by the hour").click("Pin scenario")
    planner.set("distance_per", "query").set("k", 7)
    assert "7 servers for 4 stations" in planner.text() and planner.figure("Mean per query").value
    planner.session.look.failed = SiteId("remote")
    for view in ("Query load", "Memory load", "Changes", "Failures"):
        assert len(planner.set("view", view).layers()["servers"]) == 7
    assert "It is idle, so no station moves" in planner.text()
    planner.go_to("compare").choose("Methods", ["takg", "kmeans"]).click("Compare without the rules")
    assert len(planner.layers(1)["sites"]) == 5 and not planner.app.warning
    assert planner.go_to("tradeoffs").click("Run sweep").table("k").k.max() == 10


@pytest.mark.slow
def test_unclear_columns_are_chosen_beside_the_error(visitor):
    spokes = "".join(f"s{row},hub,1,{row % 5}\n" for row in range(120))
    visitor.upload("odd.csv", f"from,to,one,other\n{spokes}".encode(), "network")
    assert "not clear which columns" in visitor.text("error")
    assert not visitor.choose("Distance", "one").app.error
    assert visitor.figure("Mean path").value == f"{2 * 114 / 120:.3g}"
    assert visitor.figure("Mean path").delta == "Same"  # K-means too, since all paths are as long.
    assert "--network odd.csv --column value=one" in visitor.app.code[0].value


def test_a_large_network_is_simplified_and_still_covers_its_area():
    steps = np.linspace(0, 1, 150)
    streets = [np.column_stack([np.full(150, at), steps])[:, ::turn] for at in steps for turn in (1, -1)]
    network = core.read_network(geopandas.GeoDataFrame(geometry=shapely.linestrings(streets), crs=4326))
    drawn = lines.lines_around(network, np.array([[0.0, 0.0], [1.0, 1.0]]))
    assert drawn.thinned and lines.MAX_SEGMENTS / 3 < len(drawn.segments) <= lines.MAX_SEGMENTS
    assert np.histogram2d(*drawn.segments[:, 0].T, bins=20)[0].min() > 0
