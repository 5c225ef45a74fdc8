"""The table of jobs: for each kind, the work that a workspace needs, and what its end does to the workspace."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import core
from dashboard.workspace.jobs import Job, Work, compiler_is_busy
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import COMPILED_METHODS, GIVEN_K, Case, OnProgress
from dashboard.workspace.side_files import bare
from dashboard.workspace.state import Workspace
from dashboard.workspace.studies import STUDIES

PLAN, STAND_IN, GAINS = "plan", "stand-in", "gains"
STAND_IN_SECONDS = 0.2  # K-means always makes one start. More are hardly worth waiting for, beside the compiler.


class Need(NamedTuple):
    key: object  # A job goes on for as long as its kind's task has an equal one.
    work: Work[Any]
    ended: Callable[[Workspace, Job[Any]], Workspace]


def with_best(workspace: Workspace, best: core.Result, interim: bool = False, first: bool = False) -> Workspace:
    """A `first` plan is only sketched, unless it is the one on the map, which the browser need not draw again."""
    assert workspace.case is not None
    shown = workspace.shown
    sketch = first and (shown is None or shown.sketch or not np.array_equal(best.plan.server_of, shown.plan.server_of))
    scenario = coloured(workspace.case, best, shown or workspace.last)
    return workspace.with_plan(replace(scenario, interim=interim, sketch=sketch))


def awaits_compiler(workspace: Workspace) -> bool:
    """Whether the map is empty, and stays so until the solver has been compiled."""
    empty = workspace.case is not None and workspace.shown is None and workspace.error is None
    return empty and compiler_is_busy() and workspace.settings.method in COMPILED_METHODS


def stand_in(workspace: Workspace) -> Scenario | None:
    """The K-means plan for these places and this K, once there is one. Weights and rules do not change it."""
    made, settings = workspace.stand_in, workspace.settings
    if made is None or workspace.error is not None or settings.goal != GIVEN_K or made.case.settings.k != settings.k:
        return None
    return made if made.case.same_places(workspace.case) else None


def _plan(workspace: Workspace) -> Need | None:
    """The plan for the settings, and then its bound if that is asked for."""
    case, start, proving = workspace.case, workspace.start, workspace.proving
    if case is None or workspace.error is not None:
        return None

    def ended(workspace: Workspace, job: Job[core.Result]) -> Workspace:
        if job.outcome is None:
            return replace(workspace, failure=(case, job.error or ""), proving=None)
        if workspace.settled:
            return workspace.with_plan(replace(workspace.plans[case], result=job.outcome))
        return with_best(workspace, job.outcome)

    if not workspace.settled:
        return Need((case, start), case.steady_from(start).solve, ended)
    if proving is not workspace.plans[case].result:
        return None
    return Need(id(proving), lambda stop, report: core.add_bound(proving, stop=stop, on_progress=report), ended)


def _stand_in(workspace: Workspace) -> Need | None:
    case = workspace.case
    if (
        case is None
        or case.settings.goal != GIVEN_K
        or not awaits_compiler(workspace)
        or stand_in(workspace) is not None
    ):
        return None
    key = case.dataset, case.settings.sites, case.settings.k
    return Need(key, partial(_clustered, case), lambda workspace, job: replace(workspace, stand_in=job.outcome))


def _clustered(case: Case, stop: threading.Event, _: OnProgress) -> Scenario:
    """No figure of it is shown, and to fix the scale saves a second run of K-means."""
    stations, sites = bare(case.dataset.stations), case.settings.sites and bare(case.settings.sites)
    problem = core.Problem(stations, case.settings.k, distance_scale=1.0, candidate_sites=sites)
    return coloured(case, core.solve(problem, "kmeans", time_limit=STAND_IN_SECONDS, stop=stop), None)


def _gains(workspace: Workspace) -> Need | None:
    gains = workspace.gains
    if gains is None or (limit := gains.due) is None or not gains.today.case.same_places(workspace.case):
        return None

    def ended(workspace: Workspace, job: Job[core.Result]) -> Workspace:
        if job.stop.is_set():  # A search that was cut short would understate the gain.
            return replace(workspace, gains=replace(gains, stopped=True))
        found = job.error or "" if job.outcome is None else coloured(gains.case(limit), job.outcome, gains.today)
        return replace(workspace, gains=gains.with_outcome(limit, found))

    return Need(gains, lambda stop, report: gains.case(limit).solve(stop, report), ended)


def _study(kind: str, workspace: Workspace) -> Need | None:
    if (inquiry := workspace.inquiry(kind)) is None or not inquiry.due:
        return None

    def ended(workspace: Workspace, job: Job[Any]) -> Workspace:
        outcome = job.outcome or replace(inquiry, error=job.error or "")
        return replace(workspace, studies={**workspace.studies, kind: outcome})

    known = workspace.plans.get(inquiry.asked_under)
    return Need(inquiry, partial(inquiry.run, None if known is None or known.given else known.result.problem.k), ended)


TASKS: dict[str, Callable[[Workspace], Need | None]] = {
    PLAN: _plan,
    STAND_IN: _stand_in,
    GAINS: _gains,
    **{kind: partial(_study, kind) for kind in STUDIES},
}
