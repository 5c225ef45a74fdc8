"""What is on the map, and how the search for it stands."""

import math

import streamlit as st

import core
from dashboard.navigation import DATA
from dashboard.panels import progress, reading
from dashboard.panels.source import origin
from dashboard.session import Session
from dashboard.wording import count, figure, literal, method_name
from dashboard.workspace.state import Workspace


def draw(session: Session) -> None:
    _title(session)
    with st.container(key="status", horizontal=True, vertical_alignment="center", wrap=False):
        if session.keeper.planner.lane.job is not None:
            progress.draw(session.keeper.planner.lane)
        else:
            _outcome(session)


def quality(result: core.Result) -> str | None:
    """What has been proved about a plan, if anything."""
    if result.status == "optimal":
        return "Proved optimal"
    if result.gap is None or result.gap >= 1:
        return None
    return f"No plan can be more than {math.ceil(1000 * result.gap) / 10:g}% better"  # Rounded up, to stay true.


def _title(session: Session) -> None:
    dataset, scenario = session.workspace.dataset, session.workspace.shown
    assert dataset is not None
    what = count(len(dataset.stations), "station")
    if scenario is not None:
        result = scenario.result
        what = f"{count(result.problem.k, 'server')} for {what}"
        if result.k_lower_bound is not None:
            proved = result.k_lower_bound >= result.problem.k
            what += ", proved fewest" if proved else f", fewest found (at least {result.k_lower_bound:,} are needed)"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f"**{what}** · {literal(origin(dataset))}")
        if notices := len(reading.notices(session.workspace)):
            st.page_link(DATA, label=f":blue[{count(notices, 'notice')}]")


def _outcome(session: Session) -> None:
    scenario = session.workspace.shown
    if scenario is None or not session.workspace.settled:
        st.caption("No plan yet." if scenario is None else "The last plan that was found stays here.", width="content")
        _solve_again(session)
        return
    result = scenario.result
    how = "Stopped early: best of" if result.stopped_early else "Solved by"
    method = literal(method_name(result.method))
    summary = f"{how} {method} in {result.seconds:.1f} s · objective {figure(result.objective)}"
    proof = quality(result)
    st.caption(summary if proof is None else f"{summary} · **{proof}**", width="content")
    if result.stopped_early:
        _solve_again(session)
    if proof is None:
        st.button(
            "Compute bound",
            type="tertiary",
            icon=":material/verified:",
            on_click=lambda: session.keeper.prove(),
            help="Prove how much better any plan could be. It takes up to 30 s.",
        )


def _solve_again(session: Session) -> None:
    st.button(
        "Solve again", type="tertiary", icon=":material/replay:", on_click=session.ask, args=(Workspace.unsolved,)
    )
