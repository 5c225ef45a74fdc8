"""A plan through its periods: the slider that picks one, the heat map of all, and one server's curve."""

from functools import partial

import streamlit as st

from dashboard import charts, period_charts
from dashboard.periods import Periods
from dashboard.places import Targets
from dashboard.session import QUERY_LOAD, Session
from dashboard.wording import figure, line_key, literal
from dashboard.workspace.scenario import Scenario

SLIDER_PIXELS = 50


def chosen(session: Session, scenario: Scenario) -> int:
    """The period that is looked at: the plan's peak, until the planner picks another for these stations."""
    picked = session.look.period
    if picked is not None and picked[0] == scenario.case.dataset.fingerprint:
        return picked[1]
    return scenario.peak_period


def look_at(session: Session, scenario: Scenario, period: int | None) -> None:
    """Colour the map by this period's load, or with None, by that of the peak wherever it moves."""
    session.look.period = None if period is None else (scenario.case.dataset.fingerprint, period)
    session.look.view = QUERY_LOAD


def draw_slider(session: Session, scenario: Scenario) -> None:
    periods, period = Periods.of(scenario.case.dataset), chosen(session, scenario)
    # The browser sends back the text of an option, so a slider for other stations has to be another widget.
    name = f"period_slider--{scenario.case.dataset.fingerprint[:8]}"
    with st.container(key="hour", horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{periods.noun.capitalize()}**", width="content")
        if len(periods.names) == 1:
            st.markdown(f"{literal(periods.names[0])}, the only one")
            return
        st.select_slider(
            periods.noun.capitalize(),
            range(len(periods.names)),
            period,
            format_func=lambda at: literal(periods.names[at]),
            key=session.fields.key(name, period, partial(look_at, session, scenario)),
            label_visibility="collapsed",
        )
        st.button(
            "Peak",
            key="to_peak",
            icon=":material/vertical_align_top:",
            on_click=partial(look_at, session, scenario, None),
            disabled=session.look.view == QUERY_LOAD and period == scenario.peak_period,
            help=f"Colour the map by the {periods.noun} in which the busiest server peaks",
        )


def draw_heat_map(session: Session, scenario: Scenario, height: int) -> None:
    plan, periods = scenario.plan, Periods.of(scenario.case.dataset)

    def clicked() -> None:
        for cell in st.session_state.heat_map.selection[charts.PICK]:
            if cell["territory"] < len(plan.servers) and cell["period"] < len(periods.names):
                look_at(session, scenario, int(cell["period"]))
                session.look.selected = Targets.of(plan).site(plan.server_ids[int(cell["territory"])])

    size, title = period_charts.servers_per_row(plan), f"Servers by {periods.noun}"
    rows = "busiest at the top" if size == 1 else f"each row is the busiest of {size:,}"
    st.markdown(f"**{title}** &nbsp; :small[{rows}]", wrap=False)
    with_key = session.look.view != QUERY_LOAD  # There the map's legend serves both.
    chart = period_charts.heat_map(scenario.result, periods, chosen(session, scenario), with_key)
    st.altair_chart(chart, height=height, key="heat_map", on_select=clicked, alt=title)


def draw_curve(session: Session, scenario: Scenario, territory: int, height: int) -> None:
    plan, periods = scenario.plan, Periods.of(scenario.case.dataset)
    title = f"Its queries by {periods.noun}"
    key = line_key(charts.ORANGE, f"even share {figure(period_charts.even_share(plan, territory))}")
    st.markdown(f"**{title}** {key}", wrap=False)
    chart = period_charts.curve(plan, territory, periods, chosen(session, scenario))
    st.altair_chart(chart, height=height, key="server_curve", alt=title)
