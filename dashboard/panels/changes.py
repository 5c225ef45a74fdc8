"""How the plan differs from an earlier plan or from a pinned scenario."""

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
from dashboard.workspace.likeness import overlapping
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import start_from_plan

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
    replanned = scenario.result.problem.rules.previous is not None
    offered = pins.alike(session.workspace, scenario, overlapping)
    if not replanned and not offered:
        st.info(
            "Pin a plan of these stations, or give an earlier plan under Rules. This view then shows what has moved."
        )
        return
    pins.choose(session, offered, "Changes since", "changes_since", "The earlier plan" if replanned else None)
    earlier = _earlier(session, scenario)
    assert earlier is not None
    changes, now = core.changes(scenario.result, earlier), scenario.plan.assignment
    st.markdown(f"**{summary(changes)}**")
    if not replanned:
        since = session.workspace.changes_since
        st.button(
            "Re-plan from this pin",
            icon=":material/history:",
            on_click=replan,
            args=(session, start_from_plan, since if since in offered else next(iter(offered))),
            help="A fresh solve may move every server. From an earlier plan, Rules can limit how many close.",
            width="stretch",
        )
    kinds = {
        "Server opened": changes.opened,
        "Server closed": changes.closed,
        "Added": changes.added,
        "Removed": changes.removed,
        "Reassigned": changes.reassigned,
    }
    rows = [(kind, station, earlier.get(station), now.get(station)) for kind, ids in kinds.items() for station in ids]
    if rows:
        frame = pd.DataFrame(rows, columns=["change", "station_id", "earlier_server_id", "server_id"])
        table(frame, height=max(140, height - ABOVE_TABLE), alt="Changes")


def _earlier(session: Session, scenario: Scenario) -> Mapping[str, str] | None:
    """The assignment to compare with: the chosen pin's, or else the earlier plan's, or else the first pin's."""
    offered = pins.alike(session.workspace, scenario, overlapping)
    pinned = offered.get(session.workspace.changes_since)
    if pinned is None and (previous := scenario.result.problem.rules.previous) is not None:
        return previous
    pinned = pinned or next(iter(offered.values()), None)
    return None if pinned is None else pinned.plan.assignment
