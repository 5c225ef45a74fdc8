"""What shows only in a process of its own: signals, pipes, terminals, the locale and what is imported."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pytest

import core
from tests.cli.support import write_stations
from tests.support import slow_after

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "edgeplace"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@contextmanager
def started(words, env=None, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen([*COMMAND, *words.split()], env=ENVIRONMENT | (env or {}), **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def interrupt_at(process, cue):
    """Press Ctrl-C once standard error has shown the cue, and return the rest of both streams."""
    assert any(cue in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert process.returncode == 130
    assert b"Traceback" not in err
    return out.decode(), err.decode()


@pytest.mark.slow
def test_ctrl_c_saves_the_best_plan_so_far():
    with started("solve stations.csv -k 4 --method takg --time-limit 600 -o plan.geojson") as process:
        out, _ = interrupt_at(process, b"objective")
    assert "stopped early" in out
    assert core.read_plan("plan.geojson").stopped_early


@pytest.mark.slow
def test_ctrl_c_keeps_the_finished_plans_of_a_sweep():
    # At K = N the only plan is found at once; the other solve would use all its time.
    with started("sweep stations.csv -k 4,40 --method takg --time-limit 600 --cores 2 -o table.csv") as process:
        out, _ = interrupt_at(process, b"1 of 2 done")
    assert list(pd.read_csv("table.csv").k) == [40]
    assert "Skipped K=4: Stopped" in out


@pytest.mark.slow
def test_ctrl_c_while_compiling_ends_at_once_and_keeps_an_existing_file(folder):
    Path("plan.geojson").write_text("earlier")
    with started("solve stations.csv -k 4 -o plan.geojson", {"NUMBA_CACHE_DIR": str(folder / "cold")}) as process:
        _, err = interrupt_at(process, b"Compiling")
    assert "Stopped before there was a result" in err
    assert Path("plan.geojson").read_text() == "earlier"


def test_ctrl_c_while_the_libraries_load_is_quiet(folder):
    (folder / "pandas.py").write_text("import sys, time\nprint('loading', file=sys.stderr)\ntime.sleep(600)\n")
    with started("read stations.csv") as process:
        assert interrupt_at(process, b"loading") == ("", "")


@pytest.mark.slow
def test_closed_pipes_cost_neither_the_plan_nor_a_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    with started("solve stations.csv -k 2 --method kmeans -o plan.geojson", stdout=writer, stderr=writer) as process:
        assert process.wait() == 0
    assert core.read_plan("plan.geojson").problem.k == 2
    with started("read stations.csv", stdout=writer) as process:
        assert b"Error" not in process.communicate()[1]
        assert process.returncode == 0
    os.close(writer)


@pytest.mark.slow
def test_output_is_utf8_whatever_the_locale():
    write_stations([("Zürich", 47.4, 8.5, 1), ("東京", 35.7, 139.7, 1)])
    plain = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with started("read stations.csv", plain) as process:
        assert "東京" in process.communicate()[0].decode()
    with started("solve stations.csv -k 1 --require x", plain) as process:
        assert "Zürich" in process.communicate()[1].decode()


@pytest.mark.slow
def test_a_terminal_gets_a_live_line_and_its_cursor_back():
    screen, terminal = pty.openpty()
    with started("solve stations.csv -k 4 --method takg --time-limit 1", {"TERM": "xterm"}, stderr=terminal) as process:
        os.close(terminal)
        drawn = b""
        with suppress(OSError):  # Linux ends a terminal with an error.
            while block := os.read(screen, 65536):
                drawn += block
        os.close(screen)
        assert process.communicate()[0].startswith(b"4 servers for 40 stations")
    assert b"objective" in drawn
    assert drawn.rfind(b"\x1b[?25h") > drawn.rfind(b"\x1b[?25l") >= 0


@pytest.mark.parametrize("words", slow_after(1, ["read stations.csv", "--help"]))
def test_no_solver_is_imported_unless_it_is_needed(words):
    with started(words, {"PYTHONPROFILEIMPORTTIME": "1"}) as process:
        imported = {line.rpartition("|")[2].strip() for line in process.communicate()[1].decode().splitlines()}
    assert "pandas" in imported
    assert not imported & {"sklearn", "scipy", "numba", "geopandas", "pulp", "joblib", "streamlit", "altair"}
