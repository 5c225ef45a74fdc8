"""What became of the last changes: why one was refused, and what another kept or dropped."""

from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.panels import reading, side_reading
from dashboard.session import Session
from dashboard.wording import listed, literal, message
from dashboard.workspace import file_changes
from dashboard.workspace.carry_over import is_mismatch
from dashboard.workspace.state import Refusal

_TIMES = ("period", "date-order")
_FIXED_IN_SIDEBAR = ("memory-capacity", "query-capacity")


def draw(session: Session, with_editor: bool) -> None:
    workspace = session.workspace
    if session.refused is not None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.error(f"**Not changed.** {message(session.refused)}", icon=":material/error:")
            st.button("Dismiss", key="dismiss_refused", on_click=partial(setattr, session, "refused", None))
    if workspace.refusal is not None:
        _refusal(session, workspace.refusal, with_editor)
    if workspace.unread is not None:
        side_reading.draw_unread(session, workspace.unread)
    if workspace.notices:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.info("  \n".join(map(message, workspace.notices)), icon=":material/info:")
            if workspace.replaced is not None:
                explanation = "Go back to the files and the settings from before this."
                label = "Undo" if workspace.files_changed_last else "Bring back the files"
                st.button(label, on_click=partial(session.ask, file_changes.undo), help=explanation)
            dismiss = partial(session.ask, replace, notices=(), replaced=None)
            st.button("Dismiss", key="dismiss_notices", on_click=dismiss)


def _refusal(session: Session, refusal: Refusal, with_editor: bool) -> None:
    in_use, refused = session.workspace.inputs, refusal.inputs
    st.error(message(refusal.reason, beside_controls=True), icon=":material/error:", title="The file could not be read")
    if with_editor and refusal.reading is not None and refusal.reading.columns:
        about_times = refused.period != in_use.period or any(one.option in _TIMES for one in refusal.reason.remedies)
        with st.expander("Choose the columns, the periods, a filter or a CRS", refusal.role is not None or about_times):
            reading.draw_editor(session, refusal.reading)
    notes = [] if in_use.stations is None else [f"Nothing has changed. Still in use: {in_use.title}."]
    own = [file.name for file in refused.counts if file not in in_use.counts]
    if is_mismatch(refusal.reason):
        notes.append("If the counts are for other stations, upload those now and the counts will go with them.")
    elif own and refused.stations != in_use.stations:
        notes.append(f"Waiting with {refused.title}: {listed(own)}.")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.caption(literal(" ".join(notes)))
        if any(remedy.option in _FIXED_IN_SIDEBAR for remedy in refusal.reason.remedies):
            st.button("Try again", on_click=partial(session.ask, file_changes.choose, lambda inputs: inputs))
        st.button("Dismiss", key="dismiss_refusal", on_click=partial(session.ask, replace, refusal=None))
