"""Tables in a planner's words. Cells show text as typed."""

import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

LABELS = {
    "scenario": "Scenario",
    "data": "Data",
    "method": "Method",
    "k": "Servers",
    "weights": "Memory / queries / distance",
    "server_id": "Server",
    "station_id": "Station",
    "site_id": "Site",
    "id": "ID",
    "kind": "Kind",
    "part": "Part",
    "cause": "Cause",
    "name": "Name",
    "where": "Where",
    "sites": "Sites",
    "distance_per": "Distance per",
    "site_role": "Role",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "stations": "Stations",
    "memory_gb": "Memory (GB)",
    "queries": "Queries",
    "memory_used": "Memory used",
    "summed_queries": "Queries in all",
    "own_peak_queries": "Peak queries",
    "peak_period": "Peak period",
    "balance": "Balance",
    "query_capacity_used": "Query capacity used",
    "distance_km": "Distance (km)",
    "measured_distance": "Measured distance",
    "objective": "Objective",
    "comprehensive": "Comprehensive metric",
    "mean_distance_km": "Mean distance (km)",
    "max_distance_km": "Farthest station (km)",
    "mean_measured_distance": "Mean measured distance",
    "max_measured_distance": "Farthest station (measured)",
    "memory_spread_gb": "Memory spread (GB)",
    "query_spread": "Query spread (queries)",
    "memory_std": "Memory deviation (GB)",
    "query_std": "Query deviation (queries)",
    "query_peak_ratio": "Busiest server (of mean)",
    "query_excess": "Busiest server, over an even share",
    "memory_excess": "Fullest server, over an even share",
    "seconds": "Time (s)",
    "status": "Status",
    "stranded": "No backup",
    "peak_ratio": "Peak load",
    "busiest_server_id": "Then busiest",
    "reserve": "Reserve",
    "reserve_memory_gb": "Reserve (GB)",
    "reserve_queries": "Reserve (queries)",
    "peak_memory_gb": "Fullest server (GB)",
    "peak_queries": "Busiest server (queries)",
    "added_mean_distance_km": "Added km",
    "added_mean_measured_distance": "Added (measured)",
    "rules_broken": "Rules broken",
    "cost": "Total cost",
    "extra_cost": "Over the cheapest",
    "model": "Model",
    "count": "How many",
    "price": "Price",
    "total": "Total",
    "item": "Item",
    "site_cost": "Site cost",
    "utilisation": "Utilisation",
    "capacity": "Capacity",
    "mean": "Mean",
    "change": "Change",
    "earlier_server_id": "Was with",
}
MAX_ROWS = 15_000  # A table is sent again with each improved plan.
EXCESSES = ("query_excess", "memory_excess")
PERCENTAGES = (
    "query_peak_ratio",
    "peak_ratio",
    "memory_used",
    "query_capacity_used",
    "utilisation",
    "extra_cost",
    *EXCESSES,
)
DECIMALS = {"latitude": 5, "longitude": 5, "seconds": 2, "objective": 4, "comprehensive": 3}


def table(
    frame: pd.DataFrame, key: str | None = None, on_row: Callable[[int], None] | None = None, **options: Any
) -> None:
    """Draw a table. With `on_row`, a click on any cell calls it with the position of that row in `frame`."""
    config = {name: _column(name, frame[name]) for name in frame.columns}
    shown = frame.head(MAX_ROWS)
    shown = shown.assign(**{name: 100 * shown[name] for name in PERCENTAGES if name in shown})
    if on_row is not None:
        assert key is not None

        def clicked() -> None:
            for row, _ in st.session_state[key].selection.cells:
                if row < len(frame):
                    on_row(row)

        options |= {"on_select": clicked, "selection_mode": "single-cell", "lazy": False}
    st.dataframe(shown, hide_index=True, column_config=config, key=key, placeholder="", **options)
    if len(shown) < len(frame):
        st.caption(f"The first {len(shown):,} of {len(frame):,} rows. Downloads hold every station and server.")


def _column(name: str, values: pd.Series) -> Any:
    label = LABELS.get(name) or re.sub("^queries_", "Queries, ", name)
    if not pd.api.types.is_numeric_dtype(values):
        return st.column_config.TextColumn(label)
    if name in PERCENTAGES:
        return st.column_config.NumberColumn(label, format="%,.1f%%" if name in EXCESSES else "%,.0f%%")
    return st.column_config.NumberColumn(label, format=f"%,.{DECIMALS.get(name) or _decimals(values)}f")


def _decimals(values: pd.Series) -> int:
    """Enough to show three digits of a typical value, and none for whole numbers."""
    sizes = values.abs()
    sizes = sizes[sizes.between(0, math.inf, inclusive="neither")]
    if (sizes % 1 == 0).all():
        return 0
    return min(6, max(0, 2 - math.floor(math.log10(sizes.median()))))
