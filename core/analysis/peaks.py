"""The busiest server of each period. Servers of different sizes are compared as if of one size."""

import numpy as np
import pandas as pd

from core.model.metrics import load_of
from core.model.result import Result


def periods_frame(result: Result) -> pd.DataFrame:
    """A row for each period: its queries, and its busiest server."""
    plan, load, shares = result.plan, load_of(result.problem, "queries"), result.shares()
    busiest = shares.argmax(axis=0)
    return pd.DataFrame(
        {
            "period": load.periods,
            "total_queries": load.by_period.sum(axis=0),
            "busiest_server": [plan.problem.sites.ids[row] for row in plan.servers[busiest]],
            "peak_queries": plan.per_server(load.by_period)[busiest, np.arange(len(busiest))],
            "peak_ratio": shares.max(axis=0) if load.even_share else 1.0,
        }
    )
