"""The work that comes before a page is drawn, with a word on whatever takes long."""

from contextlib import nullcontext

import streamlit as st

from dashboard.session import Session
from dashboard.workspace.inputs import NETWORK, TODAY
from dashboard.workspace.today import todays_plan


def make_changes(session: Session) -> None:
    """A solve finds its own shortest paths. Today's network and a project's plans are measured with no solve."""
    on_network = session.workspace.settings.option(NETWORK) is not None
    doing = "Reading the files, and following the network" if on_network else "Reading the files"
    with st.spinner(doing) if session.has_requests else nullcontext():
        session.make_changes()
    workspace = session.workspace
    if workspace.settings.option(NETWORK) is not None and (workspace.shown or workspace.files.file_in(TODAY)):
        with st.spinner("Finding the shortest paths along the network", show_time=True):
            if workspace.shown is not None:
                workspace.shown.result.problem.places.find_links()
            todays_plan(workspace)
