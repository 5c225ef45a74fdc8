"""The plan: its figures, its map, and what can be done with it."""

import streamlit as st

from dashboard.maps import scenes
from dashboard.panels import (
    changes,
    downloads,
    failures,
    figures,
    map_view,
    pins,
    reading,
    record,
    servers,
    status,
    territory,
)
from dashboard.scenario import Scenario
from dashboard.session import Session, current
from dashboard.widget_state import CHANGES, FAILURES, MEMORY_LOAD, QUERY_LOAD
from dashboard.window import MAP_SHARE, window
from dashboard.wording import literal

FIRST_PLAN_SECONDS = 0.5  # A plan that comes this soon is drawn by the same run, which spares the browser a redraw.


def up_to_date(session: Session) -> Scenario | None:
    """Bring the solve in line with the sidebar, and return the plan to draw."""
    planner = session.planner
    if planner.want(session.settings):
        planner.wait(FIRST_PLAN_SECONDS)
    planner.collect()
    scenario = planner.shown
    if scenario is None or session.dataset is None:
        return None
    if planner.superseded and scenario.stations.ids != session.dataset.stations.ids:
        return None  # The new stations, even without a plan, say more than a plan for other ones.
    session.yardstick.follow(scenario)
    return scenario


def scene_of(session: Session, scenario: Scenario, view: str, selected: int | None) -> scenes.Scene:
    if view == FAILURES:
        return failures.scene(session, scenario)
    if view == CHANGES:
        scene = changes.scene(session, scenario)
    elif view in (QUERY_LOAD, MEMORY_LOAD):
        scene = scenes.by_load(
            scenario, scenario.plan.query_loads if view == QUERY_LOAD else scenario.plan.memory_loads
        )
    else:
        scene = scenes.territories(scenario)
    return scenes.with_selection(scene, selected)


def side_panel(session: Session, scenario: Scenario | None, view: str, selected: int | None) -> None:
    wanted, height = territory.search_field(session, scenario), window().map_height
    if scenario is None:
        st.caption("Each server's loads appear here with the first plan.")
    elif wanted:
        territory.draw_matches(session, scenario, wanted, height)
    elif view == FAILURES:
        failures.draw(session, scenario, height)
    elif selected is not None:
        territory.draw(session, scenario, selected, height)
    elif view == CHANGES:
        changes.draw(session, scenario, height)
    else:
        servers.draw_charts(session, scenario, height)


def first_screen(session: Session, scenario: Scenario | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        with st.container(gap=None, key="headline"):
            status.draw(session, scenario)
        # Saving the plan for settings that have just been replaced would surprise.
        to_keep = None if session.planner.superseded else scenario
        pins.draw_button(session, to_keep)
        downloads.draw(session, to_keep)
    with st.container(key="figures"):
        figures.draw(session, scenario)
    selected = None if scenario is None or session.selected is None else scenario.stations.row_of.get(session.selected)
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE])
    with left, st.container(key="map", gap="xsmall"):
        view, layers = map_view.toolbar(session)
        map_view.draw(session, None if scenario is None else scene_of(session, scenario, view, selected), layers)
    with right, st.container(key="side", gap="xsmall"):
        side_panel(session, scenario, view, selected)


def below_the_map(session: Session, scenario: Scenario | None) -> None:
    with st.container(key="notes", gap="xsmall"):
        reading.draw_notices(session)
        if scenario is not None:
            record.draw_notes(scenario)
    with st.container(key="pins"):
        pins.draw_table(session)
    if scenario is not None:
        servers.draw_table(session, scenario)
        left, right = st.columns(2, gap="medium")
        with left:
            record.draw_convergence(scenario)
        with right:
            record.draw_command(session, scenario)


session = current()
if session.dataset is not None:
    scenario = up_to_date(session)
    with st.container(key="plan_problems"):
        if error := session.settings_error or session.planner.error:
            st.error(literal(error), icon=":material/error:")
    with st.container(gap="xsmall"):
        first_screen(session, scenario)
    below_the_map(session, scenario)
