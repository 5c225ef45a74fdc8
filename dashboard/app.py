"""The script that Streamlit runs: make the changes that were asked for, then draw the sidebar and the chosen page."""

from pathlib import Path

import streamlit as st

import core
from dashboard import address, navigation, window
from dashboard.maps import basemap
from dashboard.panels import downloads, messages, progress, source, working
from dashboard.session import current
from dashboard.sidebar import aims, boxes, files, method, prices, rules, sites
from dashboard.wording import message

HERE = Path(__file__).parent

progress.leave_last_poll()
st.set_page_config(page_icon=HERE / "icon.svg", layout="wide", initial_sidebar_state=window.SIDEBAR_PIXELS)
st.logo(HERE / "logo.svg", icon_image=HERE / "icon.svg")
st.html(HERE / "style.css")

page = st.navigation(navigation.pages(), position="top")
st.set_page_config(page_title=f"{page.title} · edgeplace")
session = current()
try:
    session.refresh()
except core.InputError as error:
    st.error(message(error.advice), icon=":material/error:")
    st.stop()

session.gather()
with st.container(key="unseen"):
    address.write(session.token, session.look.basemap)
    tiles = basemap.configured(window.window().dark) if session.look.basemap else None
    window.measure(None if tiles is None else tiles.style)
    downloads.listen(session)
with st.container(key="working"):
    working.make_changes(session)

with st.sidebar, st.container(gap="xsmall"):
    files.draw(session)
    aims.draw(session)
    rules.draw(session)
    sites.draw(session)
    prices.draw(session)
    sites.draw_today(session)
    method.draw(session)
    boxes.draw_set_aside(session)
    files.draw_footer(session)

with st.container(key="history", horizontal=True, horizontal_alignment="right", wrap=False):
    messages.draw_history(session)
with st.container(key="problems", gap="xsmall"):
    messages.draw(session)
with st.container(key="source"):
    source.draw(session, on_map=page.title == navigation.PLAN_TITLE)
page.run()
with st.container(key="unseen_end"):
    downloads.deliver(session, on_map=page.title == navigation.PLAN_TITLE)
    progress.await_news(session, on_map=page.title == navigation.PLAN_TITLE)
