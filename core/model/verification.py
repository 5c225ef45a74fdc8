"""The one verification of a plan against its problem."""

import numpy as np

from core.model.arrays import Ints
from core.model.plan import Plan
from core.wording import count, first_few, number


def violations(plan: Plan) -> list[str]:
    """A sentence for each way in which the plan is malformed or breaks a rule; none for a valid plan."""
    problem, server_of = plan.problem, plan.server_of
    if server_of.shape != (problem.n,) or server_of.min() < 0 or server_of.max() >= problem.n:
        return ["Not every station is assigned to a station."]
    constraints, servers = problem.constraints, plan.servers
    is_open = np.zeros(problem.n, dtype=np.bool_)
    is_open[servers] = True
    found = []
    if len(servers) != problem.k:
        found.append(f"It has {count(len(servers), 'server')}, not {problem.k:,}.")
    found += _naming(plan, servers[server_of[servers] != servers], "A server does not serve its own station")
    found += _naming(plan, np.flatnonzero(constraints.required & ~is_open), "A required site has no server")
    found += _naming(plan, np.flatnonzero(is_open & ~constraints.allowed), "A forbidden site has a server")
    if (kept := int((is_open & constraints.earlier_site).sum())) < constraints.min_kept:
        found.append(
            f"It keeps {kept:,} of the earlier servers, and the limit on moves needs {constraints.min_kept:,}."
        )
    return found + service_violations(plan)


def service_violations(plan: Plan) -> list[str]:
    """The rules on links and loads that the plan breaks. These still apply after a server has failed."""
    problem, servers = plan.problem, plan.servers
    linked = np.isfinite(plan.distances)
    found = _naming(plan, np.flatnonzero(~linked), "A station has no measured distance to its server")
    too_far = np.flatnonzero(linked & (plan.distances > problem.constraints.reach))
    found += _naming(plan, too_far, f"A station is beyond the reach of {number(problem.rules.max_distance or 0)}")
    for load in problem.constraints.loads:
        overloaded = servers[plan.per_server(load.demand) > load.limit[servers]]
        found += _naming(plan, overloaded, f"A server is over its {load.name} capacity")
    return found


def _naming(plan: Plan, rows: Ints, fault: str) -> list[str]:
    ids = plan.problem.stations.ids
    return [f"{fault}: {first_few([ids[row] for row in rows], 3)}."] if len(rows) else []
