"""Today's network as a plan, and the changes that concern it. Each returns a new workspace, or raises InputError."""

from dataclasses import replace

import core
from dashboard.wording import count, listed
from dashboard.workspace.assignment_file import servers_of
from dashboard.workspace.gains import Gains
from dashboard.workspace.inputs import TODAY
from dashboard.workspace.scenario import Role, Scenario, measured
from dashboard.workspace.setting_changes import with_settings
from dashboard.workspace.settings import GIVEN_K, Case
from dashboard.workspace.side_files import in_view
from dashboard.workspace.state import Against, Workspace


def under_settings(workspace: Workspace) -> Scenario | str | None:
    """Today's network with the present loads and rules, or why it is no plan under them. None if it is not in use."""
    if (case := workspace.case) is None or (file := workspace.files.file_in(TODAY)) is None:
        return None
    case = case.with_options(previous=None).at_k(1)
    return workspace.worked_out(TODAY, (case, case.files, file), lambda: _measured(case, workspace))


def todays_plan(workspace: Workspace) -> Scenario | None:
    return found if isinstance(found := under_settings(workspace), Scenario) else None


def following(before: Workspace, after: Workspace) -> Workspace:
    """After a change of files: it goes on the map when it comes into use, and stays there if it was.

    The remembered plans then go, or settings that were tried before would give plans that ignore it.
    """
    file, was_shown = after.files.file_in(TODAY), before.settled and before.shown and before.shown.role is Role.TODAY
    is_new = file != before.files.file_in(TODAY) or todays_plan(before) is None
    if not (is_new or (was_shown and after.case != before.case)) or todays_plan(after) is None:
        return after
    shown = chart_gains(_shown(replace(after, gains=None))).forgetful()
    shown = replace(shown, account=shown.account._replace(name=after.account.name))
    return replace(shown, against=Against.TODAY, changes_since=None) if is_new else shown


def show_network(workspace: Workspace) -> Workspace:
    return _shown(workspace).saying("Showed today's network")


def chart_gains(workspace: Workspace) -> Workspace:
    """Work out the gains for the present settings, or go on with those that were stopped."""
    gains, today = workspace.gains, _required(workspace)
    same = gains is not None and gains.today.case == today.case and gains.today.assignment == today.assignment
    gains = replace(gains, stopped=False) if gains and same else Gains(today)
    return replace(workspace, gains=gains).saying("Worked out the gains")


def gains_of(workspace: Workspace) -> Gains | None:
    """Those on today's network as it is now in use, though perhaps under other settings."""
    gains, today = workspace.gains, todays_plan(workspace)
    if gains is None or today is None or not gains.today.case.same_places(today.case):
        return None
    return gains if gains.today.plan.server_ids == today.plan.server_ids else None


def open_gain(workspace: Workspace, limit: str) -> Workspace:
    """Take the limit of one bar of the chart. Its plan is shown, unless the settings have changed since it was made."""
    gains = gains_of(workspace)
    if gains is None or limit not in (best := {point.limit: point.found_with for point in gains.points}):
        raise core.InputError("That plan is no longer in the chart.")
    settings = gains.limited(workspace.settings, best[limit]).with_options({"steady": workspace.steady})
    opened = with_settings(workspace, settings).saying("Opened a plan from the chart of gains")
    plan, case = gains.plans[best[limit]], opened.case
    assert case is not None
    return opened.with_plan(replace(plan, case=case)) if plan.case == case.with_options(steady=False) else opened


def _shown(workspace: Workspace) -> Workspace:
    settings, k = workspace.settings, _required(workspace).result.problem.k
    settings = settings.at_k(k) if settings.goal == GIVEN_K else settings
    reasons = {**workspace.account.reasons, "k": "today's network has that many servers"}
    shown = with_settings(replace(workspace, account=workspace.account._replace(reasons=reasons)), settings)
    assert shown.case is not None
    today = _measured(shown.case, workspace)  # Again, since the settings may have an earlier plan with limits.
    assert isinstance(today, Scenario)
    return replace(shown, wanted_k=None).with_plan(today)


def _measured(case: Case, workspace: Workspace) -> Scenario | str:
    whole = workspace.files.value_in(TODAY)
    kept = in_view(whole, case.dataset, case.settings.sites)
    try:
        today = measured(case, kept, Role.TODAY, workspace.shown)
    except core.InputError as error:
        return error.advice
    if not (gone := sorted(set(servers_of(whole)) - set(servers_of(kept)))):
        return today
    note = f"Left out {count(len(gone), 'server')} that the filter hides: {listed(gone, 5)}."
    return replace(today, result=replace(today.result, notes=(note, *today.result.notes)))


def _required(workspace: Workspace) -> Scenario:
    if not isinstance(found := under_settings(workspace), Scenario):
        raise core.InputError(found or "Today's network and its stations are no longer both in use.")
    return found
