"""What the pages for comparisons and sweeps have in common."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

import core
from dashboard.navigation import open_on_map
from dashboard.panels import progress
from dashboard.session import Session
from dashboard.wording import count, listed, literal, message, method_name, shares
from dashboard.workspace.settings import Case
from dashboard.workspace.studies import Finished, StudyRunner


def case_for(session: Session) -> Case | None:
    """The sidebar's case with a definite K: that of the plan on the map, where K is being worked out."""
    case, shown = session.workspace.case, session.workspace.shown
    if case is None or not case.settings.fewest:
        return case
    return case.changed(fewest=False, k=case.settings.k if shown is None else shown.result.problem.k)


def start_button(label: str, disabled: bool = False) -> bool:
    return st.button(label, type="primary", icon=":material/play_arrow:", disabled=disabled) and not disabled


def outcome(case: Case, runner: StudyRunner, outdated: Callable[[Case], bool], invitation: str) -> Finished | None:
    """Show how the study stands, and return it if it has plans for these stations."""
    finished = runner.finished
    with st.container(key="study_status", gap="xsmall"):
        progress.draw(runner.lane)
        if runner.error is not None:
            st.error(message(runner.error), icon=":material/error:")
        if finished is None or not _same_places(finished.case, case):
            if runner.lane.job is None:
                st.info(invitation, icon=":material/info:")
            return None
        study = finished.study
        if outdated(finished.case) and runner.lane.job is None:
            st.warning("These plans were made before the sidebar last changed.", icon=":material/history:")
        if study.stopped_early:
            st.warning(f"Stopped early, with {count(len(study.results), 'plan')}.", icon=":material/stop_circle:")
        if study.skipped:
            names = [method_name(label) if label in core.METHODS else literal(label) for label, _ in study.skipped]
            with st.expander(f"{listed(names, 6)} gave no plan", icon=":material/block:"):
                for name, (_, reason) in zip(names, study.skipped, strict=True):
                    st.markdown(f"**{name}:** {message(reason)}")
    return finished if study.results else None


def _same_places(first: Case, second: Case) -> bool:
    own, other = first.settings.sites, second.settings.sites
    same_sites = own is other if own is None or other is None else _same_stations(own, other)
    return same_sites and _same_stations(first.dataset.stations, second.dataset.stations)


def _same_stations(first: core.Stations, second: core.Stations) -> bool:
    """Their roles and capacities aside, which a comparison may leave out."""
    columns = ("latitude", "longitude", "memory_gb", "queries", "queries_by_period")
    if (first.ids, first.periods) != (second.ids, second.periods):
        return False
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in columns)


def frame_of(study: core.Study) -> pd.DataFrame:
    """A row for each plan."""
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


def farthest_column(frame: pd.DataFrame) -> str:
    """The longest link, as the reach limits it."""
    return "max_measured_distance" if frame.max_measured_distance.notna().all() else "max_distance_km"


def open_plan(session: Session, runner: StudyRunner, row: int) -> None:
    """For a widget's callback: show one plan of the study on the map."""
    if (finished := runner.finished) is not None and 0 <= row < len(finished.study.results):
        open_on_map(session, finished.scenario(row, session.workspace.shown))
