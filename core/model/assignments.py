"""From a plan by ID, in any of the forms that a caller may have it in, to rows."""

import os
from collections.abc import Container, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from core.errors import InputError
from core.model.arrays import Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.plan import Plan
from core.model.plan_by_id import PlanById
from core.model.problem import Problem
from core.model.result import Result
from core.model.stations import Stations
from core.wording import count, first_few

Assignment: TypeAlias = Mapping[str, str] | pd.Series | Plan | Result | Iterable[str]

_ALONE: Any = object()  # Stands for the station of a server that is named with none.


class PlanByRow(NamedTuple):
    """The site of each station's server, or UNKNOWN; the sites of all servers; and notes on what was passed over."""

    server_of: Ints
    servers: Ints
    notes: list[str]


def respelt(assignment: Mapping[str, str], stations: Stations, separate: Stations | None = None) -> PlanById:
    """The assignment with each ID as the stations, or the separate sites, spell it. An unknown one stays as it is."""
    plan = PlanById.of(assignment)
    links = plan.links(separate is not None)
    of_stations = _spellings(stations, {*links, *(() if separate else plan.servers)}, taken=links)
    of_sites = _spellings(separate, set(plan.servers), taken=()) if separate else of_stations
    pairs = ((of_stations.get(station, station), of_sites.get(server, server)) for station, server in links.items())
    backups = {of_stations.get(station, station): of_sites.get(name, name) for station, name in plan.backups.items()}
    return PlanById(pairs, (of_sites.get(name, name) for name in plan.alone), plan.separate_sites, backups)


def _spellings(places: Stations, written: set[str], taken: Container[str]) -> dict[str, str]:
    names = list(written - places.row_of.keys())
    rows = zip(names, _rows_by_id(places, names).tolist(), strict=True)
    return {name: places.ids[row] for name, row in rows if row != UNKNOWN and places.ids[row] not in taken}


def _rows_by_id(stations: Stations, names: list[str]) -> Ints:
    """The row of each ID, or UNKNOWN. One that a spreadsheet has taken for a number is still found."""
    row_of = stations.row_of
    rows = np.array([row_of.get(name, UNKNOWN) for name in names], dtype=np.int64)
    if (missing := np.flatnonzero(rows == UNKNOWN)).size:
        known = _without_leading_zeros(stations) | with_plain_ids(row_of)
        rows[missing] = find_rows([names[place] for place in missing], known)
    return rows


def _without_leading_zeros(stations: Stations) -> dict[str, int]:
    """Rows by which "007" is found as 7, unless "07" is a station too."""
    found: dict[str, int] = {}
    for row, name in enumerate(stations.ids):
        if name.startswith("0") and name.isdecimal():
            short = name.lstrip("0") or "0"
            found[short] = UNKNOWN if short in found else row
    return found


def server_rows(problem: Problem, assignment: Assignment) -> PlanByRow:
    """A given plan by row. Raises InputError for an unknown server, or a station with two."""
    plan, stations = assignment.plan if isinstance(assignment, Result) else assignment, problem.stations
    if isinstance(plan, Plan):
        if _ids(plan.problem) == _ids(problem):
            return PlanByRow(plan.server_of.copy(), plan.servers, [])
        plan = plan.assignment
    if isinstance(plan, pd.Series) and _has_only_row_numbers(plan):
        if plan.dropna().is_unique:  # Nothing but servers can be in such a column.
            plan = plan.tolist()
        elif any(str(row) not in stations.row_of for row in plan.index):
            raise InputError('The Series needs the station IDs as its index, as in set_index("station_id").server_id.')
    names, server_names, alone = _pairs(plan, problem.separate_sites)
    rows, servers = _rows_by_id(stations, names), _server_sites(problem, server_names + alone)
    server_of, known = np.full(len(stations), UNKNOWN), np.flatnonzero(rows != UNKNOWN)
    own = problem.places.stations_at(servers)
    server_of[own] = own  # Unless it is said otherwise.
    server_of[rows[known]] = servers[known]
    if (twice := np.unique(rows[known][server_of[rows[known]] != servers[known]])).size:
        raise InputError(f"The plan gives two servers to station {names_of(stations, twice)}. Keep one.")
    # Its only stations are unknown, and its own is elsewhere.
    if (away := np.setdiff1d(own, server_of)).size:
        raise InputError(f"The server {names_of(stations, away)} must serve its own station. Give it to itself.")
    absent = [names[place] for place in np.flatnonzero(rows == UNKNOWN)]
    note = f"The plan names {count(len(absent), 'unknown station')}, left out: {first_few(absent, 3)}."
    return PlanByRow(server_of, np.unique(servers), [note] if absent else [])


def backup_rows(problem: Problem, assignment: Assignment) -> Ints | None:
    """The site of each station's backup, or UNKNOWN. None if the plan gives no backups."""
    plan = assignment.plan if isinstance(assignment, Result) else assignment
    if isinstance(plan, Plan) and (plan.backups is None or _ids(plan.problem) == _ids(problem)):
        return plan.backups
    plan = plan.assignment if isinstance(plan, Plan) else plan
    if not isinstance(plan, PlanById) or not plan.backups:
        return None
    rows = _rows_by_id(problem.stations, list(plan.backups))
    sites, backup_of = _rows_by_id(problem.sites, list(plan.backups.values())), np.full(problem.n, UNKNOWN)
    backup_of[rows[rows != UNKNOWN]] = sites[rows != UNKNOWN]
    return backup_of


def _ids(problem: Problem) -> tuple[Any, ...]:
    return problem.stations.ids, problem.candidate_sites and problem.candidate_sites.ids


def _server_sites(problem: Problem, names: list[str]) -> Ints:
    servers, noun = _rows_by_id(problem.sites, names), problem.places.site_noun
    if unknown := list(dict.fromkeys(names[place] for place in np.flatnonzero(servers == UNKNOWN))):
        is_heading = unknown == names[:1] and len(names) > 1 and names.count(names[0]) == 1
        raise InputError(
            f"No {noun} has the ID of the server {first_few(unknown)}. Name each server by the {noun} at which it "
            f"stands; the {noun}s' IDs look like {first_few(problem.sites.ids, 3)}."
            + ' If that is the heading of a list, change it to "server_id".' * is_heading
        )
    return servers


def _has_only_row_numbers(column: pd.Series) -> bool:
    index = column.index
    from_a_table = column.name is not None or index.equals(pd.RangeIndex(len(index)))
    return index.name is None and index.dtype.kind == "i" and from_a_table


def _pairs(assignment: Any, separate_sites: bool) -> tuple[list[str], list[str], list[str]]:
    """Stations and their servers as text, without those whose server is blank; and servers that are named alone."""
    if isinstance(assignment, str | bytes | os.PathLike | pd.DataFrame) or not isinstance(assignment, Iterable):
        raise InputError(
            "Give the plan as station ID to server ID, or as a list of server IDs. "
            "Pass a file or a DataFrame through read_assignment first."
        )
    pairs: Iterable[tuple[Any, Any]]
    if isinstance(assignment, PlanById):
        pairs = [*assignment.links(separate_sites).items(), *((_ALONE, server) for server in assignment.alone)]
    elif hasattr(assignment, "items"):
        pairs = assignment.items()
    else:
        pairs = [
            (*item,) if isinstance(item, tuple | list) and len(item) == 2 else (_ALONE, item) for item in assignment
        ]
    names, servers, alone = [], [], []
    for name, server in pairs:
        if not (server if isinstance(server, str) else pd.isna(server) is not True):
            continue
        if name is _ALONE:
            alone.append(str(server))
        else:
            names.append(str(name))
            servers.append(str(server))
    if not servers and not alone:
        raise InputError("The plan has no servers. Name at least one.")
    return names, servers, alone


def names_of(stations: Stations, rows: Ints) -> str:
    return first_few([stations.ids[row] for row in rows.tolist()], 3)
