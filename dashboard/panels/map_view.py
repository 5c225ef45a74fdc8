"""The map on the plan page: its toolbar, the clicks on it, and its legend."""

from collections.abc import Collection
from functools import partial

import streamlit as st

from dashboard.maps import deck
from dashboard.maps.legend import legend
from dashboard.maps.scenes import Scene
from dashboard.session import Session
from dashboard.widget_state import FAILURES, VIEWS
from dashboard.window import window

LAYERS = {deck.LINKS: True, deck.OUTLINES: False, deck.HEAT: False, deck.BASEMAP: True}  # And whether each starts on.


def toolbar(session: Session) -> tuple[str, set[str]]:
    """Draw the controls, and return the chosen view and layers."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        view = st.segmented_control(
            "Map view",
            VIEWS,
            default=VIEWS[0],
            key="view",
            required=True,
            label_visibility="collapsed",
            persist_state="session",
        )
        st.space("stretch")
        layers = layer_switches()
        st.button("Fit", icon=":material/fit_screen:", on_click=session.camera.show_all, help="Show all the stations")
    return view, layers


def layer_switches() -> set[str]:
    with st.popover("Layers", icon=":material/layers:"):
        chosen = {
            name
            for name, starts_on in LAYERS.items()
            if st.toggle(
                name,
                starts_on,
                key=name.lower().replace(" ", "_"),
                persist_state="session",
                # In the address, the choice holds from the first request, before any tile could be fetched.
                bind="query-params" if name == deck.BASEMAP else None,
            )
        }
        st.caption("The basemap's tiles come from CARTO.  \nThey are the only outside request.")
    return chosen


def draw(session: Session, scene: Scene | None, layers: Collection[str]) -> None:
    """Draw the scene, or without one, the stations that wait for a plan."""
    assert session.dataset is not None
    stations = session.dataset.stations if scene is None else scene.plan.problem.stations
    size = window()
    session.camera.follow(stations, size.map_pixels, size.measured)
    # Streamlit would fade all but the object that was clicked. New layer IDs make the browser forget that click.
    suffix = f"-{session.clicks}" if session.clicks else ""
    if scene is None:
        chart, thinning = deck.stations_map(stations, session.camera.view, layers), ""
    else:
        chart, thinning = deck.plan_map(scene, session.camera.view, layers, suffix)
    st.pydeck_chart(
        chart,
        height=size.map_height,
        key="map_chart",
        on_select=partial(_clicked, session, stations.ids),
        alt="Stations and their servers",
    )
    if scene is not None:
        st.html(legend(scene, layers, thinning))


def _clicked(session: Session, ids: tuple[str, ...]) -> None:
    for objects in st.session_state.map_chart.selection.objects.values():
        if objects and 0 <= (row := objects[0].get("i", -1)) < len(ids):
            session.clicks += 1
            if st.session_state.view == FAILURES:
                session.failed = ids[row]
            else:
                session.selected = ids[row]
