"""The layout of a given plan: which cells are the stations, and which their servers.

Its columns are a `server`, with an `id` or a cell of several `stations` beside it, or with a mark that says which rows
`is_server`. With no `server`, every cell names one. Beside the stations there may be their `backup`.
"""

import itertools
import re
from dataclasses import replace

import pandas as pd

from core.errors import InputError
from core.io.layout import PLAN_SHAPES, Layout
from core.io.layouts.names import called, is_called, known_names, ranked
from core.io.layouts.plan_headers import client_columns, is_heading
from core.io.tables.cells import YES, as_ids, matches, words
from core.io.tables.header import Header
from core.io.tables.table import Table
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.stations import Stations
from core.wording import first_few

_MOST_COLUMNS = 12  # That are compared with each other, where no name tells them apart.
_NO = {"", "0", "false", "no", "n", "f", "-", "station", "closed", "nein", "non", "falsch"}

_Roles = dict[str, str]


def plan_layout(table: Table, header: Header, sites: Stations | None) -> Layout:
    """The IDs of separate sites tell which column holds the servers."""
    if not table.frame.size:
        raise InputError(f"{table.name} names no server. {PLAN_SHAPES}")
    backups = called(table.columns, "backup") if table.has_header else []
    plain = replace(table, frame=table.frame.drop(columns=backups)) if 0 < len(backups) < len(table.columns) else table
    roles = at_sites(plain, sites) or (_by_name(plain) if table.has_header else _by_content(table))
    if plain is not table and roles.keys() & {"id", "stations"}:
        roles |= _backup_column(table, backups)
    if not roles and (label := _ids(table, table.columns[0]).iloc[0].partition(": "))[1] and is_heading(label[0]):
        roles = {"label": label[0]}  # As in "Servers: A, B".
    return Layout(table.name, header, "A station and its server" if "id" in roles else "A server", roles)


def _backup_column(table: Table, named: list[str]) -> _Roles:
    """One that only says whether there is a backup gives none."""
    named = [name for name in named if not _ids(table, name).str.lower().isin((YES | _NO) - {"0", "1"}).all()]
    if any(not _ids(table, name).equals(_ids(table, named[0])) for name in named[1:]):
        raise _unclear(table, f"which of {first_few(named)} holds the backups")
    return {"backup": named[0]} if named else {}


def at_sites(table: Table, sites: Stations | None) -> _Roles:
    """The column that holds the sites' IDs, and that of the stations. Nothing if the table is not evidently that."""
    if sites is None:
        return {}
    columns, row_of = table.columns[:30], with_plain_ids(sites.row_of)

    def names_sites(name: str) -> bool:
        rows = find_rows((ids := _ids(table, name))[ids != ""].unique()[:1000].tolist(), row_of)
        return 2 * rows.count(UNKNOWN) < len(rows)

    if not table.has_header:
        return (
            _unnamed_at_sites(table) if len(columns) == 2 and len(table.frame) > 1 and names_sites(columns[1]) else {}
        )
    of_sites = [name for name in client_columns(columns) if "site" in words(name)]
    if not (stations := [name for name in client_columns(columns) if name not in of_sites]):
        return {}
    # Under a name of the user's own, such as "Exchange". Where the first column has sites too, it is a list of those.
    unnamed = [] if names_sites(stations[0]) else [name for name in columns if not known_names([name])]
    if len(servers := list(filter(names_sites, next(iter(ranked("server", columns)), of_sites or unnamed)))) != 1:
        return {}
    # Beside each site once, a column that is not named for stations numbers or describes the sites.
    is_list = _ids(table, servers[0]).is_unique and not words(stations[0]).startswith(("station", "stn"))
    return {} if is_list else {"id": stations[0], "server": servers[0]}


def _unnamed_at_sites(table: Table) -> _Roles:
    first, second = (_ids(table, name) for name in table.columns)
    is_list = second.is_unique and _is_row_count(first)
    return dict(zip(("id", "server"), table.columns, strict=True)) if first.is_unique and not is_list else {}


def _by_name(table: Table) -> _Roles:
    server = _server_column(table)
    others = [name for name in table.columns if name != server]
    stations = client_columns(others)[:_MOST_COLUMNS]
    if server is None:
        return _without_server_column(table, next(iter(stations), None))
    if not stations:
        return _without_station_column(table, server, others)
    servers = _ids(table, server)
    # Of "id" and "site", the stations are the one that the servers are among.
    station = max(stations, key=lambda name: _is_plan(_ids(table, name), servers))
    if not _is_plan(ids := _ids(table, station), servers):
        if _is_mark(table, server):
            return {"server": station, "is_server": server}
        if is_called(station, "counter") and _is_row_count(ids) and _is_list(servers):
            return {"server": server}
    return {"id": station, "server": server}


def _without_station_column(table: Table, server: str, others: list[str]) -> _Roles:
    servers = _ids(table, server)
    is_list, unnamed = _is_list(servers), [name for name in others if re.fullmatch(r"column \d+|Unnamed: \d+", name)]
    for name in called(others, "clients")[:1]:
        if not is_list or not matches(_ids(table, name), r"\d*|[1-9]\d?,\d{3}").all():  # Otherwise it counts them.
            return {"stations": name, "server": server}
    found = [name for name in others[:_MOST_COLUMNS] if _is_plan(_ids(table, name), servers)]
    if found or (len(others) == 1 and not (is_list or known_names(others) or unnamed)):
        return {"id": (found or others)[0], "server": server}
    if unnamed == others and table.columns[0] == server and len(table.frame) == 1:
        return {}
    if others and not is_list and table.frame.astype(str).drop_duplicates()[server].duplicated().any():
        raise _unclear(table, "which column holds the stations")
    return {"server": server}


def _server_column(table: Table) -> str | None:
    best = next(iter(ranked("server", table.columns)), [])
    best += [name for name in called(table.columns, "server") if name.startswith(f"{best[0]} (") and name not in best]
    if any(not _ids(table, name).equals(_ids(table, best[0])) for name in best[1:]):
        if len(with_id := [name for name in best if re.search(r"(?i)id\b", name)]) != 1:
            raise _unclear(table, f"which of {first_few(best)} holds the servers")
        return with_id[0]
    return best[0] if best else None


def _without_server_column(table: Table, station: str | None) -> _Roles:
    """Servers under a name of the user's own, stations with a mark on those that have one, or only those."""
    if roles := plan_among(table):
        return roles
    if station is None:
        if not (usual := called(table.columns, "clients", "name")) and len(table.columns) > 1:
            return _by_content(table)
        station = (usual or table.columns)[0]
    others = [name for name in table.columns if name != station]
    if marks := [name for name in called(others, "is_server") if _is_mark(table, name)]:
        return {"server": station, "is_server": marks[0]}
    for name in others[:_MOST_COLUMNS]:
        values = _ids(table, name)
        # Such as a plan that lacks its servers' own rows. As a list, it would make a server of every station.
        if not known_names([name]) and not _is_list(values) and _look_alike(_ids(table, station), values, closely=True):
            raise _unclear(table, f'whether "{name}" holds the servers')
    return {"server": station}


def _by_content(table: Table) -> _Roles:
    if len(table.columns) == 1 or (len(table.frame) == 1 and not table.has_header):
        return {}
    if roles := plan_among(table):
        return roles
    ids = {name: _ids(table, name) for name in table.columns[:_MOST_COLUMNS]}
    first, *others = ids
    if (
        _is_row_count(ids[first])
        and _is_list(ids[others[0]])
        and not _look_alike(ids[first], ids[others[0]], closely=True)
    ):
        first, *others = others
    if not (alike := [name for name in others if _look_alike(ids[first], ids[name])]):  # Names, positions and the like.
        return {"server": first}
    if alike == others[:1] and _is_list(ids[first]) != _is_list(ids[alike[0]]):
        return {"id": first, "server": alike[0]} if _is_list(ids[first]) else {"id": alike[0], "server": first}
    raise _unclear(table, "which column holds the stations, and which their servers")


def plan_among(table: Table) -> _Roles:
    """The two columns that make a plan, whatever they are called."""
    columns = {name: _ids(table, name) for name in table.columns[:_MOST_COLUMNS]}
    found = [
        (one, other)
        for one, other in itertools.permutations(columns, 2)
        if _is_plan(columns[one], columns[other])
        and not columns[one].equals(columns[other])
        and not (
            table.has_header
            and (is_called(other, "is_server") or (known_names([other]) and not client_columns([other])))
        )
    ]
    if any(not columns[other].equals(columns[found[0][1]]) for _, other in found):
        raise _unclear(table, f"which of {first_few(list(dict.fromkeys(name for _, name in found)))} holds the servers")
    return {"id": found[0][0], "server": found[0][1]} if found else {}


def _is_plan(stations: pd.Series, servers: pd.Series) -> bool:
    """Whether most of the servers have a row in which they serve themselves, and most stations have one server."""
    named, own = servers[servers != ""].nunique(), servers[(servers == stations) & (servers != "")].nunique()
    return bool(2 * own > named and stations.nunique() >= named)


def _is_list(ids: pd.Series) -> bool:
    return bool(ids[ids != ""].is_unique)


def _is_row_count(ids: pd.Series) -> bool:
    return len(ids) > 1 and any(ids.tolist() == list(map(str, range(start, start + len(ids)))) for start in (0, 1))


def _look_alike(ids: pd.Series, values: pd.Series, closely: bool = False) -> bool:
    """Whether most values are written as some ID is: digits for digits and letters for letters, or as many of each."""

    def shapes(cells: pd.Series) -> list[str]:
        run = "" if closely else "+"
        return [re.sub(rf"[^\W\d]{run}", "a", re.sub(rf"\d{run}", "9", cell)) for cell in cells[cells != ""][:2000]]

    known, found = set(shapes(ids)), shapes(values)
    return 2 * sum(shape in known for shape in found) > len(found)


def _is_mark(table: Table, column: str) -> bool:
    """Whether it holds nothing but yes and no."""
    cells = _ids(table, column).str.lower()
    return bool(cells.isin(YES).any() and cells.isin(YES | _NO).all())


def _ids(table: Table, column: str) -> pd.Series:
    table.check_calculated(called([column], "server", "id"))
    return as_ids(table.frame[column])


def _unclear(table: Table, what: str) -> InputError:
    return InputError(f"{table.name}: it is not clear {what}. {PLAN_SHAPES}")
