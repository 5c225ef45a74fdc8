"""Plans kept under a name, to compare against and to come back to."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.panels.source import origin
from dashboard.periods import Periods
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import CHOICES, method_name, shares
from dashboard.workspace.comparisons import Choice, chosen
from dashboard.workspace.file_changes import open_pin
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.state import MAX_PIN_NAME, Against, Workspace

MEASURED = ["mean_measured_distance", "max_measured_distance"]
FIGURES = ["mean_distance_km", "max_distance_km", "memory_spread_gb", "query_spread", "query_peak_ratio"]


def draw_button(session: Session, enabled: bool) -> None:
    def pinned(workspace: Workspace) -> Workspace:
        name, session.look.pin_name = session.look.pin_name, ""
        return workspace.pinned(name)

    st.text_input(
        "Scenario name",
        session.look.pin_name,
        key=session.look_field("pin_name"),
        placeholder=session.workspace.unused_name(),
        max_chars=MAX_PIN_NAME,
        label_visibility="collapsed",
        on_change="ignore",
        width=112,
    )
    st.button(
        "Pin scenario", key="pin", icon=":material/keep:", on_click=partial(session.ask, pinned), disabled=not enabled
    )


def draw_table(session: Session) -> None:
    pins, look = session.workspace.pins, session.look
    if not pins:
        return

    def opened(workspace: Workspace) -> Workspace:
        return open_pin(workspace, look.chosen_pin)

    def unpinned(workspace: Workspace) -> Workspace:
        return workspace.unpinned(look.chosen_pin)

    st.subheader("Pinned scenarios", anchor=False)
    frame = pd.DataFrame([_row(name, scenario) for name, scenario in pins.items()])
    unused = [] if frame.peak_period.notna().any() else ["peak_period"]
    unused += [] if any(pin.result.problem.by_peak for pin in pins.values()) else ["balance"]
    unused += [] if frame.mean_measured_distance.notna().any() else MEASURED
    unused += [] if frame.distance_per.eq("query").any() else ["distance_per"]
    unused += [] if frame.cost.notna().any() else ["cost"]
    table(frame.drop(columns=unused), alt="Pinned scenarios")
    names = list(pins)
    look.chosen_pin = look.chosen_pin if look.chosen_pin in pins else names[0]
    with st.container(horizontal=True):
        key = session.look_field("chosen_pin")
        st.selectbox(
            "Pinned scenario", names, names.index(look.chosen_pin), key=key, label_visibility="collapsed", width=260
        )
        st.button("Open with its settings", icon=":material/map:", on_click=partial(session.ask, opened))
        st.button("Unpin", icon=":material/keep_off:", on_click=partial(session.ask, unpinned))


def choose(
    session: Session,
    offered: list[Choice],
    label: str,
    name: str,
    explanation: str | None = None,
    called: Mapping[Against, str] | None = None,
) -> Choice:
    """A list of plans for the workspace's field `name`."""
    by_label = {
        (called or {}).get(one, one.value) if isinstance(one, Against) else f"Pin: {one}": one for one in offered
    }
    labels, at = list(by_label), offered.index(chosen(getattr(session.workspace, name), offered))

    def entered(workspace: Workspace, text: str) -> Workspace:
        changes: dict[str, Any] = {name: by_label.get(text)}
        return replace(workspace, **changes).saying(f"{label}: {text}")

    st.selectbox(label, labels, at, key=session.field(name, labels[at], entered), help=explanation)
    return offered[at]


def _row(name: str, scenario: Scenario) -> dict[str, object]:
    result, dataset = scenario.result, scenario.case.dataset
    metrics = asdict(result.metrics)
    return {
        "scenario": name,
        "data": origin(scenario.case),
        "stations": result.problem.n,
        "k": result.problem.k,
        "cost": result.problem.costs.amount(result.cost.total) if result.cost and result.problem.costs else None,
        "distance_per": result.problem.distance_per,
        **{figure: metrics[figure] for figure in (*MEASURED, *FIGURES)},
        "peak_period": Periods.of(dataset).names[scenario.peak_period] if dataset.stations.periods else None,
        "balance": CHOICES["balance"][str(result.problem.balance)],
        "weights": CHOICES["goal"][result.goal] if result.goal else shares(result.problem.weights),
        "method": scenario.given_as if scenario.given else method_name(result.method),
        "status": "stopped early" if result.stopped_early else result.status,
    }
