"""What a server was started with, and what all its visitors share. The command passes its options as variables."""

import os
import threading
from functools import cache
from pathlib import Path

from dashboard.workspace.file_changes import open_sample, upload
from dashboard.workspace.inputs import LARGE, STATIONS, File
from dashboard.workspace.state import Workspace
from dashboard.workspace.store import Store

STATIONS_VARIABLE = "EDGEPLACE_DASHBOARD_STATIONS"
BASEMAP_VARIABLE = "EDGEPLACE_DASHBOARD_BASEMAP"

STORE = Store()
threading.Thread(target=STORE.tidy_for_ever, name="edgeplace-tidy", daemon=True).start()


def first_workspace() -> Workspace:
    """What a new visitor starts from: the file named on the command line, or else the large sample."""
    return _opened(os.environ.get(STATIONS_VARIABLE, ""))


@cache
def _opened(path: str) -> Workspace:
    return upload(Workspace(), STATIONS, File.at(Path(path))) if path else open_sample(Workspace(), LARGE)
