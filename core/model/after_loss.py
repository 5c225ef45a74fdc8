"""The server that a loss leaves fullest."""

from typing import NamedTuple

import numpy as np

from core.model.plan import Plan


class Fullest(NamedTuple):
    """By the share of its capacity that is in use, or by its queries where no server has a capacity."""

    lost_id: str | None  # None if the server is that full without any loss.
    server_id: str
    term: str  # "queries" or "memory".
    period: str | None  # None for a load with no periods.
    load: float
    fill: float | None  # The load over the capacity, before any headroom. None with no capacity.
    ratio: float  # The load over an even share of the busiest period, with every server up.


def fullest_after(plan: Plan, lost: int | None) -> Fullest | None:
    """After the loss of the server at this place in `servers`, or else of any one. None if that leaves no server."""
    spills, k, loads = plan.spills, len(plan.servers), plan.problem.constraints.loads
    if k == 1:
        return None
    causes, takers = np.append(spills.lost, np.full(k, -1)), np.append(spills.taker, np.arange(k))
    counted = np.full(len(takers), True) if lost is None else (causes == lost) | ((causes < 0) & (takers != lost))
    has_capacity, found = (plan.needs / plan.capacities).any(), []
    for load, capacity in zip(loads, plan.capacities.T, strict=True):
        for period, demand in enumerate(load.by_period.T if has_capacity or load is loads[-1] else ()):
            own = plan.per_server(demand)
            after = np.append(spills.after(own, demand), own)
            fills = after / capacity[takers] if has_capacity else after
            at = int(np.where(counted, fills, -1).argmax())
            found.append((fills[at], load, period, at, float(after[at])))
    fill, load, period, at, amount = max(found, key=lambda one: one[0])
    names, cause = plan.server_ids, causes[at] if lost is None else lost
    return Fullest(
        lost_id=names[cause] if cause >= 0 else None,
        server_id=names[takers[at]],
        term=load.term,
        period=load.periods[period] if load.periods else None,
        load=amount,
        fill=float(fill) if has_capacity else None,
        ratio=amount / load.even_share if load.even_share else 1.0,
    )
