"""What is on the map, and how the search for it stands."""

import math

import streamlit as st

import core
from dashboard.navigation import DATA
from dashboard.panels import progress, reading
from dashboard.planner import Planner
from dashboard.scenario import Scenario
from dashboard.session import Session
from dashboard.wording import count, figure, literal, method_name


def draw(session: Session, scenario: Scenario | None) -> None:
    planner, yardstick = session.planner, session.yardstick
    _title(session, scenario)
    with st.container(key="status", horizontal=True, vertical_alignment="center", wrap=False):
        if planner.job is not None:
            progress.draw(planner.lane, lambda: planner.has_news or yardstick.has_news)
        else:
            _outcome(planner, scenario)
    if planner.job is None and yardstick.lane.job is not None:
        with st.container(key="unseen_wait"):
            progress.await_news(lambda: yardstick.has_news)


def quality(result: core.Result) -> str | None:
    """What has been proved about a plan, if anything."""
    if result.status == "optimal":
        return "Proved optimal"
    if result.gap is None or result.gap >= 1:
        return None
    return f"No plan can be more than {math.ceil(1000 * result.gap) / 10:g}% better"  # Rounded up, to stay true.


def _title(session: Session, scenario: Scenario | None) -> None:
    dataset = session.dataset
    if scenario is not None and scenario.settings.dataset != dataset:
        dataset = scenario.settings.dataset
    if dataset is None:
        return
    what = count(len(dataset.stations), "station")
    if scenario is not None:
        result = scenario.result
        what = f"{count(result.problem.k, 'server')} for {what}"
        if result.k_lower_bound is not None:
            proved = result.k_lower_bound >= result.problem.k
            what += ", proved fewest" if proved else f", fewest found (at least {result.k_lower_bound:,} are needed)"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f"**{what}** · {literal(dataset.inputs.title)}", wrap=False)
        if notices := len(reading.notices(session)):
            st.page_link(DATA, label=f":blue[{count(notices, 'notice')}]")


def _outcome(planner: Planner, scenario: Scenario | None) -> None:
    if scenario is None or not planner.settled:
        st.caption("No plan yet." if scenario is None else "The last plan that was found stays here.", width="content")
        if planner.wanted is not None:
            _solve_again(planner)
        return
    result = scenario.result
    how = "Stopped early: best of" if result.stopped_early else "Solved by"
    summary = (
        f"{how} {literal(method_name(result.method))} in {result.seconds:.1f} s · objective {figure(result.objective)}"
    )
    proof = quality(result)
    st.caption(summary if proof is None else f"{summary} · **{proof}**", width="content")
    if result.stopped_early:
        _solve_again(planner)
    if proof is None:
        st.button(
            "Compute bound",
            type="tertiary",
            icon=":material/verified:",
            on_click=planner.prove,
            help="Prove how much better any plan could be. It takes up to 30 s.",
        )


def _solve_again(planner: Planner) -> None:
    st.button("Solve again", type="tertiary", icon=":material/replay:", on_click=planner.solve_again)
