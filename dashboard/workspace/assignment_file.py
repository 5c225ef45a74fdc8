"""An assignment's servers, idle ones included, its backups, and the assignment as a file that `--from` reads."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import core


def lone_servers(assignment: Mapping[str, str] | None) -> list[str]:
    """Those that are named with no station: idle ones, or those of a list. Only the library's assignments have any."""
    return list(getattr(assignment, "alone", ()))


def backups_of(assignment: Mapping[str, str]) -> Mapping[str, str]:
    """Those that were chosen or given. The others are the nearest."""
    return getattr(assignment, "backups", {})


def whole(links: Mapping[str, str], lone: Sequence[str], backups: Mapping[str, str] | None = None) -> Mapping[str, str]:
    """As one of the library's own assignments, whose class has no public name."""
    kind: Any = type(core.Rules(previous={}).previous)
    return kind(links, lone, backups=backups)


def servers_of(assignment: Mapping[str, str]) -> list[str]:
    """The idle ones come last."""
    return list(dict.fromkeys([*assignment.values(), *lone_servers(assignment)]))


def within(assignment: Mapping[str, str], stations: core.Stations) -> Mapping[str, str]:
    """The part of a plan whose servers are among these stations."""
    links = {station: server for station, server in assignment.items() if server in stations.row_of}
    return whole(links, (), backups_of(assignment))


def assignment_json(assignment: Mapping[str, str]) -> bytes:
    """A CSV file would have to alter any ID that a spreadsheet takes for a formula, and so repeat another plan."""
    idle, backups = servers_of(assignment)[len(set(assignment.values())) :], backups_of(assignment)
    if not (idle or backups):
        return json.dumps(dict(assignment), indent=0).encode()
    rows = [
        {"station_id": station, "server_id": server} | ({"backup_server_id": backups.get(station)} if backups else {})
        for station, server in (*assignment.items(), *(("", server) for server in idle))
    ]
    return json.dumps(rows, indent=0).encode()
