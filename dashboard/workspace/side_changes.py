"""Changes to the sites, the network and the measured distances. Each returns a new workspace, or raises InputError."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import core
import sample_data
from dashboard.wording import count, listed
from dashboard.workspace.file_changes import open_sample
from dashboard.workspace.fitting import fit_to_sites
from dashboard.workspace.inputs import File, Inputs
from dashboard.workspace.settings import Settings
from dashboard.workspace.side_files import (
    CALLED,
    DISTANCES,
    MEASURES,
    NETWORK,
    SITES,
    SideFile,
    Unread,
    own_files,
    read_side_file,
    require_fit,
    summary,
)
from dashboard.workspace.state import Workspace
from dashboard.workspace.today_changes import with_waiting_network


def use_side_file(workspace: Workspace, name: str, file: File) -> Workspace:
    """Take a file for this option. One that a choice of columns or a CRS may yet make fit is kept as `unread`."""
    file, cleared = SideFile.of(file), replace(workspace, unread=None)
    if workspace.settings.files.get(name) == file:
        return cleared
    value = None
    try:
        value = read_side_file(name, file)
        return (_with_sites if name == SITES else _with_distances)(cleared, value, file)
    except core.InputError as error:
        reading = getattr(error, "reading", None) or getattr(value, "reading", None)
        if reading is None or not (reading.columns or core.Remedy("crs") in error.advice.remedies):
            raise
        return replace(workspace, unread=Unread(name, file, error.advice, reading, getattr(error, "role", None)))


def reread(workspace: Workspace, name: str, choice: Callable[[SideFile], SideFile]) -> Workspace:
    """Read a file with other columns or another CRS: the one that was refused, if any, or else the one in use."""
    unread = workspace.unread
    file = unread.file if unread is not None and unread.name == name else workspace.settings.files.get(name)
    return workspace if file is None else use_side_file(workspace, name, choice(SideFile.of(file)))


def remove_side_file(workspace: Workspace, name: str) -> Workspace:
    if (file := workspace.settings.files.get(name)) is None:
        return workspace
    if name == SITES:
        return _with_sites(workspace, None, file)
    changed = workspace.with_settings(workspace.settings.with_options({name: None}))
    return changed.noting(workspace, [f"Removed {CALLED[name]} of {file.name}."], workspace.refusal)


def open_fibre_sample(workspace: Workspace) -> Workspace:
    """The sample that has sites and a network, as one change. Its notices are only of what the planner loses."""
    plain = workspace
    for name in CALLED:
        plain = remove_side_file(plain, name)
    changed = open_sample(replace(plain, notices=()), Inputs(File.at(sample_data.MASTS, True)))
    lost = own_files(workspace.settings.files, CALLED)
    notices = [*changed.notices, *([f"Set aside: {listed(lost)}."] if lost else [])]
    for name, path in ((SITES, sample_data.EXCHANGES), (NETWORK, sample_data.FIBRE)):
        changed = use_side_file(changed, name, File.at(path, True))
    before, after = (one.settings.with_options(dict.fromkeys(MEASURES)).rules for one in (workspace, changed))
    if before != after:
        notices.append("Set aside: the rules that name other places.")
    return changed.noting(workspace, notices)


def _with_sites(workspace: Workspace, sites: core.Stations | None, file: File) -> Workspace:
    settings = workspace.settings.with_options({SITES: sites}, {SITES: file})
    stations = None if workspace.dataset is None else workspace.dataset.stations
    settings, notices = fit_to_sites(settings, workspace.settings.sites, stations)
    if sites is None:
        done = f"Removed the sites of {file.name}. Servers stand at stations again."
    else:
        done = f"Servers stand only at the {count(len(sites), 'site')} of {file.name}."
    return _changed(workspace, settings, [done, *notices])


def _with_distances(workspace: Workspace, table: core.Distances, file: File) -> Workspace:
    name, settings = table.option_name, workspace.settings
    other = DISTANCES if name == NETWORK else NETWORK
    notices = []
    if workspace.dataset is not None:
        _require_fit(table, workspace.dataset.stations, settings.sites)
        notices += [summary(table, workspace.dataset.stations, settings.sites)] if name == NETWORK else []
    if (replaced := settings.option(other)) is not None:
        notices.append(
            f"Set aside {CALLED[other]} of {replaced.source}: distance comes from a network or from measured "
            "distances, never from both."
        )
    values: dict[str, Any] = {other: None, name: table}
    return _changed(workspace, settings.with_options(values, {name: file}), notices)


def _require_fit(table: core.Distances, stations: core.Stations, sites: core.Stations | None) -> None:
    try:
        require_fit(table, stations, sites)
    except core.InputError as error:
        way_out = " If it is for other stations or sites, upload those first."
        raise core.InputError(core.Advice(error.advice, way_out)) from error


def _changed(workspace: Workspace, settings: Settings, notices: list[str]) -> Workspace:
    changed = workspace.with_settings(settings)
    return with_waiting_network(changed.noting(workspace, notices, workspace.refusal) if notices else changed)
