"""The sample that has sites and a network."""

from dataclasses import replace

import sample_data
from dashboard.wording import listed
from dashboard.workspace.file_changes import open_sample
from dashboard.workspace.inputs import File, Inputs
from dashboard.workspace.side_changes import remove_side_file, use_side_file
from dashboard.workspace.side_files import CALLED, MEASURES, NETWORK, SITES, own_files
from dashboard.workspace.state import Workspace


def open_fibre_sample(workspace: Workspace) -> Workspace:
    """As one change, whose notices are only of what the planner loses."""
    plain = workspace
    for name in CALLED:
        plain = remove_side_file(plain, name)
    changed = open_sample(replace(plain, notices=()), Inputs(File.at(sample_data.MASTS, True)))
    notices, lost = list(changed.notices), own_files(workspace.settings.files, CALLED)
    for name, path in ((SITES, sample_data.EXCHANGES), (NETWORK, sample_data.FIBRE)):
        changed = use_side_file(changed, name, File.at(path, True))
    before, after = (one.settings.with_options(dict.fromkeys(MEASURES)).rules for one in (workspace, changed))
    lost += ["the rules that name other places"] * (before != after)
    return changed.noting(workspace, notices + ([f"Set aside: {listed(lost)}."] if lost else []))
