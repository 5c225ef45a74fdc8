"""What the pages for comparisons and sweeps have in common."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

import core
from dashboard.navigation import open_on_map
from dashboard.panels import progress
from dashboard.session import Session
from dashboard.settings import Settings
from dashboard.studies import StudyRunner
from dashboard.wording import count, literal, method_name, shares


def settings_for(session: Session) -> Settings | None:
    """The settings to study. If the sidebar's are unusable, say why."""
    if session.settings_error is not None:
        st.error(literal(session.settings_error), icon=":material/error:")
    return session.study_settings


def start_button(label: str, disabled: bool = False) -> bool:
    return st.button(label, type="primary", icon=":material/play_arrow:", disabled=disabled) and not disabled


def outcome(runner: StudyRunner, outdated: Callable[[Settings], bool], invitation: str) -> pd.DataFrame | None:
    """Show how the study stands, and return its plans, a row each, if it has any."""
    runner.collect()
    study, settings = runner.study, runner.settings
    with st.container(key="study_status", gap="xsmall"):
        progress.draw(runner.lane, lambda: runner.has_news)
        if runner.error is not None:
            st.error(literal(runner.error), icon=":material/error:")
        if study is None or settings is None:
            if runner.lane.job is None:
                st.info(invitation, icon=":material/info:")
            return None
        if outdated(settings) and runner.lane.job is None:
            st.warning("These plans were made before the sidebar last changed.", icon=":material/history:")
        if study.stopped_early:
            st.warning(f"Stopped early, with {count(len(study.results), 'plan')}.", icon=":material/stop_circle:")
        for label, reason in study.skipped:
            name = method_name(label) if label in core.METHODS else literal(label)
            st.info(f"**{name} gave no plan.** {literal(reason)}", icon=":material/block:")
    if not study.results:
        return None
    frame = study.to_frame().reset_index(drop=True)
    return frame.assign(
        row=frame.index,
        method=frame.method.map(method_name),
        weights=[shares(result.problem.weights) for result in study.results],
        status=["stopped early" if result.stopped_early else result.status for result in study.results],
    )


def distance_column(frame: pd.DataFrame) -> str:
    """The mean distance that the objective counts."""
    return "mean_measured_distance" if frame.mean_measured_distance.notna().all() else "mean_distance_km"


def open_plan(session: Session, runner: StudyRunner, row: int) -> None:
    """For a widget's callback: show one plan of the study on the map."""
    if runner.study is not None and 0 <= row < len(runner.study.results):
        open_on_map(session, runner.scenario(row, session.planner.shown))
