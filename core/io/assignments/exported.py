"""What the other sheets or layers of a file add to its table of stations: the kind of plan, and its idle servers."""

import pandas as pd

from core.io.assignments.headings import with_headings
from core.io.formats.cells import as_ids
from core.io.formats.table import Part
from core.model.plan_by_id import PlanById


def completed(plan: PlanById, parts: list[Part], sites_given: bool) -> PlanById:
    """A server that serves no station is named only in a table of servers."""
    by_title = {part.title.lower(): part for part in parts}
    if "servers" not in by_title:
        return plan
    separate = _has_separate_sites(plan, by_title)
    if separate is False or not (separate or sites_given):
        return PlanById(plan, plan.alone, separate)
    links = plan.links(separate_sites=True)
    serving = set(links.values())
    listed = (*plan.alone, *_idle(_frame(by_title["servers"])))
    return PlanById(links, (server for server in listed if server not in serving), separate)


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
    return with_headings(table).frame if len(table.frame) else table.frame
