"""The lines under the map: what the plan gains and gives up, its peak, and a way to shorter links."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st
from numpy.typing import NDArray

import core
from dashboard.panels import hours
from dashboard.panels.search import select
from dashboard.periods import Periods
from dashboard.places import Targets
from dashboard.session import Session
from dashboard.wording import count, figure, literal, query_count
from dashboard.workspace.comparisons import comparison
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import set_option

LONG_LINK = 4.0  # Times the mean link.
DETOUR = 2.0  # Times the way to the nearest other server. A station that is merely remote has no such way.
FEW = 0.05  # Of all links.


def draw(session: Session, scenario: Scenario | None) -> None:
    if scenario is None:
        return
    if scenario.stations.periods and not scenario.case.settings.by_cost:
        _busiest(session, scenario)
    if (compared := comparison(session.workspace)) is not None:
        st.markdown(literal(" ".join([compared.verdict, *compared.remarks])))
    if not (scenario.interim or scenario.given or scenario.result.goal) and scenario.case == session.workspace.case:
        _long_links(session, scenario)


def _busiest(session: Session, scenario: Scenario) -> None:
    peak, periods = scenario.result.busiest(), Periods.of(scenario.case.dataset)
    if not peak.load:
        return
    server = peak.server_id

    def show() -> None:
        select(session, Targets.of(scenario.plan).site(server))
        hours.look_at(session, scenario, None)

    over = f"{figure(round(100 * peak.excess, 1))}% over" if peak.excess >= 0.0005 else "just"
    _line(
        f"**The busiest server is {literal(server)}, {literal(periods.when(scenario.peak_period))}**, with "
        f"{query_count(peak.load)}: {over} an even share of the busiest {periods.noun}.",
        "Show it",
        show,
    )


def _long_links(session: Session, scenario: Scenario) -> None:
    problem = scenario.result.problem
    evened_out = not problem.by_peak and (problem.weights.memory or problem.weights.queries)
    if not evened_out or not len(lengths := long_links(scenario.plan)):
        return
    _line(
        f"{count(len(lengths), 'station')} {'go' if len(lengths) > 1 else 'goes'} far past a nearer server. "
        "That usually comes from filling the emptiest one.",
        "Relieve the busiest instead",
        partial(session.ask, set_option, "balance", "peak"),
    )


def long_links(plan: core.Plan) -> NDArray[np.float64]:
    """The lengths of the links that pass by a much nearer server and are very long, if they are few."""
    lengths = plan.distances
    if not (rows := np.flatnonzero(lengths > LONG_LINK * lengths.mean())).size:
        return lengths[rows]
    rows = rows[plan.nearest_backups[rows] >= 0]
    rows = rows[lengths[rows] > DETOUR * plan.problem.distance(rows, plan.nearest_backups[rows])]
    return lengths[rows if len(rows) <= max(1, FEW * len(lengths)) else rows[:0]]


def _line(text: str, action: str, act: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(text, width="content")
        st.button(action, type="tertiary", on_click=act)
