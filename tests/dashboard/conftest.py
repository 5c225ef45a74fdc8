import os
import sys
import tomllib

import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1.util import patch_config_options

import core
from benchmarks.browser import CHROMIUM, Tab, chromium, serving
from dashboard import startup
from dashboard.launch import CONFIG_FILE
from dashboard.workspace.settings import Case
from dashboard.workspace.store import Store
from tests.dashboard.support import BRIEF, PATIENCE, SlowSolver, Visitor, brief_options, job_threads, stations_csv


@pytest.fixture
def as_launched(monkeypatch):
    """Spares each run a rewrite of the script and a full collection, and each visitor a scan of all packages."""
    monkeypatch.setattr(manifest_scanner, "scan_component_manifests", list)
    runner = tomllib.loads(CONFIG_FILE.read_text(encoding="utf-8"))["runner"]
    with patch_config_options({f"runner.{name}": value for name, value in runner.items()}):
        yield


@pytest.fixture
def arrive(tmp_path, monkeypatch, as_launched):
    """Makes visitors who start on 120 stations, with K=6."""
    path = tmp_path / "first.csv"
    path.write_bytes(stations_csv())
    monkeypatch.setenv(startup.STATIONS_VARIABLE, str(path))
    monkeypatch.setattr(startup, "STORE", Store())
    monkeypatch.setattr(Case, "run_options", brief_options)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit puts the app in its place.
    visitors = []

    def new_visitor(**settings):
        visitors.append(Visitor(**{"k": 6} | settings))
        return visitors[-1]

    yield new_visitor
    for visitor in visitors:
        visitor.keeper.end_jobs()
    for thread in job_threads():
        thread.join(PATIENCE)


@pytest.fixture
def visitor(arrive):
    return arrive().settle()


@pytest.fixture
def slow_solver(monkeypatch):
    solver = SlowSolver()
    monkeypatch.setattr(core, "solve", solver)
    return solver


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        reason = "Chromium is not on PATH"
        (pytest.fail if os.environ.get("EDGEPLACE_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def first_plan(tmp_path_factory):
    """A saved plan for 150 stations, which needs no solve and which software rendering draws quickly."""
    path = tmp_path_factory.mktemp("dashboard") / "first.geojson"
    stations = core.read_stations(core.Upload("first.csv", stations_csv(150)))
    core.write_plan(core.solve(core.Problem(stations, 6), takg=BRIEF), path)
    return str(path)


@pytest.fixture(scope="module")
def server(browser, first_plan):
    with serving(first_plan, first="from tests.dashboard.support import *; Case.run_options = brief_options") as server:
        yield server


@pytest.fixture
def open_tab(browser, server):
    tabs = []

    def opened(*arguments, on=server, **options):
        tabs.append(tab := Tab(browser, on, *arguments, **options))
        tab.loaded()
        return tab

    yield opened
    for tab in tabs:
        tab.close()


@pytest.fixture
def tab(open_tab):
    tab = open_tab()
    tab.solved()
    return tab


@pytest.fixture
def upload(tmp_path):
    def uploaded(tab, name, data, field=0):
        (tmp_path / name).write_bytes(data)
        tab.upload(tmp_path / name, field)

    return uploaded
