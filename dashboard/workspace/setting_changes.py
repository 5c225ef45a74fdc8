"""Changes to the settings of a workspace. Each returns a new one, or raises InputError."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import core
from dashboard.workspace.inputs import File
from dashboard.workspace.settings import EARLIER_PLAN_FILE
from dashboard.workspace.state import NO_PIN, Workspace


def set_option(workspace: Workspace, name: str, value: Any) -> Workspace:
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
    return workspace.with_settings(workspace.settings.without_rules())


def use_distances(workspace: Workspace, file: File) -> Workspace:
    distances = core.read_distances(file)
    if workspace.dataset is not None:
        distances.for_stations(workspace.dataset.stations)  # Refuses a table for other stations.
    return workspace.with_settings(workspace.settings.with_options({"distances": distances}, {"distances": file}))


def start_from_file(workspace: Workspace, file: File) -> Workspace:
    return _start_from(workspace, core.read_plan(file), file)


def start_from_plan(workspace: Workspace, pin: str = NO_PIN) -> Workspace:
    """Re-plan from a pin, or else from the plan on the map. Its file is kept, since the repeat command needs it."""
    if (scenario := workspace.shown if pin == NO_PIN else workspace.pin(pin)) is None:
        raise core.InputError("There is no plan on the map to start from yet.")
    result = scenario.as_final().result
    return _start_from(workspace, result, File(EARLIER_PLAN_FILE, core.export_plan(result), generated=True))


def _start_from(workspace: Workspace, earlier: core.Result, file: File) -> Workspace:
    settings = workspace.settings.with_options({"previous": earlier.plan.assignment}, {"previous": file})
    return replace(workspace.with_settings(settings), changes_since=NO_PIN)
