"""How the plan differs from an earlier plan, from today's network or from a pinned scenario."""

import pandas as pd
import streamlit as st

import core
from dashboard.maps import scenes
from dashboard.panels import pins
from dashboard.session import Session
from dashboard.sidebar.rules import replan
from dashboard.tables import table
from dashboard.workspace import comparisons
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.state import Against

ABOVE_TABLE = 160


def scene(scenario: Scenario, comparison: core.Comparison | None) -> scenes.Scene:
    changes = None if comparison is None else comparison.changes
    return scenes.territories(scenario) if changes is None else scenes.with_changes(scenario, changes)


def draw(session: Session, scenario: Scenario, height: int) -> None:
    workspace, comparison = session.workspace, comparisons.changes(session.history)
    if comparison is None or (changes := comparison.changes) is None:
        st.info("Change a setting, pin a plan, or give today's network. This view then shows what has moved.")
        return
    replanned = scenario.case.settings.rules.previous is not None
    labels = {} if replanned else {Against.EARLIER: "The plan before this one"}
    pin = pins.choose(
        session, list(comparisons.earlier_plans(session.history)), "Changes since", "changes_since", None, labels
    )
    st.markdown(f"**{comparison.summary}**")
    if not replanned and pin in workspace.pins:
        st.button(
            "Re-plan from this pin",
            icon=":material/history:",
            on_click=replan,
            args=(session, pin),
            help="Each solve then starts from it, and Rules can limit how much changes.",
            width="stretch",
        )
    kinds = {"Added": changes.added, "Removed": changes.removed, "Reassigned": changes.reassigned}
    earlier, now = comparison.assignment, scenario.assignment
    rows: list[tuple[str | None, ...]] = [("Server opened", None, None, site) for site in changes.opened]
    rows += [("Server closed", None, site, None) for site in changes.closed]
    rows += [(kind, station, earlier.get(station), now.get(station)) for kind, ids in kinds.items() for station in ids]
    if rows:
        frame = pd.DataFrame(rows, columns=["change", "station_id", "earlier_server_id", "server_id"])
        table(frame, height=max(140, height - ABOVE_TABLE), alt="Changes")
