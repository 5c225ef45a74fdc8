"""From a plan by ID, in any of the forms that a caller may have it in, to station rows."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from core.errors import InputError
from core.model.arrays import Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.plan import Plan
from core.model.result import Result
from core.model.stations import Stations
from core.wording import count, first_few

Assignment: TypeAlias = Mapping[str, str] | pd.Series | Plan | Result | Iterable[str]


def respelt(assignment: Mapping[str, str], stations: Stations) -> dict[str, str]:
    """The assignment with each ID as the stations spell it. An unknown one stays as it is."""
    names = list({*assignment, *assignment.values()} - stations.row_of.keys())
    rows = dict(zip(names, _rows_by_id(stations, names).tolist(), strict=True))
    ids = {
        name: stations.ids[row] for name, row in rows.items() if row != UNKNOWN and stations.ids[row] not in assignment
    }
    return {ids.get(station, station): ids.get(server, server) for station, server in assignment.items()}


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


def server_rows(stations: Stations, assignment: Assignment) -> tuple[Ints, list[str]]:
    """The row of each station's server, or UNKNOWN where none is given; and notes on what was passed over."""
    plan = assignment.plan if isinstance(assignment, Result) else assignment
    if isinstance(plan, Plan) and plan.problem.stations.ids == stations.ids:
        return plan.server_of.copy(), []
    if isinstance(plan, pd.Series) and _has_only_row_numbers(plan):
        if plan.dropna().is_unique:  # Nothing but servers can be in such a column.
            plan = plan.tolist()
        elif any(str(row) not in stations.row_of for row in plan.index):
            raise InputError('The Series needs the station IDs as its index, as in set_index("station_id").server_id.')
    names, server_names = _pairs(plan.assignment if isinstance(plan, Plan) else plan)
    rows, servers = _rows_by_id(stations, names), _rows_by_id(stations, server_names)
    if unknown := list(dict.fromkeys(server_names[place] for place in np.flatnonzero(servers == UNKNOWN))):
        raise InputError(
            f"No station has the ID of the server {first_few(unknown)}. Name each server by the station at which it "
            f"stands; the stations' IDs look like {first_few(stations.ids, 3)}."
        )
    server_of, known = np.full(len(stations), UNKNOWN), rows != UNKNOWN
    server_of[servers] = servers  # Unless it is said otherwise.
    server_of[rows[known]] = servers[known]
    if (twice := np.unique(rows[known][server_of[rows[known]] != servers[known]])).size:
        raise InputError(f"The plan gives two servers to station {names_of(stations, twice)}. Keep one.")
    if (away := np.setdiff1d(servers, server_of)).size:  # Its only stations are unknown, and its own is elsewhere.
        raise InputError(f"The server {names_of(stations, away)} must serve its own station. Give it to itself.")
    if absent := [names[place] for place in np.flatnonzero(~known)]:
        return server_of, [f"The plan names {count(len(absent), 'unknown station')}, left out: {first_few(absent, 3)}."]
    return server_of, []


def _has_only_row_numbers(column: pd.Series) -> bool:
    index = column.index
    from_a_table = column.name is not None or index.equals(pd.RangeIndex(len(index)))
    return index.name is None and index.dtype.kind == "i" and from_a_table


def _pairs(assignment: Any) -> tuple[list[str], list[str]]:
    """Stations and their servers as text, without those whose server is blank."""
    if isinstance(assignment, str | bytes | os.PathLike | pd.DataFrame) or not isinstance(assignment, Iterable):
        raise InputError(
            "Give the plan as station ID to server ID, or as a list of server IDs. "
            "Pass a file or a DataFrame through read_assignment first."
        )
    if hasattr(assignment, "items"):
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


def names_of(stations: Stations, rows: Ints) -> str:
    return first_few([stations.ids[row] for row in rows.tolist()], 3)
