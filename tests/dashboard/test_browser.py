"""The dashboard in real Chromium. Every wait is for a condition, never for a length of time."""

import io
import json
import re
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import core
from benchmarks.browser import Tab, serving
from tests.dashboard.support import AWKWARD_NAMES, awkward_csv, features, stations_csv

SLIDER = "Short distance"


def point_at(tab, position, tooltip):
    """Move the mouse to a position on the map, until its tooltip shows."""

    def shown():
        x, y = tab.on_screen(*position)
        tab.page.mouse.move(x + 1, y)
        tab.page.mouse.move(x, y)
        return any(tooltip in text for text in tab.page.locator(".deck-tooltip:visible").all_inner_texts())

    tab.until(shown)


def start_long_solve(tab):
    tab.page.get_by_text("Method and seed").click()
    tab.enter("Time limit (s)", "3000")
    expect(tab.page.get_by_test_id("stCode")).to_contain_text("--time-limit 3000")


def test_a_newcomer_sees_a_plan_of_the_sample_on_the_first_screen(browser):
    with serving() as server:
        tab = Tab(browser, server, "/")
        tab.solved()
        tab.shows("50 servers for 1,907 stations")
        tab.until(lambda: tab.coloured_pixels() > 3000)  # With every tile refused.
        page = tab.page
        controls = [page.get_by_test_id(kind).nth(at) for kind in ("stSlider", "stMetric") for at in range(3)]
        for part in (
            tab.map(),
            page.locator(".legend"),
            page.get_by_role("spinbutton").first,
            tab.button("Download GeoJSON"),
        ):
            controls.append(part)
        for control in controls:
            expect(control).to_be_in_viewport(ratio=0.99)
        tab.until(lambda: tab.outside)
        assert all(url == "https://tiles.openfreemap.org/styles/positron" for url in tab.outside)
        expect(page.get_by_text(core.Backdrop.credit)).to_be_in_viewport()
        tab.close()


@pytest.mark.quick
def test_upload_move_a_slider_see_the_map_and_download_a_valid_plan(tab, upload):
    stations = pd.read_csv(io.BytesIO(stations_csv(200, seed=1))).drop(columns="queries")
    upload(tab, "mine.csv", stations.to_csv(index=False).encode())
    tab.solved("mine.csv")
    upload(tab, "counts.csv", stations[["station_id"]].assign(queries=range(200)).to_csv(index=False).encode(), 1)
    tab.solved("--queries counts.csv")
    tab.slide(SLIDER, "End")
    tab.solved("--weights 5 5 10 ")
    tab.until(lambda: tab.coloured_pixels() > 3000)
    saved = tab.download()
    served, servers = features(saved, "station"), features(saved, "server").set_index("server_id")
    assert served.station_id.tolist() == stations.station_id.tolist()
    assert served.groupby("server_id").queries.sum().to_dict() == servers.queries.to_dict()
    assert (len(servers), servers.queries.sum()) == (6, sum(range(200)))
    assert json.loads(saved)["edgeplace"]["weights"]["distance"] == pytest.approx(0.5)
    assert not tab.outside  # With the basemap off.


def test_a_saved_plan_named_on_the_command_line_keeps_its_settings_on_a_slow_connection(browser, tmp_path):
    stations = core.read_stations(core.Upload("saved.csv", stations_csv()))
    problem = core.Problem(stations, 9, core.Weights(1, 2, 4), rules=core.Rules(forbid=["s5"], max_distance=45))
    core.write_plan(core.solve(problem, "takg", seed=7), tmp_path / "saved.geojson")
    with serving(str(tmp_path / "saved.geojson")) as server, closing(Tab(browser, server, "/_stcore/health")) as tab:
        held = []
        widget_code = re.compile(rf"{re.escape(server.url)}/.*/(Slider|NumberInput)\.[^/]*js")
        tab.page.route(widget_code, lambda route: held.append(route))
        tab.page.goto(f"{server.url}/?basemap=false")
        tab.solved()  # By now the page has run more than once.
        assert held
        for route in held:
            route.continue_()
        tab.loaded()
        tab.enter("Number of servers (K)", "10")
        tab.solved("-k 10 --weights 1 2 4 --method takg --seed 7 --forbid s5 --max-distance 45 ")


def test_the_other_formats_download_and_the_report_opens_with_no_network(tab):
    tab.button("More").click()
    assert len(pd.read_csv(io.BytesIO(tab.download("Assignments (CSV)")))) == 150
    assert len(pd.read_excel(io.BytesIO(tab.download("Workbook (xlsx)")), "servers", engine="calamine")) == 6
    assert tab.download("GeoPackage").startswith(b"SQLite")
    tab.page.set_content(tab.download("Report (HTML)").decode())
    expect(tab.page.locator("svg").first).to_be_visible()
    assert not tab.outside


def test_pan_outlives_a_solve_and_the_map_is_not_rebuilt(tab):
    stations = core.read_stations(core.Upload("first.csv", stations_csv(150)))
    west = int(np.argmin(stations.longitude))
    position = stations.longitude[west], stations.latitude[west]
    point_at(tab, position, "queries")
    tab.map().locator("canvas").first.evaluate("canvas => canvas.dataset.original = 'yes'")
    empty_margin = int(tab.on_screen(*position)[0] - tab.map().bounding_box()["x"]) - 20

    def panned():
        return np.ptp(tab.map_pixels()[:, :empty_margin], axis=2).max() > 60

    assert not panned()
    x, y = tab.on_screen(*position)
    tab.page.mouse.move(x + 150, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 20, y, steps=5)
    tab.page.mouse.up()
    tab.until(panned)
    tab.slide(SLIDER, "End")
    tab.solved("--weights 5 5 10 ")
    expect(tab.map().locator("canvas").first).to_have_attribute("data-original", "yes")
    tab.until(panned)
    tab.button("Fit").click()
    tab.until(lambda: not panned())


def test_clicking_a_server_lists_its_stations_and_lets_its_site_be_forbidden(tab):
    server = tab.maps[-1].rows("servers")[-1]
    site = f"s{server['i']}"
    point_at(tab, server["p"], f"Server {site}, near ")

    def selected():  # On a busy machine, the map can take a click for a long press.
        tab.page.mouse.click(*tab.on_screen(*server["p"]))
        with suppress(AssertionError):
            expect(tab.page.get_by_text(f"Territory of {site}, near ")).to_be_visible(timeout=10_000)
            return True

    tab.until(selected)
    tab.button("Forbid this site").click()
    tab.solved(f"--forbid {site} ")
    assert site not in features(tab.download(), "server").server_id.tolist()


def test_names_show_as_typed_in_tooltips_panels_and_messages(tab, upload):
    upload(tab, "names.csv", awkward_csv())
    tab.solved("names.csv")
    dots = {row["i"]: row["p"] for row in tab.maps[-1].rows("stations")}
    for row, name in enumerate(AWKWARD_NAMES):
        point_at(tab, dots[row], f" {name} · {name}\n")
    for name in AWKWARD_NAMES:
        tab.enter("Find a station", name)
        expect(tab.page.locator(".st-key-side")).to_contain_text(f"{name} · {name}")
        tab.idle()
    for number, name in enumerate(AWKWARD_NAMES):
        upload(tab, f"bad{number}.csv", f"id,lat,lon,queries\na,34,-118,{name}\n".encode())
        expect(tab.page.locator(".st-key-problems")).to_contain_text(f'"{name}"')
        expect(tab.page.locator(".st-key-problems :is(a, b, .katex)")).to_have_count(0)


def test_a_pin_takes_the_name_that_was_typed(tab):
    tab.page.get_by_label("Scenario name").fill("<b>x</b> [a](b)")
    tab.button("Pin scenario").click()
    tab.shows("Pinned scenarios")
    expect(tab.page.get_by_role("combobox", name="Compared with")).to_have_value("Pin: <b>x</b> [a](b)")


def test_stop_keeps_the_best_plan(tab):
    start_long_solve(tab)
    tab.button("Stop").click()
    tab.shows("Stopped early")
    tab.solved()
    assert len(features(tab.download(), "server")) == 6


def test_a_closed_tabs_solve_ends(tab, server):
    start_long_solve(tab)
    process = psutil.Process(server.pid)
    assert any(process.cpu_percent(0.5) > 10 for _ in range(100))
    tab.close()
    assert any(process.cpu_percent(2) < 2 for _ in range(100))


def test_two_browsers_solve_at_once_and_each_sees_only_its_own_data(open_tab, upload):
    tabs = {"left": open_tab(), "right": open_tab()}
    for name, tab in tabs.items():
        upload(tab, f"{name}.csv", stations_csv(name=f"{name}-secret"))
    for name, tab in tabs.items():
        tab.solved(f"{name}.csv")
        assert set(features(tab.download(), "station").name) == {f"{name}-secret"}
        assert set(re.findall(r"\w+-secret", " ".join(sent.text for sent in tab.maps))) == {f"{name}-secret"}


def test_the_compare_page_draws_two_plans_and_opens_one(tab):
    tab.page.get_by_role("link", name="Compare").click()
    tab.shows("Compare the methods")
    for method in ("QIP", "PEMB", "MIQP"):
        tab.page.get_by_role("button", name=f"Remove {method}", exact=True).click()
        expect(tab.page.get_by_role("button", name=f"Remove {method}", exact=True)).to_have_count(0)
    tab.button("Run comparison").click()
    tab.shows("Side by side")
    tab.until(lambda: tab.coloured_pixels(0) > 2000 and tab.coloured_pixels(1) > 2000)
    expect(tab.page.get_by_test_id("stVegaLiteChart")).to_have_count(6)
    tab.button("Open this plan").nth(1).click()
    tab.solved("--method kmeans")
    assert re.search(r"workspace=\S{20}", tab.path) and "basemap=false" in tab.path


def test_clicking_a_point_of_a_sweep_opens_its_plan(tab):
    tab.page.get_by_role("link", name="Trade-offs").click()
    tab.button("Run sweep").click()
    tab.shows("Click a point")
    tab.idle()
    tab.page.locator('.st-key-plans_mean_distance_km path[aria-roledescription="point"]').nth(3).click()
    tab.solved("-k 4 ")
    expect(tab.page.get_by_role("spinbutton").first).to_have_value("4")
