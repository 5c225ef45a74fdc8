"""Which stations the page is about."""

import streamlit as st

from dashboard.session import Session
from dashboard.sidebar.files import sample_button
from dashboard.wording import count, filter_text, listed, literal
from dashboard.workspace.inputs import Dataset


def draw(session: Session, on_map: bool) -> None:
    """The map has its own headline."""
    if (dataset := session.workspace.dataset) is None:
        st.subheader("No stations are open", anchor=False)
        st.markdown("Put a station file, a saved plan or a project in the first box of the sidebar.")
        sample_button(session, "Open the sample", "secondary")
    elif not on_map:
        st.markdown(f"**{count(len(dataset.stations), 'station')}** · {literal(origin(dataset))}")


def origin(dataset: Dataset) -> str:
    """The file, its filters and its counts."""
    inputs = dataset.inputs
    parts = [inputs.title, *(f"only {filter_text(*item)}" for item in inputs.where.items())]
    if counts := [file.name for file in inputs.counts if not file.generated]:
        parts.append(f"counts from {listed(counts, 2)}")
    return " · ".join(parts)
