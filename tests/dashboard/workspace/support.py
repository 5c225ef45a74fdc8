"""Small files, and workspaces that are solved on the spot."""

import threading
from dataclasses import replace

import pandas as pd

from dashboard.workspace import file_changes, project_file
from dashboard.workspace.history import History
from dashboard.workspace.inputs import COUNTS, STATIONS, TODAY, File
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.settings import Settings
from dashboard.workspace.state import Account, Workspace
from dashboard.workspace.tasks import TASKS, with_best
from tests.dashboard.support import PATIENCE


def table(name="stations.csv", n=8, north=34.0, prefix="s", without=(), **columns):
    """Stations s0, s1... with 1, 2... queries and ten times that at the peak. Odd rows are in district 7."""
    rows = range(n)
    frame = pd.DataFrame(
        {
            "id": [f"{prefix}{row}" for row in rows],
            "lat": [round(north + row / 50, 3) for row in rows],
            "lon": [round(-118 + row % 3 / 40, 3) for row in rows],
            "queries": [row + 1 for row in rows],
            "rush": [10 * row + 10 for row in rows],
            "district": [4 + 3 * (row % 2) for row in rows],
        }
    )
    return File(name, frame.assign(**columns).drop(columns=list(without)).to_csv(index=False).encode())


def counts(name="counts.csv", each=100, prefix="s", header="id,queries,evening"):
    return File(
        name, f"{header}\n".encode() + "".join(f"{prefix}{row},{each},{each + 1}\n" for row in range(9)).encode()
    )


def act(workspace, change, *arguments):
    """The workspace after one action, with the notices that the page would show."""
    history = History.opening(workspace).taking(lambda now: change(now, *arguments))
    return replace(history.now, account=Account(notices=tuple(text for _, text in history.notices)))


def history_of(first, *later):
    history = History.opening(first)
    for workspace in later:
        history = history.taking(lambda _, workspace=workspace: workspace.saying("A change"))
    return history


def upload(workspace, box, *files):
    return act(workspace, file_changes.upload, box, *files)


def open_file(workspace, file):
    return upload(workspace, STATIONS, file)


def add_counts(workspace, *files):
    return upload(workspace, COUNTS, *files)


def use_today(workspace, file):
    return upload(workspace, TODAY, file)


def held(workspace, name):
    """By its name, or the latest in a box."""
    files = workspace.files
    return next(file for file in (*files.given[::-1], *files.aside) if name in (file.name, file.box))


def remove(workspace, name):
    return act(workspace, file_changes.remove, held(workspace, name))


def choose(workspace, name=STATIONS, **choices):
    return act(workspace, file_changes.choose, held(workspace, name), lambda old: replace(old, **choices))


def opened(stations=None, *count_files, k=2):
    workspace = open_file(Workspace(settings=Settings(k=k)), stations or table())
    return add_counts(workspace, *count_files) if count_files else workspace


def with_column(workspace, role, name):
    counted = any(file.box == COUNTS for file in workspace.files.given)
    return act(
        workspace, file_changes.choose, held(workspace, STATIONS), lambda old: old.with_column(role, name, counted)
    )


def with_filter(workspace, column, *values):
    return act(workspace, file_changes.choose, held(workspace, STATIONS), lambda old: old.with_filter(column, values))


def solved(workspace):
    return with_best(workspace, workspace.case.steady_from(workspace.start).solve(threading.Event(), lambda _: None))


def worked_out(workspace):
    """Once every job that it needs has ended."""
    keeper = Keeper(workspace)
    while jobs := [job for kind in TASKS if (job := keeper.job(kind) or keeper.start(kind))]:
        assert all(job.done.wait(PATIENCE) for job in jobs)
        keeper.collect()
    return keeper.workspace


def project_bytes(*workspaces):
    return project_file.project_bytes(history_of(*workspaces))


def queries(workspace):
    return workspace.dataset.stations.queries.tolist()


def told(workspace):
    return " ".join(workspace.account.notices)


def in_use(workspace):
    return sorted(file.name for file in workspace.files.in_use)


def unused(workspace):
    return {file.name: why for file, why in workspace.files.unused.items()}
