"""Small files, and workspaces that are solved on the spot."""

import threading

import pandas as pd

from dashboard.workspace.file_changes import add_counts, choose, open_file
from dashboard.workspace.inputs import File
from dashboard.workspace.scenario import coloured
from dashboard.workspace.settings import Settings
from dashboard.workspace.state import Workspace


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


def opened(stations=None, *count_files, k=2):
    workspace = open_file(Workspace(settings=Settings(k=k)), stations or table())
    return add_counts(workspace, count_files) if count_files else workspace


def with_column(workspace, role, name):
    return choose(workspace, lambda inputs: inputs.with_column(role, name))


def with_filter(workspace, column, *values):
    return choose(workspace, lambda inputs: inputs.with_filter(column, values))


def solved(workspace):
    result = workspace.case.steady_from(workspace.start).solve(threading.Event(), lambda _: None)
    return workspace.with_plan(coloured(workspace.case, result, None))


def queries(workspace):
    return workspace.dataset.stations.queries.tolist()


def told(workspace):
    return " ".join(workspace.notices)
