"""The size and the theme of the browser's window, so that the map fills the first screen and suits its colours."""

from typing import NamedTuple

import streamlit as st

SIDEBAR_PIXELS = 320
MAP_SHARE = 0.68  # Of the page's width; the panel beside the map has the rest.
ABOVE_AND_BELOW_MAP = 355  # The navigation, the status, the figures and their two lines, the toolbar and the legend.
PAGE_MARGINS = 50
LEAST_MAP = (300, 340)

# In case a report is lost among the first reruns, it is repeated, with a timestamp, until `data` confirms it.
_REPORTER = """
export default function ({ data, setStateValue }) {
  const report = () => {
    const dark = getComputedStyle(document.querySelector(".stApp")).colorScheme === "dark"
    const now = [window.innerWidth, window.innerHeight, dark]
    if (String(now) !== String(data) && (String(now) !== window.reported || Date.now() > window.reportedAt + 5000)) {
      Object.assign(window, { reported: String(now), reportedAt: Date.now() })
      setStateValue("size", [...now, Date.now()])
    }
  }
  clearInterval(window.reporter)
  window.reporter = setInterval(report, 400)
  setTimeout(report, 50)
}
"""


class Window(NamedTuple):
    """A small laptop's, until the browser has reported its own."""

    width: int = 1366
    height: int = 768
    dark: bool = False
    measured: bool = False

    @property
    def page_width(self) -> int:
        return max(LEAST_MAP[0], self.width - SIDEBAR_PIXELS - PAGE_MARGINS)

    @property
    def map_height(self) -> int:
        return max(LEAST_MAP[1], self.height - ABOVE_AND_BELOW_MAP)

    @property
    def map_pixels(self) -> tuple[int, int]:
        return max(LEAST_MAP[0], round(MAP_SHARE * self.page_width)), self.map_height


def window() -> Window:
    size = st.session_state.get("window", {}).get("size")
    if size is None:
        return Window(dark=st.context.theme.type == "dark")
    return Window(int(size[0]), int(size[1]), bool(size[2]), True)


def measure() -> None:
    """Have the browser report its size and its theme, now and whenever they change."""
    known = window()
    reporter = st.components.v2.component("window_size", js=_REPORTER)
    reporter(key="window", data=list(known[:3]) if known.measured else None, on_size_change=lambda: None)
    if known.measured:
        st.container(key="window_measured").empty()  # For scripts that drive the page to wait on.
