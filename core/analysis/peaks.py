"""The busiest server: of all, and of each period. Servers of different sizes are compared as if of one size."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.model.loads import Load
from core.model.result import Result


class Peak(NamedTuple):
    server_id: str
    period: str | None
    load: float  # As it is, whatever the server's size.
    scaled: float
    ratio: float  # Over an even share of the busiest period.


def load_of(result: Result, term: str) -> Load:
    """That of "memory" or "queries"."""
    return next(load for load in result.problem.constraints.loads if load.term == term)


def peak(result: Result, term: str = "queries") -> Peak:
    """The largest load of any server in any period."""
    plan, load = result.plan, load_of(result, term)
    period = result.metrics.peak_period if load.periods else None
    scaled = plan.scaled_loads(load)[:, 0 if period is None else load.periods.index(period)]
    row, top = plan.servers[scaled.argmax()], float(scaled.max())
    ratio = top / load.even_share if load.even_share else 1.0
    return Peak(plan.problem.sites.ids[row], period, top / float(load.factor[row]), top, ratio)


def periods_frame(result: Result) -> pd.DataFrame:
    """A row for each period: its queries, and its busiest server."""
    plan, load = result.plan, load_of(result, "queries")
    scaled = plan.scaled_loads(load)
    rows = plan.servers[scaled.argmax(axis=0)]
    return pd.DataFrame(
        {
            "period": load.periods,
            "total_queries": load.by_period.sum(axis=0),
            "busiest_server": [plan.problem.sites.ids[row] for row in rows],
            "peak_queries": plan.per_server(load.by_period)[scaled.argmax(axis=0), np.arange(len(rows))],
            "peak_ratio": scaled.max(axis=0) / load.even_share if load.even_share else 1.0,
        }
    )
