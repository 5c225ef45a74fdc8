"""With distance per query, a station with no queries adds nothing to either goal. Its link should still be short."""

import numpy as np

from core.methods.cost.measures import plan_of, site_limits
from core.model.loads import TOLERANCE
from core.model.plan import Plan


def with_idle_stations_near(plan: Plan) -> Plan:
    """Each moves to the nearest server whose model has room for its memory, unless it is with its earlier server."""
    problem, territory, memory = plan.problem, plan.territory_of.copy(), plan.problem.stations.memory_gb
    stays = plan.is_host | (plan.server_of == problem.constraints.earlier_server)
    if not len(idle := np.flatnonzero((problem.link_weights == 0) & ~stays)):
        return plan
    room = site_limits(problem)[plan.servers, plan.model_of, 0] * (1 - TOLERANCE / 2) - plan.memory_loads
    nearest = np.searchsorted(plan.servers, problem.places.nearest(plan.servers))
    for row in np.tile(idle, 2).tolist():  # The first round makes room for the second.
        now, server = territory[row], nearest[row]
        if server != now and room[server] < memory[row]:
            lengths = problem.link_cost(np.array(row), plan.servers)
            server = np.where(room >= memory[row], lengths, np.inf).argmin()
            server = server if room[server] >= memory[row] and lengths[server] < lengths[now] else now
        room[now] += memory[row]
        room[server] -= memory[row]
        territory[row] = server
    return plan_of(problem, plan.servers[territory])
