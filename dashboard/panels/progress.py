"""A running job: its progress, its Stop button, and the rerun that shows what it has found."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import streamlit as st

from dashboard.jobs import Job, Lane
from dashboard.wording import figure, literal

POLL_SECONDS = 0.25
# The first call is part of the full run, which a rerun would cut short. The second may have left the browser before
# that run set any widget, and a rerun would then bring the old values back.
CALLS_IGNORED = 2


def draw(lane: Lane[Any], has_news: Callable[[], bool]) -> None:
    """Show the lane's job, and run the page again as soon as there is news."""
    if (job := lane.job) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container():
            _poll(job, has_news, itertools.count())
        st.button("Stop", key="stop", icon=":material/stop_circle:", on_click=lane.stop, disabled=job.stop.is_set())


def await_news(has_news: Callable[[], bool]) -> None:
    """Run the page again as soon as there is news, showing nothing meanwhile."""
    _poll(None, has_news, itertools.count())


@st.fragment(run_every=POLL_SECONDS)
def _poll(job: Job[Any] | None, has_news: Callable[[], bool], calls: Iterator[int]) -> None:
    if next(calls) >= CALLS_IGNORED and has_news():
        st.rerun()
    if job is not None:
        st.progress(_fraction(job), _text(job))


def _fraction(job: Job[Any]) -> float:
    """Where the end cannot be foreseen, the bar creeps on without reaching it."""
    fraction = job.progress.fraction
    return job.seconds / (job.seconds + 10) if fraction is None else min(1.0, max(0.0, fraction))


def _text(job: Job[Any]) -> str:
    parts = ["Stopping" if job.stop.is_set() else literal(job.progress.stage), f"{job.seconds:.0f} s"]
    if job.best is not None:
        parts.append(f"objective {figure(job.best.objective)}")
    if job.progress.lower_bound is not None:
        parts.append(f"bound {figure(job.progress.lower_bound)}")
    return " · ".join(parts)
