"""How a plan came about: the notes on it, the course of the search, and the command that repeats it."""

from dataclasses import replace
from functools import partial

import streamlit as st

import core
from dashboard import charts
from dashboard.command import command
from dashboard.panels.changes import summary
from dashboard.scenario import Scenario
from dashboard.session import Session
from dashboard.wording import literal


def draw_notes(scenario: Scenario) -> None:
    result = scenario.result
    if result.problem.rules.previous is not None:
        st.info(f"Since the earlier plan: {summary(core.changes(result))}.", icon=":material/history:")
    for note in result.notes:
        st.info(literal(note), icon=":material/lightbulb:")


def draw_convergence(scenario: Scenario) -> None:
    st.subheader(
        "The search",
        anchor=False,
        help="The objective adds the two spreads and the mean distance, each scaled and weighted by its slider.",
    )
    if scenario.result.history:
        st.altair_chart(charts.convergence(scenario.result), height=240, key="convergence", alt="The search converging")
    else:
        st.caption("A saved plan does not keep the course of its search.")


def draw_command(session: Session, scenario: Scenario) -> None:
    settings, result = scenario.settings, scenario.result
    if session.dataset == settings.dataset:  # The same data may since have been uploaded under another name.
        settings = replace(settings, dataset=session.dataset)
    st.subheader("Repeat this plan", anchor=False)
    st.code(command(settings), language="bash", wrap_lines=True)
    if result.stopped_early or scenario.interim:
        st.caption("This search has not run to its end, so the command can give a better plan.")
    elif result.time_limit is not None:
        st.caption("With a time limit, the plan depends on the speed of the machine.")
    else:
        st.caption("Run it in the folder that holds your files. The same files and settings give the same plan.")
    if settings.earlier_plan is not None:
        st.download_button(
            "Download the earlier plan",
            partial(core.export_plan, settings.earlier_plan, "geojson"),
            settings.earlier_file,
            on_click="ignore",
            icon=":material/download:",
            help="The command starts from this file.",
        )
