"""How the files were understood, and the controls that put a misreading right."""

from dataclasses import replace

import streamlit as st

import core
from dashboard.session import Session
from dashboard.wording import literal

STATION_ROLES = {
    "id": "Station ID",
    "name": "Name",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "memory": "Memory (GB)",
    "queries": "Queries",
    "site_role": "Site role",
    "memory_capacity": "Memory capacity",
    "query_capacity": "Query capacity",
}
COUNT_ROLES = {"count_id": "Station ID, in the counts", "queries": "Queries, in the counts"}
NO_COLUMN = ""


def current_reading(session: Session) -> core.Reading | None:
    """What is known of the files last chosen, even if they could not be read to the end."""
    if session.read_error is not None:
        return getattr(session.read_error, "reading", None)
    return None if session.dataset is None else session.dataset.stations.reading


def read_error(session: Session, with_editor: bool) -> None:
    """Say why the files could not be read. The stations from before stay in use."""
    if session.read_error is None:
        return
    st.error(literal(str(session.read_error)), icon=":material/error:", title="The file could not be read")
    reading = current_reading(session)
    if with_editor and reading is not None and reading.columns:
        with st.expander("Choose the columns, a filter or a CRS", isinstance(session.read_error, core.ColumnError)):
            draw_editor(session, reading)
    elif reading is None or not reading.columns:
        _undo_button(session)
    if session.dataset is not None:
        st.caption(f"Still in use: {literal(session.dataset.inputs.title)}.")


def notices(session: Session) -> list[str]:
    """What the planner should know about the stations in use."""
    reading = None if session.dataset is None else session.dataset.stations.reading
    return [*session.adjustments, *(() if reading is None else reading.notices)]


def draw_notices(session: Session) -> None:
    for notice in notices(session):
        st.info(literal(notice), icon=":material/info:")


def draw_editor(session: Session, reading: core.Reading) -> None:
    with st.grid("auto", min_column_width=170, gap="xsmall"):
        for role, label in STATION_ROLES.items():
            if not (reading.count_columns and role in COUNT_ROLES):
                _column_field(session, role, label, reading.columns, reading.mapping)
        for role, label in COUNT_ROLES.items() if reading.count_columns else ():
            _column_field(session, role, label, reading.count_columns, reading.count_mapping)
    with st.grid(3, min_column_width=240, gap="xsmall"):
        _crs_field(session)
        _filters(session, reading)
    _undo_button(session)


def _undo_button(session: Session) -> None:
    inputs = session.inputs
    if inputs.columns or inputs.where or inputs.crs:
        st.button("Undo these choices", icon=":material/undo:", on_click=_undo, args=(session,))


def _key(session: Session, name: str) -> str:
    """The fields are made anew after each reading, so that they show what it found."""
    return f"{session.key('reading')}_{name}"


def _column_field(session: Session, role: str, label: str, columns: tuple[str, ...], found: dict[str, str]) -> None:
    key, options = _key(session, role), list(dict.fromkeys([NO_COLUMN, *columns]))

    def chosen() -> None:
        session.inputs = replace(session.inputs, columns={**session.inputs.columns, role: st.session_state[key]})

    column = found.get(role, session.inputs.columns.get(role))
    undecided = isinstance(session.read_error, core.ColumnError) and session.read_error.role == role
    st.selectbox(
        label,
        options,
        None if undecided else options.index(column) if column in options else 0,
        format_func=lambda name: name or "(no column)",
        placeholder="Choose a column",
        key=key,
        on_change=chosen,
    )


def _crs_field(session: Session) -> None:
    key = _key(session, "crs")

    def typed() -> None:
        session.inputs = replace(session.inputs, crs=st.session_state[key].strip() or None)

    st.text_input(
        "Coordinate system (CRS)",
        session.inputs.crs or "",
        key=key,
        placeholder="The file's own",
        on_change=typed,
        help="For positions that are not in degrees, such as EPSG:3310.",
    )


def _filters(session: Session, reading: core.Reading) -> None:
    where = session.inputs.where
    columns_key = _key(session, "filter_columns")

    def changed() -> None:
        state = st.session_state
        values = {column: tuple(state.get(_key(session, f"where_{column}"), ())) for column in state[columns_key]}
        if (chosen := {column: kept for column, kept in values.items() if kept}) != session.inputs.where:
            session.inputs = replace(session.inputs, where=chosen)

    columns = st.multiselect(
        "Filter rows by",
        list(dict.fromkeys([*reading.choices, *reading.columns, *where])),
        list(where),
        key=columns_key,
        placeholder="A column, such as district or type",
        on_change=changed,
    )
    for column in columns:
        st.multiselect(
            f"Keep where {literal(column)} is",
            list(dict.fromkeys([*reading.choices.get(column, ()), *where.get(column, ())])),
            list(where.get(column, ())),
            key=_key(session, f"where_{column}"),
            placeholder="Any value",
            accept_new_options=True,
            on_change=changed,
        )


def _undo(session: Session) -> None:
    session.inputs = replace(session.inputs, columns={}, where={}, crs=None)
