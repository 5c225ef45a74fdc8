"""Editing the plan by hand: the selected station's server, or the selected server's site."""

from functools import partial

import numpy as np
import streamlit as st
from numpy.typing import NDArray

from dashboard.session import Session
from dashboard.wording import figure
from dashboard.workspace.plan_changes import give_station, move_server
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.state import Workspace

MAX_LISTED = 100  # The nearest. Any other is typed, or clicked on the map.


def draw(session: Session, scenario: Scenario, row: int) -> None:
    look, station, is_server = session.look, scenario.stations.ids[row], scenario.plan.server_of[row] == row
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        if look.placing == station:
            st.markdown(f":blue[**Click its new {'site' if is_server else 'server or territory'} on the map.**]")
            st.button("Cancel", key="stop_placing", on_click=partial(setattr, look, "placing", None))
            return
        label, choices = "Move this server to" if is_server else "Give to another server", _choices(scenario, row)
        st.selectbox(
            label,
            list(choices),
            None,
            key=session.field(f"edit_{'site' if is_server else 'server'}", None, _chosen, session, station, choices),
            placeholder=label,
            label_visibility="collapsed",
            accept_new_options=True,
        )
        st.button(
            "On the map",
            key="place",
            icon=":material/ads_click:",
            on_click=partial(setattr, look, "placing", station),
            help=f"Then click {'the new site' if is_server else 'the new server, or any of its stations'}.",
        )


def place(session: Session, clicked: str) -> bool:
    """Take a click on the map as the place that was asked for, if one was, and say whether it was."""
    station, session.look.placing = session.look.placing, None
    if station is None or station != session.look.selected:
        return False
    session.ask(_edit, session, station, clicked, by_territory=True)
    return True


def _chosen(workspace: Workspace, session: Session, station: str, choices: dict[str, str], text: str) -> Workspace:
    return _edit(workspace, session, station, choices.get(text, text.strip()))


def _edit(workspace: Workspace, session: Session, station: str, target: str, by_territory: bool = False) -> Workspace:
    """The selection follows a server to its new site."""
    now = {} if workspace.shown is None else workspace.shown.assignment
    if now.get(station) != station:
        return give_station(workspace, station, now.get(target, target) if by_territory else target)
    moved = move_server(workspace, station, target)
    session.look.selected = target
    return moved


def _choices(scenario: Scenario, row: int) -> dict[str, str]:
    """The ID behind each entry of the list: the nearest free sites for a server, and otherwise the other servers."""
    plan, stations, problem = scenario.plan, scenario.stations, scenario.result.problem
    rows = np.arange(len(stations))
    is_open: NDArray[np.bool_] = plan.server_of == rows
    others = rows[~is_open if is_open[row] else is_open & (rows != plan.server_of[row])]
    distances = problem.distance(np.full(len(others), row), others)
    unit = " km" if problem.rules.distances is None else ""
    choices = {}
    for at in np.argsort(distances, kind="stable")[: min(MAX_LISTED, np.isfinite(distances).sum())]:
        site, name = stations.ids[others[at]], stations.names[others[at]]
        choices[" · ".join(filter(None, [site, f"{figure(distances[at])}{unit}", name]))] = site
    return choices
