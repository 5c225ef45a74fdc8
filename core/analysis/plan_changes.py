"""What differs between a plan and an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.errors import InputError
from core.model.plan import Plan
from core.model.plan_by_id import PlanById
from core.model.result import Result


@dataclass(frozen=True)
class Changes:
    """What differs from an earlier plan, as IDs.

    Attributes:
        opened: Servers that only this plan has, idle ones included.
        closed: Servers that only the earlier plan has.
        reassigned: Stations in both plans whose server changed.
        added: Stations that only this plan has.
        removed: Stations that only the earlier plan has.
    """

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    reassigned: tuple[str, ...]
    added: tuple[str, ...]
    removed: tuple[str, ...]


def changes(result: Result, previous: Result | Plan | Mapping[str, str] | None = None) -> Changes:
    """Compare a plan with an earlier one.

    Args:
        result: The later plan.
        previous: The earlier plan, or its `assignment`. By default, the one that `result` was re-planned from.

    Returns:
        The servers and the stations that differ, matched by ID.

    Raises:
        InputError: There is no earlier plan, or only one of the two has its servers at separate sites.
    """
    previous = result.problem.rules.previous if previous is None else previous
    if previous is None:
        raise InputError("This result was not re-planned from an earlier plan. Give the plan to compare it with.")
    previous = previous.plan if isinstance(previous, Result) else previous
    earlier = PlanById.of(previous.assignment if isinstance(previous, Plan) else previous)
    before, after = earlier.links(result.problem.separate_sites), result.plan.assignment
    servers_before, servers_after = dict.fromkeys(earlier.servers), dict.fromkeys(result.plan.server_ids)
    return Changes(
        opened=tuple(server for server in servers_after if server not in servers_before),
        closed=tuple(server for server in servers_before if server not in servers_after),
        reassigned=tuple(station for station, server in after.items() if before.get(station, server) != server),
        added=tuple(station for station in after if station not in before),
        removed=tuple(station for station in before if station not in after),
    )
