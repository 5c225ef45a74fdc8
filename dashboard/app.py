"""The script that Streamlit runs: the sidebar, then the chosen page."""

from pathlib import Path

import streamlit as st

from dashboard import navigation, window
from dashboard.panels.reading import read_error
from dashboard.session import current, fill_widgets
from dashboard.sidebar import aims, files, method, rules

HERE = Path(__file__).parent

st.set_page_config(page_icon=HERE / "icon.svg", layout="wide", initial_sidebar_state=window.SIDEBAR_PIXELS)
st.logo(HERE / "logo.svg", icon_image=HERE / "icon.svg")
st.html(HERE / "style.css")

page = st.navigation(navigation.pages(), position="top")
st.set_page_config(page_title=f"{page.title} · edgeplace")
session = current()
fill_widgets()

with st.sidebar, st.container(gap="xsmall"):
    files.draw(session)
    aims.draw()
    rules.draw(session)
    method.draw()
    files.draw_examples(session)
session.read_settings()

with st.container(key="unseen"):
    window.measure()
with st.container(key="problems"):
    read_error(session, with_editor=page.title != navigation.DATA_TITLE)
page.run()
