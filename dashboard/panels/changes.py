"""How the plan differs from an earlier plan, from today's network or from a pinned scenario."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

import core
from dashboard.maps import scenes
from dashboard.panels import pins
from dashboard.session import Session
from dashboard.sidebar.rules import replan
from dashboard.tables import table
from dashboard.wording import count
from dashboard.workspace.differences import shown_before
from dashboard.workspace.likeness import overlapping, same_hosts
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import start_from_plan
from dashboard.workspace.state import NO_PIN

ABOVE_TABLE = 160


def scene(session: Session, scenario: Scenario) -> scenes.Scene:
    if (earlier := _earlier(session, scenario)) is None:
        return scenes.territories(scenario)
    return scenes.with_changes(scenario, core.changes(scenario.result, earlier))


def summary(changes: core.Changes) -> str:
    parts = [
        f"{count(len(changes.opened), 'server')} opened",
        f"{len(changes.closed):,} closed",
        f"{count(len(changes.reassigned), 'station')} reassigned",
    ]
    parts += [f"{len(ids):,} {verb}" for ids, verb in ((changes.added, "added"), (changes.removed, "removed")) if ids]
    return ", ".join(parts)


def draw(session: Session, scenario: Scenario, height: int) -> None:
    workspace, unpinned = session.workspace, _unpinned(session, scenario)
    offered = _offered(session, scenario)
    if unpinned is None and not offered:
        st.info("Change a setting, pin a plan, or give today's network. This view then shows what has moved.")
        return
    replanned = scenario.case.settings.rules.previous is not None
    called = None if unpinned is None else "The earlier plan" if replanned else "The plan before this one"
    pins.choose(session, offered, "Changes since", "changes_since", called)
    earlier, pin = _earlier(session, scenario), _chosen_pin(session, scenario)
    assert earlier is not None
    changes, now = core.changes(scenario.result, earlier), scenario.plan.assignment
    st.markdown(f"**{summary(changes)}**")
    if not replanned and pin in workspace.pins:
        st.button(
            "Re-plan from this pin",
            icon=":material/history:",
            on_click=replan,
            args=(session, start_from_plan, pin),
            help="Each solve then starts from it, and Rules can limit how much changes.",
            width="stretch",
        )
    kinds = {
        "Server opened": changes.opened,
        "Server closed": changes.closed,
        "Added": changes.added,
        "Removed": changes.removed,
        "Reassigned": changes.reassigned,
    }
    rows: list[tuple[str | None, ...]]
    rows = [(kind, station, earlier.get(station), now.get(station)) for kind, ids in kinds.items() for station in ids]
    if scenario.plan.problem.separate_sites:  # A site is served by none, whichever station shares its ID.
        servers = len(changes.opened) + len(changes.closed)
        opened = [("Server opened", None, None, site) for site in changes.opened]
        rows = [*opened, *(("Server closed", None, site, None) for site in changes.closed), *rows[servers:]]
    if rows:
        frame = pd.DataFrame(rows, columns=["change", "station_id", "earlier_server_id", "server_id"])
        table(frame, height=max(140, height - ABOVE_TABLE), alt="Changes")


def _offered(session: Session, scenario: Scenario) -> dict[str, Scenario]:
    """Today's network and the pins, as far as their IDs mean the same stations and the same sites."""
    alike, sites = pins.alike(session.workspace, scenario, overlapping), scenario.case.settings.sites
    return {name: other for name, other in alike.items() if same_hosts(other.case.settings.sites, sites)}


def _earlier(session: Session, scenario: Scenario) -> Mapping[str, str] | None:
    """The assignment to compare with."""
    if (pin := _chosen_pin(session, scenario)) == NO_PIN:
        return _unpinned(session, scenario)
    return _offered(session, scenario)[pin].assignment


def _chosen_pin(session: Session, scenario: Scenario) -> str:
    """The one that was chosen, or else none if there is an earlier plan, or else the first."""
    offered = _offered(session, scenario)
    if session.workspace.changes_since in offered:
        return session.workspace.changes_since
    return NO_PIN if _unpinned(session, scenario) is not None else next(iter(offered), NO_PIN)


def _unpinned(session: Session, scenario: Scenario) -> Mapping[str, str] | None:
    """The earlier plan of the settings, or else the plan that was on the map before this one."""
    if (named := scenario.case.settings.rules.previous) is not None:
        return named
    before = shown_before(session.workspace)
    return scenario.start if before is None else before.assignment
