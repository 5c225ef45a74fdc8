"""How near a plan's servers are to an even share of the load, and what evening out all of them costs in long links."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import core

ROUNDING = 1e-9
LONG_LINK = 4.0  # Times the mean link.
DETOUR = 2.0  # Times the way to the nearest other server. A station that is merely remote has no such way.
FEW = 0.05  # Of all links.


class Peak(NamedTuple):
    """The largest load of any server in any period."""

    territory: int  # The server's place in `plan.servers`.
    period: int  # 0 where there are none.
    load: float
    excess: float  # As a share of the even share.


def shares(plan: core.Plan, term: str = "queries") -> NDArray[np.float64]:
    """Each server's load in each period, over an even share of the busiest period for a server of its size."""
    [load] = (load for load in plan.problem.constraints.loads if load.term == term)
    return plan.scaled_loads(load) / (load.even_share or 1.0)


def peak(plan: core.Plan, term: str = "queries") -> Peak:
    """In a tie it is in the first period, as `Metrics.peak_period` is."""
    [load] = (load for load in plan.problem.constraints.loads if load.term == term)
    table = shares(plan, term)
    period = int(np.argmax(table.max(axis=0) >= table.max() * (1 - 1e-13)))
    territory = int(table[:, period].argmax())
    excess = float(table[territory, period]) - 1
    own = float(load.by_period[plan.territory_of == territory, period].sum())
    return Peak(territory, period, own, excess if excess > ROUNDING else 0.0)


def excesses(plan: core.Plan) -> dict[str, float]:
    """The two figures that relieving the busiest server lowers, under their names in tables."""
    return {"memory_excess": peak(plan, "memory").excess, "query_excess": peak(plan).excess}


def with_excesses(frame: pd.DataFrame, study: core.Study) -> pd.DataFrame:
    return frame.assign(**pd.DataFrame([excesses(result.plan) for result in study.results], index=frame.index))


def long_links(plan: core.Plan) -> NDArray[np.float64]:
    """The lengths of the links that pass by a much nearer server and are very long, if they are few."""
    lengths = plan.distances
    if not (rows := np.flatnonzero(lengths > LONG_LINK * lengths.mean())).size:
        return lengths[rows]
    rows = rows[plan.backup_of[rows] >= 0]
    rows = rows[lengths[rows] > DETOUR * plan.problem.distance(rows, plan.backup_of[rows])]
    return lengths[rows if len(rows) <= max(1, FEW * len(lengths)) else rows[:0]]
