"""Ways in which a planner could lose work, or get a good plan for the wrong stations, each tried in Chromium."""

import io
import json
import re
import socket
import threading
from contextlib import suppress

import pandas as pd
import pytest
from playwright.sync_api import expect

import core
from benchmarks.browser import Server, free_port, serving
from benchmarks.walk import Walk
from benchmarks.walk_browser import InBrowser
from tests.dashboard.support import features, stations_csv

K = "Number of servers (K)"
N = 12  # Few enough to be solved at once.
FIRST_N = 16


def counts_csv(each):
    return ("id,queries\n" + "".join(f"s{row},{each}\n" for row in range(N + 2))).encode()


def saved_plan(n=14, k=4, weights=None):
    stations = core.read_stations(core.Upload("saved.csv", stations_csv(n, seed=2)))
    return core.export_plan(core.solve(core.Problem(stations, k, weights or core.Weights(1, 2, 4))))


def planned(tab):
    return features(tab.download(), "station")


def sidebar(tab):
    return tab.page.get_by_test_id("stSidebar")


def remove(tab, name):
    """By the button beside the file's name, wherever the sidebar shows it."""
    label = sidebar(tab).get_by_text(name, exact=True).filter(visible=True)
    label.locator("xpath=ancestor::*[.//button][1]").get_by_role("button").click()
    expect(label).to_have_count(0)


def pin(tab):
    tab.button("Pin scenario").click()
    tab.shows("Pinned scenarios")
    tab.idle()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("accidents") / "first.geojson"
    path.write_bytes(saved_plan(FIRST_N, 6, core.Weights()))
    with serving(str(path)) as server:
        yield server


@pytest.fixture
def tab(open_tab, upload):
    upload(tab := open_tab(), "mine.csv", stations_csv(N, rush=7, district=[4, 7, 7] * 4))
    tab.solved("mine.csv")
    return tab


def test_files_that_replace_each_other_never_give_way_to_the_first_stations(tab, upload):
    """The browser reports a replacement as a removal and then an upload, which is held back here to be sure of it."""
    held = []
    tab.page.route("**/_stcore/upload_file/**", lambda route: held.append(route))
    for name, data, n in [("plan.geojson", saved_plan(), 14), ("empty.csv", b"", 14), ("next.csv", stations_csv(9), 9)]:
        tab.maps.clear()
        upload(tab, name, data)
        tab.until(lambda: any(route.request.method == "PUT" for route in held))
        tab.page.get_by_role("button", name="Balanced").click()  # A run while the box is empty.
        tab.page.wait_for_timeout(1000)
        tab.idle()
        while held:
            held.pop(0).continue_()
        tab.shows(name)
        tab.shows(f"servers for {n} stations")
        tab.solved()
        assert len(planned(tab)) == n
        assert all(len(sent.rows("stations")) != FIRST_N for sent in tab.maps)


def test_a_reload_and_back_keep_the_files_the_settings_and_the_pins(tab):
    tab.enter(K, "3")
    tab.solved("-k 3 ")
    pin(tab)
    before = planned(tab)

    def unchanged():
        tab.solved("mine.csv -k 3 ")
        tab.shows("Pinned scenarios")
        assert planned(tab).equals(before)

    tab.page.reload()
    unchanged()
    tab.go_to("Data")
    tab.page.reload()
    tab.shows(f"{N} stations · mine.csv")
    tab.page.goto(tab.page.url.split("/data")[0] + "/_stcore/health")
    for _ in range(3):  # To the Data page, the map, and the address that the visit began with.
        tab.page.go_back()
        tab.shows("mine.csv")
        expect(tab.page).to_have_url(re.compile("workspace="))
    tab.page.reload()
    unchanged()


def test_a_corrected_station_file_keeps_the_counts_the_filter_the_columns_and_the_sites(tab, upload):
    upload(tab, "counts.csv", counts_csv(5), 1)
    tab.solved("counts.csv")
    tab.go_to("Data")
    tab.choose("Memory (GB)", "rush")
    tab.shows("84 GB")
    tab.choose("Filter rows by", "district")
    tab.page.keyboard.press("Escape")
    tab.choose("Keep where district is", "7")
    tab.shows("56 GB")
    tab.page.keyboard.press("Escape")
    tab.go_to("Plan")
    tab.page.get_by_text("Rules", exact=True).click()
    tab.choose("Required sites", "s1")
    tab.page.keyboard.press("Escape")
    tab.solved("--require s1")
    upload(tab, "corrected.csv", stations_csv(N, seed=1, rush=8, district=[4, 7, 7] * 4))
    tab.solved("corrected.csv --queries counts.csv --column memory=rush --where district=7")
    stations = planned(tab)
    assert (len(stations), set(stations.queries), set(stations.memory_gb)) == (8, {5}, {8})
    assert "s1" in set(stations.server_id)
    tab.shows("only district = 7")


def test_the_sidebar_names_the_files_of_a_reopened_pin(tab, upload):
    upload(tab, "old.csv", counts_csv(1), 1)
    tab.solved("old.csv")
    pin(tab)
    remove(tab, "old.csv")
    upload(tab, "new.csv", counts_csv(2), 1)
    tab.solved("mine.csv --queries new.csv")
    for other_file in (None, "other.csv"):
        if other_file:
            upload(tab, other_file, stations_csv(10, seed=3))
            tab.solved(other_file)
        tab.button("Open with its settings").click()
        tab.solved("mine.csv --queries old.csv")
        tab.enter(K, "3")
        tab.solved("-k 3 ")
        assert set(planned(tab).queries) == {1}
        assert tab.files("station_files") + tab.files("count_files") == ["mine.csv", "old.csv"]


def test_removing_counts_keeps_the_chosen_column_of_queries(tab, upload):
    tab.go_to("Data")
    tab.choose("Queries", "rush")
    tab.shows("7 queries")
    tab.go_to("Plan")
    upload(tab, "counts.csv", counts_csv(5), 1)
    tab.solved("counts.csv")
    remove(tab, "counts.csv")
    expect(tab.page.get_by_test_id("stCode")).not_to_contain_text("counts.csv")
    tab.solved()
    assert set(planned(tab).queries) == {7}


def test_removing_counts_does_not_put_a_saved_plans_settings_back(open_tab, upload):
    upload(tab := open_tab(), "plan.geojson", saved_plan())
    tab.solved("plan.geojson -k 4 --weights 1 2 4 ")
    upload(tab, "counts.csv", counts_csv(5), 1)
    tab.solved("counts.csv")
    tab.enter(K, "3")
    tab.solved("-k 3 ")
    tab.slide("Short distance", "End")
    tab.solved("--weights 1 2 10 ")
    remove(tab, "counts.csv")
    expect(tab.page.get_by_test_id("stCode")).not_to_contain_text("counts.csv")
    tab.solved("plan.geojson -k 3 --weights 1 2 10 ")


def test_a_download_right_after_typing_has_the_plan_that_then_shows(tab):
    tab.page.get_by_label(K, exact=True).first.fill("3")
    saved = tab.download()
    assert len(features(saved, "server")) == 3
    tab.solved("-k 3 ")
    assert tab.download() == saved


def test_a_download_is_called_off_if_what_was_typed_has_no_plan(tab):
    tab.page.get_by_text("Rules", exact=True).click()
    downloads = []
    tab.page.on("download", lambda download: downloads.append(download))
    tab.page.locator('input[aria-label="Memory capacity of a server (GB)"]').fill("40")
    tab.button("Download GeoJSON").click()
    tab.shows("Nothing was downloaded")
    assert not downloads


def test_a_pin_of_another_city_is_not_compared_and_names_its_data(tab, upload):
    pin(tab)
    against = tab.page.locator(".st-key-figures").get_by_role("combobox")
    expect(against).to_have_value(re.compile("^Pin: "))
    far = pd.read_csv(io.BytesIO(stations_csv(N))).eval("latitude = latitude + 10")
    upload(tab, "far.csv", far.to_csv(index=False).encode())
    tab.solved("far.csv")
    expect(against).to_have_value("K-means")
    tab.page.locator(".st-key-pins").scroll_into_view_if_needed()
    expect(tab.page.locator(".st-key-pins td", has_text="mine.csv")).to_be_attached()


def test_two_tabs_on_one_address_stay_consistent(tab, open_tab, upload):
    other = open_tab(tab.path)
    other.solved("mine.csv")
    other.enter(K, "3")
    tab.solved("-k 3 ")
    expect(tab.page.get_by_role("spinbutton").first).to_have_value("3")
    tab.slide("Short distance", "End")
    upload(tab, "next.csv", stations_csv(9))
    for one in (tab, other):
        one.solved("next.csv -k 3 --weights 5 5 10 ")
    assert other.files("station_files") == ["next.csv"]
    assert other.download() == tab.download()


def test_a_page_that_is_opened_in_a_new_tab_has_the_same_workspace(tab):
    with tab.page.context.expect_page() as opened:
        tab.page.get_by_role("link", name="Data").click(button="middle")
    expect(opened.value.get_by_text(f"{N} stations · mine.csv")).to_be_visible()


def test_a_lost_connection_loses_nothing(open_tab, server, upload):
    with Relay(int(server.url.rpartition(":")[2])) as relay:
        upload(tab := open_tab(on=Server(f"http://127.0.0.1:{relay.port}", server.pid)), "mine.csv", stations_csv(N))
        tab.solved("mine.csv")
        with tab.page.expect_websocket():
            relay.cut()
        expect(tab.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
        tab.enter(K, "3")
        tab.solved("mine.csv -k 3 ")


def test_after_a_restart_the_page_says_so_and_the_saved_project_brings_all_back(open_tab, upload, tmp_path):
    (tmp_path / "mine.csv").write_bytes(stations_csv(N))
    with serving(str(tmp_path / "mine.csv"), port=(port := free_port())) as first:
        (tab := open_tab(on=first)).solved()
        pinned = tab.download()
        pin(tab)
        tab.enter(K, "4")
        tab.solved("-k 4 ")
        plan, project = tab.download(), tab.download("Save project")
    (tmp_path / "work.edgeplace").write_bytes(project)
    with serving(str(tmp_path / "work.edgeplace"), port=port) as second:
        tab.shows("No stations are open")
        tab.idle()
        runs = tab.runs
        tab.page.set_viewport_size({"width": 1300, "height": 700})  # The next run gets what the old fields held.
        tab.until(lambda: tab.runs > runs)
        tab.idle()
        tab.shows("the server was restarted")
        expect(tab.page.get_by_text("Undo", exact=True)).to_have_count(0)
        expect(tab.map()).to_have_count(0)
        upload(tab, "work.edgeplace", project)
        for one in (tab, open_tab(on=second)):  # From the box, and from the command line.
            one.solved("mine.csv -k 4 ")
            assert json.loads(one.download()) == json.loads(plan)  # Even the seconds, so it was not solved again.
            one.button("Open with its settings").click()
            one.solved("-k 3 ")
            assert json.loads(one.download()) == json.loads(pinned)


def test_a_change_that_comes_just_as_a_poll_ends_does_not_blank_the_page(open_tab, first_plan):
    """Each run's thread lingers here, so that it takes the next request too, as it may on a busy machine."""
    lingering = (
        "import time; from streamlit.runtime.scriptrunner_utils.script_requests import ScriptRequests as requests\n"
        "ready = requests.on_scriptrunner_ready\n"
        "requests.on_scriptrunner_ready = lambda self: time.sleep(1.5) or ready(self)"
    )
    with serving(first_plan, first=lingering) as server:
        (tab := open_tab(on=server)).solved()
        for k in (4, 5):
            tab.page.wait_for_timeout(4000)  # By now the thread is running polls alone.
            tab.enter(K, str(k))
            tab.solved(f"-k {k} ")
            expect(tab.page.locator(".st-key-unseen_end .st-key-map")).to_have_count(0)


def test_rules_and_a_filters_list_stay_open_while_values_are_added(tab):
    tab.page.get_by_text("Rules", exact=True).click()
    for site in ("s1", "s2"):
        tab.choose("Required sites", site)
        tab.solved(f"--require {site}")
        expect(tab.page.get_by_text("Clear all rules")).to_be_visible()
        tab.page.keyboard.press("Escape")
    tab.go_to("Data")
    tab.choose("Filter rows by", "district")
    tab.page.keyboard.press("Escape")
    tab.page.get_by_role("combobox", name="Keep where district is").click()
    tab.page.get_by_role("option", name="7", exact=True).click()
    tab.shows("256 GB")
    tab.idle()
    tab.page.get_by_role("option", name="4", exact=True).click()
    tab.shows("384 GB")


def test_a_short_random_walk(tab):
    walk = Walk(InBrowser(tab), seed=2)
    walk.run(8)
    assert walk.seen.stations != "mine.csv"


class Relay:
    """Passes connections on to the test's own server, and can cut them."""

    def __init__(self, target):
        self._listener, self._target, self._ends = socket.create_server(("127.0.0.1", 0)), target, []
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ends.append(self._listener)
        self.cut()

    def cut(self):
        ends, self._ends = self._ends, []
        for end in ends:
            with suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                pair = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._target))
                self._ends += pair
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    @staticmethod
    def _pass_on(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
