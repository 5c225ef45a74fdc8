"""The page while the solver is being compiled."""

import threading

import pytest

import core
from core.methods.compiling.decorators import COMPILING
from dashboard.panels import downloads
from dashboard.session import Download
from dashboard.workspace import jobs
from dashboard.workspace.inputs import File
from dashboard.workspace.state import Workspace
from tests.dashboard.support import PATIENCE, stations_csv
from tests.dashboard.test_sites_pages import sites_csv
from tests.dashboard.workspace.support import open_file


class Compiler:
    """Stands in for `core.solve`. As with numba, one solve tells of the wait, others are silent, and none stops."""

    def __init__(self):
        self.begun, self.finished = threading.Event(), threading.Event()
        self._lock, self._solve = threading.Lock(), core.solve

    def __call__(self, problem, method="auto", **options):
        if method != "kmeans":
            with self._lock:
                if not self.finished.is_set():
                    options["on_progress"](core.Progress(COMPILING, 0.0))
                    self.begun.set()
                    assert self.finished.wait(PATIENCE)
        return self._solve(problem, method, **options)


@pytest.fixture
def compiler(arrive, monkeypatch):
    monkeypatch.setattr(core, "solve", compiler := Compiler())
    yield compiler
    compiler.finished.set()


def waiting(visitor, compiler):
    """Run the page until it shows all that it will before the compiler has finished."""
    keeper = visitor.run().keeper
    assert compiler.begun.wait(PATIENCE)
    keeper.collect()
    if (job := keeper.job("stand-in")) is not None:
        assert job.done.wait(PATIENCE)
    return visitor.run()


def is_provisional(visitor):
    return "Provisional" in visitor.text()


def stage(visitor):
    return visitor.app.get("progress")[0].proto.text


def test_a_marked_kmeans_plan_fills_the_map_until_the_solver_has_one(arrive, compiler):
    visitor = waiting(arrive(), compiler)
    assert "This is a K-means plan, which ignores loads and rules" in visitor.text()
    assert stage(visitor).startswith(COMPILING)
    assert [tip["t"].startswith("Provisional server") for tip in visitor.layers()["servers"]] == [True] * 6
    assert visitor.figure("Mean distance").value == "—"
    compiler.finished.set()
    assert not is_provisional(visitor.settle())
    assert visitor.layers()["servers"][0]["t"].startswith("Server")
    assert visitor.workspace.stand_in is None


def test_it_cannot_be_pinned_downloaded_or_saved(arrive, compiler):
    visitor = waiting(arrive(), compiler)
    assert visitor.button("Pin scenario").disabled
    with pytest.raises(core.InputError, match="no plan"):
        visitor.workspace.pinned()
    with pytest.raises(core.InputError, match="no plan"):
        downloads.contents(visitor.keeper.history, "geojson")
    project = File("project.edgeplace", downloads.contents(visitor.keeper.history, downloads.PROJECT))
    reopened = open_file(Workspace(), project)
    assert reopened.dataset is not None and reopened.shown is None
    visitor.session.download = download = Download("geojson", 1, False)
    visitor.run()
    assert download.data is None
    compiler.finished.set()
    visitor.settle()
    assert core.read_plan(core.Upload("plan.geojson", download.data)).method == "takg"


@pytest.mark.slow
def test_a_slider_keeps_it_on_the_map_and_the_solve_does_not_start_from_it(arrive, compiler):
    visitor = waiting(arrive(), compiler)
    drawn = visitor.layers()
    visitor.widget("weight_memory").set_value(1.0)
    assert visitor.run().layers() == drawn
    assert stage(visitor).startswith(jobs.WAITING_FOR_COMPILER)
    compiler.finished.set()
    assert visitor.settle().result.problem.weights.memory == 1
    assert visitor.result.problem.rules.previous is None
    assert visitor.keeper.history.before is None


@pytest.mark.slow
def test_it_follows_k_the_stations_and_the_sites(arrive, compiler):
    visitor = waiting(arrive(), compiler)
    visitor.widget("k").set_value(4)
    assert len(waiting(visitor, compiler).layers()["servers"]) == 4
    visitor.widget("stations").upload("other.csv", stations_csv(90, seed=1))
    assert len(waiting(visitor, compiler).layers()["stations"]) == 90
    visitor.widget("candidate_sites").upload("sites.csv", sites_csv())
    layers = waiting(visitor, compiler).layers()
    assert is_provisional(visitor)
    assert [server["i"] >= 90 for server in layers["servers"]] == [True] * 4
    assert len(layers["sites"]) == 12 - 4


@pytest.mark.slow
def test_rules_that_kmeans_refuses_do_not_empty_the_map(arrive, compiler):
    rules = core.Rules(require=["s1"], forbid=["s2"], max_distance=500, query_capacity=1e9)
    visitor = waiting(arrive(rules=rules), compiler)
    assert is_provisional(visitor)
    assert visitor.layers().keys() == {"links", "stations", "rims", "servers"}  # No badge claims that a rule is kept.


@pytest.mark.slow
def test_with_k_still_to_be_found_it_only_says_why_it_waits(arrive, compiler, monkeypatch):
    monkeypatch.setattr(core, "fewest_servers", compiler)
    visitor = waiting(arrive(goal="fewest", rules=core.Rules(max_distance=20)), compiler)
    assert "The solver is being compiled" in visitor.text()
    assert visitor.layers().keys() == {"unplanned"}


def test_stop_ends_the_wait_at_once_and_keeps_nothing(arrive, compiler):
    visitor = waiting(arrive(), compiler)
    visitor.button("Stop").click()
    assert "No plan yet" in visitor.run().text()
    assert visitor.layers().keys() == {"unplanned"}
    assert visitor.widget("download_geojson").disabled
    visitor.button("Solve again").click()
    assert is_provisional(waiting(visitor, compiler))
    compiler.finished.set()
    assert not visitor.settle().result.stopped_early


@pytest.mark.slow
def test_a_second_visitor_is_told_of_the_first_ones_compiling(arrive, compiler):
    waiting(arrive(), compiler)
    second = waiting(arrive(k=3), compiler)
    assert is_provisional(second)
    assert len(second.layers()["servers"]) == 3
    assert stage(second).startswith(jobs.WAITING_FOR_COMPILER)
    compiler.finished.set()
    assert second.settle().result.method == "takg"


@pytest.mark.slow
def test_a_plan_that_is_on_the_map_stays_there(arrive, compiler):
    visitor = arrive(method="kmeans").settle()
    drawn = visitor.layers()
    visitor.widget("method").set_value("takg")
    assert not is_provisional(waiting(visitor, compiler))
    assert visitor.layers() == drawn
