"""Changes to the plan on the map: edits by hand, Undo, and where its next solve starts.

Each returns a new workspace, or raises InputError.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import core
from dashboard.workspace.network import measured
from dashboard.workspace.scenario import EDITED, Scenario
from dashboard.workspace.setting_changes import set_option, start_from_plan
from dashboard.workspace.settings import REPLANNING_METHODS
from dashboard.workspace.state import Workspace


def give_station(workspace: Workspace, station: str, server: str) -> Workspace:
    plan = _on_the_map(workspace, station=station, sites=[server]).plan
    now = plan.assignment
    if server not in plan.server_ids:
        raise core.InputError(f'There is no server at "{server}". Choose one of the servers on the map.')
    if now[station] == server:
        return workspace
    if now[station] == station and not plan.problem.separate_sites:
        raise core.InputError(f'"{station}" hosts a server, which always serves it. Move that server first.')
    return _edited(workspace, {**now, station: server}, plan.server_ids)


def move_server(workspace: Workspace, server: str, site: str) -> Workspace:
    """Its stations go with it. Where the new site is a station, that one joins them."""
    plan = _on_the_map(workspace, sites=[server, site]).plan
    if server not in plan.server_ids:
        raise core.InputError(f'There is no server at "{server}" any more. Select one of the servers on the map.')
    if site == server:
        return workspace
    if site in plan.server_ids:
        raise core.InputError(f'"{site}" already has a server. Choose a site that has none.')
    moved = {station: site if own == server else own for station, own in plan.assignment.items()}
    moved |= {} if plan.problem.separate_sites else {site: site}
    return _edited(workspace, moved, [site if own == server else own for own in plan.server_ids])


def undo(workspace: Workspace) -> Workspace:
    """Go back to the plan from before the last change, with its files and its settings."""
    if (before := workspace.before) is None:
        return workspace
    trail = workspace.trail[:-1] if workspace.settled else workspace.trail
    return replace(workspace, trail=trail, notices=(), replaced=None).showing(before)


def solve_afresh(workspace: Workspace) -> Workspace:
    """Solve the settings from no plan at all. An earlier plan among them goes, with its limits."""
    plain = replace(workspace, settings=workspace.settings.with_options({"previous": None}))
    known = None if plain.case is None else plain.plans.get(plain.case)
    if known is not None and not (known.given or known.start is not None or known.result.stopped_early):
        return plain.with_settings(plain.settings)
    return replace(plain.unsolved(), steady_once=False)


def solve_from_here(workspace: Workspace) -> Workspace:
    """Improve on the given plan that is on the map. It takes the place of any earlier plan among the settings."""
    if not workspace.settled or not _on_the_map(workspace).given:  # Another tab, or an entry, has started a solve.
        return workspace
    if workspace.settings.rules.previous is not None:
        workspace = start_from_plan(workspace)
    settings = workspace.settings
    if settings.method not in REPLANNING_METHODS:
        settings = replace(settings, method="auto")
    return replace(replace(workspace, settings=settings).unsolved(), steady_once=True)


def set_steady(workspace: Workspace, steady: bool) -> Workspace:
    """For the changes to come, and for an earlier plan that is among the settings."""
    chosen = replace(workspace, steady=steady, steady_once=None)
    return chosen if workspace.settings.rules.previous is None else set_option(chosen, "steady", steady)


def _on_the_map(workspace: Workspace, station: str | None = None, sites: Sequence[str] = ()) -> Scenario:
    if (shown := workspace.shown) is None:
        raise core.InputError("There is no plan on the map yet.")
    problem = shown.plan.problem
    named = [] if station is None else [(station, problem.stations, "station")]
    named += [(site, problem.sites, "site" if problem.separate_sites else "station") for site in sites]
    for name, places, noun in named:
        if name not in places.row_of:
            raise core.InputError(f'No {noun} has the ID "{name[:60]}". Choose from the list, or click the map.')
    return shown


def _edited(workspace: Workspace, assignment: Mapping[str, str], servers: Sequence[str]) -> Workspace:
    """It is measured under the present settings, and so ends any solve for them."""
    shown, case = _on_the_map(workspace), workspace.case
    assert case is not None
    start = None if case.settings.rules.previous is not None else (shown.edited and shown.start) or shown.assignment
    edited = measured(case, assignment, [EDITED], shown, start, servers)
    return (workspace.showing(shown.as_final()) if shown.interim else workspace).showing(edited)
