"""Several methods on one problem."""

from functools import partial

import pandas as pd
import streamlit as st

import core
from dashboard import charts
from dashboard.maps import deck, scenes
from dashboard.maps.camera import fit, positions
from dashboard.maps.legend import legend
from dashboard.panels import study
from dashboard.panels.map_view import layer_switches
from dashboard.places import Targets
from dashboard.session import Session, current
from dashboard.tables import EXCESSES, LABELS, table
from dashboard.window import window
from dashboard.wording import count, method_name, shares
from dashboard.workspace.plan_changes import inquire
from dashboard.workspace.settings import Case
from dashboard.workspace.studies import COMPARISON, Inquiry, has_rules

METHODS = [method for method in core.METHODS if method != "auto"]
MAP_HEIGHT = 440
WHY_WITHOUT_RULES = "The baselines cannot honour most rules."


def draw_figures(frame: pd.DataFrame, problem: core.Problem) -> None:
    busiest = EXCESSES if problem.by_peak or problem.stations.periods else ()
    deviations = ["memory_std", "query_std", "comprehensive"]
    figures = [
        "objective",
        *frame.columns.intersection(["cost"]),
        study.distance_column(frame),
        *busiest,
        *deviations,
        "seconds",
    ]
    table(frame[["method", *figures, "status"]], alt="The methods' figures")
    st.caption(
        "Lower is better throughout. A deviation is the standard deviation of the servers' loads. The comprehensive "
        "metric is the mean of distance and the two deviations, each divided by its largest value among these plans."
        + " The busiest server is taken in its busiest period, and the deviation over the sums."
        * bool(problem.stations.periods)
    )
    if len(frame) == 1:
        return
    with st.grid(3, min_column_width=260):
        for column in figures:
            with st.container(gap=None):
                st.markdown(f"**{LABELS[column]}**")
                st.altair_chart(charts.by_method(frame, column), height=20 + 28 * len(frame), alt=LABELS[column])


def draw_maps(session: Session, finished: Inquiry, frame: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Side by side", anchor=False)
        layers = layer_switches(session, finished.asked_under)
    scenario = session.workspace.shown
    for side, (cell, label) in enumerate(zip(st.columns(2), ("Left map", "Right map"), strict=True)):
        with cell, st.container(gap="xsmall"):
            with st.container(horizontal=True, wrap=False):
                row = st.selectbox(
                    label,
                    list(frame.row),
                    index=min(side, len(frame) - 1),
                    format_func=frame.method.get,
                    key=f"compared_{side}_{id(finished):x}",
                    label_visibility="collapsed",
                )
                opener = partial(study.open_plan, session, finished, row)
                st.button("Open this plan", key=f"open_{side}", icon=":material/map:", on_click=opener)
            scenario = finished.scenario(row, scenario)  # Coloured like its neighbour, so that differences are real.
            scene = scenes.territories(scenario)
            view = fit(positions(*Targets.of(scenario.plan).groups), (window().page_width // 2, MAP_HEIGHT))
            chart, thinning = deck.plan_map(scene, view, layers, max_bytes=deck.MAX_BYTES // 2)
            st.pydeck_chart(
                chart, height=MAP_HEIGHT, key=f"compared_map_{side}", alt=f"The plan of {frame.method[row]}"
            )
            st.html(legend(scene, layers, thinning))


def compare(session: Session, case: Case) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect(
            "Methods", METHODS, METHODS, format_func=method_name, key="methods", persist_state="session"
        )
        study.start_button(session, "Run comparison", COMPARISON, *chosen, disabled=not chosen)
        if has_rules(case):
            start = partial(session.ask, inquire, COMPARISON, tuple(chosen), with_rules=False)
            st.button("Compare without the rules", disabled=not chosen, help=WHY_WITHOUT_RULES, on_click=start)
    invitation = "Each method solves the problem in the sidebar. One that does not fit it is listed with the reason."
    if (finished := study.outcome(session, COMPARISON, invitation)) is None or (used := finished.case) is None:
        return
    frame, problem, weights = study.frame_of(finished), used.problem(), shares(used.settings.weights)
    st.markdown(
        f"**{count(frame.k[0], 'server')}** · weights {weights} on memory, queries and distance"
        + (", to relieve the busiest server" if problem.by_peak else "")
        + (", **without the rules**" if not finished.with_rules else "")
    )
    if len(frame) > 1:
        draw_figures(frame, problem)
        draw_maps(session, finished, frame)
        return
    way_out = f"{WHY_WITHOUT_RULES} Try **Compare without the rules**." if has_rules(used) and len(chosen) > 1 else ""
    st.info(f"With only one plan, there is nothing to compare. {way_out}", icon=":material/info:")
    draw_figures(frame, problem)
    st.button("Open this plan", icon=":material/map:", on_click=partial(study.open_plan, session, finished, 0))


session = current()
if (case := session.workspace.case) is not None:
    st.subheader("Compare the methods", anchor=False)
    compare(session, case)
