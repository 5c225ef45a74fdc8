"""Today's network beside the map: how the plan differs from it, and what moving a few servers would gain."""

from functools import partial

import streamlit as st

from dashboard import charts, gain_chart
from dashboard.panels import progress
from dashboard.session import Session
from dashboard.wording import count, listed, message
from dashboard.workspace.comparisons import since_today
from dashboard.workspace.gains import Gains
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.tasks import GAINS
from dashboard.workspace.today import chart_gains, gains_of, open_gain, show_network, todays_plan

AROUND_CHART = 190  # Pixels.


def draw(session: Session, scenario: Scenario, height: int) -> None:
    if (today := todays_plan(session.workspace)) is None:
        return
    with st.container(key="since_today", gap=None):
        if (comparison := since_today(session.workspace)) is not None:
            st.markdown(f"**Since today:** {comparison.summary}.")
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                show = partial(session.ask, show_network)
                st.button("Show today's network", type="tertiary", icon=":material/lan:", on_click=show)
                if broken := today.result.broken_rules:
                    rules = "  \n".join(map(message, broken))
                    st.caption(f"It breaks {count(len(broken), 'rule')}.", width="content", help=rules)
    st.markdown(
        "**Gain by servers that may move**",
        help="How much lower the objective is than that of today's network, with as many servers as today. "
        "With none moved, only stations are reassigned.",
    )
    if (gains := gains_of(session.workspace)) is None:
        st.button("Work out the gains", icon=":material/play_arrow:", on_click=partial(session.ask, chart_gains))
        return
    _chart(session, gains, scenario, max(160, height - AROUND_CHART))
    _state(session, gains, gains.today.case != today.case)


def _chart(session: Session, gains: Gains, scenario: Scenario, height: int) -> None:
    """The key changes with the plan, so that a point can be clicked again once another plan has been on the map."""
    limits, key = gains.limits, f"gains_{id(scenario.plan):x}"

    def clicked() -> None:
        for point in st.session_state[key].selection[charts.PICK]:
            if 0 <= (row := int(point["row"])) < len(limits):
                session.ask(open_gain, limits[row])

    chart = gain_chart.gains(gains, scenario)
    st.altair_chart(chart, height=height, key=key, on_select=clicked, alt="Gain against servers moved")


def _state(session: Session, gains: Gains, outdated: bool) -> None:
    again = partial(session.ask, chart_gains)
    with st.container(key="gains_state", gap=None):
        if session.keeper.job(GAINS) is not None:
            progress.draw(session.keeper.lanes[GAINS], "stop_gains")
        elif outdated or gains.stopped:
            why = "These plans were made before the sidebar last changed." if outdated else "Stopped early."
            st.caption(why)
            st.button("Work them out again" if outdated else "Go on", icon=":material/replay:", on_click=again)
        elif gains.plans:
            st.caption("Click a bar to open its plan.")
        if failed := {limit: why for limit, why in gains.outcomes.items() if isinstance(why, str)}:
            st.caption(f"No plan with {listed(list(failed))} moved. {message(list(failed.values())[-1])}")
