"""What the pages for comparisons and sweeps have in common."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import core
from dashboard.navigation import open_on_map
from dashboard.panels import progress
from dashboard.session import Session
from dashboard.wording import count, listed, literal, message, method_name, shares
from dashboard.workspace.plan_changes import inquire
from dashboard.workspace.studies import Inquiry


def start_button(session: Session, label: str, kind: str, *arguments: Any, disabled: bool = False) -> None:
    start = partial(session.ask, inquire, kind, arguments)
    st.button(label, type="primary", icon=":material/play_arrow:", disabled=disabled, on_click=start)


def outcome(session: Session, kind: str, invitation: str) -> Inquiry | None:
    """Show how the study stands, and return it if it has plans for these stations."""
    session.keeper.start(kind)
    session.refresh()
    case, inquiry = session.workspace.case, session.workspace.inquiry(kind)
    with st.container(key="study_status", gap="xsmall"):
        progress.draw(session.keeper.lanes[kind])
        if inquiry is not None and inquiry.error and case is not None and inquiry.is_for(case):
            st.error(message(inquiry.error), icon=":material/error:")
        if inquiry is None or case is None or (study := inquiry.study) is None:
            if inquiry is None or not inquiry.due:
                st.info(invitation, icon=":material/info:")
            return None
        if not inquiry.is_for(case):
            st.warning("These plans were made before the sidebar last changed.", icon=":material/history:")
        if study.stopped_early:
            st.warning(f"Stopped early, with {count(len(study.results), 'plan')}.", icon=":material/stop_circle:")
        if study.skipped:
            names = [method_name(label) if label in core.METHODS else literal(label) for label, _ in study.skipped]
            with st.expander(f"{listed(names, 6)} gave no plan", icon=":material/block:"):
                for name, (_, reason) in zip(names, study.skipped, strict=True):
                    st.markdown(f"**{name}:** {message(reason)}")
    return inquiry if study.results else None


def frame_of(inquiry: Inquiry) -> pd.DataFrame:
    """A row for each plan."""
    assert inquiry.study is not None
    frame, results = inquiry.study.to_frame().reset_index(drop=True), inquiry.study.results
    return frame.assign(
        row=frame.index,
        method=frame.method.map(method_name),
        weights=[shares(result.problem.weights) for result in results],
        status=["stopped early" if result.stopped_early else result.status for result in results],
        memory_excess=[result.busiest("memory").excess for result in results],
        query_excess=[result.busiest().excess for result in results],
    )


def distance_column(frame: pd.DataFrame) -> str:
    """The mean distance that the objective counts."""
    return "mean_measured_distance" if frame.mean_measured_distance.notna().all() else "mean_distance_km"


def farthest_column(frame: pd.DataFrame) -> str:
    """The longest link, as the reach limits it."""
    return "max_measured_distance" if frame.max_measured_distance.notna().all() else "max_distance_km"


def open_plan(session: Session, inquiry: Inquiry, row: int) -> None:
    """For a widget's callback: show one plan of the study on the map."""
    if inquiry.study is not None and 0 <= row < len(inquiry.study.results):
        open_on_map(session, inquiry, row)
