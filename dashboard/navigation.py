"""The pages, and the ways between them."""

import streamlit as st

from dashboard.session import Session
from dashboard.workspace.file_changes import open_study_plan
from dashboard.workspace.studies import Inquiry

DATA = "app_pages/data.py"
PLAN_TITLE = "Plan"


def pages() -> list[st.Page]:
    return [
        st.Page("app_pages/plan.py", title=PLAN_TITLE, icon=":material/map:", default=True),
        st.Page(DATA, title="Data", icon=":material/table:"),
        st.Page("app_pages/compare.py", title="Compare", icon=":material/compare:"),
        st.Page("app_pages/tradeoffs.py", title="Trade-offs", icon=":material/balance:"),
    ]


def open_on_map(session: Session, inquiry: Inquiry, row: int) -> None:
    """For a widget's callback: go to the map, with this plan of a study."""
    session.ask(open_study_plan, inquiry, row)
    st.switch_page(pages()[0])  # A callback runs before the pages are known by their paths.
