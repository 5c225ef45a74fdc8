"""What a plan that must survive a loss has to show for it, and what that adds to its cost."""

from functools import partial

import streamlit as st

import core
from dashboard.panels import progress
from dashboard.periods import Periods
from dashboard.session import Session
from dashboard.wording import figure, literal, message, query_count
from dashboard.workspace.plan_changes import inquire
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.studies import UNPROTECTED

LINE_PIXELS = 24


def draw(session: Session, scenario: Scenario) -> None:
    """A plan that does not survive says so among its broken rules."""
    if not scenario.survives or (fullest := scenario.fullest_after_loss) is None:
        return
    after = "With any one lost" if fullest.lost_id is None else f"If {fullest.lost_id} is lost"
    text = f"{after}, {fullest_in_words(scenario, None)}."
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f":green[**Survives the loss of any one server.**] {literal(text)}", width="content")
        if scenario.result.cost is not None and not (scenario.given or scenario.interim):
            _what_it_adds(session, scenario)


def fullest_in_words(scenario: Scenario, lost: str | None) -> str:
    """Such as "the fullest server is 12, at 97% of its query capacity at 16:00"."""
    fullest = scenario.fullest_after_loss if lost is None else scenario.result.fullest_after_loss(lost)
    assert fullest is not None
    periods = Periods.of(scenario.case.dataset)
    when = "" if fullest.period is None else f" {periods.when(periods.labels.index(fullest.period))}"
    if fullest.fill is None:
        share = f"{figure(round(fullest.ratio, 2))} times an even share"
        return f"the busiest server is {fullest.server_id}, with {query_count(fullest.load)}{when}: {share}"
    capacity = f"its {'query' if fullest.term == 'queries' else 'memory'} capacity"
    return f"the fullest server is {fullest.server_id}, at {figure(round(100 * fullest.fill, 1))}% of {capacity}{when}"


def _what_it_adds(session: Session, scenario: Scenario) -> None:
    asked = session.workspace.inquiry(UNPROTECTED)
    asked = asked if asked is not None and asked.asked_under == scenario.case else None
    if asked is not None and asked.due:
        session.keeper.start(UNPROTECTED)
        progress.draw(session.keeper.lanes[UNPROTECTED], "stop_unprotected")
    elif asked is not None and asked.study is not None and not asked.study.results[0].stopped_early:
        added = core.gains_and_costs(scenario.result, asked.study.results[0], "a plan that need not survive")
        st.markdown(literal(added), width="content")
    elif scenario.case == session.workspace.case:
        if asked is not None and asked.error:
            st.markdown(message(asked.error), width="content")
        explanation = "Solve again without this rule, and compare. The plan on the map stays."
        ask = partial(session.ask, inquire, UNPROTECTED)
        st.button("What does survival add?", type="tertiary", on_click=ask, help=explanation)
