"""From a saved plan, a table of stations and servers, or a list of servers, to each station's server."""

import itertools
import json
import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.assignments.at_sites import pairs_at_sites
from core.io.assignments.exported import completed
from core.io.assignments.headings import is_heading, rank_as_server, with_headings
from core.io.assignments.layouts import SHAPES, Pairs, holds_a_plan, pairs_in
from core.io.formats.cells import is_number
from core.io.formats.detection import Source, parts_of
from core.io.formats.encodings import decoded, first_characters
from core.io.formats.files import File, open_file, rereadable
from core.io.formats.table import Hints, Part, Table, empty_file
from core.io.plan_file.reader import is_plan_file, read_plan
from core.model.plan_by_id import PlanById
from core.model.stations import Stations
from core.wording import first_few


class _Candidate(NamedTuple):
    merit: tuple[bool, ...]
    title: str
    assignment: dict[str, str] | InputError


def read_assignment(source: Source, *, sites: Stations | None = None) -> dict[str, str]:
    """Return each station's server by ID, as `evaluate` and `Rules.previous` take it.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: a saved plan, a table of stations and their servers,
            or only a list of servers, each of which is then its own. A station whose server is blank is left out.
        sites: The separate sites, if there are any. Their IDs then tell which column holds the servers.

    Raises:
        InputError: It is none of these, it could be read in two ways, or a station has two servers.
    """
    start = ""
    if not isinstance(source, pd.DataFrame):
        file = open_file(source := rereadable(source))
        if is_plan_file(source):
            return read_plan(source).plan.assignment
        if (table := _plain_json(file)) is not None:
            return _assignment(table, _pairs(table, sites))
        start = first_characters(file)
    # Names that only a plan has tell the separator too.
    names = tuple(filter(is_heading, (cell.strip(' "') for cell in re.split(r"[\t;|,\r\n]", start)[:200])))
    return _best(list(itertools.chain(*parts_of(source, Hints(names, raw=True)))), "\t" in start, sites)


def _pairs(table: Table, sites: Stations | None) -> Pairs:
    return (sites and table.frame.size and pairs_at_sites(table, sites)) or pairs_in(table)


def _plain_json(file: File) -> Table | None:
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


def _best(parts: list[Part], has_tabs: bool, sites: Stations | None) -> dict[str, str]:
    """The plan among a file's sheets or layers. An export has it in "stations", and parts of it in the others."""
    candidates, failures = [], []
    for part in sorted(parts, key=lambda part: part.title.lower() != "stations"):
        try:
            table = _whole(part, has_tabs or bool(part.title), sites)
            pairs = _pairs(table, sites)
        except InputError as error:
            failures.append(error)
            continue
        if len(parts) == 1 or (pairs.names_stations and part.title.lower() == "stations"):
            return completed(_assignment(table, pairs), parts, sites is not None)
        of_servers = any(rank_as_server(name) is not None for name in (part.title, *table.columns))
        merit = (pairs.names_stations, of_servers, table.has_header)
        try:
            candidates.append(_Candidate(merit, table.name, _assignment(table, pairs)))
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


def _whole(part: Part, has_tabs: bool, sites: Stations | None) -> Table:
    table = part.whole()
    if not len(table.frame):
        raise empty_file(table.name)
    headed = with_headings(table)
    if table.separator != "\t" or has_tabs or sum(map(is_heading, headed.columns)) > 1 or holds_a_plan(headed):
        return headed
    if sites is not None and pairs_at_sites(headed, sites):
        return headed
    # It was split at spaces, which are then part of IDs such as "Site 12".
    cells = [table.text(name) for name in table.columns]
    return with_headings(replace(table, frame=cells[0].str.cat(cells[1:], sep=" ").to_frame()))


def _assignment(table: Table, pairs: Pairs) -> PlanById:
    assignment: dict[str, str] = {}
    first_row, alone = {}, []
    for row, station, server in zip(pairs.servers.index, pairs.stations.tolist(), pairs.servers.tolist(), strict=True):
        if not server:
            continue
        if not station or not pairs.names_stations:  # A row for the server itself.
            alone.append(server)
            continue
        if station not in assignment:
            assignment[station], first_row[station] = server, row
        elif assignment[station] != server:
            raise InputError(
                f'{table.name}, row {first_row[station]} and row {row}: station "{station}" is given two servers, '
                f'"{assignment[station]}" and "{server}". Keep one of them.'
            )
    if not assignment and not alone:
        raise InputError(f"{table.name} names no server. {SHAPES}")
    return PlanById(assignment | {server: server for server in alone if server not in assignment}, alone)
