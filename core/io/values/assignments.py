"""From the table of a given plan to each station's server."""

import itertools
import re
from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from core.errors import InputError
from core.io.layout import PLAN_SHAPES, Layout
from core.io.tables.cells import TEXT, YES, as_ids
from core.io.tables.table import Table
from core.model.plan_by_id import PlanById

_NO_SERVER = ["-", "–", "—", "n/a", "#n/a", "na", "nan", "none", "null", "unassigned"]
# Each has a digit, and together they are not one number, such as 400 001.
_SPACED_IDS = r"(?!\d{1,3}(?: \d{3})+$)(?:[^\s\d]*+\d\S*+\s*+)++"
_BETWEEN_IDS = r"\s*[,;|\n]\s*"


def read_servers(table: Table, layout: Layout) -> PlanById:
    """Raises InputError if it names no server, or gives a station two."""
    assignment: dict[str, str] = {}
    first_row, alone = {}, []
    stations, servers = _pairs(table, layout.columns)
    for row, station, server in zip(servers.index, stations, servers.tolist(), strict=False):
        if server and not station:  # A row for the server itself.
            alone.append(server)
        elif server and station not in assignment:
            assignment[station], first_row[station] = server, row
        elif server and assignment[station] != server:
            raise InputError(
                f'{table.name}, row {first_row[station]} and row {row}: station "{station}" is given two servers, '
                f'"{assignment[station]}" and "{server}". Keep one of them.'
            )
    if not assignment and not alone:
        raise InputError(f"{table.name} names no server. {PLAN_SHAPES}")
    assignment |= {server: server for server in alone if server not in assignment}
    return PlanById(assignment, alone, backups=_backups(table, layout.columns))


def _backups(table: Table, roles: Mapping[str, str]) -> dict[str, str]:
    backups: dict[str, str] = {}
    if "backup" in roles:
        stations, servers = _pairs(table, {**roles, "server": roles["backup"]})
        for row, station, server in zip(servers.index, stations, servers.tolist(), strict=True):
            if station and server and backups.setdefault(station, server) != server:
                raise InputError(
                    f'{table.name}, row {row}: station "{station}" is given two backups, "{backups[station]}" and '
                    f'"{server}". Keep one of them.'
                )
    return backups


def _pairs(table: Table, roles: Mapping[str, str]) -> tuple[Iterable[str], pd.Series]:
    """The stations, and their servers under the numbers of their rows. A blank is ""."""
    if "server" not in roles:
        return itertools.repeat(""), _every_cell(table, roles.get("label"))
    ids = {role: as_ids(table.frame[column]) for role, column in roles.items()}
    servers = ids["server"][ids["is_server"].str.lower().isin(YES)] if "is_server" in ids else ids["server"]
    if "stations" in ids:
        stations = as_ids(ids["stations"].map(partial(re.split, _BETWEEN_IDS)).explode().astype(TEXT))
        return stations.tolist(), servers.loc[stations.index]
    if "id" in ids:
        return ids["id"].tolist(), servers.mask(servers.str.lower().isin(_NO_SERVER) & ~servers.isin(ids["id"]), "")
    return itertools.repeat(""), servers


def _every_cell(table: Table, label: str | None) -> pd.Series:
    """As typed, a list may follow a label, or have only spaces between its IDs."""
    cells = pd.concat([as_ids(table.frame[name]) for name in table.columns])
    if label:
        cells.iloc[0] = cells.iloc[0].removeprefix(f"{label}:").strip()
    if len(cells) == 1 and re.fullmatch(_SPACED_IDS, cells.iloc[0][:100_000]):
        return pd.Series(cells.iloc[0].split(), dtype=TEXT)
    return cells
