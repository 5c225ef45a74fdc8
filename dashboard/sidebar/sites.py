"""Where servers may stand and how distance is counted, in one collapsed section."""

from functools import partial

import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.files import in_use
from dashboard.wording import CHOICES, SITES_SECTION
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.settings import Settings
from dashboard.workspace.side_changes import remove_side_file, use_side_file
from dashboard.workspace.side_files import CALLED, SITES


def draw(session: Session) -> None:
    settings = session.workspace.settings
    with st.container(gap=None, key="side_files"):
        with st.expander(SITES_SECTION, icon=":material/route:"):
            for name in CALLED:
                _box(session, name)
            _distance_per(session)
        for name in CALLED:
            if settings.option(name) is not None:
                in_use(_shown_as(settings, name), name, partial(session.ask, remove_side_file, name))


def _box(session: Session, name: str) -> None:
    option = core.OPTIONS[name]
    session.fields.file_box(name, option.label, option.help, lambda files: session.ask(use_side_file, name, files[0]))


def _distance_per(session: Session) -> None:
    option, value = core.OPTIONS["distance_per"], session.workspace.settings.option("distance_per")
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


def _shown_as(settings: Settings, name: str) -> str:
    if name != SITES and settings.option(name).partial:
        return "Only the distances of the reopened plan"
    return f"{CALLED[name].split()[-1].capitalize()}: {settings.files[name].name}"
