"""Plans kept under a name, to compare against and to come back to."""

import itertools
from dataclasses import asdict

import pandas as pd
import streamlit as st

from dashboard.scenario import Scenario
from dashboard.session import Session
from dashboard.tables import table
from dashboard.widget_state import NO_PIN
from dashboard.wording import method_name, shares

MAX_PINS = 20
FIGURES = ["mean_distance_km", "max_distance_km", "memory_spread_gb", "query_spread", "query_peak_ratio"]


def draw_button(session: Session, scenario: Scenario | None) -> None:
    st.text_input(
        "Scenario name",
        key=session.key("pin_name"),
        placeholder=_unused(session, ""),
        max_chars=60,
        label_visibility="collapsed",
        on_change="ignore",
        width=112,
    )
    st.button(
        "Pin scenario",
        key="pin",
        icon=":material/keep:",
        on_click=_pin,
        args=(session, scenario),
        disabled=scenario is None,
    )


def draw_table(session: Session) -> None:
    if not session.pins:
        return
    st.subheader("Pinned scenarios", anchor=False)
    table(pd.DataFrame([_row(name, scenario) for name, scenario in session.pins.items()]), alt="Pinned scenarios")
    with st.container(horizontal=True):
        names = list(session.pins)
        st.selectbox("Pinned scenario", names, key="chosen_pin", label_visibility="collapsed", width=260)
        st.button("Open with its settings", icon=":material/map:", on_click=_open, args=(session,))
        st.button("Unpin", icon=":material/keep_off:", on_click=_unpin, args=(session,))


def choose(session: Session, label: str, key: str, unpinned: str | None, explanation: str | None = None) -> None:
    """A list of the pinned scenarios, after an entry called `unpinned` whose value is NO_PIN."""
    labels = ({} if unpinned is None else {NO_PIN: unpinned}) | {name: f"Pin: {name}" for name in session.pins}
    if st.session_state[key] not in labels:
        st.session_state[key] = next(iter(labels))
    st.selectbox(
        label, list(labels), format_func=labels.__getitem__, key=key, help=explanation, persist_state="session"
    )


def _row(name: str, scenario: Scenario) -> dict[str, object]:
    result = scenario.result
    metrics = asdict(result.metrics)
    return {
        "scenario": name,
        "stations": result.problem.n,
        "k": result.problem.k,
        **{figure: metrics[figure] for figure in FIGURES},
        "weights": shares(result.problem.weights),
        "method": method_name(result.method),
        "status": "stopped early" if result.stopped_early else result.status,
    }


def _unused(session: Session, wanted: str) -> str:
    """The wanted name, numbered if need be, so that a pin never replaces another."""
    numbered = (f"{wanted or 'Scenario'} {number}" for number in itertools.count(2 if wanted else 1))
    return next(name for name in itertools.chain([wanted], numbered) if name and name not in session.pins)


def _pin(session: Session, scenario: Scenario) -> None:
    if len(session.pins) >= MAX_PINS:
        st.toast(f"{MAX_PINS} scenarios are pinned, which is the limit. Unpin one first, under the map.")
        return
    name = _unused(session, st.session_state.get(session.key("pin_name"), "").strip())
    session.pins[name] = scenario.as_final()
    session.reset("pin_name")
    st.session_state.update(against=name, changes_since=name)


def _open(session: Session) -> None:
    if (scenario := session.pins.get(st.session_state.chosen_pin)) is not None:
        session.open(scenario)


def _unpin(session: Session) -> None:
    session.pins.pop(st.session_state.chosen_pin, None)
