"""Which cells of a table are the stations, and which their servers."""

import itertools
import re
from typing import NamedTuple

import pandas as pd

from core.errors import InputError
from core.io.assignments.headings import is_heading, is_mark, is_plural, rank_as_server, station_columns
from core.io.columns.usual_names import known_names, ranked, words
from core.io.formats.cells import TEXT, UNCALCULATED, as_ids, flags
from core.io.formats.table import Table
from core.wording import first_few

SHAPES = "Give a table with the columns station_id and server_id, or a list of the servers' IDs."

_MOST_COLUMNS = 12  # That are compared with each other, where no name tells them apart.
_YES = {"1", "true", "yes", "y", "x", "t", "✓", "server", "edge server", "open", "ja", "oui", "si", "sí", "wahr"}
_NO = {"", "0", "false", "no", "n", "f", "-", "station", "closed", "nein", "non", "falsch"}
_NO_SERVER = ["-", "–", "—", "n/a", "#n/a", "na", "nan", "none", "null", "unassigned"]
_COUNTERS = ("id", "no", "nr", "number", "fid", "objectid", "object id")  # These may only number the rows.
# Each has a digit, and together they are not one number, such as 400 001.
_SPACED_IDS = r"(?!\d{1,3}(?: \d{3})+$)(?:[^\s\d]*+\d\S*+\s*+)++"
_BETWEEN_IDS = r"\s*[,;|\n]\s*"


class Pairs(NamedTuple):
    """IDs under the numbers of their rows. A blank is ""."""

    stations: pd.Series
    servers: pd.Series
    names_stations: bool = True


def pairs_in(table: Table) -> Pairs:
    if not table.frame.size:
        raise InputError(f"{table.name} names no server. {SHAPES}")
    return _by_name(table) if table.has_header else _by_content(table)


def holds_a_plan(table: Table) -> bool:
    """Whether two of its columns are evidently stations and their servers."""
    return _plan_among(table) is not None


def _by_name(table: Table) -> Pairs:
    server = _server_column(table)
    others = [name for name in table.columns if name != server]
    station = next(iter(station_columns(others)), None)
    if server is None:
        return _without_server_column(table, station)
    servers = _ids(table, server)
    if station is not None:
        # Of "id" and "site", the stations are the one that the servers are among.
        station = max(station_columns(others)[:_MOST_COLUMNS], key=lambda name: _is_plan(_ids(table, name), servers))
        stations = _ids(table, station)
        if not _is_plan(stations, servers) and (marked := _marked(table, server)) is not None:
            return _servers_only(stations[marked])
        is_counter = words(station) in _COUNTERS and is_row_count(stations)
        if is_counter and _is_list(servers) and not _is_plan(stations, servers):
            return _servers_only(servers)
        return pairs_of(stations, servers)
    if plural := [name for name in others if is_plural(name)]:
        cells = _ids(table, plural[0])
        if not _is_list(servers) or not cells.str.fullmatch(r"\d*|[1-9]\d?,\d{3}").all():  # Otherwise it counts them.
            stations = _split(cells)
            return Pairs(stations, servers.loc[stations.index])
    if found := [name for name in others[:_MOST_COLUMNS] if _is_plan(_ids(table, name), servers)]:
        return pairs_of(_ids(table, found[0]), servers)
    if len(others) == 1 and not _is_list(servers) and not known_names(others) and not _is_unnamed(others[0]):
        return pairs_of(_ids(table, others[0]), servers)
    if all(map(_is_unnamed, others)) and table.columns[0] == server and len(table.frame) == 1:
        return _servers_only(_cells(table))
    if others and not _is_list(servers) and table.frame.astype(str).drop_duplicates()[server].duplicated().any():
        raise _unclear(table, "which column holds the stations")
    return _servers_only(servers)


def _server_column(table: Table) -> str | None:
    ranks = {name: rank for name in table.columns if (rank := rank_as_server(name)) is not None}
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    best += [name for name in ranks if best and name.startswith(f"{best[0]} (") and name not in best]
    if any(not _ids(table, name).equals(_ids(table, best[0])) for name in best[1:]):
        with_id = [name for name in best if re.search(r"(?i)id\b", name)]
        if len(with_id) != 1:
            raise _unclear(table, f"which of {first_few(best)} holds the servers")
        return with_id[0]
    return best[0] if best else None


def _without_server_column(table: Table, station: str | None) -> Pairs:
    """Servers under a name of the user's own, stations with a mark on those that have one, or only those."""
    if (pairs := _plan_among(table)) is not None:
        return pairs
    if station is None:
        named = [name for name in table.columns if is_plural(name)] or next(iter(ranked("name", table.columns)), [])
        if not named and len(table.columns) > 1:
            return _by_content(table)
        station = (named or table.columns)[0]
    ids, others = _ids(table, station), [name for name in table.columns if name != station]
    for name in filter(is_mark, others):
        if (marked := _marked(table, name)) is not None:
            return _servers_only(ids[marked])
    for name in others[:_MOST_COLUMNS]:
        values = _ids(table, name)
        # Such as a plan that lacks its servers' own rows. As a list, it would make a server of every station.
        if not known_names([name]) and not _is_list(values) and _look_alike(ids, values, closely=True):
            raise _unclear(table, f'whether "{name}" holds the servers')
    return _servers_only(ids)


def _by_content(table: Table) -> Pairs:
    if len(table.columns) == 1 or (len(table.frame) == 1 and not table.has_header):
        return _servers_only(_cells(table))
    if (pairs := _plan_among(table)) is not None:
        return pairs
    first, *others = (_ids(table, name) for name in table.columns[:_MOST_COLUMNS])
    if is_row_count(first) and _is_list(others[0]) and not _look_alike(first, others[0], closely=True):
        first, *others = others
    alike = [column for column in others if _look_alike(first, column)]
    if not alike:  # Names, positions and the like.
        return _servers_only(first)
    if len(alike) == 1 and alike[0] is others[0] and _is_list(first) != _is_list(alike[0]):
        return pairs_of(first, alike[0]) if _is_list(first) else pairs_of(alike[0], first)
    raise _unclear(table, "which column holds the stations, and which their servers")


def _plan_among(table: Table) -> Pairs | None:
    """The two columns that make a plan, whatever they are called."""
    columns = {name: _ids(table, name) for name in table.columns[:_MOST_COLUMNS]}
    found = [
        (one, other)
        for one, other in itertools.permutations(columns, 2)
        if _is_plan(columns[one], columns[other])
        and not columns[one].equals(columns[other])
        and not (table.has_header and (is_mark(other) or (known_names([other]) and not station_columns([other]))))
    ]
    if any(not columns[other].equals(columns[found[0][1]]) for _, other in found):
        raise _unclear(table, f"which of {first_few(list(dict.fromkeys(name for _, name in found)))} holds the servers")
    return pairs_of(columns[found[0][0]], columns[found[0][1]]) if found else None


def _is_plan(stations: pd.Series, servers: pd.Series) -> bool:
    """Whether most of the servers have a row in which they serve themselves, and most stations have one server."""
    named, own = servers[servers != ""].nunique(), servers[(servers == stations) & (servers != "")].nunique()
    return bool(2 * own > named and stations.nunique() >= named)


def _is_list(ids: pd.Series) -> bool:
    return bool(ids[ids != ""].is_unique)


def _is_unnamed(column: str) -> bool:
    return re.fullmatch(r"column \d+|Unnamed: \d+", column) is not None


def is_row_count(ids: pd.Series) -> bool:
    return len(ids) > 1 and any(ids.tolist() == list(map(str, range(start, start + len(ids)))) for start in (0, 1))


def _look_alike(ids: pd.Series, values: pd.Series, closely: bool = False) -> bool:
    """Whether most values are written as some ID is: digits for digits and letters for letters, or as many of each."""

    def shapes(cells: pd.Series) -> list[str]:
        run = "" if closely else "+"
        return [re.sub(rf"[^\W\d]{run}", "a", re.sub(rf"\d{run}", "9", cell)) for cell in cells[cells != ""][:2000]]

    known, found = set(shapes(ids)), shapes(values)
    return 2 * sum(shape in known for shape in found) > len(found)


def _marked(table: Table, column: str) -> pd.Series | None:
    """Where the column says yes, if it holds nothing but yes and no."""
    cells = _ids(table, column).str.lower()
    yes = cells.isin(_YES)
    return yes if yes.any() and cells.isin(_YES | _NO).all() else None


def _ids(table: Table, column: str) -> pd.Series:
    ids = as_ids(table.frame[column])
    if (unknown := flags(ids == UNCALCULATED)).any() and (rank_as_server(column) is not None or ranked("id", [column])):
        raise table.cell_error(int(unknown.argmax()), column, "")
    return ids


def _cells(table: Table) -> pd.Series:
    """Every cell as an ID. As typed, a list may follow a label, or have only spaces between its IDs."""
    cells = pd.concat([_ids(table, name) for name in table.columns])
    label, colon, rest = cells.iloc[0].partition(":")
    if colon and rest.startswith(" ") and is_heading(label):
        cells.iloc[0] = rest.strip()
    if len(cells) == 1 and re.fullmatch(_SPACED_IDS, cells.iloc[0][:100_000]):
        return pd.Series(cells.iloc[0].split(), dtype=TEXT)
    return cells


def _split(cells: pd.Series) -> pd.Series:
    return as_ids(cells.map(lambda cell: re.split(_BETWEEN_IDS, cell)).explode().astype(TEXT))


def pairs_of(stations: pd.Series, servers: pd.Series) -> Pairs:
    return Pairs(stations, servers.mask(servers.str.lower().isin(_NO_SERVER) & ~servers.isin(stations), ""))


def _servers_only(ids: pd.Series) -> Pairs:
    return Pairs(ids, ids, names_stations=False)


def _unclear(table: Table, what: str) -> InputError:
    return InputError(f"{table.name}: it is not clear {what}. {SHAPES}")
