"""An assignment's servers, idle ones included, and the assignment as a file that `--from` reads."""

import json
from collections.abc import Mapping


def servers_of(assignment: Mapping[str, str]) -> list[str]:
    """The idle ones come last. Only the library's own assignments know of any."""
    return list(dict.fromkeys([*assignment.values(), *getattr(assignment, "alone", ())]))


def assignment_json(assignment: Mapping[str, str]) -> bytes:
    """A CSV file would have to alter any ID that a spreadsheet takes for a formula, and so repeat another plan."""
    if not (idle := servers_of(assignment)[len(set(assignment.values())) :]):
        return json.dumps(dict(assignment), indent=0).encode()
    pairs = [*assignment.items(), *(("", server) for server in idle)]
    return json.dumps([{"station_id": station, "server_id": server} for station, server in pairs], indent=0).encode()
