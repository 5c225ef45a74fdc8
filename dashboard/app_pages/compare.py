"""Several methods on one problem."""

from dataclasses import replace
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
from dashboard.session import Session, current
from dashboard.tables import LABELS, table
from dashboard.window import window
from dashboard.wording import count, literal, method_name, shares

METHODS = [method for method in core.METHODS if method != "auto"]
MAP_HEIGHT = 440


def draw_figures(frame: pd.DataFrame) -> None:
    figures = ["objective", study.distance_column(frame), "memory_std", "query_std", "comprehensive", "seconds"]
    table(frame[["method", *figures, "status"]], alt="The methods' figures")
    st.caption(
        "Lower is better throughout. A deviation is the standard deviation of the servers' loads. The comprehensive "
        "metric is the mean of distance and the two deviations, each divided by its largest value among these plans."
    )
    with st.grid(3, min_column_width=260):
        for column in figures:
            with st.container(gap=None):
                st.markdown(f"**{LABELS[column]}**")
                st.altair_chart(charts.by_method(frame, column), height=20 + 28 * len(frame), alt=LABELS[column])


def draw_maps(session: Session, frame: pd.DataFrame) -> None:
    runner = session.comparison
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Side by side", anchor=False)
        layers = layer_switches()
    scenario = session.planner.shown
    for side, (cell, label) in enumerate(zip(st.columns(2), ("Left map", "Right map"), strict=True)):
        with cell, st.container(gap="xsmall"):
            with st.container(horizontal=True, wrap=False):
                row = st.selectbox(
                    label,
                    list(frame.row),
                    index=min(side, len(frame) - 1),
                    format_func=frame.method.get,
                    key=f"compared_{side}_{runner.runs}",
                    label_visibility="collapsed",
                )
                opener = partial(study.open_plan, session, runner, row)
                st.button("Open this plan", key=f"open_{side}", icon=":material/map:", on_click=opener)
            scenario = runner.scenario(row, scenario)  # Coloured like its neighbour, so that differences are real.
            scene = scenes.territories(scenario)
            view = fit(positions(scenario.stations), (window().page_width // 2, MAP_HEIGHT))
            chart, thinning = deck.plan_map(scene, view, layers, max_bytes=deck.MAX_BYTES // 2)
            st.pydeck_chart(
                chart, height=MAP_HEIGHT, key=f"compared_map_{side}", alt=f"The plan of {frame.method[row]}"
            )
            st.html(legend(scene, layers, thinning))


session = current()
runner = session.comparison
st.subheader("Compare the methods", anchor=False)
settings = study.settings_for(session)
with st.container(horizontal=True, vertical_alignment="bottom"):
    chosen = st.multiselect(
        "Methods", METHODS, METHODS, format_func=method_name, key="methods", persist_state="session"
    )
    if study.start_button("Run comparison", disabled=settings is None or not chosen) and settings is not None:
        runner.start(settings, core.compare, chosen)
frame = study.outcome(
    runner,
    lambda used: settings is None or used != replace(settings, method=used.method),
    "Each method solves the problem in the sidebar. One that does not fit it is listed with the reason.",
)
if frame is not None and (used := runner.settings) is not None:
    st.markdown(
        f"**{count(frame.k[0], 'server')} for {count(len(used.dataset.stations), 'station')}** · "
        f"{literal(used.dataset.inputs.title)} · weights {shares(used.weights)} on memory, queries and distance"
    )
    draw_figures(frame)
    draw_maps(session, frame)
