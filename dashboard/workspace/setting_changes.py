"""Changes to the settings of a workspace. Each returns a new one, or raises InputError."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import core
from dashboard.workspace.inputs import File
from dashboard.workspace.settings import EARLIER_PLAN_FILE, LIMITS_ON_CHANGE
from dashboard.workspace.side_changes import use_side_file
from dashboard.workspace.side_files import DISTANCES, MEASURES
from dashboard.workspace.state import NO_PIN, Workspace


def set_option(workspace: Workspace, name: str, value: Any) -> Workspace:
    """A limit on change that has no earlier plan to count from takes the plan on the map."""
    if name in LIMITS_ON_CHANGE and value is not None and workspace.settings.rules.previous is None:
        return start_from_plan(workspace, limits={name: value})
    if name in core.OPTIONS:
        return workspace.with_settings(workspace.settings.with_options({name: value}))
    return workspace.with_settings(replace(workspace.settings, **{name: value}))


def set_weight(workspace: Workspace, term: str, value: float) -> Workspace:
    return set_option(workspace, "weights", replace(workspace.settings.weights, **{term: value}))


def set_role(workspace: Workspace, rule: str, added: Collection[str], removed: Collection[str] = ()) -> Workspace:
    """Change the sites of "require" or of "forbid". A site that is added to one leaves the other."""
    rules, other = workspace.settings.rules, "forbid" if rule == "require" else "require"
    sites = {
        rule: [*(site for site in getattr(rules, rule) if site not in removed), *added],
        other: [site for site in getattr(rules, other) if site not in added],
    }
    return workspace.with_settings(workspace.settings.with_options(sites))


def clear_rules(workspace: Workspace) -> Workspace:
    return workspace.with_settings(workspace.settings.without_rules(kept=MEASURES))


def use_distances(workspace: Workspace, file: File) -> Workspace:
    return use_side_file(workspace, DISTANCES, file)


def start_from_file(workspace: Workspace, file: File) -> Workspace:
    earlier = core.read_assignment(file, sites=workspace.settings.sites)
    try:
        return _start_from(workspace, earlier, file, {})
    except core.InputError as error:
        raise core.InputError(core.Advice(f"{file.name}: ", error.advice)) from error


def start_from_plan(workspace: Workspace, pin: str = NO_PIN, limits: Mapping[str, int] | None = None) -> Workspace:
    """Re-plan from a pin, or else from the plan on the map. Its file is kept, since the repeat command needs it."""
    if (scenario := workspace.shown if pin == NO_PIN else workspace.pin(pin)) is None:
        raise core.InputError("There is no plan on the map to start from yet.")
    file = File(EARLIER_PLAN_FILE, core.export_plan(scenario.as_final().result), generated=True)
    return _start_from(workspace, scenario.assignment, file, limits or {})


def _start_from(workspace: Workspace, earlier: Mapping[str, str], file: File, limits: Mapping[str, int]) -> Workspace:
    values = {"previous": earlier, "steady": workspace.steady, **limits}
    settings = workspace.settings.with_options(values, {"previous": file})
    return replace(workspace.with_settings(settings), changes_since=NO_PIN)
