"""What differs between a plan and an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.errors import InputError
from core.model.plan import Plan
from core.model.result import Result


@dataclass(frozen=True)
class Changes:
    """IDs of the servers `opened` and `closed`, and of the stations `reassigned`, `added` and `removed`."""

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    reassigned: tuple[str, ...]
    added: tuple[str, ...]
    removed: tuple[str, ...]


def changes(result: Result, previous: Result | Plan | Mapping[str, str] | None = None) -> Changes:
    """The changes since `previous`, matched by ID. By default that is the plan that the result was re-planned from."""
    before = _assignment(result.problem.rules.previous if previous is None else previous)
    after = result.plan.assignment
    servers_before, servers_after = dict.fromkeys(before.values()), dict.fromkeys(result.plan.server_ids)
    return Changes(
        opened=tuple(server for server in servers_after if server not in servers_before),
        closed=tuple(server for server in servers_before if server not in servers_after),
        reassigned=tuple(station for station, server in after.items() if before.get(station, server) != server),
        added=tuple(station for station in after if station not in before),
        removed=tuple(station for station in before if station not in after),
    )


def _assignment(previous: Result | Plan | Mapping[str, str] | None) -> Mapping[str, str]:
    if previous is None:
        raise InputError("This result was not re-planned from an earlier plan. Give the plan to compare it with.")
    if isinstance(previous, Result):
        previous = previous.plan
    return previous.assignment if isinstance(previous, Plan) else previous
