"""One workspace as the server holds it: its present value, the jobs that work for it, and the tabs that show it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import core
from dashboard.workspace.gain_runner import GainRunner
from dashboard.workspace.jobs import compiler_is_busy
from dashboard.workspace.planner import Planner, await_plan
from dashboard.workspace.provisional import Provisional
from dashboard.workspace.settings import Case
from dashboard.workspace.side_files import NETWORK, lines_of
from dashboard.workspace.state import Workspace
from dashboard.workspace.studies import StudyRunner
from dashboard.workspace.yardstick import Yardstick

Change = Callable[[Workspace], Workspace]

# Rough sizes in memory, for the store's limit.
BYTES_PER_STATION = 400
BYTES_PER_PLANNED_STATION = 200
BYTES_PER_ASSIGNED_STATION = 100
BYTES_PER_DISTANCE = 24
BYTES_PER_VERTEX = 150


class Keeper:
    """Every change goes through here, one at a time. `version` moves whenever a page would look different."""

    def __init__(self, workspace: Workspace, make_room: Callable[[int], None] = lambda _: None) -> None:
        self.workspace = workspace
        self.version = 0
        self.touched = False  # Whether it holds anything that a new workspace would not.
        self.tabs: dict[str, float] = {}  # When each was last heard from.
        self.left_at = time.monotonic()  # When the last tab closed.
        self.planner = Planner()
        self.provisional = Provisional()
        self.yardstick = Yardstick()
        self.gain_runner = GainRunner()
        self.comparison, self.sweep, self.frontier = self.studies = StudyRunner(), StudyRunner(), StudyRunner()
        owners = self.planner, self.provisional, self.yardstick, self.gain_runner, *self.studies
        self.lanes = [owner.lane for owner in owners]
        self._make_room = make_room
        self._lock = threading.RLock()

    def apply(self, change: Change) -> None:
        """Make a change whole, or raise InputError and leave the workspace as it was."""
        with self._lock:
            before = self.workspace
            try:
                after = change(before)
            except core.InputError:
                raise
            except Exception as error:  # A fault in one change must not take the page with it.
                logging.getLogger(__name__).exception("A change failed")
                raise core.InputError(f"That failed unexpectedly ({type(error).__name__}: {error}).") from error
            if (growth := size_of(after) - size_of(before)) > 0:
                self._make_room(growth)
            self.touched = True
            self._become(after)

    def solve(self, patience: float = 0.0) -> None:
        """Start what the map needs, and give a new solve this many seconds to come up with a new plan."""
        with self._lock:
            if (job := self.planner.start(self.workspace)) is not None:
                self.version += 1
        if job is not None:
            await_plan(job, self.workspace.shown, patience)
        with self._lock:
            self.collect()
            if self.workspace.shown is not None:
                self.yardstick.follow(self.workspace.shown)
            if self.planner.lane.job is None:  # The chart of gains can wait for the map.
                self.version += self.gain_runner.start(self.workspace)

    def prove(self) -> None:
        with self._lock:
            self._become(replace(self.workspace, failure=None) if self.workspace.settled else self.workspace)
            self.planner.prove(self.workspace)

    def collect(self) -> None:
        """Take over what the jobs have found. It does not wait for a change, which may be reading a large file."""
        if self._lock.acquire(blocking=False):
            try:
                for owner in (self.planner, self.gain_runner):
                    if (workspace := owner.collect(self.workspace)) is not self.workspace:
                        self._become(workspace)
                self.version += self.provisional.follow(self._held_up())
                self.version += self.yardstick.collect() + sum(runner.collect() for runner in self.studies)
            finally:
                self._lock.release()

    def end_jobs(self) -> None:
        """Keep what has been found, and end the rest. A solve starts again when the map is next drawn."""
        self.collect()
        for lane in self.lanes:
            lane.clear()
        self.provisional.follow(None)

    def forget_plans(self) -> None:
        if self._lock.acquire(blocking=False):
            self.workspace = self.workspace.forgetful()
            self._lock.release()

    @property
    def size(self) -> int:
        results = (result for runner in self.studies if runner.finished for result in runner.finished.study.results)
        return size_of(self.workspace) + BYTES_PER_PLANNED_STATION * sum(result.problem.n for result in results)

    def _held_up(self) -> Case | None:
        """The case whose map the compiler leaves empty. Once begun, that wait lasts until there is a plan."""
        workspace = self.workspace
        if workspace.shown is not None or workspace.error is not None:
            return None
        goes_on = self.provisional.is_for(workspace.case) and (self.planner.lane.job is not None or compiler_is_busy())
        return workspace.case if goes_on or self.planner.awaits_compiler else None

    def _become(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.planner.follow(workspace)
        self.gain_runner.follow(workspace)
        self.version += 1


def size_of(workspace: Workspace) -> int:
    """About how many bytes it holds. What its plans and pins share counts once."""
    return sum({id(part): size for part, size in _parts(workspace)}.values())


def _parts(workspace: Workspace) -> Iterator[tuple[object, int]]:
    plans = [*workspace.plans.values(), *workspace.pins.values(), *workspace.trail, *filter(None, [workspace.shown])]
    plans += [] if (gains := workspace.gains) is None else [gains.today, *gains.plans.values()]
    cases = [*(plan.case for plan in plans), *filter(None, [workspace.case, workspace.replaced])]
    inputs = [workspace.waiting, *(case.dataset.inputs for case in cases)]
    inputs += [] if workspace.refusal is None else [workspace.refusal.inputs]
    if (today := workspace.today) is not None:
        yield today, len(today.file.data) + (BYTES_PER_ASSIGNED_STATION + BYTES_PER_PLANNED_STATION) * today.size
        if today.dataset is not None:
            inputs.append(today.dataset.inputs)
            yield today.dataset.stations, BYTES_PER_STATION * len(today.dataset.stations)
    settings = [workspace.settings, *(case.settings for case in cases)]
    files = [file for one in inputs for file in (one.stations, *one.counts)]
    files += [file for one in settings for file in one.files.values()]
    files += [] if workspace.unread is None else [workspace.unread.file]
    yield from ((file.data, len(file.data)) for file in files if file is not None)
    yield from ((case.dataset.stations, BYTES_PER_STATION * len(case.dataset.stations)) for case in cases)
    by_period = (case.dataset.stations.queries_by_period for case in cases)
    yield from ((counts, counts.nbytes) for counts in by_period if counts is not None)
    yield from ((plan.result, BYTES_PER_PLANNED_STATION * len(plan.stations)) for plan in plans)
    yield from ((one.sites, BYTES_PER_STATION * len(one.sites)) for one in settings if one.sites is not None)
    for table in filter(
        None, [*(one.rules.distances for one in settings), workspace.unread and workspace.unread.table]
    ):
        vertices = 0 if (lines := lines_of(table)) is None else len(lines.latitude)
        yield table, BYTES_PER_DISTANCE * len(table.values) + BYTES_PER_VERTEX * vertices
    for problem in (plan.result.problem for plan in plans):
        if (own := problem.rules.distances) is not None and own.option_name != NETWORK:
            yield problem, BYTES_PER_DISTANCE * len(own.values)  # Each has its own copy of the table, by row.
        elif (paths := vars(problem).get("link_table")) is not None:  # To ask for them would start the search.
            yield paths.keys, paths.keys.nbytes + paths.values.nbytes
        if (earlier := problem.rules.previous) is not None:
            yield earlier, BYTES_PER_ASSIGNED_STATION * len(earlier)
