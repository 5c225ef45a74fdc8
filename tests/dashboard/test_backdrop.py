"""The map with no tiles, the first screen, and the report as a browser prints it."""

import json
import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from playwright.sync_api import expect

import core
from benchmarks.browser import Tab, serving
from dashboard.maps import backdrop
from dashboard.places import Targets
from tests.dashboard.support import stations_csv
from tests.io.plans import awkward_result, given_result
from tests.io.test_first_page import COSTS, roseville
from tests.support import scattered

PINK = {
    "version": 8,
    "sources": {},
    "layers": [{"id": "a", "type": "background", "paint": {"background-color": "#f0c"}}],
}
CUT = """() => [...document.querySelectorAll('[data-testid="stMain"] :is(p, button, [data-testid^="stMetric"] div)')]
  .filter(one => one.checkVisibility() && one.clientWidth && one.scrollWidth > one.clientWidth + 1)
  .map(one => one.innerText)"""


@contextmanager
def style_server(style):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path == "/style.json" else 404)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(json.dumps(style(url)).encode() if self.path == "/style.json" else b"")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield url
        server.shutdown()


def pixels_of(tab, colour):
    return int((np.abs(tab.map_pixels() - list(bytes.fromhex(colour[1:]))).max(axis=2) <= 2).sum())


def spec(visitor):
    return json.loads(visitor.app.get("deck_gl_json_chart")[0].proto.json)


def test_with_tiles_off_the_ground_is_in_the_page_and_a_slider_leaves_it_alone(visitor):
    assert "towns" not in visitor.layers() and spec(visitor)["mapStyle"].startswith("https://")
    assert "© OpenMapTiles" in "".join(element.proto.body for element in visitor.app.get("html"))
    before = spec(visitor.set("tiles", False))["mapStyle"], visitor.layers()["towns"]
    assert before[0].startswith("data:") and "http" not in before[0] and before[1]
    worked_out = backdrop._ground.cache_info().misses
    assert (spec(visitor.set("weight_distance", 9.0))["mapStyle"], visitor.layers()["towns"]) == before
    assert backdrop._ground.cache_info().misses == worked_out
    assert "GeoNames" in "".join(element.proto.body for element in visitor.app.get("html"))


def test_places_at_one_position_have_no_ground():
    assert backdrop.ground_under(Targets(core.Stations(["a", "b"], 0, 0)), (600, 500), dark=False) is None


def test_a_server_with_no_name_is_given_its_town_in_its_tooltip_and_in_the_table(visitor):
    [town] = core.nearest_towns(visitor.result.problem.stations.take(visitor.result.plan.servers[:1]))
    assert town.startswith("near ") and visitor.table("where")["where"][0] == town
    assert f"Server {visitor.result.plan.server_ids[0]}, {town}\n" in "".join(
        row["t"] for row in visitor.layers()["servers"]
    )


def test_memory_that_was_assumed_is_said_and_one_click_plans_without_it(visitor):
    assert "assumed" not in visitor.text().lower()
    plain = b"\n".join(b",".join(line.split(b",")[:3]) for line in stations_csv().splitlines())
    assert "Memory is assumed: 32 GB each." in visitor.upload("plain.csv", plain).text()
    assert visitor.click("Plan without it").result.problem.weights == core.Weights(0, 5, 5)


@pytest.mark.parametrize(("theme", "colours"), [("light", backdrop.LIGHT), ("dark", backdrop.DARK)])
def test_tiles_that_cannot_be_reached_give_way_to_land_and_water(browser, theme, colours):
    with serving() as server, closing(Tab(browser, server, "/", (1280, 800), theme)) as tab:
        tab.solved()
        tab.until(lambda: min(pixels_of(tab, colours.water), pixels_of(tab, colours.land)) > 20_000)
        tab.shows("GSHHG")
        assert " Los Angeles " in [row["s"] for row in tab.maps[-1].rows("towns")]
        assert all(url.startswith("https://tiles.openfreemap.org/styles/") for url in tab.outside)
        assert tab.map().bounding_box()["y"] < 200 and tab.page.evaluate(CUT) == []


@pytest.mark.parametrize("works", [True, False])
def test_a_style_of_ones_own_has_nothing_over_it_unless_its_tiles_are_lost(browser, works):
    def style(url):
        return PINK if works else PINK | {"sources": {"lost": {"type": "vector", "url": f"{url}/lost.json"}}}

    with (
        style_server(style) as url,
        serving("--basemap", f"{url}/style.json") as server,
        closing(Tab(browser, server, "/", also=url)) as tab,
    ):
        tab.solved()
        tab.until(lambda: pixels_of(tab, "#ff00cc" if works else backdrop.LIGHT.water) > 20_000)
        assert bool(tab.maps[-1].rows("towns")) != works and not tab.outside


def test_on_a_phone_the_map_is_on_the_first_screen_and_no_label_is_cut(browser):
    with serving("--basemap", "none") as server, closing(Tab(browser, server, "/", (390, 844))) as tab:
        tab.solved()
        tab.until(lambda: pixels_of(tab, backdrop.LIGHT.water) > 5_000)
        expect(tab.map()).to_be_in_viewport(ratio=0.99)
        assert tab.page.evaluate(CUT) == [] and not tab.outside


def test_the_report_prints_its_first_page_whole_with_no_cut_table_and_makes_no_request(browser):
    priced, places = roseville(COSTS, survive=True, headroom=1, max_distance=50), scattered(400)
    hours = {"queries_by_period": np.full((400, 2), 123_456), "periods": ["07", "16"]}
    long_names = core.Stations(places.ids, places.latitude, places.longitude, names=["Long name " * 12] * 400, **hours)
    models = [core.ServerModel(f"model_{size}_" + "x" * 70, 1e6 * size, 4e5 * size) for size in range(1, 9)]
    problem = core.Problem(long_names, 60, rules=core.Rules(survive=True), costs=replace(COSTS, models=models))
    with closing(browser.new_context(viewport={"width": 703, "height": 900})) as context:  # A4, less its margins.
        requests, page = [], context.new_page()
        context.route("**/*", lambda route: (requests.append(route.request.url), route.abort()))
        page.emulate_media(media="print")
        for result in (priced, given_result(), awkward_result(), core.evaluate(problem, places.ids[:60])):
            page.set_content(core.export_plan(result, "html").decode())
            assert page.evaluate("document.documentElement.scrollWidth") == 703
            first, signed, shown = (page.locator(one).bounding_box() for one in (".first", ".signed", ".first .maps"))
            assert signed["y"] + signed["height"] <= first["y"] + first["height"] + 1 and shown["height"] > 180
            assert first["height"] <= (279.4 - 24) * 96 / 25.4  # Letter.
        assert not requests
