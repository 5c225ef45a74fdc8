"""An assignment's servers, idle ones included, and the assignment as a file that `--from` reads."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import core


def lone_servers(assignment: Mapping[str, str] | None) -> list[str]:
    """Those that are named with no station: idle ones, or those of a list. Only the library's assignments have any."""
    return list(getattr(assignment, "alone", ()))


def with_lone_servers(assignment: Mapping[str, str], servers: Sequence[str]) -> Mapping[str, str]:
    """As one of the library's own, whose class has no public name."""
    kind: Any = type(core.Rules(previous=assignment).previous)
    return kind(assignment, servers)


def servers_of(assignment: Mapping[str, str]) -> list[str]:
    """The idle ones come last."""
    return list(dict.fromkeys([*assignment.values(), *lone_servers(assignment)]))


def within(assignment: Mapping[str, str], stations: core.Stations) -> dict[str, str]:
    """The part of a plan whose servers are among these stations."""
    return {station: server for station, server in assignment.items() if server in stations.row_of}


def assignment_json(assignment: Mapping[str, str]) -> bytes:
    """A CSV file would have to alter any ID that a spreadsheet takes for a formula, and so repeat another plan."""
    if not (idle := servers_of(assignment)[len(set(assignment.values())) :]):
        return json.dumps(dict(assignment), indent=0).encode()
    pairs = [*assignment.items(), *(("", server) for server in idle)]
    return json.dumps([{"station_id": station, "server_id": server} for station, server in pairs], indent=0).encode()
