"""Where servers may stand, how distance is counted, and the network that is there today. Both are collapsed."""

import streamlit as st

import core
from dashboard.session import TODAY_VIEW, Session
from dashboard.sidebar import boxes
from dashboard.wording import CHOICES, SITES_SECTION, message
from dashboard.workspace import today
from dashboard.workspace.inputs import TODAY
from dashboard.workspace.scenario import Role
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.side_files import CALLED


def draw(session: Session) -> None:
    option, value = core.OPTIONS["distance_per"], session.workspace.settings.option("distance_per")
    with st.container(gap=None, key="side_files"):
        with st.expander(SITES_SECTION, icon=":material/route:"):
            for box in CALLED:
                boxes.draw(session, box, core.OPTIONS[box].label, core.OPTIONS[box].help)
            st.segmented_control(
                option.label,
                option.choices,
                default=value,
                required=True,
                format_func=CHOICES[option.flag].__getitem__,
                key=session.field(option.name, value, set_option, option.name),
                help=option.help,
                width="stretch",
            )
        boxes.draw_files(session, *CALLED)


def draw_today(session: Session) -> None:
    with st.container(gap=None, key="today_files"):
        with st.expander(Role.TODAY.value, icon=":material/lan:"):
            explanation = (
                "A table with a station ID and its server's ID on each row, a list of the servers' IDs, or a saved "
                "plan. A server is named by its station, or by its site. Other stations go to their nearest."
            )
            boxes.draw(session, TODAY, "Stations and servers, or just servers", explanation, TODAY_VIEW)
        boxes.draw_files(session, TODAY)
        if isinstance(why := today.under_settings(session.workspace), str):
            st.caption(f"**It cannot be measured.** {message(why)}")
