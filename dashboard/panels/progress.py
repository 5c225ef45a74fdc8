"""A running job's progress and Stop button, and the rerun that shows what a job or another tab has changed."""

import itertools
from collections.abc import Iterator
from typing import Any
from weakref import ReferenceType, ref

import streamlit as st

from dashboard.session import Session, current
from dashboard.wording import figure, literal
from dashboard.workspace.jobs import Job, Lane

BUSY_POLL_SECONDS = 0.25
IDLE_POLL_SECONDS = 1.0


def draw(lane: Lane[Any], key: str = "stop") -> None:
    """Show the lane's job, and run the page again as soon as there is news."""
    if (job := lane.job) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container():
            st.fragment(_poll, run_every=BUSY_POLL_SECONDS)(itertools.count(), ref(job))
        st.button("Stop", key=key, icon=":material/stop_circle:", on_click=job.stop.set, disabled=job.stop.is_set())


def await_news(session: Session) -> None:
    """Run the page again as soon as there is news, showing nothing meanwhile."""
    waiting = session.keeper.yardstick.lane.job is not None and session.keeper.planner.lane.job is None
    st.fragment(_poll, run_every=BUSY_POLL_SECONDS if waiting else IDLE_POLL_SECONDS)(itertools.count())


def _poll(calls: Iterator[int], running: ReferenceType[Job[Any]] | None = None) -> None:
    """Streamlit keeps these arguments after the tab has closed, so they must not hold on to a plan."""
    if next(calls) and current().has_news():  # The first call is part of the full run, which a rerun would cut short.
        st.rerun()
    if running is not None and (job := running()) is not None:
        st.progress(_fraction(job), _text(job))


def _fraction(job: Job[Any]) -> float:
    """Where the end cannot be foreseen, the bar creeps on without reaching it."""
    fraction = job.progress.fraction
    return job.seconds / (job.seconds + 10) if fraction is None else min(1.0, max(0.0, fraction))


def _text(job: Job[Any]) -> str:
    stopping = "Stopping, once the solver is compiled" if job.compiling else "Stopping"
    parts = [stopping if job.stop.is_set() else literal(job.stage), f"{job.seconds:.0f} s"]
    if job.best is not None:
        parts.append(f"objective {figure(job.best.objective)}")
    if job.progress.lower_bound is not None:
        parts.append(f"bound {figure(job.progress.lower_bound)}")
    return " · ".join(parts)
