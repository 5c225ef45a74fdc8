"""What is on the map, and how the search for it stands."""

import math
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import core
from dashboard.navigation import DATA
from dashboard.panels import messages, progress
from dashboard.panels.source import origin
from dashboard.session import Session
from dashboard.wording import count, figure, literal, message, method_name
from dashboard.workspace.comparisons import last_change
from dashboard.workspace.history import Change
from dashboard.workspace.plan_changes import prove, solve_afresh, solve_from_here
from dashboard.workspace.scenario import Role, Scenario
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.settings import FEWEST, GIVEN_K, Case
from dashboard.workspace.state import Workspace
from dashboard.workspace.tasks import PLAN

ERROR_LINES, LINE_LENGTH, ERROR_HEIGHT = 8, 130, 220  # A longer message, which lists stations, scrolls.


def draw(session: Session) -> None:
    with st.container(key="status", gap=None, vertical_alignment="center"):
        if session.keeper.job() is not None:
            progress.draw(session.keeper.lanes[PLAN])
            return
        if (line := last_change(session.history)) is not None:
            with _row("last_change"):
                st.markdown(f":small[{line}]", width="content")
        with _row("outcome"):
            _outcome(session)


def draw_error(session: Session, error: str) -> None:
    """Why there is no plan, and a button for the search that the message points to."""
    lines = sum(1 + len(line) // LINE_LENGTH for line in error.splitlines())
    with st.container(height=ERROR_HEIGHT if lines > ERROR_LINES else "content", border=False):
        st.error(message(error), icon=":material/error:")
    if core.Remedy("k", value="min") in core.Advice(error).remedies and session.workspace.settings.goal == GIVEN_K:
        st.button("Find the fewest servers", on_click=partial(session.ask, set_option, "goal", FEWEST))


def draw_broken_rules(scenario: Scenario) -> None:
    if broken := scenario.result.broken_rules:
        what = Role.TODAY.value if scenario.role is Role.TODAY else "This plan"
        rules = " ".join(map(message, broken))
        st.markdown(f":red[:material/warning: **{what} breaks {count(len(broken), 'rule')}.**] {rules}")


def quality(result: core.Result) -> str | None:
    """What has been proved about a plan, if anything."""
    if result.status == "optimal":
        return "Proved optimal"
    if result.gap is None or result.gap >= 1:
        return None
    return f"No plan can be more than {math.ceil(1000 * result.gap) / 10:g}% better"  # Rounded up, to stay true.


def draw_title(session: Session) -> None:
    dataset, scenario = session.workspace.dataset, session.workspace.shown
    assert dataset is not None
    what = count(len(dataset.stations), "station")
    if scenario is not None:
        result = scenario.result
        what = f"{count(result.problem.k, 'server')} for {what}"
        if result.k_lower_bound is not None:
            proved = result.k_lower_bound >= result.problem.k
            what += ", proved fewest" if proved else f", fewest found (at least {result.k_lower_bound:,} are needed)"
        if result.goal and (costs := result.problem.costs):
            cheapest = ", proved cheapest" if result.status == "optimal" else ", the cheapest found"
            what += cheapest if result.budget is None else f", within {literal(costs.amount(result.budget))}"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f"**{what}** · {literal(origin(Case(dataset, session.workspace.settings)))}", width="content")
        if notices := len(messages.notices(session.workspace)):
            st.page_link(DATA, label=f":blue[{count(notices, 'notice')}]")


def _outcome(session: Session) -> None:
    workspace, scenario = session.workspace, session.workspace.shown
    if scenario is None or not workspace.settled:
        st.caption("No plan yet." if scenario is None else "The last plan that was found stays here.", width="content")
        _action(session, "Solve again", "replay", Workspace.unsolved)
        if workspace.start is not None or workspace.settings.rules.previous is not None:
            _solve_afresh(session)
    elif scenario.given:
        _given(session, scenario)
    else:
        _solved(session, scenario)


def _given(session: Session, scenario: Scenario) -> None:
    st.badge(scenario.given_as, color="orange" if scenario.role is Role.EDITED else "blue")
    if not scenario.case.settings.by_cost:
        st.caption(f"objective {figure(scenario.result.objective)}", width="content")
    explanation = "Find a plan that meets the rules and is about as good as a fresh one, and change little for that."
    label = "Solve from here" if scenario.case.settings.rules.previous is None else "Solve from the earlier plan"
    _action(session, label, "play_arrow", solve_from_here, explanation)
    _solve_afresh(session)


def _solved(session: Session, scenario: Scenario) -> None:
    result = scenario.result
    how = "Stopped early: best of" if result.stopped_early else "Solved by"
    method = literal(method_name(result.method))
    paths = getattr(result.problem.places.known_links, "seconds", None)
    after = "" if paths is None else f", after {paths:.1f} s for shortest paths"
    summary = f"{how} {method} in {result.seconds:.1f} s{after}"
    summary += "" if result.goal else f" · objective {figure(result.objective)}"
    summary += f" · {result.given_up:.1%} worse than a fresh plan" if result.given_up else ""
    proof = quality(result)
    st.caption(summary if proof is None else f"{summary} · **{proof}**", width="content")
    if result.stopped_early:
        _action(session, "Solve again", "replay", Workspace.unsolved)
    if proof is None:
        _action(
            session, "Compute bound", "verified", prove, "Prove how much better any plan could be. It takes up to 30 s."
        )
    if result.problem.rules.previous is not None or scenario.role is Role.COMPARED:
        _solve_afresh(session)


def _solve_afresh(session: Session) -> None:
    explanation = "Start from no earlier plan. The result may be a little better, and may move every server."
    _action(session, "Solve afresh", "restart_alt", solve_afresh, explanation)


def _action(session: Session, label: str, icon: str, change: Change, explanation: str | None = None) -> None:
    ask = partial(session.ask, change)
    st.button(label, key=change.__name__, type="tertiary", icon=f":material/{icon}:", on_click=ask, help=explanation)


def _row(key: str) -> DeltaGenerator:
    return st.container(key=key, horizontal=True, vertical_alignment="center")
