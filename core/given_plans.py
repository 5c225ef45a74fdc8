"""Measuring a plan that was given, not searched for."""

import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.metrics import measure
from core.model.options import declared
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.model.rules import Rules
from core.model.stations import Stations
from core.model.verification import violations
from core.wording import count, first_few

GIVEN = "given"  # The method of such a plan.

Assignment: TypeAlias = Mapping[str, str] | pd.Series | Plan | Result | Iterable[str]

_NO_LIMITS_ON_CHANGE = {option.name: option.default for option in declared(Rules) if option.needs_earlier_plan}


def evaluate(problem: Problem, assignment: Assignment) -> Result:
    """Measure a given plan, and list the rules that it breaks. Nothing is searched for.

    Args:
        problem: The stations, the objective and the rules. Its K and its limits on change do not apply.
        assignment: Each station's server by ID, as a mapping or a Series; a `Plan` or a `Result`; or only a list of
            servers. A station that is not named goes to its nearest server, and `notes` says so.

    Returns:
        A result whose method is "given". If it has `broken_rules`, its status is "infeasible".

    Raises:
        InputError: It is no plan: a server is unknown, a server's own station is served elsewhere, or a link has no
            measured distance.
    """
    started = time.perf_counter()
    server_of, notes = _rows(problem.stations, assignment)
    servers = np.unique(server_of[server_of != UNKNOWN])
    server_of[servers] = np.where(server_of[servers] == UNKNOWN, servers, server_of[servers])
    problem = as_given(problem, len(servers))
    if (unnamed := np.flatnonzero(server_of == UNKNOWN)).size:
        server_of[unnamed] = _nearest(problem, unnamed, servers)
        goes = "it goes" if len(unnamed) == 1 else "each goes"
        names = _names(problem.stations, unnamed)
        notes.append(
            f"The plan gives no server for {count(len(unnamed), 'station')}, so {goes} to its nearest: {names}."
        )
    if problem.rules.distances is not None and not problem.rules.distances.partial:
        notes += problem.rules.distances.mismatches(problem.stations)
    plan = Plan(problem, server_of)
    broken = broken_rules(plan)
    metrics, seconds = measure(plan), time.perf_counter() - started
    return Result(
        plan=plan,
        metrics=metrics,
        scales=problem.scales,
        method=GIVEN,
        seed=0,
        seconds=seconds,
        notes=tuple(notes),
        history=((seconds, metrics.objective),),
        broken_rules=broken,
    )


def as_given(problem: Problem, k: int) -> Problem:
    """The problem at this K, with no limits on change. What is slow to work out is shared."""
    limited = any(getattr(problem.rules, name) != value for name, value in _NO_LIMITS_ON_CHANGE.items())
    if k == problem.k and not limited:
        return problem
    given = replace(problem, k=k, rules=replace(problem.rules, **_NO_LIMITS_ON_CHANGE) if limited else problem.rules)
    vars(given)["link_table"] = problem.link_table
    if k == problem.k:
        vars(given)["scales"] = problem.scales
    elif problem.distance_scale is None and not problem.raw_units:
        _require_all_distances(problem, "To score another number of servers")
    return given


def broken_rules(plan: Plan) -> tuple[str, ...]:
    """A sentence for each rule that a given plan breaks. Raises InputError for what is no plan at all."""
    stations, servers, server_of = plan.problem.stations, plan.servers, plan.server_of
    if len(servers) != plan.problem.k:
        raise InputError(f"It has {count(len(servers), 'server')}, not {plan.problem.k:,}.")
    if (away := servers[server_of[servers] != servers]).size:
        first, others = stations.ids[away[0]], f" So is that of {_names(stations, away[1:])}." if away[1:].size else ""
        raise InputError(
            f'The server "{first}" must serve its own station, which is given to "{stations.ids[server_of[away[0]]]}".'
            f'{others} Give "{first}" to itself, or give its stations to another server.'
        )
    if (unlinked := np.flatnonzero(np.isinf(plan.distances))).size:
        _require_all_distances(plan.problem, "To score other links")
        raise InputError(
            f"There is no measured distance from station {_names(stations, unlinked)} to its server "
            f'("{stations.ids[server_of[unlinked[0]]]}" for the first). Add it to the table, or choose another server.'
        )
    return tuple(violations(plan))


def rows_by_id(stations: Stations, names: list[str]) -> Ints:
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


def _rows(stations: Stations, assignment: Assignment) -> tuple[Ints, list[str]]:
    """The row of each station's server, or UNKNOWN where none is given; and notes on what was passed over."""
    plan = assignment.plan if isinstance(assignment, Result) else assignment
    if isinstance(plan, Plan) and plan.problem.stations.ids == stations.ids:
        return plan.server_of.copy(), []
    names, server_names = _pairs(plan.assignment if isinstance(plan, Plan) else plan)
    rows, servers = rows_by_id(stations, names), rows_by_id(stations, server_names)
    if unknown := list(dict.fromkeys(server_names[place] for place in np.flatnonzero(servers == UNKNOWN))):
        raise InputError(
            f"No station has the ID of the server {first_few(unknown)}. Name each server by the station at which it "
            f"stands; the stations' IDs look like {first_few(stations.ids, 3)}."
        )
    server_of, known = np.full(len(stations), UNKNOWN), rows != UNKNOWN
    server_of[servers] = servers  # Unless it is said otherwise.
    server_of[rows[known]] = servers[known]
    if (twice := np.unique(rows[known][server_of[rows[known]] != servers[known]])).size:
        raise InputError(f"The plan gives two servers to station {_names(stations, twice)}. Keep one.")
    if (away := np.setdiff1d(servers, server_of)).size:  # Its only stations are unknown, and its own is elsewhere.
        raise InputError(f"The server {_names(stations, away)} must serve its own station. Give it to itself.")
    if absent := [names[place] for place in np.flatnonzero(~known)]:
        return server_of, [f"The plan names {count(len(absent), 'unknown station')}, left out: {first_few(absent, 3)}."]
    return server_of, []


def _pairs(assignment: Any) -> tuple[list[str], list[str]]:
    """Stations and their servers as text, without those whose server is blank."""
    if isinstance(assignment, str | bytes | os.PathLike | pd.DataFrame) or not isinstance(assignment, Iterable):
        raise InputError(
            "Give the plan as station ID to server ID, or as a list of server IDs. "
            "Pass a file or a DataFrame through read_assignment first."
        )
    # Nothing but servers can be in a column that has no IDs beside it and no repeats.
    is_column = isinstance(assignment, pd.Series) and assignment.index.name is None and assignment.is_unique
    if hasattr(assignment, "items") and not (is_column and assignment.index.dtype.kind == "i"):
        pairs = assignment.items()
    else:
        pairs = (item if isinstance(item, tuple | list) and len(item) == 2 else (item, item) for item in assignment)
    names, servers = [], []
    for name, server in pairs:
        if server if isinstance(server, str) else pd.isna(server) is not True:
            names.append(str(name))
            servers.append(str(server))
    if not servers:
        raise InputError("The plan has no servers. Name at least one.")
    return names, servers


def _nearest(problem: Problem, rows: Ints, servers: Ints) -> Ints:
    """The nearest server of each of these stations, by measured distance if there is one. A tie goes to the first."""
    table, points = problem.link_table, problem.stations.points
    if table is None:
        from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

        places, first = np.unique(points[servers], axis=0, return_index=True)
        return servers[first[KDTree(places).query(points[rows])[1]]]
    _require_all_distances(problem, "To find the nearest servers")
    origins, sites = np.divmod(table.keys, table.n)
    usable = np.flatnonzero(np.isin(sites, servers) & np.isin(origins, rows))
    usable = usable[np.lexsort((table.values[usable], origins[usable]))]
    linked, nearest = np.unique(origins[usable], return_index=True)
    if (unlinked := np.setdiff1d(rows, linked)).size:
        raise InputError(
            f"There is no measured distance from station {_names(problem.stations, unlinked)} to any of the servers. "
            "Add one to the table, or add a server that it can reach."
        )
    return sites[usable[nearest]]


def _require_all_distances(problem: Problem, purpose: str) -> None:
    if problem.rules.distances is not None and problem.rules.distances.partial:
        cause = f'A plan file holds only the measured distances that it uses, of "{problem.rules.distances.source}". '
        raise InputError(Advice(cause, f"{purpose}, give that table again with ", Remedy("distances"), "."))


def _names(stations: Stations, rows: Ints) -> str:
    return first_few([stations.ids[row] for row in rows.tolist()], 3)
