"""Finding a station, and the panel for the one that is selected."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

import core
from dashboard.maps.camera import positions
from dashboard.panels import editing, hours
from dashboard.periods import Periods
from dashboard.session import FAILURES, TERRITORIES, Session
from dashboard.tables import table
from dashboard.wording import count, figure, literal, query_count, station_label
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import set_role

MAX_MATCHES = 200
ABOVE_TABLE = 238  # Pixels that the panel takes before its list of stations.
CURVE_PIXELS = 130
ROLES = (("require", "required", "Require"), ("forbid", "forbidden", "Forbid"))


def find(stations: core.Stations, text: str) -> list[int]:
    """The row with this ID, or else those with this name, or else those whose ID or name contains the text."""
    if (row := stations.row_of.get(text, stations.row_of.get(text.strip()))) is not None:
        return [row]
    wanted = text.strip().casefold()
    labels = [(own.casefold(), name.casefold()) for own, name in zip(stations.ids, stations.names, strict=True)]
    exact = [row for row, label in enumerate(labels) if wanted in label]
    return exact or [row for row, (own, name) in enumerate(labels) if wanted in own or wanted in name]


def select(session: Session, station: str) -> None:
    """Select a station, and bring its territory into view."""
    look, scenario = session.look, session.workspace.shown
    if scenario is None or (row := scenario.stations.row_of.get(station)) is None:
        return
    look.selected, look.search = station, ""
    look.camera.close_in(positions(scenario.stations)[scenario.plan.server_of == scenario.plan.server_of[row]])
    if look.view == FAILURES:
        look.view = TERRITORIES


def search_field(session: Session) -> str:
    def searched(text: str) -> None:
        session.look.search, scenario = text, session.workspace.shown
        if scenario is not None and text.strip() and len(rows := find(scenario.stations, text)) == 1:
            select(session, scenario.stations.ids[rows[0]])

    st.text_input(
        "Find a station",
        session.look.search,
        key=session.fields.key("search", session.look.search, searched),
        type="search",
        placeholder="Find a station by ID or name",
        label_visibility="collapsed",
    )
    return session.look.search.strip()


def draw_matches(session: Session, scenario: Scenario, text: str, height: int) -> None:
    stations, rows = scenario.stations, find(scenario.stations, text)
    if not rows:
        st.text(f'No station has "{text}" in its ID or name.')
        return
    shown = rows[:MAX_MATCHES]
    st.caption(
        f"Found {count(len(rows), 'station')}. Click one{'' if shown == rows else f' of the first {len(shown)}'}."
    )
    frame = pd.DataFrame({"station_id": (ids := [stations.ids[row] for row in shown])})
    if any(stations.names):
        frame["name"] = [stations.names[row] for row in shown]
    table(frame, "matches", lambda at: select(session, ids[at]), height=height - 30, alt="Stations found")


def draw(session: Session, scenario: Scenario, row: int, height: int) -> None:
    plan, stations = scenario.plan, scenario.stations
    server, territory = plan.server_of[row], plan.territory_of[row]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{'Server' if server == row else 'Station'}** {literal(station_label(stations, row))}")
        st.button("Close", key="deselect", type="tertiary", on_click=partial(setattr, session.look, "selected", None))
    link = "" if server == row else f", {figure(plan.distances_km[row])} km from its server"
    backup = plan.backup_of[row]
    st.caption(
        f"Makes {query_count(stations.queries[row])}{' in all' if stations.periods else ''} "
        f"and {figure(stations.memory_gb[row])} GB{link}. "
        + ("It has no backup." if backup < 0 else f"Backup: {literal(stations.ids[backup])}")
    )
    _role_buttons(session, stations, row)
    editing.draw(session, scenario, row)
    st.markdown(
        f"**Territory of** {literal(stations.ids[server])}: {count(plan.station_counts[territory], 'station')}  \n"
        f"{_queries(scenario, territory)}, {figure(plan.memory_loads[territory])} GB"
    )
    if stations.periods:
        hours.draw_curve(session, scenario, territory, CURVE_PIXELS)
        height -= CURVE_PIXELS
    members = np.flatnonzero(plan.server_of == server)
    members = members[np.argsort(plan.distances_km[members], kind="stable")]
    frame = stations.take(members).to_frame().assign(distance_km=plan.distances_km[members])
    columns = [name for name in ("station_id", "queries", "distance_km", "name", "memory_gb") if name in frame]
    table(
        frame[columns],
        f"territory_{server}",
        lambda at: setattr(session.look, "selected", frame.station_id.iloc[at]),
        height=max(140, height - ABOVE_TABLE),
        alt="Stations of the territory",
    )


def _queries(scenario: Scenario, territory: int) -> str:
    if (by_period := scenario.plan.query_loads_by_period) is None:
        return query_count(scenario.plan.query_loads[territory])
    when = Periods.of(scenario.case.dataset).when(int(by_period[territory].argmax()))
    return f"Peak of {query_count(by_period[territory].max())} {literal(when)}"


def _role_buttons(session: Session, stations: core.Stations, row: int) -> None:
    station, own_role = stations.ids[row], stations.site_roles[row]
    if own_role:
        st.caption(f"The station file makes this site {own_role}.")
        return
    with st.container(horizontal=True, gap="xsmall"):
        for key, role, verb in ROLES:
            has_role = station in getattr(session.workspace.settings.rules, key)
            st.button(
                f"No longer {role}" if has_role else f"{verb} this site",
                key=f"toggle_{key}",
                type="primary" if has_role else "secondary",
                on_click=session.ask,
                args=(set_role, key, [], [station]) if has_role else (set_role, key, [station]),
                width="stretch",
            )
