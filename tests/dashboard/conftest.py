import sys

import pytest

import core
from dashboard.inputs import STATIONS_VARIABLE
from tests.dashboard.support import PATIENCE, SlowSolver, Visitor, job_threads, stations_csv


@pytest.fixture
def arrive(tmp_path, monkeypatch):
    """Makes visitors who start on 120 stations, with K=6."""
    path = tmp_path / "first.csv"
    path.write_bytes(stations_csv())
    monkeypatch.setenv(STATIONS_VARIABLE, str(path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit puts the app in its place.
    visitors = []

    def new_visitor(**state):
        visitors.append(Visitor(**{"k": 6} | state))
        return visitors[-1]

    yield new_visitor
    for visitor in visitors:
        visitor.session.abandon_jobs()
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
