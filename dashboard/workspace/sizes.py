"""About how much memory a workspace holds, for the store's limit."""

from collections.abc import Iterator

import core
from dashboard.workspace.history import History
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.side_files import lines_of
from dashboard.workspace.state import Workspace

BYTES_PER_STATION = 400
BYTES_PER_PLANNED_STATION = 200
BYTES_PER_ASSIGNED_STATION = 100
BYTES_PER_DISTANCE = 24
BYTES_PER_VERTEX = 150


def size_of(history: History) -> int:
    """What its steps, plans and pins share counts once."""
    workspaces = history.workspaces
    plans = {plan for workspace in workspaces for plan in _plans(workspace) if plan is not None}
    results = [plan.result for plan in plans]
    results += [
        result for one in workspaces for asked in one.studies.values() if asked.study for result in asked.study.results
    ]
    held: list[object] = [file.data for one in workspaces for file in one.files.held]
    held += [value for one in workspaces for value in (*one.files.known.values(), one.dataset and one.dataset.stations)]
    held += [file.data for plan in plans for file in plan.case.files]
    for result in results:
        problem = result.problem
        held += [result, problem.stations, problem.candidate_sites, problem.rules.distances, problem.rules.previous]
        held += [problem.places.known_links]
    return sum(map(_size, {id(part): part for part in held}.values()))


def _plans(workspace: Workspace) -> Iterator[Scenario | None]:
    yield from (workspace.shown, workspace.last, *workspace.plans.values(), *workspace.pins.values())
    if (gains := workspace.gains) is not None:
        yield from (gains.today, *gains.plans.values())


def _size(part: object) -> int:
    if isinstance(part, bytes):
        return len(part)
    if isinstance(part, core.Result):
        return BYTES_PER_PLANNED_STATION * part.problem.n
    if isinstance(part, core.Stations):
        return BYTES_PER_STATION * len(part) + getattr(part.queries_by_period, "nbytes", 0)
    if isinstance(part, dict):
        return BYTES_PER_ASSIGNED_STATION * len(part)
    vertices = 0 if (lines := lines_of(part)) is None else len(lines.latitude)
    return BYTES_PER_DISTANCE * len(getattr(part, "values", ())) + BYTES_PER_VERTEX * vertices
