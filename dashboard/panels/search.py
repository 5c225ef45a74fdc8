"""Finding a station or a site, and selecting it."""

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps.camera import positions
from dashboard.places import Named, SiteId, Targets, id_of, server_for
from dashboard.session import FAILURES, TERRITORIES, Session
from dashboard.tables import table
from dashboard.wording import count, listed
from dashboard.workspace.scenario import Scenario

MAX_MATCHES = 200
NEIGHBOURS = 20  # The stations that are brought into view around a site that serves none.


def find(places: Targets, text: str) -> list[int]:
    """The places with this ID, or else those with this name, or else those whose ID or name contains the text."""
    for typed in (text, text.strip()):
        if found := [place for place in (places.find(typed), places.find(SiteId(typed))) if place is not None]:
            return found
    wanted = text.strip().casefold()
    labels = [(own.casefold(), name.casefold()) for own, name in _labels(places)]
    exact = [place for place, label in enumerate(labels) if wanted in label]
    return exact or [place for place, (own, name) in enumerate(labels) if wanted in own or wanted in name]


def select(session: Session, named: Named | None) -> None:
    """Select a station or a site, and bring its territory into view."""
    look, scenario = session.look, session.workspace.shown
    if scenario is None or (place := Targets.of(scenario.plan).find(named)) is None:
        return
    look.selected, look.search = named, ""
    plan, places = scenario.plan, Targets.of(scenario.plan)
    at, server = positions(*places.groups), server_for(plan, place)
    if not len(around := np.flatnonzero(plan.server_of == server)):
        around = np.argsort(np.linalg.norm(at[: plan.problem.n] - at[place], axis=1))[:NEIGHBOURS]
    look.camera.close_in(at[[*around, place if server is None else places.first_site + server]])
    if look.view == FAILURES:
        look.view = TERRITORIES


def draw_field(session: Session) -> str:
    def searched(text: str) -> None:
        session.look.search, scenario = text, session.workspace.shown
        if scenario is not None and text.strip() and len(found := find(Targets.of(scenario.plan), text)) == 1:
            select(session, Targets.of(scenario.plan).name(found[0]))

    st.text_input(
        "Find a station",
        session.look.search,
        key=session.fields.key("search", session.look.search, searched),
        type="search",
        placeholder=f"Find a {_kinds(session)} by ID or name",
        label_visibility="collapsed",
    )
    return session.look.search.strip()


def draw_matches(session: Session, scenario: Scenario, text: str, height: int) -> None:
    places = Targets.of(scenario.plan)
    if not (found := find(places, text)):
        st.text(f'No {_kinds(session)} has "{text}" in its ID or name.')
        return
    sites, shown = sum(place >= len(places.stations) for place in found), found[:MAX_MATCHES]
    what = listed([count(many, noun) for many, noun in ((len(found) - sites, "station"), (sites, "site")) if many])
    st.caption(f"Found {what}. Click one{'' if shown == found else f' of the first {len(shown)}'}.")
    labels, named = _labels(places), [one for one in map(places.name, shown) if one is not None]
    frame = pd.DataFrame({"id" if sites else "station_id": map(id_of, named)})
    if sites:
        frame["kind"] = ["Site" if isinstance(one, SiteId) else "Station" for one in named]
    if any(any(group.names) for group in places.groups):
        frame["name"] = [labels[place][1] for place in shown]
    table(frame, "matches", lambda at: select(session, named[at]), height=height - 30, alt="Places found")


def _labels(places: Targets) -> list[tuple[str, str]]:
    return [label for group in places.groups for label in zip(group.ids, group.names, strict=True)]


def _kinds(session: Session) -> str:
    return "station" if session.workspace.settings.sites is None else "station or a site"
