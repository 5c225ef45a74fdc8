"""How the sites, the network and the measured distances were read, and the controls that put a misreading right."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.option_fields import typed_number
from dashboard.wording import LINK_ROLE_NAMES, NO_COLUMN, SITE_ROLE_NAMES, figure, literal, message
from dashboard.workspace import likeness
from dashboard.workspace.side_changes import reread
from dashboard.workspace.side_files import CALLED, DISTANCES, NETWORK, SITES, SideFile, Unread
from dashboard.workspace.state import Workspace

AUTOMATIC = "(automatic)"
WAITS = "It is used once it fits: upload its stations and sites, or choose their ID columns on the Data page."


def notices(workspace: Workspace) -> list[str]:
    """What the planner should know about those in use."""
    sites, table = workspace.settings.sites, workspace.settings.rules.distances
    found = [*(sites.reading.notices if sites and sites.reading else ()), *(table.notices if table else ())]
    if sites and table is None and workspace.dataset and likeness.apart(workspace.dataset.stations, sites):
        gap = figure(likeness.gap_km(workspace.dataset.stations, sites))
        found.append(f"A typical station is about {gap} km from the nearest site. Check that they belong together.")
    return found


def draw_unread(session: Session, unread: Unread) -> None:
    """On every page, since the file may have come before its stations."""
    title = "is not in use yet" if unread.table else "could not be read"
    st.error(
        message(unread.reason, beside_controls=True),
        icon=":material/error:",
        title=f"The file for {CALLED[unread.name]} {title}",
    )
    with st.expander(
        "Choose its columns" if unread.name == DISTANCES else "Choose its columns, or a CRS", not unread.table
    ):
        draw_editor(session, unread.name, unread.file, unread.reading, unread.role)
    waits = "" if unread.table is None else WAITS
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.caption(literal(f"{unread.file.name} is not in use. {waits}"))
        if any(remedy.option.endswith("capacity") for remedy in unread.reason.remedies):
            st.button("Try again", key="reread", on_click=partial(session.ask, reread, unread.name, SideFile.of))
        st.button("Dismiss", key="dismiss_unread", on_click=partial(session.ask, replace, unread=None))


def draw_editor(
    session: Session, name: str, file: SideFile, reading: core.Reading | None, in_doubt: str | None = None
) -> None:
    chosen = dict(file.columns)
    with st.spinner("Listing its columns"):
        columns = () if name == SITES else file.link_columns
    with st.grid("auto", min_column_width=170, gap="xsmall"):
        if name == SITES and reading is not None and reading.columns:
            for role, label in SITE_ROLE_NAMES.items():
                value = None if role == in_doubt else reading.mapping.get(role, chosen.get(role, ""))
                _column_field(session, name, role, label, ["", *reading.columns], value)
        elif columns:
            for role, label in LINK_ROLE_NAMES.items():
                options = [AUTOMATIC, *([] if name == DISTANCES else [""]), *columns]
                _column_field(session, name, role, label, options, chosen.get(role, AUTOMATIC))
        if name != DISTANCES:
            _text_field(session, name, file, "crs", f"CRS of {CALLED[name]}", "The file's own")
        if name == NETWORK:
            _text_field(session, name, file, "join_within", core.OPTIONS["join_within"].label, "1")
        _text_field(session, name, file, "encoding", f"Encoding of {CALLED[name]}", "UTF-8, or else guessed")
    if file != file.without_choices():
        undo = partial(session.ask, reread, name, SideFile.without_choices)
        st.button("Undo these choices", key=f"plain_{name}", icon=":material/undo:", on_click=undo)


def _column_field(session: Session, name: str, role: str, label: str, options: list[str], value: str | None) -> None:
    def chosen(workspace: Workspace, column: str | None) -> Workspace:
        return reread(workspace, name, lambda file: file.with_columns({role: None if column == AUTOMATIC else column}))

    options = list(dict.fromkeys([*options, value or options[0]]))
    st.selectbox(
        label,
        options,
        options.index(value) if value in options else None,
        format_func=lambda column: column or NO_COLUMN,
        placeholder="Choose a column",
        key=session.field(f"{name}_column_{role}", value, chosen),
    )


def _text_field(session: Session, name: str, file: SideFile, option: str, label: str, unset: str) -> None:
    def typed(workspace: Workspace, text: str) -> Workspace:
        is_number = core.OPTIONS[option].kind is float
        changes: dict[str, Any] = {option: typed_number(text, label) if is_number else text.strip() or None}
        return reread(workspace, name, partial(replace, **changes))

    text = "" if (value := getattr(file, option)) is None else str(value).removesuffix(".0")
    key = session.field(f"{name}_{option}", text, typed)
    st.text_input(label, text, key=key, placeholder=unset, help=core.OPTIONS[option].help)


def draw_layouts(layouts: Sequence[Any], key: str) -> None:
    """All that the reader decided about each file."""
    if rows := [(layout.source, *fact) for layout in layouts for fact in layout.facts().items()]:
        with st.expander("Layout", key=key):
            st.dataframe(pd.DataFrame(rows, columns=["File", "What", "Found"]), hide_index=True, alt="Layout")
