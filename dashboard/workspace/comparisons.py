"""Which plans the one on the map can be set beside, and the comparison that the page and the downloads share."""

from collections.abc import Mapping
from dataclasses import replace

import core
from dashboard.workspace.history import History
from dashboard.workspace.likeness import comparable
from dashboard.workspace.scenario import Role, Scenario
from dashboard.workspace.state import Against, Workspace, follows
from dashboard.workspace.today import todays_plan

Choice = Against | str


def pins_of(workspace: Workspace) -> dict[Choice, Scenario]:
    """The pins, after today's network, which is one with a role. No plan is compared with itself as that."""
    today, shown = todays_plan(workspace), workspace.shown
    is_shown = today is not None and shown is not None and shown.given and shown.assignment == today.assignment
    return dict([*([] if today is None or is_shown else [(Against.TODAY, today)]), *workspace.pins.items()])


def choices(workspace: Workspace) -> list[Choice]:
    """What the figures may be compared with. Those of a pin of other stations would mislead. The first is usual."""
    if (shown := workspace.shown) is None:
        return [Against.KMEANS]
    alike = {pin.case.dataset for pin in workspace.pins.values()} - {shown.case.dataset}
    alike = {dataset for dataset in alike if comparable(dataset.stations, shown.stations)} | {shown.case.dataset}
    earlier = [] if shown.case.settings.rules.previous is None else [Against.EARLIER]
    return [*earlier, Against.KMEANS, *(name for name, pin in pins_of(workspace).items() if pin.case.dataset in alike)]


def chosen(wanted: Choice | None, offered: list[Choice]) -> Choice:
    return wanted if wanted is not None and wanted in offered else offered[0]


def comparison(workspace: Workspace) -> core.Comparison | None:
    """That of the headline figures, and of the report."""
    if (shown := workspace.shown) is None:
        return None
    choice = chosen(workspace.against, choices(workspace))
    if choice is Against.KMEANS:
        return workspace.worked_out("figures", (shown, choice), lambda: core.Comparison.with_kmeans(shown.exported))
    other = shown.case.settings.rules.previous if choice is Against.EARLIER else pins_of(workspace)[choice]
    assert other is not None
    found = compared(workspace, "figures", other, choice)
    if found.changes is None and isinstance(other, Scenario) and other.case.dataset == shown.case.dataset:
        remark = f"The figures of {found.name} are its own, since only one of the two is at separate sites."
        return replace(found, baseline=other.result, remarks=(remark,))
    return found


def earlier_plans(history: History) -> dict[Choice, Scenario | Mapping[str, str]]:
    """What changes can be told since: the earlier plan or else the one before, and the pins of the same places."""
    if (shown := history.now.shown) is None:
        return {}
    named = shown.case.settings.rules.previous
    earlier = (shown_before(history) or shown.start) if named is None else named
    pins = {name: pin for name, pin in pins_of(history.now).items() if follows(shown.case, pin.case)}
    return {**pins} if earlier is None else {Against.EARLIER: earlier, **pins}


def changes(history: History) -> core.Comparison | None:
    if not (offered := earlier_plans(history)):
        return None
    choice = chosen(history.now.changes_since, list(offered))
    return compared(history.now, "changes", offered[choice], choice)


def since_today(workspace: Workspace) -> core.Comparison | None:
    today = None if workspace.shown is None else pins_of(workspace).get(Against.TODAY)
    return None if today is None else compared(workspace, "since today", today, Against.TODAY)


def compared(
    workspace: Workspace, purpose: str, other: Scenario | Mapping[str, str], choice: Choice
) -> core.Comparison:
    shown, baseline = workspace.shown, other.result if isinstance(other, Scenario) else other
    assert shown is not None
    name = choice.value.lower() if isinstance(choice, Against) else f'the pin "{choice}"'
    return workspace.worked_out(
        purpose, (shown, other, name), lambda: core.Comparison.of(shown.exported, baseline, name)
    )


def shown_before(history: History) -> Scenario | None:
    """The plan that was on the map before the one that is, if it was for much the same stations and sites."""
    shown, last = history.now.shown, history.now.last
    before = history.before if shown is not None and last is not None and shown.plan is last.plan else last
    return before if shown is not None and before is not None and follows(shown.case, before.case) else None


def last_change(history: History) -> str | None:
    """What the last change, or its undoing, did to the plan, once that is finished."""
    workspace, before = history.now, shown_before(history)
    if (shown := workspace.shown) is None or before is None or not workspace.settled:
        return None
    if shown.role is Role.TODAY and not history.undone:  # To show today's network moves nothing.
        return None
    return "Undo: " * history.undone + compared(workspace, "last change", before, Against.EARLIER).summary
