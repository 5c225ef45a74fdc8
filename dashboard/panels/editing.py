"""Editing the plan by hand: the selected station's server, or the selected server's site."""

from functools import partial

import numpy as np
import streamlit as st

import core
from dashboard.places import Named, SiteId, Targets, id_of, nearest_unused, server_for
from dashboard.session import Session
from dashboard.wording import figure
from dashboard.workspace.plan_changes import give_station, move_server
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.side_files import is_in_km
from dashboard.workspace.state import Workspace

MAX_LISTED = 100  # The nearest. Any other is typed, or clicked on the map.


def draw(session: Session, scenario: Scenario, place: int) -> None:
    look, selected = session.look, Targets.of(scenario.plan).name(place)
    assert selected is not None
    is_server = _is_server(session.workspace, selected)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        if look.placing == selected:
            st.markdown(f":blue[**Click its new {'site' if is_server else 'server or territory'} on the map.**]")
            st.button("Cancel", key="stop_placing", on_click=partial(setattr, look, "placing", None))
            return
        label = "Move this server to" if is_server else "Give to another server"
        choices = _choices(scenario.plan, place, is_server)
        st.selectbox(
            label,
            list(choices),
            None,
            key=session.field(f"edit_{'site' if is_server else 'server'}", None, _chosen, session, selected, choices),
            placeholder=label,
            label_visibility="collapsed",
            accept_new_options=True,
        )
        st.button(
            "On the map",
            key="place",
            icon=":material/ads_click:",
            on_click=partial(setattr, look, "placing", selected),
            help=f"Then click {'the new site' if is_server else 'the new server, or any of its stations'}.",
        )


def place(session: Session, clicked: Named) -> bool:
    """Take a click on the map as the place that was asked for, if one was, and say whether it was."""
    selected, session.look.placing = session.look.placing, None
    if selected is None or selected != session.look.selected:
        return False
    session.ask(_clicked, session, selected, clicked)
    return True


def _clicked(workspace: Workspace, session: Session, selected: Named, clicked: Named) -> Workspace:
    """A station stands for its server, or for the nearest unused site, whichever is asked for."""
    target, shown = id_of(clicked), workspace.shown
    if shown is not None and (row := shown.stations.row_of.get(target)) is not None and not isinstance(clicked, SiteId):
        if isinstance(selected, SiteId):
            target = (nearest_unused(shown.plan, row) or selected).id
        elif not _is_server(workspace, selected):
            target = shown.assignment[target]
    return _edit(workspace, session, selected, target)


def _chosen(workspace: Workspace, session: Session, selected: Named, choices: dict[str, str], text: str) -> Workspace:
    return _edit(workspace, session, selected, choices.get(text, text.strip()))


def _edit(workspace: Workspace, session: Session, selected: Named, target: str) -> Workspace:
    """The selection follows a server to its new site."""
    if not _is_server(workspace, selected):
        return give_station(workspace, id_of(selected), target)
    moved = move_server(workspace, id_of(selected), target)
    session.look.selected = SiteId(target) if isinstance(selected, SiteId) else target
    return moved


def _is_server(workspace: Workspace, selected: Named) -> bool:
    if isinstance(selected, SiteId) or (shown := workspace.shown) is None:
        return isinstance(selected, SiteId)
    return (row := shown.stations.row_of.get(selected)) is not None and bool(shown.plan.is_host[row])


def _choices(plan: core.Plan, place: int, is_server: bool) -> dict[str, str]:
    """The ID behind each entry of the list: the nearest free sites for a server, and otherwise the other servers."""
    problem, sites, own = plan.problem, plan.problem.sites, server_for(plan, place)
    others = np.setdiff1d(np.arange(len(sites)), plan.servers) if is_server else plan.servers[plan.servers != own]
    if place < problem.n:
        distances = problem.distance(np.full(len(others), place), others)
    else:  # Nothing is measured from site to site, so these are as the crow flies.
        distances = core.Problem(core.Stations(sites.ids, sites.latitude, sites.longitude), 1).distance(
            np.full(len(others), own), others
        )
    unit = " km" if is_in_km(problem.rules.distances) or place >= problem.n else ""
    choices = {}
    for at in np.argsort(distances, kind="stable")[: min(MAX_LISTED, np.isfinite(distances).sum())]:
        site, name = sites.ids[others[at]], sites.names[others[at]]
        choices[" · ".join(filter(None, [site, f"{figure(distances[at])}{unit}", name]))] = site
    return choices
