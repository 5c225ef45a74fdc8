"""Each server's loads, as charts and as a table."""

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import NDArray

from dashboard import charts
from dashboard.panels import figures, hours
from dashboard.panels.search import select
from dashboard.periods import Periods
from dashboard.places import Targets
from dashboard.session import MEMORY_LOAD, Session
from dashboard.tables import LABELS, table
from dashboard.wording import figure, line_key, literal
from dashboard.workspace.comparisons import comparison
from dashboard.workspace.inputs import MODELS
from dashboard.workspace.scenario import Scenario

CAPTION_PIXELS = 28
HEAT_MAP_EXTRA = 45  # Pixels that it takes from the chart under it.
USED = {"memory": "memory_used", "queries": "query_capacity_used"}  # In the server's busiest period.


def draw_charts(session: Session, scenario: Scenario, height: int) -> None:
    """Two charts. With periods, the heat map takes the place of memory, unless the map shows memory."""
    called, other = figures.called(session.workspace), getattr(comparison(session.workspace), "baseline", None)
    height = height // 2 - CAPTION_PIXELS

    def bars(title: str, column: str, colour: str, demand: NDArray[np.float64]) -> None:
        plan = scenario.plan
        capacity = plan.capacities[:, int(column == "queries")]
        frame = pd.DataFrame({"server_id": plan.server_ids, column: plan.per_server(demand)})
        key = line_key(charts.ORANGE, f"mean {figure(frame[column].mean())}")
        if np.isfinite(capacity).any():
            frame["capacity"] = np.where(np.isfinite(capacity), capacity, np.nan)
            key = line_key(charts.RED, "capacity")
        if plan.problem.rules.survive:
            frame["reserve"] = plan.after_losses(demand) - frame[column]
            key += line_key(charts.PALE, "reserve", "▮")
        st.markdown(f"**{title}** {key} {'' if other is None else line_key(charts.GREY, called)}")
        chart = charts.loads(frame, column, colour, None if other is None else other.plan.per_server(demand))
        st.vega_lite_chart(*chart, height=height, key=f"loads_{column}", alt=f"{LABELS[column]} by server")

    with_heat_map = bool(scenario.stations.periods) and session.look.view != MEMORY_LOAD
    if with_heat_map:
        hours.draw_heat_map(session, scenario, height + HEAT_MAP_EXTRA)
        height -= HEAT_MAP_EXTRA
    if (by_period := scenario.stations.queries_by_period) is not None:
        period = hours.chosen(session, scenario)
        title = f"Queries {literal(Periods.of(scenario.case.dataset).when(period))}"
        bars(title, "queries", charts.BLUE, by_period[:, period])
    else:
        bars("Queries", "queries", charts.BLUE, scenario.stations.queries)
    if not with_heat_map:
        bars(
            f"{'Assumed memory' if scenario.stations.memory_is_assumed else 'Memory'} (GB)",
            "memory_gb",
            charts.GREEN,
            scenario.stations.memory_gb,
        )


def draw_table(session: Session, scenario: Scenario) -> None:
    plan, servers = scenario.plan, scenario.plan.server_ids
    frame, periods = scenario.servers, scenario.stations.periods
    if periods:  # The heat map has each period, and so do the downloads.
        frame = frame.drop(columns=[f"queries_{label}" for label in periods])
        frame = Periods.of(scenario.case.dataset).named(frame)
        frame = frame.rename(columns={"queries": "summed_queries", "peak_queries": "own_peak_queries"})
    for load, used in zip(plan.problem.constraints.loads, (plan.needs / plan.capacities).T, strict=True):
        if used.any() and "utilisation" not in frame:
            frame = frame.assign(**{USED[load.term]: used})
    if plan.problem.places.measured:
        at = frame.columns.get_loc("mean_distance_km")
        frame = frame.copy()
        frame.insert(at, "mean_measured_distance", plan.mean_per_server(plan.distances))
    if any(towns := scenario.towns):
        frame = frame.assign(where=towns)
    bought = [name for name in ("where", "model", "price", "site_cost", "utilisation") if name in frame]
    frame = frame[["server_id", *bought, *frame.columns.drop(["server_id", *bought])]]
    frame = frame.drop(columns=[] if scenario.case.settings.option(MODELS) else ["model", "price"], errors="ignore")
    position = ["latitude", "longitude"]
    st.subheader("Servers", anchor=False, help="Click a row to see its territory on the map.")
    table(
        frame[[*frame.columns.drop(position), *position]],
        "servers_table",
        lambda at: select(session, Targets.of(plan).site(servers[at])),
        height=320 if len(frame) > 8 else "auto",
        alt="Servers",
    )
    if "where" in frame:
        st.caption("The towns are from GeoNames (CC BY 4.0).")
