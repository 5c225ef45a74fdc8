"""The panel for the station or the site that is selected."""

from functools import partial

import numpy as np
import streamlit as st

import core
from dashboard.panels import editing, hours
from dashboard.periods import Periods
from dashboard.places import Targets, nearest_unused, server_for
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import count, figure, link_length, literal, query_count, station_label
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import set_role

ABOVE_TABLE = 238  # Pixels that the panel takes before its list of stations.
CURVE_PIXELS = 130
ROLES = (("require", "required", "Require"), ("forbid", "forbidden", "Forbid"))


def draw(session: Session, scenario: Scenario, place: int, height: int) -> None:
    plan, problem = scenario.plan, scenario.plan.problem
    server, site = server_for(plan, place), place - Targets.of(plan).first_site  # Negative where it is no site.
    kind = "Server" if server == site else "Station" if place < problem.n else "Site"
    label = station_label(problem.stations, place) if site < 0 else station_label(problem.sites, site)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{kind}** {literal(label)}")
        st.button("Close", key="deselect", type="tertiary", on_click=partial(setattr, session.look, "selected", None))
    if place < problem.n:
        _station(plan, place, hosts_its_server=server == site)
    elif server is None:
        st.caption("No server stands here.")
    if site >= 0:
        _role_buttons(session, problem, site)
    elif (near := nearest_unused(plan, place)) is not None:
        choose = partial(setattr, session.look, "selected", near)
        st.button(f"Nearest unused site: {literal(near.id)}", key="near_site", on_click=choose, width="stretch")
    if server is not None:
        editing.draw(session, scenario, place)
        _territory(session, scenario, server, height)


def _station(plan: core.Plan, row: int, hosts_its_server: bool) -> None:
    stations, backup = plan.problem.stations, plan.backup_of[row]
    link = "" if hosts_its_server else f", {link_length(plan, row)} from its server"
    st.caption(
        f"Makes {query_count(stations.queries[row])}{' in all' if stations.periods else ''} "
        f"and {figure(stations.memory_gb[row])} GB{link}. "
        + ("It has no backup." if backup < 0 else f"Backup: {literal(plan.problem.sites.ids[backup])}")
    )


def _territory(session: Session, scenario: Scenario, server: int, height: int) -> None:
    plan, stations = scenario.plan, scenario.stations
    territory, members = int(np.searchsorted(plan.servers, server)), np.flatnonzero(plan.server_of == server)
    if not len(members):
        st.markdown("**It is idle:** no station uses it.")
        return
    st.markdown(
        f"**Territory of** {literal(scenario.server_label(territory))}: {count(len(members), 'station')}  \n"
        f"{_queries(scenario, territory)}, {figure(plan.memory_loads[territory])} GB"
    )
    if (costs := plan.problem.costs) and costs.models:
        own = scenario.servers.iloc[territory]
        used = "" if np.isnan(own.utilisation) else f", at {own.utilisation:.0%} of its capacity"
        st.caption(
            literal(
                f"Model {own.model}{used}: {costs.amount(own.price)}, and {costs.amount(own.site_cost)} for its site."
            )
        )
    if stations.periods:
        hours.draw_curve(session, scenario, territory, CURVE_PIXELS)
        height -= CURVE_PIXELS
    members = members[np.argsort(plan.distances[members], kind="stable")]
    frame = stations.take(members).to_frame().assign(distance_km=plan.distances_km[members])
    if plan.problem.places.measured:
        frame["measured_distance"] = plan.distances[members]
    wanted = ("station_id", "queries", "measured_distance", "distance_km", "name", "memory_gb")
    table(
        frame[[name for name in wanted if name in frame]],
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


def _role_buttons(session: Session, problem: core.Problem, row: int) -> None:
    site, own_role = problem.sites.ids[row], problem.sites.site_roles[row]
    if own_role:
        st.caption(f"The file of {problem.places.site_noun}s makes this site {own_role}.")
        return
    with st.container(horizontal=True, gap="xsmall"):
        for key, role, verb in ROLES:
            has_role = site in getattr(session.workspace.settings.rules, key)
            st.button(
                f"No longer {role}" if has_role else f"{verb} this site",
                key=f"toggle_{key}",
                type="primary" if has_role else "secondary",
                on_click=session.ask,
                args=(set_role, key, [], [site]) if has_role else (set_role, key, [site]),
                width="stretch",
            )
