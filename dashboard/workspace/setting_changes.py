"""Changes to the settings of a workspace. Each returns a new one, or raises InputError."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import core
from dashboard.workspace.differences import usual_balance
from dashboard.workspace.inputs import EARLIER, File
from dashboard.workspace.settings import EARLIER_PLAN_FILE, LIMITS_ON_CHANGE, PLAN_OPTIONS, Case, Settings
from dashboard.workspace.state import Workspace

FIRST_BUDGET = 1.15  # Rounding to two digits takes off 5% at most.


def with_settings(workspace: Workspace, settings: Settings) -> Workspace:
    """Raises InputError if they do not suit the stations. Among the files, only the earlier plan may differ."""
    files, old, new = workspace.files, *(one.files.get(EARLIER) for one in (workspace.settings, settings))
    if workspace.dataset is not None:
        _check(Case(workspace.dataset, workspace.settings), case := Case(workspace.dataset, settings))
        files = files if old == new else files.for_case(case, "The rules no longer start from it.")
    elif old is not None and new is None:
        files = files.changed(aside={old: "The rules no longer start from it."})
    return workspace.asking(files, settings)


def set_option(workspace: Workspace, name: str, value: Any) -> Workspace:
    """A limit on change that has no earlier plan to count from takes the plan on the map."""
    workspace, settings = workspace.saying("", name), workspace.settings
    if name in LIMITS_ON_CHANGE and value is not None and settings.rules.previous is None:
        return start_from_plan(workspace, limits={name: value})
    if name == "steady":  # For the changes to come, and for an earlier plan that is among the settings.
        workspace = replace(workspace, steady=value, steady_once=None)
    if name == "goal":
        return _with_goal(workspace, value)
    if name == "balance" and value == usual_balance(workspace):  # Unsaid, it follows the stations.
        value = None
    changed = settings.with_options({name: value}) if name in PLAN_OPTIONS else replace(settings, **{name: value})
    return with_settings(workspace, changed)


def set_weight(workspace: Workspace, term: str, value: float) -> Workspace:
    return set_option(workspace, "weights", replace(workspace.settings.weights, **{term: value}))


def set_role(workspace: Workspace, rule: str, added: Collection[str], removed: Collection[str] = ()) -> Workspace:
    """Change the sites of "require" or of "forbid". A site that is added to one leaves the other."""
    rules, other = workspace.settings.rules, "forbid" if rule == "require" else "require"
    sites = {
        rule: [*(site for site in getattr(rules, rule) if site not in removed), *added],
        other: [site for site in getattr(rules, other) if site not in added],
    }
    return with_settings(workspace.saying("", rule), workspace.settings.with_options(sites))


def clear_rules(workspace: Workspace) -> Workspace:
    cleared = with_settings(workspace, workspace.settings.without_rules())
    return cleared.saying("Cleared the rules", *PLAN_OPTIONS)


def start_from_plan(workspace: Workspace, pin: str | None = None, limits: Mapping[str, int] | None = None) -> Workspace:
    """Re-plan from a pin, or else from the plan on the map. It becomes a file, since the repeat command needs one."""
    if (scenario := workspace.shown if pin is None else workspace.pin(pin)) is None:
        raise core.InputError("There is no plan on the map to start from yet.")
    file = File(EARLIER_PLAN_FILE, core.export_plan(scenario.exported), EARLIER, generated=True)
    values = {EARLIER: scenario.assignment, "steady": workspace.steady, **(limits or {})}
    started = with_settings(workspace, workspace.settings.with_options(values, {EARLIER: file}))
    name = "" if limits else "Started from the plan on the map" if pin is None else f'Started from the pin "{pin}"'
    return replace(started, changes_since=None).saying(name, file.identity)


def _with_goal(workspace: Workspace, goal: str) -> Workspace:
    """A first budget is a little more than the plan on the map costs."""
    cost = None if workspace.shown is None else workspace.shown.result.cost
    budget = workspace.settings.budget or (None if cost is None else float(f"{FIRST_BUDGET * cost.total:.2g}"))
    return with_settings(workspace.saying("", "budget"), workspace.settings.with_goal(goal, budget))


def _check(before: Case, after: Case) -> None:
    """Files may leave a case unfit, as by a blank capacity. Its error is on show, and must not block its remedy."""
    if (fault := _fault(after)) is not None and _fault(before) is None:
        raise fault


def _fault(case: Case) -> core.InputError | None:
    try:
        case.problem()
    except core.InputError as error:
        return error
    return None
