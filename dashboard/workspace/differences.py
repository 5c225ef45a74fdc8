"""What a change did, and which plan a report sets beside the one on the map."""

from typing import Any

import core
from dashboard.wording import count
from dashboard.workspace.likeness import overlapping, same_hosts
from dashboard.workspace.network import NAME
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.side_files import NETWORK
from dashboard.workspace.state import Workspace
from dashboard.workspace.today_changes import today_beside

NOTHING = "No server moved, and no station was reassigned"


def shown_before(workspace: Workspace) -> Scenario | None:
    """The plan that was on the map before the one that is, if it was for much the same stations and sites."""
    if (shown := workspace.shown) is None or not (earlier := workspace.earlier_steps):
        return None
    before = earlier[-1]
    if not same_hosts(before.case.settings.sites, shown.case.settings.sites):
        return None
    return before if before.case.dataset == shown.case.dataset or overlapping(before.stations, shown.stations) else None


def last_change(workspace: Workspace) -> str | None:
    """What the last change did to the plan, once it has been made. To show today's network moves nothing."""
    shown, before = workspace.shown, shown_before(workspace)
    if shown is None or before is None or not workspace.settled or shown.is_today:
        return None
    line, rules = difference(shown.result, before.result), shown.result.problem.rules
    stayed = line == NOTHING and rules.steady and rules.previous == shown.assignment
    return "Nothing moved: the same plan suits these settings" if stayed else line


def difference(result: core.Result, earlier: core.Result) -> str:
    """Such as "2 servers moved, 140 stations reassigned, mean distance −3%"."""
    changes = core.changes(result, earlier)
    opened, closed = len(changes.opened), len(changes.closed)
    if not (opened or closed or changes.reassigned or changes.added or changes.removed):
        return NOTHING
    moved, more = min(opened, closed), opened - closed
    parts = [f"{count(abs(more), 'server')} {'added' if more > 0 else 'removed'}"] if more else []
    parts += [f"{moved:,} moved"] if more else [f"{count(moved, 'server')} moved"]
    parts += [f"{count(len(changes.reassigned), 'station')} reassigned"]
    parts += [f"{len(ids):,} {verb}" for ids, verb in ((changes.added, "new"), (changes.removed, "gone")) if ids]
    if not _means_compare(result.problem, earlier.problem):
        return ", ".join(parts)
    return ", ".join([*parts, f"mean distance {_distance_change(result.metrics, earlier.metrics)}"])


def _means_compare(first: core.Problem, second: core.Problem) -> bool:
    """Not if they are weighted differently, nor if a network's unit may differ from the other's."""
    tables = {first.rules.distances, second.rules.distances}
    kinds = {None if table is None else table.option_name for table in tables}
    return first.distance_per == second.distance_per and (len(tables) == 1 or None in kinds or NETWORK not in kinds)


def _distance_change(now: core.Metrics, before: core.Metrics) -> str:
    new, old = now.mean_measured_distance, before.mean_measured_distance
    if new is None or old is None:
        new, old = now.mean_distance_km, before.mean_distance_km
    if not old:
        return "up from 0" if new else "unchanged"
    share = new / old - 1
    if abs(share) < 0.0005:
        return "unchanged" if abs(share) < 1e-12 else "within 0.1%"
    return f"{share:+,.{1 if abs(share) < 0.0095 else 0}%}".replace("-", "−")


def baseline(workspace: Workspace, scenario: Scenario) -> dict[str, Any]:
    """Today's network, as keywords of `core.export_plan`. Without them it takes the plan that this one started from."""
    today = today_beside(workspace, scenario)
    return {} if today is None else {"baseline": today.result, "baseline_name": NAME.lower()}
