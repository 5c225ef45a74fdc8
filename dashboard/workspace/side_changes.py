"""Changes to the sites, the network and the measured distances. Each returns a new workspace, or raises InputError."""

from collections.abc import Callable
from dataclasses import replace

import core
from dashboard.wording import count
from dashboard.workspace.fitting import fit_to_sites
from dashboard.workspace.inputs import File
from dashboard.workspace.settings import Settings
from dashboard.workspace.side_files import (
    CALLED,
    DISTANCES,
    NETWORK,
    SITES,
    SideFile,
    Unread,
    read_side_file,
    require_fit,
    summary,
)
from dashboard.workspace.state import Workspace
from dashboard.workspace.today_changes import with_waiting_network

_NOT_BOTH = "Distance comes from a network or from measured distances, never from both."
_WAYS_OUT = ("column", "site-column", "crs", "memory-capacity", "query-capacity")


def use_side_file(workspace: Workspace, name: str, file: File) -> Workspace:
    """Take a file for this option. One that may yet be made to fit is kept as `unread`."""
    file, unread = SideFile.of(file), workspace.unread
    cleared = replace(workspace, unread=None) if unread is not None and unread.name == name else workspace
    if workspace.settings.files.get(name) == file:
        return cleared
    value = None
    try:
        value = read_side_file(name, file)
        return _with_sites(cleared, value, file) if name == SITES else _with_distances(cleared, value, file)
    except core.InputError as error:
        reading = getattr(error, "reading", None) or getattr(value, "reading", None)
        table = value if isinstance(value, core.Distances) and workspace.dataset is not None else None
        mendable = file != file.without_choices() or any(one.option in _WAYS_OUT for one in error.advice.remedies)
        if not (mendable or table or (reading and reading.columns)):
            raise
        return replace(workspace, unread=Unread(name, file, error.advice, reading, getattr(error, "role", None), table))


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
    settings = workspace.settings.with_options({name: None})
    return _changed(workspace, settings, [f"Removed {CALLED[name]} of {file.name}."])


def with_waiting_distances(workspace: Workspace, before: Workspace) -> Workspace:
    """After a change of stations or sites, take up a network or measured distances that were waiting for these."""
    if (unread := workspace.unread) is None or unread.table is None:
        return workspace
    try:
        changed = _with_distances(replace(workspace, unread=None, notices=()), unread.table, unread.file)
    except core.InputError as error:
        return replace(workspace, unread=unread._replace(reason=error.advice))
    taken = changed.notices or [f"Now using {CALLED[unread.name]} of {unread.file.name}."]
    return changed.noting(before, [*workspace.notices, *taken], workspace.refusal)


def _with_sites(workspace: Workspace, sites: core.Stations | None, file: File) -> Workspace:
    settings = workspace.settings.with_options({SITES: sites}, {SITES: file})
    stations = None if workspace.dataset is None else workspace.dataset.stations
    unread = None if sites is None or stations is None else _left_waiting(settings, stations)
    if unread is not None:
        settings = settings.with_options({unread.name: None})
    settings, notices = fit_to_sites(settings, workspace.settings.sites, stations)
    if sites is None:
        done = f"Removed the sites of {file.name}. Servers stand at stations again."
    else:
        done = f"Servers stand only at the {count(len(sites), 'site')} of {file.name}."
    changed = _changed(replace(workspace, unread=unread or workspace.unread), settings, [done, *notices])
    return with_waiting_distances(changed, workspace)


def _left_waiting(settings: Settings, stations: core.Stations) -> Unread | None:
    """Distances that do not name the new sites, whose IDs may only have been read from another column."""
    if (table := settings.rules.distances) is None or table.partial:
        return None
    try:
        require_fit(table, stations, settings.sites)
    except core.InputError as error:
        return Unread(table.option_name, SideFile.of(settings.files[table.option_name]), error.advice, table=table)
    return None


def _with_distances(workspace: Workspace, table: core.Distances, file: File) -> Workspace:
    name, settings = table.option_name, workspace.settings
    other, notices = DISTANCES if name == NETWORK else NETWORK, []
    if workspace.dataset is not None:
        require_fit(table, workspace.dataset.stations, settings.sites)
        notices += [summary(table, workspace.dataset.stations, settings.sites)] if name == NETWORK else []
    if (replaced := settings.option(other)) is not None:
        if workspace.dataset is None:  # Undo could not bring it back.
            raise core.InputError(f"{_NOT_BOTH} First remove {CALLED[other]} of {replaced.source}.")
        notices.append(f"{_NOT_BOTH} Set aside {CALLED[other]} of {replaced.source}.")
    return _changed(workspace, settings.with_options({other: None, name: table}, {name: file}), notices)


def _changed(workspace: Workspace, settings: Settings, notices: list[str]) -> Workspace:
    changed = workspace.with_settings(settings)
    return with_waiting_network(changed.noting(workspace, notices, workspace.refusal) if notices else changed)
