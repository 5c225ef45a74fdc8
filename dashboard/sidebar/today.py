"""The network that the planner already has, in one collapsed section."""

from functools import partial

import streamlit as st

from dashboard.session import TODAY_VIEW, Session
from dashboard.sidebar.files import in_use
from dashboard.wording import message
from dashboard.workspace.inputs import File
from dashboard.workspace.network import NAME
from dashboard.workspace.state import Workspace
from dashboard.workspace.today_changes import remove_network, use_network


def draw(session: Session) -> None:
    def used(workspace: Workspace, file: File) -> Workspace:
        changed = use_network(workspace, file)
        session.look.view, session.look.selected, session.look.search = TODAY_VIEW, None, ""
        return changed

    today, case = session.workspace.today, session.workspace.case
    with st.container(gap=None, key="today_files"):
        with st.expander(NAME, icon=":material/lan:"):
            session.fields.file_box(
                "today",
                "Stations and servers, or just servers",
                "A table with a station ID and its server's ID on each row, a list of the servers' IDs, or a saved "
                "plan. A server is named by its station, or by its site. Other stations go to their nearest.",
                lambda files: session.ask(used, files[0]),
            )
        if today is not None:
            in_use(today.file.name, "today", partial(session.ask, remove_network))
            if case is not None and isinstance(why := today.under(case), str):
                st.caption(f"Not in use. {message(why)}")
