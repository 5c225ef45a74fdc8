"""The lines under the headline figures: what the plan gains and gives up, its peak, and a way to shorter links."""

from collections.abc import Callable
from functools import partial

import streamlit as st

import core
from dashboard import peaks
from dashboard.panels import hours
from dashboard.panels.figures import CALLED_TODAY, reference
from dashboard.panels.search import select
from dashboard.periods import Periods
from dashboard.places import Places
from dashboard.session import Session
from dashboard.sidebar.aims import set_balance
from dashboard.wording import figure, literal, query_count
from dashboard.workspace.network import NAME
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.side_files import is_in_km

IN_A_SENTENCE = {
    "Pinned": "the pinned plan",
    "Pinned, other data": "the pinned plan on its own data",
    "Rescored": "the pinned plan on these counts",
    CALLED_TODAY: NAME.lower(),
}


def draw(session: Session, scenario: Scenario | None) -> None:
    if scenario is None:
        return
    if scenario.stations.periods:
        _busiest(session, scenario)
    called, other = reference(session, scenario)
    if other is not None:
        st.markdown(literal(core.gains_and_costs(scenario.result, other, IN_A_SENTENCE.get(called, called))))
    if not (scenario.interim or scenario.given) and scenario.case == session.workspace.case:
        _long_links(session, scenario)


def _busiest(session: Session, scenario: Scenario) -> None:
    peak, periods = peaks.peak(scenario.plan), Periods.of(scenario.case.dataset)
    if not peak.load:
        return
    server = scenario.plan.server_ids[peak.territory]

    def show() -> None:
        select(session, Places.of(scenario.plan).site(server))
        hours.look_at(session, scenario, None)

    over = f"{figure(round(100 * peak.excess, 1))}% over" if peak.excess >= 0.0005 else "just"
    _line(
        f"**The busiest server is {literal(server)}, {literal(periods.when(peak.period))}**, with "
        f"{query_count(peak.load)}: {over} an even share of the busiest {periods.noun}.",
        "Show it",
        show,
    )


def _long_links(session: Session, scenario: Scenario) -> None:
    problem = scenario.result.problem
    evened_out = not problem.by_peak and (problem.weights.memory or problem.weights.queries)
    if not evened_out or not len(lengths := peaks.long_links(scenario.plan)):
        return
    longest = f"{figure(lengths.max())}{' km' if is_in_km(problem.rules.distances) else ''}"
    _line(
        (f"{len(lengths):,} links are very long, up to " if len(lengths) > 1 else "One link is very long, at ")
        + f"{longest}. That usually comes from filling the emptiest server.",
        "Relieve the busiest instead",
        partial(session.ask, set_balance, "peak"),
    )


def _line(text: str, action: str, act: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(text, width="content")
        st.button(action, type="tertiary", on_click=act)
