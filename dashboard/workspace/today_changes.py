"""Changes that concern today's network. Each returns a new workspace, or raises InputError."""

from dataclasses import replace

import core
from dashboard.workspace.gains import Gains
from dashboard.workspace.inputs import File
from dashboard.workspace.likeness import same_hosts
from dashboard.workspace.network import Network
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import Case
from dashboard.workspace.side_files import SITES
from dashboard.workspace.state import NO_PIN, TODAY, Workspace


def todays_plan(workspace: Workspace) -> Scenario | None:
    """Today's network under the present settings, if it is a plan for these stations."""
    if workspace.today is None or workspace.case is None:
        return None
    return found if isinstance(found := workspace.today.under(workspace.case), Scenario) else None


def today_beside(workspace: Workspace, scenario: Scenario) -> Scenario | None:
    """Today's network as something to compare this plan with, which it is not for itself."""
    today = todays_plan(workspace)
    if today is None or not same_hosts(today.case.settings.sites, scenario.case.settings.sites):
        return None
    return None if scenario.given and scenario.assignment == today.assignment else today


def use_network(workspace: Workspace, file: File) -> Workspace:
    """Put today's network on the map, and compare with it. If it came before its stations, it waits for them."""
    case, settings = workspace.case, workspace.settings
    network = Network(file, core.read_assignment(file, sites=settings.sites), sites_file=settings.files.get(SITES))
    notice = f"{file.name} waits as today's network until you upload its stations."
    if case is not None:
        try:
            return _adopted(workspace, network.made_for(case))
        except core.InputError as error:
            # A sample may share a few IDs with anything.
            is_for_these = network.names_any(case.dataset.stations) and not workspace.inputs.generated
            if is_for_these or todays_plan(workspace) is not None:
                raise core.InputError(core.Advice(f"{file.name}: ", error.advice)) from error
            notice = core.Advice(notice, " It does not fit those that are open. ", error.advice)
    return replace(workspace, today=network, gains=None, notices=(notice,), replaced=None)


def with_waiting_network(workspace: Workspace) -> Workspace:
    """After a change of stations or sites, take up today's network if it was waiting for these."""
    if (waiting := _waiting(workspace)) is None:
        return workspace
    network, case = waiting
    try:
        return _adopted(workspace, network.made_for(case))
    except core.InputError as error:
        if workspace.inputs.generated:
            return workspace
        notice = core.Advice(f"Today's network, {network.file.name}, is not in use. ", error.advice)
        return replace(workspace, notices=(*workspace.notices, notice))


def with_network_beside(workspace: Workspace) -> Workspace:
    """If a pin or a project has brought the stations that today's network waited for, take it up, off the map."""
    if (waiting := _waiting(workspace)) is None:
        return workspace
    network, case = waiting
    try:
        return replace(workspace, today=network.made_for(case))
    except core.InputError:
        return workspace


def remove_network(workspace: Workspace) -> Workspace:
    """If it is on the map it stays there, as any given plan would."""
    against, since = (NO_PIN if name == TODAY else name for name in (workspace.against, workspace.changes_since))
    return replace(workspace, today=None, gains=None, against=against, changes_since=since)


def show_network(workspace: Workspace) -> Workspace:
    today = _required(workspace)
    return workspace.showing(coloured(today.case, today.result, workspace.shown))


def chart_gains(workspace: Workspace) -> Workspace:
    """Work out the gains for the present settings, or go on with those that were stopped."""
    gains, today = workspace.gains, _required(workspace)
    same = gains is not None and gains.today.case == today.case
    return replace(workspace, gains=replace(gains, stopped=False) if gains and same else Gains(today))


def open_gain(workspace: Workspace, limit: str) -> Workspace:
    """Put the plan of one point of the chart on the map, with its settings."""
    points = {} if workspace.gains is None else {point.limit: point for point in workspace.gains.points}
    if limit not in points or points[limit].scenario.case.dataset != workspace.dataset:
        raise core.InputError("That plan is no longer in the chart.")
    return workspace.showing(points[limit].scenario)


def _waiting(workspace: Workspace) -> tuple[Network, Case] | None:
    """Today's network while it has met no stations of its own, and the case to try it on."""
    network, case = workspace.today, workspace.case
    return None if network is None or network.dataset is not None or case is None else (network, case)


def _adopted(workspace: Workspace, network: Network) -> Workspace:
    """The remembered plans go, or settings that were tried before would give plans that ignore the network."""
    fresh = replace(workspace, today=network, gains=None, against=TODAY, changes_since=NO_PIN)
    shown = show_network(fresh)
    return chart_gains(replace(shown, plans={case: plan for case, plan in shown.plans.items() if case == shown.case}))


def _required(workspace: Workspace) -> Scenario:
    if workspace.today is None or workspace.case is None:
        raise core.InputError("Today's network and its stations are no longer both open.")
    if isinstance(found := workspace.today.under(workspace.case), str):
        raise core.InputError(found)
    return found
