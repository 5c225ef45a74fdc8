"""From a saved plan, a table of stations and servers, or a list of servers, to each station's server."""

import itertools
import json
import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.layouts.given_plans import at_sites, plan_among, plan_layout
from core.io.layouts.headers import own_header
from core.io.layouts.names import called
from core.io.layouts.parts import tables_in
from core.io.layouts.plan_headers import is_heading, with_plan_header
from core.io.plan_file.reader import is_plan_file, saved_assignment
from core.io.tables.cells import as_ids, is_number
from core.io.tables.detection import Source
from core.io.tables.files import FileBytes, open_file, rereadable
from core.io.tables.header import Header
from core.io.tables.table import Part, Table, empty_file
from core.io.tables.text import decoded, first_characters
from core.io.values.assignments import read_servers
from core.model.plan_by_id import PlanById
from core.model.stations import Stations
from core.wording import first_few


class _Candidate(NamedTuple):
    merit: tuple[bool, ...]
    title: str
    assignment: dict[str, str] | InputError


def read_assignment(source: Source, *, sites: Stations | None = None, encoding: str | None = None) -> dict[str, str]:
    """Return each station's server by ID, as `evaluate` and `Rules.previous` take it.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: a saved plan, a table of stations and their servers,
            or only a list of servers, each of which is then its own. A station whose server is blank is left out.
            A column such as `backup_server_id` gives the backups, which `evaluate` keeps.
        sites: The separate sites, if there are any. Their IDs then tell which column holds the servers.
        encoding: As for `read_stations`.

    Raises:
        InputError: It is none of these, it could be read in two ways, or a station has two servers.
    """
    if not isinstance(source, pd.DataFrame):
        if is_plan_file(source := rereadable(source)):
            return saved_assignment(source, encoding)
        if (table := _plain_json(open_file(source, encoding))) is not None:
            return read_servers(table, plan_layout(table, own_header(table), sites))
    return _best(list(itertools.chain(*tables_in(source, encoding))), sites)


def _plain_json(file: FileBytes) -> Table | None:
    """A list of IDs, or an object of station to server, as a script saves them."""
    if not re.match(r'\[\s*["\d]|\{\s*"[^"]*"\s*:\s*["\d]', first_characters(file)):
        return None
    try:
        # Objects as tuples of pairs, so that a station which is given twice is seen.
        document = json.loads(decoded(file, limits.MAX_JSON_BYTES, []), object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        return None
    pairs = list(document) if isinstance(document, tuple) else [("", server) for server in document]
    if not all(server is None or isinstance(server, str) or is_number(server) for _, server in pairs):
        return None
    return Table(file.name, pd.DataFrame(pairs, range(1, len(pairs) + 1), ["station_id", "server_id"], dtype=object))


def _best(parts: list[Part], sites: Stations | None) -> dict[str, str]:
    """The plan among a file's sheets or layers. An export has it in "stations", and parts of it in the others."""
    candidates, failures = [], []
    for part in sorted(parts, key=lambda part: part.title.lower() != "stations"):
        try:
            table, header = _whole(part, sites)
            layout = plan_layout(table, header, sites)
        except InputError as error:
            failures.append(error)
            continue
        names_stations = bool(layout.columns.keys() & {"id", "stations"})
        if len(parts) == 1 or (names_stations and part.title.lower() == "stations"):
            return _with_idle_servers(read_servers(table, layout), parts, sites is not None)
        merit = (names_stations, bool(called([part.title, *table.columns], "server")), table.has_header)
        try:
            candidates.append(_Candidate(merit, table.name, read_servers(table, layout)))
        except InputError as error:
            candidates.append(_Candidate(merit, table.name, error))
    if not candidates:
        raise failures[0]
    best = max(candidates, key=lambda one: one.merit)
    if rivals := [one.title for one in candidates if one.merit == best.merit and one.assignment != best.assignment]:
        raise InputError(
            f"{best.title} could be the plan, and so could {first_few(rivals)}. Save the one to use alone."
        )
    if isinstance(best.assignment, InputError):
        raise best.assignment
    return best.assignment


def _whole(part: Part, sites: Stations | None) -> tuple[Table, Header]:
    if not len((cells := part.whole()).frame):
        raise empty_file(cells.name)
    table, header = with_plan_header(cells)
    if cells.separator != " " or sum(map(is_heading, table.columns)) > 1 or plan_among(table) or at_sites(table, sites):
        return table, header
    # It was split at spaces, which are then part of IDs such as "Site 12".
    first, *others = map(cells.text, cells.columns)
    return with_plan_header(replace(cells, frame=first.str.cat(others, sep=" ").to_frame()))


def _with_idle_servers(plan: PlanById, parts: list[Part], sites_given: bool) -> PlanById:
    """A server that serves no station is named only in a table of servers."""
    by_title = {part.title.lower(): part for part in parts}
    if "servers" not in by_title:
        return plan
    separate = _has_separate_sites(plan, by_title)
    if separate is False or not (separate or sites_given):
        return PlanById(plan, plan.alone, separate, plan.backups)
    links = plan.links(separate_sites=True)
    serving = set(links.values())
    listed = (*plan.alone, *_idle(_frame(by_title["servers"])))
    return PlanById(links, (server for server in listed if server not in serving), separate, plan.backups)


def _has_separate_sites(plan: PlanById, by_title: dict[str, Part]) -> bool | None:
    """None for a file that is no export, or one into which sites may have been typed since."""
    if not by_title.keys() & {"settings", "links"}:
        return None
    if "sites" in by_title:
        return "has_server" in _frame(by_title["sites"]) or None
    return False if all(plan.get(server) == server for server in plan.servers) else None


def _idle(servers: pd.DataFrame) -> list[str]:
    """A server that had stations, which were all given to others since, has closed."""
    if "server_id" not in servers:
        return []
    if "stations" in servers:
        servers = servers[as_ids(servers["stations"]).isin(["0", ""])]
    return list(filter(None, as_ids(servers["server_id"]).tolist()))


def _frame(part: Part) -> pd.DataFrame:
    table = part.whole()
    return with_plan_header(table)[0].frame if len(table.frame) else table.frame
