"""The plan that another is compared with: a given one, or else the earlier plan, or else K-means."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from core.analysis.plan_changes import Changes, changes
from core.errors import InputError
from core.given_plans import evaluate
from core.model.network import Network
from core.model.plan_by_id import PlanById
from core.model.problem import Problem
from core.model.result import Result
from core.wording import count

K_MEANS = "K-means"


class Yardstick(NamedTuple):
    name: str  # As it stands inside a sentence.
    assignment: Mapping[str, str]  # Of its stations only.
    changes: Changes
    result: Result | None  # Measured on the other plan's stations and counts; None if that cannot be done.
    remarks: tuple[str, ...]  # On how it was measured, or why not.
    same_kind: bool = True  # Otherwise only one of the two is at separate sites, and no changes can be told.


def given_yardstick(result: Result, baseline: Result | None = None, name: str | None = None) -> Yardstick | None:
    """The baseline, or else the earlier plan, if there is either."""
    if baseline is not None:
        usual = K_MEANS if baseline.method == "kmeans" else "the baseline"
        return _measured(result, baseline.plan.assignment, name or usual)
    previous = result.problem.rules.previous
    return None if previous is None else _measured(result, previous, name or "the earlier plan")


def kmeans_yardstick(result: Result) -> Yardstick | None:
    """The clusters that set the distance scale, which a solve has already worked out. None for a K-means plan."""
    if result.method == "kmeans":
        return None
    # Slow to import, and `import core` reaches this module.
    from core.methods.baselines.hosting import hosted
    from core.model.kmeans import reference_assignment

    problem = result.problem
    if (distances := problem.rules.distances) is not None and distances.partial:  # Its gaps are no missing links.
        problem = _in_km(problem)
    if problem.separate_sites:
        clusters = reference_assignment(problem.stations, min(problem.k, problem.n))
    else:
        clusters = problem.reference_assignment
    return _measured(result, hosted(problem, clusters).assignment, K_MEANS)


def servers_to_change(result: Result, yardstick: Yardstick) -> pd.DataFrame:
    """A row for each server to open or to close, with its stations while it is open."""
    sites = result.problem.sites
    after, before = (Counter(one.values()) for one in (result.plan.assignment, yardstick.assignment))
    rows = [("open", name, after[name]) for name in yardstick.changes.opened]
    rows += [("close", name, before[name]) for name in yardstick.changes.closed]
    frame = pd.DataFrame(rows, columns=["change", "server_id", "stations"])
    places = {"name": sites.names} if any(sites.names) else {}
    at = pd.DataFrame(places | {"latitude": sites.latitude, "longitude": sites.longitude}, list(sites.ids))
    return frame.join(at.reindex(frame.server_id).reset_index(drop=True))  # A closed server's site may be gone.


def reassigned_stations(result: Result, yardstick: Yardstick) -> pd.DataFrame:
    """A row for each station whose server changes."""
    stations, names = result.problem.stations, yardstick.changes.reassigned
    rows = [stations.row_of[name] for name in names]
    columns = {
        "station_id": names,
        **({"name": [stations.names[row] for row in rows]} if any(stations.names) else {}),
        "from_server_id": [yardstick.assignment[name] for name in names],
        "to_server_id": [result.problem.sites.ids[server] for server in result.plan.server_of[rows].tolist()],
        "queries": stations.queries[rows],
        "distance_km": result.plan.distances_km[rows],
    }
    return pd.DataFrame(columns)


def _measured(result: Result, assignment: Mapping[str, str], name: str) -> Yardstick:
    problem, plan, separate = result.problem, PlanById.of(assignment), result.problem.separate_sites
    if plan.separate_sites not in (None, separate):
        remark = f"This plan cannot be compared with {name}, since only one of them has its servers at separate sites."
        return Yardstick(name, {}, Changes((), (), (), (), ()), None, (remark,), same_kind=False)
    links, usable, remarks = plan.links(separate), _still_there(problem, plan), []
    if missing := problem.n - len(usable.keys() | set(() if separate else usable.values())):
        remarks.append(f"In {name}, the nearest server is taken for {count(missing, 'station')} that it gives none.")
    measured = None
    with suppress(InputError):
        measured = evaluate(_on_one_scale(result), usable)
    if measured is None and problem.rules.distances is not None:
        with suppress(InputError):
            measured = evaluate(_in_km(problem), usable)
            lengths = "paths" if isinstance(problem.rules.distances, Network) else "measured distances"
            remarks.append(f"Not all the {lengths} of {name} are known, so its links are compared in km.")
    if measured is None:
        places = "stations and sites" if separate else "stations"
        remarks = [f"The figures of {name} cannot be worked out, since it is no plan for these {places}."]
    elif not any(separate or station != server for station, server in links.items()):  # Only a list of servers.
        links = measured.plan.assignment | dict(links)
    return Yardstick(name, links, changes(result, _with_idle(links, plan.servers)), measured, tuple(remarks))


def _still_there(problem: Problem, plan: PlanById) -> PlanById:
    """The plan without the stations that are gone. A server whose site is gone has closed."""
    stations, sites, links = problem.stations.row_of, problem.sites.row_of, plan.links(problem.separate_sites)
    kept = {station: server for station, server in links.items() if station in stations and server in sites}
    return _with_idle(kept, [name for name in plan.servers if problem.separate_sites and name in sites])


def _with_idle(links: Mapping[str, str], servers: Iterable[str]) -> PlanById:
    busy = set(links.values())
    return PlanById(links, (name for name in servers if name not in busy))


def _on_one_scale(result: Result) -> Problem:
    """The problem with its distance scale fixed, so that another K needs no clustering."""
    problem = result.problem
    fixed = problem if problem.raw_units else replace(problem, distance_scale=result.scales.distance)
    vars(fixed).update(link_table=problem.link_table, scales=result.scales)
    return fixed


def _in_km(problem: Problem) -> Problem:
    rules = replace(problem.rules, distances=None, max_distance=None)
    return replace(problem, rules=rules, distance_scale=1.0, raw_units=False)
