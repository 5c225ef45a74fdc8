"""The one history. Each action of the planner's makes one step, which holds the whole workspace."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dashboard.workspace.differences import differences
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.state import MAX_PLANNED_STATIONS, Account, Workspace

Change = Callable[[Workspace], Workspace]
Notices = tuple[tuple[object, str], ...]  # Each with its subject.

MAX_STEPS = 50  # Their plans too hold at most MAX_PLANNED_STATIONS.


class Step(NamedTuple):
    workspace: Workspace  # On the far side of it.
    what: tuple[str, ...]  # All that the action did.


@dataclass(frozen=True, eq=False)
class History:
    now: Workspace
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()  # In both, the nearest comes last.
    moves: int = 0  # Steps made, undone and redone. A click on Undo names the move that it was drawn for.
    notices: Notices = ()  # What the last action did unasked.
    before: Scenario | None = None  # The finished plan that was on the map before `now.last`.
    undone: bool = False  # Whether that is so because of Undo.

    @classmethod
    def opening(cls, workspace: Workspace) -> History:
        """With the steps and the notices that the workspace came with."""
        *earlier, now = *workspace.account.steps, replace(workspace, account=Account(), memo={})
        notices = tuple((None, notice) for notice in workspace.account.notices)
        return cls(now, _steps(earlier, now), notices=notices, before=earlier[-1].last if earlier else None)

    def taking(self, change: Change) -> History:
        """Make a change as one step, or raise InputError."""
        after = change(self.now)
        account, found = after.account, differences(self.now, after)
        what = (*filter(None, [account.name]), *(one.text for one in found))
        unasked = [(subject, text) for subject, text in found if subject is not None and subject not in account.asked]
        history = self.becoming(replace(after, account=Account()))
        if not what:
            return history
        brought = _steps(account.steps, after)
        if brought and not self.past:
            past = (Step(self.now, what), *brought)
        else:  # One Undo has to bring back the planner's own work, so a project's steps go behind it.
            past = (*_steps(account.steps, self.workspaces[0]), *self.past, Step(self.now, what))
        history = replace(history, before=account.steps[-1].last) if brought else history
        notices = (*((None, notice) for notice in account.notices), *unasked)
        return replace(history, past=_latest(past), future=(), moves=self.moves + 1, notices=notices)

    def becoming(self, workspace: Workspace) -> History:
        """With no step of its own, as when a solve has found a plan."""
        old, new = self.now.last, workspace.last
        if old is None or new is None or old.plan is new.plan:
            return replace(self, now=workspace)
        return replace(self, now=workspace, before=old, undone=False)

    def undo(self) -> History:
        if not self.past:
            return self
        *past, (workspace, what) = self.past
        moved = self._moved(workspace)
        undone = moved.before is not self.before or self.undone
        return replace(moved, past=tuple(past), future=(*self.future, Step(self.now, what)), undone=undone)

    def redo(self) -> History:
        if not self.future:
            return self
        *future, (workspace, what) = self.future
        return replace(self._moved(workspace), past=(*self.past, Step(self.now, what)), future=tuple(future))

    def forgetful(self) -> History:
        """With only what cannot be found again by a solve."""
        past, future = (
            tuple(Step(workspace.forgetful(), what) for workspace, what in steps) for steps in (self.past, self.future)
        )
        return replace(self, now=self.now.forgetful(), past=past, future=future)

    @property
    def workspaces(self) -> list[Workspace]:
        """From the earliest on."""
        return [*(step.workspace for step in self.past), self.now, *(step.workspace for step in self.future[::-1])]

    def _moved(self, workspace: Workspace) -> History:
        moved = self.becoming(workspace)
        if moved.before is self.before:  # No plan gives way to another, so there is no change of plan to tell of.
            moved = replace(moved, before=None, undone=False)
        return replace(moved, moves=self.moves + 1, notices=())


def _steps(earlier: Sequence[Workspace], last: Workspace) -> tuple[Step, ...]:
    pairs = zip(earlier, [*earlier[1:], last], strict=False)
    return tuple(
        Step(one, tuple(text for _, text in differences(one, after)) or ("Another plan",)) for one, after in pairs
    )


def _latest(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    def stations() -> int:
        return sum(len(plan.stations) for plan in {step.workspace.last for step in steps} if plan is not None)

    steps = steps[-MAX_STEPS:]
    while len(steps) > 1 and stations() > MAX_PLANNED_STATIONS:
        steps = steps[1:]
    return steps
