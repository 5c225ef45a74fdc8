"""The plan: its figures, its map, and what can be done with it."""

import threading

import streamlit as st

from dashboard.maps import scenes
from dashboard.panels import (
    bill,
    changes,
    downloads,
    failures,
    figures,
    hours,
    map_view,
    messages,
    pins,
    provisional,
    record,
    search,
    servers,
    source,
    status,
    survival,
    territory,
    today,
    verdict,
)
from dashboard.places import Targets
from dashboard.session import CHANGES, FAILURES, MEMORY_LOAD, QUERY_LOAD, TODAY_VIEW, Session, current, wait
from dashboard.window import MAP_SHARE, window
from dashboard.workspace import comparisons
from dashboard.workspace.inputs import offered_period
from dashboard.workspace.scenario import Scenario

FIRST_PLAN_SECONDS = 0.8  # A plan that comes this soon is drawn by the same run, which spares the browser a redraw.


def bring_up_to_date(session: Session) -> None:
    """Start the solve that the sidebar asks for, and take over what it has found."""
    drawn = session.workspace

    def wait_usefully(event: threading.Event, seconds: float) -> bool:
        if drawn.case is not None:
            map_view.underneath(session, drawn.case)
        return wait(event, seconds)

    session.keeper.solve(FIRST_PLAN_SECONDS, wait_usefully)
    session.refresh()
    if session.workspace.dataset is not drawn.dataset or session.workspace.settings is not drawn.settings:
        st.rerun()  # Another tab has just made a change, which the sidebar does not show yet.


def scene_of(session: Session, scenario: Scenario, view: str, selected: int | None) -> scenes.Scene:
    if view == FAILURES:
        return failures.scene(session, scenario)
    if view == CHANGES:
        scene = changes.scene(scenario, comparisons.changes(session.history))
    elif view == TODAY_VIEW and selected is None:
        scene = changes.scene(scenario, comparisons.since_today(session.workspace))
    elif view == QUERY_LOAD and scenario.stations.periods:
        scene = scenes.in_period(scenario, hours.chosen(session, scenario))
    elif view in (QUERY_LOAD, MEMORY_LOAD):
        scene = scenes.by_load(
            scenario, scenario.plan.query_loads if view == QUERY_LOAD else scenario.plan.memory_loads
        )
    else:
        scene = scenes.territories(scenario)
    return scenes.with_selection(scene, selected)


def side_panel(session: Session, scenario: Scenario | None, view: str, selected: int | None) -> None:
    wanted, height = search.draw_field(session), window().side_height
    if scenario is None:
        st.caption("Each server's loads appear here with the solver's first plan.")
    elif wanted:
        search.draw_matches(session, scenario, wanted, height)
    elif view == FAILURES:
        failures.draw(session, scenario, height)
    elif selected is not None:
        territory.draw(session, scenario, selected, height)
    elif view == CHANGES:
        changes.draw(session, scenario, height)
    elif view == TODAY_VIEW:
        today.draw(session, scenario, height)
    else:
        servers.draw_charts(session, scenario, height)


def draw_map(
    session: Session, scenario: Scenario | None, view: str, selected: int | None, stand_in: scenes.Scene | None
) -> None:
    dataset, layers = session.workspace.dataset, map_view.toolbar(session)
    timed = dataset is not None and bool(dataset.stations.periods)
    scene = stand_in if scenario is None else scene_of(session, scenario, view, selected)
    taken = timed * hours.SLIDER_PIXELS + session.workspace.settings.rules.survive * survival.LINE_PIXELS
    taken += bool(dataset and offered_period(dataset.stations)) * source.OFFER_PIXELS
    map_view.draw(session, scene, layers, window().map_height - taken)
    if timed and scenario is not None:
        hours.draw_slider(session, scenario)


def first_screen(session: Session, scenario: Scenario | None) -> None:
    """Above the map there is only what the plan is, and any rule that it meets or breaks. Its figures are beside it."""
    stand_in = provisional.scene(session) if scenario is None else None
    with st.container(gap=None, key="headline"):
        status.draw_title(session)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            status.draw(session)
            # Pinning the plan for settings that have just been replaced would surprise.
            solving = session.keeper.job() is not None
            pins.draw_button(session, scenario is not None and (scenario.case == session.workspace.case or not solving))
            downloads.draw(session)
        with st.container(key="standing", gap=None):
            if scenario is None:
                provisional.draw_note(session, stand_in)
            else:
                survival.draw(session, scenario)
                status.draw_broken_rules(scenario)
    view = map_view.chosen_view(session)
    selected = None if scenario is None else Targets.of(scenario.plan).find(session.look.selected)
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="small")
    with left, st.container(key="map", gap="xsmall"):
        draw_map(session, scenario, view, selected, stand_in)
    with left, st.container(key="verdict", gap=None):
        verdict.draw(session, scenario)
    with right, st.container(key="figures", gap="xsmall"):
        figures.draw(session, scenario)
    with right, st.container(key="side", gap="xsmall"):
        side_panel(session, scenario, view, selected)


def below_the_map(session: Session, scenario: Scenario | None) -> None:
    with st.container(key="notes", gap="xsmall"):
        messages.draw_notices(session.workspace)
        if scenario is not None:
            record.draw_notes(scenario)
    with st.container(key="pins"):
        pins.draw_table(session)
    if scenario is not None:
        bill.draw(scenario)
        servers.draw_table(session, scenario)
        left, right = st.columns(2, gap="medium")
        with left:
            record.draw_convergence(scenario)
        with right:
            record.draw_command(scenario)


session = current()
if session.workspace.dataset is None:
    pins.draw_table(session)
else:
    bring_up_to_date(session)
    with st.container(key="plan_problems"):
        if error := session.workspace.error:
            status.draw_error(session, error)
    with st.container(gap="xsmall"):
        first_screen(session, session.workspace.shown)
    below_the_map(session, session.workspace.shown)
