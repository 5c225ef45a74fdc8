"""The page's address, which names the workspace and may turn the basemap off."""

from urllib.parse import urlencode

import streamlit as st

TOKEN, BASEMAP = "workspace", "basemap"

# Streamlit leaves the parameters out of its links, and the entry of the history that a visit began with lacks them.
# Back can come before this script has loaded, so the address is also watched.
_REMINDER = """
export default function ({ data }) {
  window.removeEventListener("popstate", window.keepAddress, true)
  window.keepAddress = () => history.replaceState(history.state, "", `${location.pathname}?${data}`)
  window.addEventListener("popstate", window.keepAddress, true)
  window.watchAddress ??= setInterval(() => {
    if (!location.search.includes("workspace=")) dispatchEvent(new PopStateEvent("popstate"))
  }, 200)
  window.onpointerdown = ({ target }) => {
    const link = target.closest?.("a[href]")
    if (link?.origin === location.origin && !link.hasAttribute("download")) link.search = data
  }
}
"""


def read() -> tuple[str | None, bool]:
    """The workspace's token, if there is one, and whether the basemap is wanted."""
    return st.query_params.get(TOKEN), st.query_params.get(BASEMAP, "").lower() != "false"


def write(token: str | None, basemap: bool) -> None:
    """Only a widget's parameter outlasts a change of page, so two unseen ones stand for these."""
    if TOKEN not in st.session_state:  # A widget does not put its first value in the address.
        st.query_params[TOKEN] = token or ""
    for name, value in ((TOKEN, token), (BASEMAP, basemap)):
        if st.session_state.get(name) != value:
            st.session_state[name] = value
    st.text_input("Workspace", key=TOKEN, bind="query-params")
    st.checkbox("Tiles", True, key=BASEMAP, bind="query-params")
    parameters = {TOKEN: token} | ({} if basemap else {BASEMAP: "false"})
    st.components.v2.component("address", js=_REMINDER)(key="address", data=urlencode(parameters))
