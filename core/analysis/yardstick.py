"""The plan that another is compared with: a given one, or else the earlier plan, or else K-means."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from core.analysis.plan_changes import Changes, changes
from core.errors import InputError
from core.given_plans import evaluate
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.wording import count

K_MEANS = "K-means"


class Yardstick(NamedTuple):
    name: str  # As it stands inside a sentence.
    assignment: Mapping[str, str]
    changes: Changes
    result: Result | None  # Measured on the other plan's stations and counts; None if that cannot be done.
    remarks: tuple[str, ...]  # On how it was measured, or why not.


def given_yardstick(result: Result, baseline: Result | None = None, name: str | None = None) -> Yardstick | None:
    """The baseline, or else the earlier plan, if there is either."""
    if baseline is not None:
        usual = K_MEANS if baseline.method == "kmeans" else "the baseline"
        return _measured(result, baseline.plan.assignment, name or usual)
    previous = result.problem.rules.previous
    return None if previous is None else _measured(result, previous, name or "the earlier plan")


def kmeans_yardstick(result: Result) -> Yardstick | None:
    """The plan that sets the distance scale, which a solve has already worked out. None for a K-means plan."""
    if result.method == "kmeans":
        return None
    return _measured(result, Plan(result.problem, result.problem.reference_assignment).assignment, K_MEANS)


def servers_to_change(result: Result, yardstick: Yardstick) -> pd.DataFrame:
    """A row for each server to open or to close, with its stations while it is open."""
    stations = result.problem.stations
    after, before = (
        pd.Series(list(one.values())).value_counts() for one in (result.plan.assignment, yardstick.assignment)
    )
    rows = [("open", name, after[name]) for name in yardstick.changes.opened]
    rows += [("close", name, before[name]) for name in yardstick.changes.closed]
    frame = pd.DataFrame(rows, columns=["change", "server_id", "stations"])
    places = {"name": stations.names} if any(stations.names) else {}
    at = pd.DataFrame(places | {"latitude": stations.latitude, "longitude": stations.longitude}, list(stations.ids))
    return frame.join(at.reindex(frame.server_id).reset_index(drop=True))  # A closed server's station may be gone.


def reassigned_stations(result: Result, yardstick: Yardstick) -> pd.DataFrame:
    """A row for each station whose server changes."""
    stations, names = result.problem.stations, yardstick.changes.reassigned
    rows = [stations.row_of[name] for name in names]
    columns = {
        "station_id": names,
        **({"name": [stations.names[row] for row in rows]} if any(stations.names) else {}),
        "from_server_id": [yardstick.assignment[name] for name in names],
        "to_server_id": [stations.ids[server] for server in result.plan.server_of[rows].tolist()],
        "queries": stations.queries[rows],
        "distance_km": result.plan.distances_km[rows],
    }
    return pd.DataFrame(columns)


def _measured(result: Result, assignment: Mapping[str, str], name: str) -> Yardstick:
    problem, known = result.problem, result.problem.stations.row_of
    # A server whose station is gone has closed.
    usable = {station: server for station, server in assignment.items() if station in known and server in known}
    remarks = []
    if missing := problem.n - len(usable.keys() | set(usable.values())):
        remarks.append(f"In {name}, the nearest server is taken for {count(missing, 'station')} that it gives none.")
    measured = None
    with suppress(InputError):
        measured = evaluate(_on_one_scale(result), usable)
    if measured is None and problem.rules.distances is not None:
        with suppress(InputError):
            measured = evaluate(_in_km(problem), usable)
            remarks.append(f"Not all the measured distances of {name} are known, so its links are compared in km.")
    if measured is None:
        remarks = [f"The figures of {name} cannot be worked out, since it is no plan for these stations."]
    elif all(station == server for station, server in assignment.items()):  # Only a list of servers.
        assignment = measured.plan.assignment | dict(assignment)
    return Yardstick(name, assignment, changes(result, assignment), measured, tuple(remarks))


def _on_one_scale(result: Result) -> Problem:
    """The problem with its distance scale fixed, so that another K needs no clustering."""
    problem = result.problem
    fixed = problem if problem.raw_units else replace(problem, distance_scale=result.scales.distance)
    vars(fixed).update(link_table=problem.link_table, scales=result.scales)
    return fixed


def _in_km(problem: Problem) -> Problem:
    rules = replace(problem.rules, distances=None, max_distance=None)
    return replace(problem, rules=rules, distance_scale=1.0, raw_units=False)
