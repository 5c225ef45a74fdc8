"""Studies on a Dask cluster of two worker processes, all on 127.0.0.1."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import joblib
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import core
from core.analysis.cluster import connection, dispatch
from tests.support import scattered

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 300
HERE = "127.0.0.1"
QUIET = {
    "host": HERE,
    "dashboard_address": f"{HERE}:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": logging.CRITICAL,
}
SWEEP = "sweep stations.csv -k 2:6:1 --method kmeans"
# A worker that stands in for one on another version of Python, which our bytecode would crash.
OTHER_PYTHON = """
import os, platform, cloudpickle.cloudpickle
platform.python_version_tuple = lambda: ("3", "99", "0")
cloudpickle.cloudpickle._make_function = lambda *_: os._exit(11)
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    """No nanny stands behind a worker, so one that is lost stays lost."""

    def __init__(self, folder):
        self.local = LocalCluster(n_workers=0, **QUIET)
        self.address, self.client = self.local.scheduler_address, Client(self.local, set_as_default=False)
        self.workers, self._folder = [], folder

    def with_workers(self, number, *more_flags):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        flags = f"--host {HERE} --nthreads 1 --no-nanny --no-dashboard --dashboard-address {HERE}:0 --memory-limit 0"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address, *flags.split(), *more_flags]
        while len(self.workers) < number:
            self.workers.append(subprocess.Popen([*command, "--local-directory", self._folder], cwd=ROOT))
        until(lambda: len(self.client.nthreads()) == number)
        return self

    @contextmanager
    def before_each_solve(self, act):
        """The workers call `act` with the problem and the stop signal."""

        def change():
            from core.analysis import batch

            def solve(problem, method, **options):
                act(problem, options["stop"])
                return core.solve(problem, method, **options)

            batch.solve = solve

        def restore():
            sys.modules["core.analysis.batch"].solve = core.solve

        self.client.run(change)
        try:
            yield
        finally:
            if self.client.status == "running":
                self.client.run(restore, on_error="ignore")

    def close(self):
        self.client.close()
        for worker in self.workers:
            worker.kill()
            worker.wait()
        self.local.close()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    yield (cluster := Cluster(tmp_path_factory.mktemp("workers")))
    cluster.close()


@pytest.fixture
def cluster(shared, monkeypatch):
    monkeypatch.setattr(connection, "REACH_SECONDS", PATIENCE)
    monkeypatch.setattr(connection, "ANSWER_SECONDS", PATIENCE)
    monkeypatch.setattr(dispatch, "SILENT_SECONDS", PATIENCE)
    return shared.with_workers(2)


@pytest.fixture
def empty(tmp_path):
    yield (cluster := Cluster(tmp_path))
    cluster.close()


@pytest.fixture
def problem():
    return core.Problem(scattered(40), 3)


def on(cluster, **options):
    return joblib.parallel_config(backend="dask", client=cluster.client, **options)


def plans(study):
    return [result.plan.assignment for result in study.results]


def table(path):
    return pd.read_csv(path).drop(columns="seconds")


def test_a_sweep_runs_on_a_worker_in_this_process(edgeplace, folder):
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "local_directory": folder}
    with LocalCluster(**options, **QUIET) as local:
        assert edgeplace(f"{SWEEP} -o cluster.csv --scheduler {local.scheduler_address}").status == 0
        assert local.workers[0].state.executed_count == 5
    edgeplace(f"{SWEEP} -o threads.csv")
    pd.testing.assert_frame_equal(table("cluster.csv"), table("threads.csv"))


def test_a_cluster_refuses_a_function_of_the_callers(empty, problem):
    with on(empty), pytest.raises(core.InputError, match='only built-in methods, not "<lambda>"'):
        core.compare(problem, ["kmeans", lambda *_: ["0", "1", "2"]])


def test_a_cluster_gives_the_plans_of_threads_and_tells_of_each_stage(cluster, problem):
    heard, brief = [], core.TakgSettings(candidates=2, max_iterations=1)
    expected = core.sweep(problem, [2, 3, 4], "takg", takg=brief)
    with on(cluster):
        study = core.sweep(problem, [2, 3, 4], "takg", takg=brief, on_progress=heard.append)
    assert plans(study) == plans(expected)
    assert all(result.problem.stations is problem.stations for result in study.results)
    assert any(progress.stage.startswith("K=3: Searching") for progress in heard)
    assert list(dict.fromkeys(progress.fraction for progress in heard)) == [0, 1 / 3, 2 / 3, 1]


@pytest.mark.parametrize(
    ("command", "solves"),
    [
        (SWEEP, 5),
        ("sweep stations.csv -k 3 --frontier --method kmeans", 20),
        ("compare stations.csv -k 3 --methods kmeans,pemb,dcnopa", 3),
    ],
)
def test_each_command_solves_on_the_workers_and_saves_the_same_table(edgeplace, cluster, folder, command, solves):
    def note(*_):
        with (folder / "solves").open("a") as file:
            file.write(f"{os.getpid()}\n")

    assert edgeplace(f"{command} -o threads.csv").status == 0
    with cluster.before_each_solve(note):
        assert edgeplace(f"{command} -o cluster.csv --scheduler {cluster.address}").status == 0
    pd.testing.assert_frame_equal(table("cluster.csv"), table("threads.csv"))
    solvers = [int(line) for line in (folder / "solves").read_text().split()]
    assert len(solvers) == solves
    assert set(solvers) <= {worker.pid for worker in cluster.workers}


def test_a_problem_with_no_plan_fails_as_it_does_here(edgeplace, cluster):
    command = "sweep stations.csv -k 2,3 --query-capacity 1"
    here, there = edgeplace(command), edgeplace(f"{command} --scheduler {cluster.address}")
    assert (there.status, there.err.splitlines()[-1]) == (3, here.err.splitlines()[-1])


def test_ctrl_c_keeps_the_finished_plans_and_stops_the_solve_on_its_worker(edgeplace, cluster, folder):
    def linger(problem, stop):
        if problem.k == 4:
            (folder / "begun").touch()
            while not stop.is_set():
                time.sleep(0.02)
            (folder / "stopped").touch()

    def press():
        until((folder / "begun").exists)
        signal.raise_signal(signal.SIGINT)

    with cluster.before_each_solve(linger):
        threading.Thread(target=press, daemon=True).start()
        ran = edgeplace(f"{SWEEP} --cores 1 -o kept.csv --scheduler {cluster.address}")
        until((folder / "stopped").exists)
    assert ran.status == 130
    assert list(table("kept.csv").k) == [2, 3]
    assert "Skipped K=4: Stopped" in ran.out


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "edgeplace is not installed on 1 worker"),
        ("version", "Another version of edgeplace, 0.0.1 (source"),
        ("source", "Another version of edgeplace"),
    ],
)
def test_a_worker_with_the_wrong_edgeplace_is_named(edgeplace, cluster, folder, fault, cause):
    (other := folder / "other").mkdir()
    if fault == "version":
        (other / "edgeplace-0.0.1.dist-info").mkdir()
        (other / "edgeplace-0.0.1.dist-info" / "METADATA").write_text("Name: edgeplace\nVersion: 0.0.1\n")
    elif fault == "source":
        (other / "edgeplace").mkdir()
        (other / "edgeplace" / "__init__.py").touch()

    def spoil():
        sys.path.insert(0, str(other))
        if fault == "missing":
            sys.modules["edgeplace"] = None

    def restore():
        sys.path.remove(str(other))
        sys.modules.pop("edgeplace", None)

    spoilt, sound = cluster.client.nthreads()
    cluster.client.run(spoil, workers=[spoilt])
    try:
        ran = edgeplace(f"{SWEEP} --scheduler {cluster.address}")
    finally:
        cluster.client.run(restore, workers=[spoilt])
    assert ran.status == 2
    assert cause in ran.err and f'"{spoilt}"' in ran.err and f'"{sound}"' not in ran.err


@pytest.mark.slow
@pytest.mark.parametrize("joins_late", [False, True])
def test_a_worker_on_another_python_is_named_and_survives(empty, problem, folder, joins_late):
    (folder / "other_python.py").write_text(OTHER_PYTHON)

    def join(*_):
        empty.with_workers(1, "--preload", str(folder / "other_python.py"))

    def join_when_awaited(progress):
        if "for a worker" in progress.stage:
            join()
        assert all(worker.poll() is None for worker in empty.workers)

    if not joins_late:
        join()
    ours = f"for Python 3.{sys.version_info.minor}, as here"
    with on(empty, wait_for_workers_timeout=PATIENCE), pytest.raises(core.InputError, match=rf"Python 3\.99.*{ours}"):
        core.sweep(problem, [2, 3], "kmeans", on_progress=join_when_awaited)
    assert len(empty.client.nthreads()) == 1


def test_a_study_survives_the_loss_of_a_worker_in_the_middle_of_a_solve(edgeplace, cluster, folder):
    def die_once(problem, _):
        if problem.k == 4 and not (folder / "victim").exists():
            (folder / "victim").write_text(str(os.getpid()))
            os._exit(9)

    edgeplace(f"{SWEEP} -o threads.csv")
    with cluster.before_each_solve(die_once):
        ran = edgeplace(f"{SWEEP} -o cluster.csv --scheduler {cluster.address}")
    [victim] = [worker for worker in cluster.workers if worker.pid == int((folder / "victim").read_text())]
    assert victim.wait(PATIENCE) == 9
    assert len(cluster.client.nthreads()) == 1
    assert ran.status == 0
    pd.testing.assert_frame_equal(table("cluster.csv"), table("threads.csv"))


@pytest.mark.slow
def test_the_loss_of_the_last_worker_keeps_the_finished_plans(empty, problem, monkeypatch):
    monkeypatch.setattr(dispatch, "RETURN_SECONDS", 0)
    with empty.with_workers(1).before_each_solve(lambda problem, _: problem.k == 3 and os._exit(9)), on(empty):
        study = core.sweep(problem, [2, 3, 4], "kmeans")
    assert list(study.to_frame().k) == [2]
    assert [(label, "has no workers" in why) for label, why in study.skipped] == [("K=3", True), ("K=4", True)]
    assert "has no workers" in study.cluster_failure


def test_a_cluster_with_no_workers_is_waited_for_and_then_refused(empty, problem):
    with on(empty, wait_for_workers_timeout=0), pytest.raises(core.InputError, match="has no workers"):
        core.sweep(problem, [2, 3], "kmeans")
    stop = threading.Event()
    with on(empty, wait_for_workers_timeout=PATIENCE):
        study = core.compare(problem, stop=stop, on_progress=lambda now: "for a worker" in now.stage and stop.set())
    assert study.stopped_early


def test_a_lost_scheduler_is_named(empty, problem):
    def lose(progress):
        if "for a worker" in progress.stage:
            empty.local.close()

    with on(empty, wait_for_workers_timeout=PATIENCE), pytest.raises(core.InputError, match="was lost"):
        core.sweep(problem, [2, 3], "kmeans", on_progress=lose)


@pytest.mark.slow
def test_a_command_that_loses_its_scheduler_saves_the_finished_rows_and_fails(edgeplace, empty, folder):
    def linger(problem, _):
        if problem.k == 4:
            (folder / "begun").touch()
            time.sleep(PATIENCE)

    def lose():
        until((folder / "begun").exists)
        empty.client.close()
        empty.local.close()

    with empty.with_workers(1).before_each_solve(linger):
        (losing := threading.Thread(target=lose, daemon=True)).start()
        ran = edgeplace(f"{SWEEP} -o kept.csv --scheduler {empty.address}")
        losing.join()
    assert list(table("kept.csv").k) == [2, 3]
    assert ran.status == 2
    assert "The table is not complete" in ran.err and "was lost" in ran.err


def test_an_answer_that_came_just_before_the_scheduler_was_lost_is_kept(cluster, problem, monkeypatch):
    client, fetch, fetched = Client(cluster.address, set_as_default=False), dispatch.Dispatch._fetch, []
    monkeypatch.setattr(dispatch.Dispatch, "_fetch", lambda *given: fetched.append(fetch(*given)))

    def lose_once_two_have_ended(progress):
        if progress.fraction > 0:
            until(lambda: len(fetched) == 2)
            client.close()

    with joblib.parallel_config(backend="dask", client=client):
        study = core.sweep(problem, [2, 3, 4], "kmeans", on_progress=lose_once_two_have_ended)
    assert list(study.to_frame().k) == [2, 3]


@pytest.mark.parametrize(
    "address",
    ["", HERE, f"{HERE}:port", f"{HERE}:99999", ":1", f"http://{HERE}:1", f"tcp://{HERE}:1/status", "tcp://[::1"],
)
def test_a_malformed_address_is_refused(edgeplace, address):
    ran = edgeplace(f"{SWEEP} --scheduler", address)
    assert ran.status == 2
    assert "is not the address of a scheduler. Write it as tcp://HOST:PORT" in ran.err


@pytest.fixture
def port():
    """One of our own, at which nothing listens until the test says so."""
    with socket.socket() as port:
        port.bind((HERE, 0))
        yield port


def test_with_nothing_at_the_address_no_file_is_read(edgeplace, port):
    ran = edgeplace(f"compare absent.csv -k 3 --scheduler {HERE}:{port.getsockname()[1]}")
    assert ran.status == 2
    assert f"There is no Dask scheduler at {HERE}" in ran.err


def test_a_server_that_is_no_scheduler_is_told_apart(edgeplace, port, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_SECONDS", 0.2)
    port.listen()
    ran = edgeplace(f"{SWEEP} --scheduler {HERE}:{port.getsockname()[1]}")
    assert ran.status == 2
    assert "did not answer as a Dask scheduler" in ran.err


def test_a_worker_is_not_taken_for_its_scheduler(edgeplace, cluster):
    ran = edgeplace(f"{SWEEP} --scheduler {next(iter(cluster.client.nthreads()))}")
    assert ran.status == 2
    assert "it is a worker" in ran.err


def test_without_dask_the_extra_is_named(edgeplace, port, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = edgeplace(f"{SWEEP} --scheduler {HERE}:{port.getsockname()[1]}")
    assert ran.status == 2
    assert "edgeplace[dask]" in ran.err


@pytest.mark.slow
def test_a_study_on_this_machine_does_not_load_dask():
    code = (
        f"import sys, core.cli; core.cli.main({SWEEP.split()}); assert not {{'dask', 'distributed'}} & {{*sys.modules}}"
    )
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
