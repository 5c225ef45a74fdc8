"""The rules of a real network, in one collapsed section."""

from collections.abc import Callable
from typing import Any

import streamlit as st

import core
from dashboard.session import Session
from dashboard.settings import EARLIER_PLAN_FILE
from dashboard.sidebar.files import as_upload
from dashboard.sidebar.method import optional_number
from dashboard.widget_state import CHANGES, LIMIT_KEYS, NO_PIN, NO_RULES
from dashboard.wording import literal

RULE_KEYS = ("fewest", "require", "forbid", *LIMIT_KEYS, "distances", "previous")


def draw(session: Session) -> None:
    in_force = sum(map(_is_set, RULE_KEYS))
    label = f"Rules ({in_force} in force)" if in_force else "Rules"
    # Tracking the state keeps the section open when its label changes.
    with st.expander(label, key="rules", icon=":material/rule:", on_change="rerun"):
        _sites()
        _limits()
        _measured_distances(session)
        _replanning(session)
        st.button("Clear all rules", on_click=_clear, args=(session,), disabled=not in_force, width="stretch")


def toggle_role(station: str, key: str) -> None:
    """Require or forbid a site, or take that back. `key` is "require" or "forbid"."""
    state = st.session_state
    had_role = station in state[key]
    for role in ("require", "forbid"):
        state[role] = [other for other in state[role] if other != station]
    if not had_role:
        state[key] = [*state[key], station]


def _is_set(key: str) -> bool:
    value = st.session_state[key]
    return bool(value) if key in ("fewest", "require", "forbid") else value is not None


def _sites() -> None:
    for key, label, explanation in (
        ("require", "Required sites", "Each has a server, and counts toward K."),
        ("forbid", "Forbidden sites", "None has a server, but each is still served."),
    ):
        st.multiselect(
            label,
            st.session_state[key],
            key=key,
            accept_new_options=True,
            placeholder="Type an ID, or click the map",
            help=explanation,
        )


def _limits() -> None:
    own = "A site's own capacity, from a column of the station file, takes precedence."
    optional_number("Memory capacity of a server (GB)", "memory_capacity", "No limit", own)
    optional_number("Query capacity of a server", "query_capacity", "No limit", own)
    unit = "km" if st.session_state.distances is None else "measured"
    optional_number(f"Reach ({unit})", "max_distance", "No limit", "No station is farther than this from its server.")
    st.toggle("Fewest servers", key="fewest", help="Find the smallest K that meets the capacities and the reach.")


def _measured_distances(session: Session) -> None:
    _file_field(
        session,
        "distances",
        "Measured distances or latency",
        "Rows of from, to and value, or a square table with IDs on both edges. It replaces distance on the map.",
        lambda upload: {"distances": core.read_distances(upload)},
    )
    if (distances := st.session_state.distances) is not None:
        _in_use("distances", "Those of the reopened plan only" if distances.partial else distances.source)


def _replanning(session: Session) -> None:
    state = st.session_state
    _file_field(
        session,
        "previous",
        "Earlier plan to start from",
        "A plan downloaded as GeoJSON. Stations are matched by ID, and keep their server unless changing helps.",
        lambda upload: start_from(core.read_plan(upload), upload.name),
    )
    if state.previous is not None:
        _in_use("previous", state.earlier_file)
    st.button(
        "Start from the plan on the map",
        on_click=_start_from_shown,
        args=(session,),
        width="stretch",
    )
    st.number_input(
        "Most servers that may close",
        value=None,
        step=1,
        key="max_moves",
        placeholder="No limit",
        disabled=state.previous is None,
        help="Of the earlier plan's servers, not counting those that a lower K or a forbidden site forces.",
    )


def _file_field(
    session: Session, key: str, label: str, explanation: str, read: Callable[[core.Upload], dict[str, Any]]
) -> None:
    """A field that hands its file to `read` and empties itself. A file that cannot be read changes no rule."""
    state, error_key = st.session_state, f"{key}_error"

    def take() -> None:
        state[error_key] = None
        if (file := state.get(session.key(key))) is not None:
            try:
                state.update(read(as_upload(file)))
            except core.InputError as error:
                state[error_key] = (session.key(key), str(error))
            else:
                session.reset(key)

    st.file_uploader(label, key=session.key(key), on_change=take, help=explanation)
    field, message = state.get(error_key) or (None, "")
    if field == session.key(key):
        st.error(literal(message))


def _in_use(key: str, name: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.text(f"In use: {name}", width="stretch")
        st.button("Remove", key=f"remove_{key}", type="tertiary", on_click=st.session_state.update, args=({key: None},))


def start_from(earlier: core.Result, file_name: str | None = None) -> dict[str, Any]:
    """The widget values that re-plan from this plan and show the changes."""
    return {
        "previous": earlier.plan.assignment,
        "earlier_file": file_name or EARLIER_PLAN_FILE,
        "earlier_plan": None if file_name else earlier,
        "view": CHANGES,
        "changes_since": NO_PIN,
    }


def _start_from_shown(session: Session) -> None:
    if (shown := session.planner.shown) is not None:
        st.session_state.update(start_from(shown.result))


def _clear(session: Session) -> None:
    st.session_state.update(NO_RULES)
    session.reset("distances", "previous")
