"""The map on the plan page: its toolbar, the clicks on it, and its legend."""

from functools import partial

import streamlit as st

from dashboard.maps import basemap, deck
from dashboard.maps.backdrop import Ground, ground_under
from dashboard.maps.camera import positions
from dashboard.maps.legend import legend
from dashboard.maps.lines import lines_around
from dashboard.maps.scenes import Scene
from dashboard.panels import editing
from dashboard.places import Targets
from dashboard.session import FAILURES, TERRITORIES, TODAY_VIEW, VIEWS, Session
from dashboard.window import window
from dashboard.wording import literal
from dashboard.workspace.settings import Case
from dashboard.workspace.today import todays_plan

LAYERS = {deck.LINKS: True, deck.OUTLINES: False, deck.HEAT: False}  # And whether each starts on.


def views(session: Session) -> tuple[str, ...]:
    return VIEWS if todays_plan(session.workspace) is None else (*VIEWS, TODAY_VIEW)


def chosen_view(session: Session) -> str:
    return session.look.view if session.look.view in views(session) else TERRITORIES


def toolbar(session: Session) -> deck.Shown:
    """Draw the controls, and return the chosen layers."""
    assert session.workspace.case is not None
    look, offered, view = session.look, views(session), chosen_view(session)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="toolbar"):
        key = session.fields.key("view", view, partial(setattr, look, "view"))
        st.segmented_control("Map view", offered, default=view, key=key, required=True, label_visibility="collapsed")
        st.space("stretch")
        shown = layer_switches(session, session.workspace.case)
        st.button("Fit", icon=":material/fit_screen:", on_click=look.camera.show_all, help="Show all the stations")
    return shown


def layer_switches(session: Session, case: Case) -> deck.Shown:
    look, tiles = session.look, basemap.configured(window().dark)
    lines = lines_around(case.settings.option("network"), positions(*_places(case).groups))
    present = {deck.SITES: case.settings.sites, deck.NETWORK: lines}
    offered = LAYERS | {name: True for name, what in present.items() if what is not None}
    layers = {name: look.layers.get(name, on) for name, on in offered.items()}
    with st.popover("Layers", icon=":material/layers:"):
        for name, on in layers.items():
            st.toggle(name, on, key=session.fields.key(name, on, partial(look.layers.__setitem__, name)))
        if tiles is not None:
            key = session.fields.key("tiles", look.basemap, partial(setattr, look, "basemap"))
            st.toggle("Basemap", look.basemap, key=key)
            state = "It is the only outside request." if window().has_tiles else "That cannot be reached from here."
            st.caption(f"The basemap comes from {literal(tiles.host)}.  \n{state}")
    chosen = [name for name, on in layers.items() if on]
    tiles, ground = underneath(session, case)
    return deck.Shown(chosen, tiles, lines if deck.NETWORK in chosen else None, ground)


def underneath(session: Session, case: Case) -> tuple[basemap.Basemap | None, Ground | None]:
    """The tiles, or else our own ground, which is kept once it has been worked out."""
    tiles = basemap.configured(window().dark) if session.look.basemap and window().has_tiles else None
    return tiles, None if tiles else ground_under(_places(case), window().map_pixels, window().dark)


def draw(session: Session, scene: Scene | None, layers: deck.Shown, height: int) -> None:
    """Draw the scene, or without one, the places that wait for a plan."""
    assert session.workspace.case is not None
    places, look = _places(session.workspace.case), session.look
    size = window()
    look.camera.follow(places.stations, (size.map_pixels[0], height), size.measured, places.sites)
    # Streamlit would fade all but the object that was clicked. New layer IDs make the browser forget that click.
    suffix = f"-{look.clicks}" if look.clicks else ""
    if scene is None:
        chart, thinning = deck.stations_map(places, look.camera.view, layers), ""
    else:
        chart, thinning = deck.plan_map(scene, look.camera.view, layers, suffix)
    st.pydeck_chart(
        chart,
        height=height,
        key="map_chart",
        on_select=partial(_clicked, session, places, scene is not None and scene.provisional),
        alt="Stations and their servers",
    )
    st.html(legend(scene, layers, thinning))


def _places(case: Case) -> Targets:
    return Targets(case.dataset.stations, case.settings.sites)


def _clicked(session: Session, places: Targets, provisional: bool) -> None:
    look = session.look
    for objects in st.session_state.map_chart.selection.objects.values():
        if objects and (named := places.name(objects[0].get("i", -1))) is not None:
            look.clicks += 1
            if provisional:  # Its servers are not those of the plan to come.
                continue
            if look.view == FAILURES:
                look.failed = named
            elif not editing.place(session, named):
                look.selected = named
