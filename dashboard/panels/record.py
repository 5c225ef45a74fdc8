"""How a plan came about: the notes on it, the course of the search, and the command that repeats it."""

from typing import Any

import streamlit as st

from dashboard import charts
from dashboard.command import repeat, systems
from dashboard.wording import literal, message
from dashboard.workspace.scenario import Scenario

OBJECTIVES = {
    None: "The objective adds the imbalance of each load and the mean distance, each weighted by its slider.",
    "cheapest": "The objective is the total cost.",
    "budget": "The objective is the mean distance.",
}


def draw_notes(scenario: Scenario) -> None:
    for note in scenario.result.notes:
        st.info(message(note), icon=":material/lightbulb:")


def draw_convergence(scenario: Scenario) -> None:
    st.subheader("The search", anchor=False, help=OBJECTIVES[scenario.result.goal])
    if scenario.given:
        st.caption("This plan was measured as it stands. Nothing was searched for.")
    elif scenario.result.history:
        chart = charts.convergence(scenario.result)
        st.vega_lite_chart(*chart, height=240, key="convergence", alt="The search converging")
    else:
        st.caption("A saved plan does not keep the course of its search.")


def draw_command(scenario: Scenario) -> None:
    result, (command, needed) = scenario.result, repeat(scenario)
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
    for name, contents in needed:
        look: dict[str, Any] = {"icon": ":material/download:", "help": "The command reads this file."}
        st.download_button(f"Download {literal(name)}", contents, name, key=f"needed_{name}", on_click="ignore", **look)
