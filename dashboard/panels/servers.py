"""Each server's loads, as charts and as a table."""

import numpy as np
import streamlit as st

from dashboard import charts
from dashboard.panels.figures import reference
from dashboard.panels.territory import select
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import figure, line_key
from dashboard.workspace.scenario import Scenario

CAPTION_PIXELS = 28


def draw_charts(session: Session, scenario: Scenario, height: int) -> None:
    called, other = reference(session, scenario)
    for column, loads, title, colour in (
        ("queries", "query_loads", "Queries by server", charts.BLUE),
        ("memory_gb", "memory_loads", "Memory (GB) by server", charts.GREEN),
    ):
        key = line_key(charts.ORANGE, f"mean {figure(scenario.servers[column].mean())}")
        st.markdown(f"**{title}** {key} {'' if other is None else line_key(charts.GREY, called)}", wrap=False)
        chart = charts.loads(scenario.servers, column, colour, None if other is None else getattr(other.plan, loads))
        st.altair_chart(chart, height=height // 2 - CAPTION_PIXELS, key=f"loads_{column}", alt=title)


def draw_table(session: Session, scenario: Scenario) -> None:
    plan, servers = scenario.plan, scenario.plan.server_ids
    frame = scenario.servers
    for load in plan.problem.constraints.loads:
        if np.isfinite(capacity := load.capacity[plan.servers]).all():
            frame = frame.assign(**{f"{load.term}_used": plan.per_server(load.demand) / capacity})
    position = ["latitude", "longitude"]
    st.subheader("Servers", anchor=False, help="Click a row to see its territory on the map.")
    table(
        frame[[*frame.columns.drop(position), *position]],
        "servers_table",
        lambda at: select(session, servers[at]),
        height=320 if len(frame) > 8 else "auto",
        alt="Servers",
    )
