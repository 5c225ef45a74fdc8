"""The solves for the chart of gains, and the way of their plans into the workspace."""

from dataclasses import replace

import core
from dashboard.workspace.gains import Gains
from dashboard.workspace.jobs import Lane
from dashboard.workspace.scenario import coloured
from dashboard.workspace.state import Workspace


class GainRunner:
    """Its owner calls it under the workspace's lock."""

    def __init__(self) -> None:
        self.lane: Lane[core.Result] = Lane()
        self._gains: Gains | None = None  # Whose next limit the job solves.

    def start(self, workspace: Workspace) -> bool:
        """Start on the next limit, if there is one, and say whether it did."""
        gains = workspace.gains
        if gains is None or gains.due is None or self.lane.job is not None or not _in_use(gains, workspace):
            return False
        self._gains = gains
        self.lane.start(gains.case(gains.due).solve)
        return True

    def follow(self, workspace: Workspace) -> None:
        """End the job if the workspace no longer needs it."""
        if self._gains is not None and not (workspace.gains is self._gains and _in_use(self._gains, workspace)):
            self.lane.clear()
            self._gains = None

    def collect(self, workspace: Workspace) -> Workspace:
        """The workspace with what the job has found, or the same one if it has not ended."""
        gains = self._gains
        if gains is None or gains.due is None or (job := self.lane.take_finished()) is None:
            return workspace
        if job.stop.is_set():  # A search that was cut short would understate the gain.
            return replace(workspace, gains=replace(gains, stopped=True))
        found = job.error or "" if job.outcome is None else coloured(gains.case(gains.due), job.outcome, gains.today)
        return replace(workspace, gains=gains.with_outcome(gains.due, found))


def _in_use(gains: Gains, workspace: Workspace) -> bool:
    return gains.today.case.same_places(workspace.case)
