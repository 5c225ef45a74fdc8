"""Changes to the plan on the map: edits by hand, where its next solve starts, its bound, and studies.

Each returns a new workspace, or raises InputError.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import core
from dashboard.workspace.assignment_file import backups_of, whole
from dashboard.workspace.inputs import EARLIER
from dashboard.workspace.scenario import Role, Scenario, measured
from dashboard.workspace.setting_changes import with_settings
from dashboard.workspace.settings import REPLANNING_METHODS
from dashboard.workspace.state import Workspace
from dashboard.workspace.studies import Inquiry


def give_station(workspace: Workspace, station: str, server: str) -> Workspace:
    plan = _on_the_map(workspace, station=station, sites=[server]).plan
    if server not in plan.server_ids:
        raise core.InputError(f'There is no server at "{server}". Choose one of the servers on the map.')
    if plan.assignment[station] == server:
        return workspace
    if plan.is_host[plan.problem.stations.row_of[station]]:
        raise core.InputError(f'"{station}" hosts a server, which always serves it. Move that server first.')
    return _edited(workspace, {station: server}, {}).saying(f"Gave {station} to {server}")


def move_server(workspace: Workspace, server: str, site: str) -> Workspace:
    """Its stations go with it. Where the new site is a station, that one joins them."""
    plan = _on_the_map(workspace, sites=[server, site]).plan
    if server not in plan.server_ids:
        raise core.InputError(f'There is no server at "{server}" any more. Select one of the servers on the map.')
    if site == server:
        return workspace
    if site in plan.server_ids:
        raise core.InputError(f'"{site}" already has a server. Choose a site that has none.')
    return _edited(workspace, {} if plan.problem.separate_sites else {site: site}, {server: site}).saying(
        f"Moved the server {server} to {site}"
    )


def solve_afresh(workspace: Workspace) -> Workspace:
    """Solve the settings from no plan at all. An earlier plan among them goes, with its limits."""
    plain = with_settings(workspace, workspace.settings.with_options({EARLIER: None}))
    known = plain.shown if plain.settled else None
    if known is None or known.role or known.given or known.start is not None or known.result.stopped_early:
        plain = replace(plain.unsolved(), shown=workspace.shown, last=workspace.last, steady_once=False)
    return plain.saying("Solve afresh")


def solve_from_here(workspace: Workspace) -> Workspace:
    """Improve on the given plan that is on the map. An earlier plan among the settings stays, with its limits."""
    if not workspace.settled or not _on_the_map(workspace).given:  # Another tab, or an entry, has started a solve.
        return workspace
    settings = workspace.settings
    if settings.method not in REPLANNING_METHODS:
        settings = replace(settings, method="auto")
    return replace(replace(workspace, settings=settings).unsolved(), steady_once=True).saying("Solve from here")


def prove(workspace: Workspace) -> Workspace:
    if not workspace.settled:
        return workspace
    return replace(workspace, proving=_on_the_map(workspace).result, failure=None).saying("Compute bound")


def inquire(workspace: Workspace, kind: str, arguments: tuple[Any, ...] = (), with_rules: bool = True) -> Workspace:
    if (case := workspace.case) is None:
        raise core.InputError("No stations are open any more.")
    studies = {**workspace.studies, kind: Inquiry(kind, case, arguments, with_rules)}
    return replace(workspace, studies=studies).saying(f"Ran a {kind}")


def _on_the_map(workspace: Workspace, station: str | None = None, sites: Sequence[str] = ()) -> Scenario:
    if (shown := workspace.shown) is None:
        raise core.InputError("There is no plan on the map yet.")
    problem = shown.plan.problem
    named = [] if station is None else [(station, problem.stations, "station")]
    named += [(site, problem.sites, problem.places.site_noun) for site in sites]
    for name, places, noun in named:
        if name not in places.row_of:
            raise core.InputError(f'No {noun} has the ID "{name[:60]}". Choose from the list, or click the map.')
    return shown


def _edited(workspace: Workspace, given: Mapping[str, str], moved: Mapping[str, str]) -> Workspace:
    """With some stations `given` to other servers, and some servers `moved` to other sites.

    It is measured under the present settings, and so ends any solve for them. Backups that were chosen stay, and a
    station that goes to its backup has its old server in that one's place.
    """
    shown, case = _on_the_map(workspace), workspace.case
    assert case is not None
    links, backups = (
        {station: moved.get(server, server) for station, server in pairs.items()}
        for pairs in (shown.assignment, backups_of(shown.assignment))
    )
    backups |= {station: links[station] for station, server in given.items() if backups.get(station) == server}
    links |= given
    idle = {moved.get(server, server) for server in shown.plan.server_ids} - set(links.values())
    start = (shown.start if shown.role is Role.EDITED else None) or shown.assignment
    plan = whole(links, sorted(idle), backups)
    edited = measured(case, plan, Role.EDITED, shown, None if case.settings.files.get(EARLIER) else start)
    return workspace.asking(workspace.files, edited.case.settings).with_plan(edited)
