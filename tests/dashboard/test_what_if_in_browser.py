"""From today's network to the report, in real Chromium. Each screen is saved in the test's temporary folder."""

import io
import re

import pytest
from playwright.sync_api import expect

import core
from tests.dashboard.support import stations_csv
from tests.dashboard.test_browser import point_at

STATIONS = core.read_stations(core.Upload("first.csv", stations_csv(150)))
SERVERS = [f"s{row}" for row in range(0, 120, 20)]
NETWORK = core.evaluate(core.Problem(STATIONS, 6), SERVERS)
TABLE = ("Site;Served by\r\n" + "".join(f"{a};{b}\r\n" for a, b in NETWORK.plan.assignment.items())).encode("utf-8-sig")


@pytest.fixture
def shoot(tmp_path):
    return lambda page, name: page.screenshot(path=tmp_path / f"{name}.png")


def upload_today(tab, name, data):
    field = tab.page.locator(".st-key-today_files").get_by_test_id("stFileUploaderDropzoneInput")
    field.set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


def downloaded(tab):
    return core.read_plan(core.Upload("plan.geojson", tab.download()))


def says(tab, text):
    expect(tab.page.locator(".st-key-status")).to_contain_text(text)
    tab.idle()


def click_station(tab, station):
    row = STATIONS.row_of[station]
    point_at(tab, (STATIONS.longitude[row], STATIONS.latitude[row]), station)
    tab.page.mouse.down()
    tab.page.mouse.up()


def test_from_todays_network_through_a_change_an_edit_undo_and_a_reload_to_the_report(tab, shoot, tmp_path):
    page = tab.page
    page.get_by_test_id("stSidebar").get_by_text("Today's network").click()
    upload_today(tab, "today.csv", TABLE)
    says(tab, "Today's network")
    tab.shows("Click a bar to open its plan.")
    assert downloaded(tab).plan.assignment == NETWORK.plan.assignment
    shoot(page, "1-today")

    tab.slide("Short distance", "End")
    tab.solved("--weights 5 5 10 ")
    steady = downloaded(tab)
    assert steady.problem.rules == core.Rules(previous=NETWORK.plan.assignment, steady=True)
    line = f"{len(core.changes(steady).reassigned)} stations reassigned, mean distance"
    says(tab, line)
    tab.shows(f"vs {NETWORK.metrics.mean_distance_km:.3g}")
    expect(page.locator(".legend")).to_be_in_viewport(ratio=0.99)
    shoot(page, "2-steady")

    assignment = steady.plan.assignment
    station = next(name for name, server in assignment.items() if name != server)
    server = next(name for name in steady.plan.server_ids if name != assignment[station])
    click_station(tab, station)
    tab.button("On the map").click()
    tab.shows("Click its new server")
    click_station(tab, server)
    says(tab, "Edited by hand")
    says(tab, "0 servers moved, 1 station reassigned")
    assert downloaded(tab).plan.assignment == assignment | {station: server}
    shoot(page, "3-edited")

    tab.undo()
    says(tab, line := "Undo: 0 servers moved, 1 station reassigned")
    assert downloaded(tab).plan.assignment == assignment
    shoot(page, "4-undone")

    page.reload()
    tab.loaded()
    says(tab, line)
    assert (tab.files("today_files"), downloaded(tab).plan.assignment) == (["today.csv"], assignment)
    assert core.read_assignment(io.BytesIO(tab.download("Download earlier-plan.json"))) == NETWORK.plan.assignment
    page.locator(".st-key-headline").scroll_into_view_if_needed()
    shoot(page, "5-reloaded")

    tab.button("More").click()
    report = tab.download("Report (HTML)").decode()
    page.goto("about:blank")
    page.set_content(report)
    expect(page.locator("body")).to_contain_text(re.compile("today's network", re.IGNORECASE))
    for closed in core.changes(steady).closed:
        expect(page.get_by_role("cell", name=closed, exact=True).first).to_be_visible()
    page.screenshot(path=tmp_path / "6-report.png", full_page=True)


def test_a_network_before_its_stations_and_a_click_on_a_gain_twice(tab, upload, shoot):
    page = tab.page
    upload_today(tab, "servers.txt", b"x0\nx20\nx40\n")
    tab.shows("servers.txt is not in use")
    shoot(page, "7-waiting")
    upload(tab, "theirs.csv", stations_csv(station_id=[f"x{row}" for row in range(120)]))
    says(tab, "Today's network")
    tab.shows("Click a bar to open its plan.")
    for _ in range(2):
        page.get_by_label(re.compile(r"^limit: 1; Gain")).click()
        tab.solved("--from todays-network.json --max-moves 1")
        says(tab, "1 server moved")
        shoot(page, "8-gain")
        tab.undo()
        says(tab, "Today's network")
