"""Several plans for the same stations, as one table."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pandas as pd

from core.model.metrics import Metrics
from core.model.result import Result

_COLUMNS = {
    "method": "str",
    "k": "int64",
    **dict.fromkeys((metric.name for metric in fields(Metrics)), "float64"),
    "peak_period": "str",
    **dict.fromkeys(("peak_memory_gb", "peak_queries", "seconds"), "float64"),
    "status": "str",
    **dict.fromkeys(("lower_bound", "weight_memory", "weight_queries", "weight_distance", "cost"), "float64"),
}
_IF_ANY = ("peak_period", "room_to_grow", "cost")  # Columns that are left out where no plan has a value.


@dataclass(frozen=True, eq=False)
class Study:
    """What `compare`, `sweep` and `frontier` return.

    Attributes:
        results: One for each solve that gave a plan.
        skipped: (label, reason) for each of the others.
        stopped_early: Whether `stop` was set before every solve had finished.
        cluster_failure: Why a Dask cluster left some solves undone, if it did.
    """

    results: tuple[Result, ...]
    skipped: tuple[tuple[str, str], ...] = ()
    stopped_early: bool = False
    cluster_failure: str | None = None
    _marks: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each of `results`, in the same order.

        `peak_period` is there only with periods, `room_to_grow` with a query capacity, and the total `cost` with costs.
        """
        rows = [_row(result) for result in self.results]
        unused = [name for name in _IF_ANY if all(row[name] is None for row in rows)]
        columns = {name: kind for name, kind in _COLUMNS.items() if name not in unused}
        frame = pd.DataFrame(rows, columns=list(columns))
        return frame.astype(columns).assign(**self._marks)


def mean_distance(result: Result) -> float:
    """The mean distance that the objective counts: the measured one where there is one."""
    measured = result.metrics.mean_measured_distance
    return result.metrics.mean_distance_km if measured is None else measured


def _row(result: Result) -> dict[str, object]:
    by_period = result.plan.query_loads_by_period
    return {
        "method": result.method,
        "k": result.problem.k,
        **asdict(result.metrics),
        "objective": result.objective,
        "cost": result.cost and result.cost.total,
        "peak_memory_gb": result.plan.memory_loads.max(),
        "peak_queries": (result.plan.query_loads if by_period is None else by_period).max(),
        "seconds": result.seconds,
        "status": result.status,
        "lower_bound": result.lower_bound,
        **{f"weight_{term}": share for term, share in result.problem.weights.shares._asdict().items()},
    }
