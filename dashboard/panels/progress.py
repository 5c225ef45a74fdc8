"""A running job's progress and Stop button, and the rerun that shows what a job or another tab has changed."""

import itertools
import time
from collections.abc import Iterator
from typing import Any
from weakref import ReferenceType, ref

import streamlit as st
from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value

from dashboard.session import Session, current, wait
from dashboard.wording import figure, literal
from dashboard.workspace.jobs import Job, Lane

# Each answer to a poll makes the browser go over the whole page, on cores that the solver may be using. So while a
# job is young, and its end is awaited most keenly, the answer is held back until there is news or a second has passed.
BUSY_POLL_SECONDS = 0.25
IDLE_POLL_SECONDS = 1.0
LONG_JOB_POLL_SECONDS = 0.5
SPARE_POLL_SECONDS = 5.0  # Beside the poll of a progress bar, which brings the same news.
YOUNG_SECONDS = 6.0
HELD_SECONDS = 1.0
_GLANCE_SECONDS = 0.1  # Between looks for other news than the job's end.


def draw(lane: Lane[Any], key: str = "stop") -> None:
    """Show the lane's job, and run the page again as soon as there is news."""
    if (job := lane.job) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container():
            every = BUSY_POLL_SECONDS if job.seconds < YOUNG_SECONDS else LONG_JOB_POLL_SECONDS
            st.fragment(_poll, run_every=every)(itertools.count(), ref(job))
        st.button("Stop", key=key, icon=":material/stop_circle:", on_click=job.stop.set, disabled=job.stop.is_set())


def await_news(session: Session, on_map: bool) -> None:
    """Run the page again as soon as there is news, showing nothing meanwhile."""
    every = SPARE_POLL_SECONDS if on_map and session.keeper.job() is not None else IDLE_POLL_SECONDS
    st.fragment(_poll, run_every=every)(itertools.count())


def leave_last_poll() -> None:
    """Call it before anything is drawn. Streamlit has no public way to do this.

    A run that follows straight on a poll gets that poll's thread, which Streamlit leaves inside the poll's container.
    The page would be drawn there, unseen, and the browser would fail on the next one.
    """
    context_dg_stack.set(get_default_dg_stack_value())


def _poll(calls: Iterator[int], running: ReferenceType[Job[Any]] | None = None) -> None:
    """Streamlit keeps these arguments after the tab has closed, so they must not hold on to a plan."""
    job = None if running is None else running()
    if next(calls) and _news(current(), job):  # The first call is part of the full run, which a rerun would cut short.
        st.rerun()
    if job is not None:
        st.progress(_fraction(job), _text(job))


def _news(session: Session, job: Job[Any] | None) -> bool:
    """Whether there is any. For a young job, wait a little for some."""
    deadline = time.monotonic() + HELD_SECONDS
    while job is not None and job.seconds < YOUNG_SECONDS and time.monotonic() < deadline:
        if session.has_news() or wait(job.done, _GLANCE_SECONDS):
            break
    return session.has_news()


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
