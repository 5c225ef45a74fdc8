"""How a plan came about: the notes on it, the course of the search, and the command that repeats it."""

import streamlit as st

from dashboard import charts
from dashboard.command import repeat, systems
from dashboard.wording import message
from dashboard.workspace.scenario import Scenario


def draw_notes(scenario: Scenario) -> None:
    for note in scenario.result.notes:
        st.info(message(note), icon=":material/lightbulb:")


def draw_convergence(scenario: Scenario) -> None:
    st.subheader(
        "The search",
        anchor=False,
        help="The objective adds the imbalance of each load and the mean distance, each weighted by its slider.",
    )
    if scenario.given:
        st.caption("This plan was measured as it stands. Nothing was searched for.")
    elif scenario.result.history:
        chart = charts.convergence(scenario.result)
        st.vega_lite_chart(*chart, height=240, key="convergence", alt="The search converging")
    else:
        st.caption("A saved plan does not keep the course of its search.")


def draw_command(scenario: Scenario) -> None:
    result, (command, offer) = scenario.result, repeat(scenario)
    st.subheader("Repeat this plan", anchor=False)
    st.code(command, language="bash", wrap_lines=True)
    if len(systems(scenario.case)) > 1:
        st.caption("The command takes one CRS for all files, and yours differ. First save them in one, or in degrees.")
    elif result.stopped_early or scenario.interim:
        st.caption("This search has not run to its end, so the command can give a better plan.")
    elif result.time_limit is not None:
        st.caption("With a time limit, the plan depends on the speed of the machine.")
    else:
        st.caption("Run it in the folder that holds your files. The same files and settings give the same plan.")
    if offer is not None:
        st.download_button(
            "Download the plan to measure" if scenario.given else "Download the earlier plan",
            offer.contents,
            offer.name,
            key="start_file",
            on_click="ignore",
            icon=":material/download:",
            help="The command starts from this file.",
        )
