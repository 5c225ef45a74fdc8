"""Whom the server answers, where its tiles come from, and how it looks when Streamlit's own command starts it."""

import http.client
import json
import os
import socket
import subprocess
import sys
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from playwright.sync_api import expect

from benchmarks.browser import ROOT, free_port, running, serving
from dashboard.hosts import Hosts
from dashboard.launch import APP
from dashboard.startup import STATIONS_VARIABLE

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBieXRlcyEhIQ==",
}
# Run in the server: any look-up or connection of its own is written down, and stopped before it is made.
NO_WAY_OUT = """
import sys
def watch(event, arguments):
    place = {{"socket.connect": 1, "socket.sendto": 1, "socket.getaddrinfo": 0}}.get(event)
    if place is not None and "127.0.0.1" not in str(arguments[place]):
        open({log!r}, "a").write(f"{{event}} {{arguments}}")
        raise OSError("stopped by the test")
sys.addaudithook(watch)
"""


@pytest.mark.parametrize(
    ("listening", "host", "accepted"),
    [
        ("127.0.0.1", "127.0.0.1:8501", True),
        ("127.0.0.1", "LocalHost.:8501", True),
        ("::1", "[::1]:8501", True),
        ("127.0.0.1", "proxy.example", True),
        ("127.0.0.1", "192.0.2.1:8501", False),
        ("127.0.0.1", "box:8501", False),
        ("127.0.0.1", "localhost.rebound.example", False),
        ("127.0.0.1", "rebound.example@localhost", False),
        ("127.0.0.1", "localhost:port", False),
        ("127.0.0.1", "", False),
        ("box.lan", "box.lan:8501", True),
        ("0.0.0.0", "192.0.2.1:8501", True),
        ("::", "[2001:db8::1]", True),
        ("0.0.0.0", "box:8501", True),
        ("0.0.0.0", "box.lan", True),
        ("0.0.0.0", "localhost", True),
        ("0.0.0.0", "192.0.2.1.rebound.example", False),
    ],
)
def test_only_the_names_that_it_was_started_for_are_accepted(listening, host, accepted, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Box")
    monkeypatch.setattr(socket, "getfqdn", lambda: "box.lan")
    assert (Hosts.of(listening, ["proxy.example"]).refusal(host, None) is None) == accepted


@pytest.mark.slow
def test_the_server_refuses_other_hosts_and_origins_and_asks_nobody_outside(first_plan, tmp_path):
    log = tmp_path / "outside.log"
    with serving(first_plan, "--allowed-host", "Proxy.example", first=NO_WAY_OUT.format(log=str(log))) as server:
        own = server.url.removeprefix("http://")

        def ask(path, **headers):
            connection = http.client.HTTPConnection(own)
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.status, "" if response.status == 101 else response.read().decode()

        for path, extra, fine in (("/", {}, 200), ("/_stcore/stream", UPGRADE, 101)):
            assert ask(path, Origin=server.url, **extra)[0] == fine
            assert ask(path, Host="proxy.example", Origin="https://proxy.example", **extra)[0] == fine
            assert ask(path, Origin="https://proxy.example", **extra)[0] == fine  # The proxy has rewritten the Host.
            for headers in ({"Host": "rebound.example"}, {}):
                status, reason = ask(path, Origin="http://rebound.example", **headers, **extra)
                assert status == 403
                assert "--allowed-host rebound.example" in reason
    assert not log.exists()


@pytest.mark.slow
def test_the_printed_address_has_the_path_that_the_user_has_set_for_streamlit(first_plan, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text('server.baseUrlPath = "/team/plans/"')
    command = [sys.executable, "-c", "import edgeplace; edgeplace.dashboard()", first_plan, "--no-browser"]
    port, variables = free_port(), os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([*command, f"--port={port}"], cwd=tmp_path, env=variables, stdout=subprocess.PIPE) as server:
        try:
            url = server.stdout.readline().decode().split()[3]
            assert url == f"http://127.0.0.1:{port}/team/plans"
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
                assert b"<title>" in page.read()
        finally:
            server.kill()


def test_an_operators_own_style_is_requested_and_nothing_else(open_tab, first_plan):
    asked = []

    class Styles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            ground = {"id": "ground", "type": "background", "paint": {"background-color": "#00c000"}}
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(json.dumps({"version": 8, "sources": {}, "layers": [ground]}).encode())

    with HTTPServer(("127.0.0.1", 0), Styles) as styles:
        threading.Thread(target=styles.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{styles.server_port}"
        with serving(first_plan, "--basemap", f"{address}/style.json") as server:
            (without := open_tab(on=server, also=address)).solved()
            without.go_to("Data")
            without.page.reload()
            without.go_to("Plan")
            without.until(lambda: without.coloured_pixels() > 100)
            assert not asked  # Its address says ?basemap=false.
            tab = open_tab("/", on=server, also=address)
            tab.until(lambda: (tab.map_pixels() == (0, 192, 0)).all(axis=2).mean() > 0.5)
        styles.shutdown()
    assert set(asked) == {"/style.json"}
    assert not tab.outside


def test_the_default_basemap_follows_the_theme_and_can_be_switched_off_for_good(open_tab):
    tab = open_tab("/", theme="dark")
    tab.until(lambda: tab.outside)
    assert set(tab.outside) == {"https://tiles.openfreemap.org/styles/dark"}
    tab.page.emulate_media(color_scheme="light")
    tab.until(lambda: tab.outside[-1].endswith("/positron"))
    tab.button("Layers").click()
    tab.page.get_by_text("Basemap", exact=True).click()
    expect(tab.page.get_by_role("link", name="OpenStreetMap")).to_have_count(0)
    tab.until(lambda: "basemap=false" in tab.path)


def test_streamlits_own_command_gives_the_same_first_screen(open_tab, tab, first_plan, monkeypatch):
    monkeypatch.setenv(STATIONS_VARIABLE, first_plan)
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", str(APP), f"--server.port={port}", "--server.headless=true"]
    with running(command, port) as server:
        (other := open_tab(on=server)).solved()
        looks = "button => [getComputedStyle(button).backgroundColor, button.getBoundingClientRect().toJSON()]"
        assert other.button("Download GeoJSON").evaluate(looks) == tab.button("Download GeoJSON").evaluate(looks)
        expect(other.map()).to_be_in_viewport(ratio=0.99)
