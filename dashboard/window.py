"""The size of the browser's window, so that the map fills the first screen and fits its data on any display."""

from typing import NamedTuple

import streamlit as st

SIDEBAR_PIXELS = 320
MAP_SHARE = 0.68  # Of the page's width; the panel beside the map has the rest.
ABOVE_AND_BELOW_MAP = 305  # The navigation, the status, the figures, the toolbar and the legend.
PAGE_MARGINS = 50
LEAST_MAP = (300, 340)

# In case a report is lost among the first reruns, it is repeated, with a timestamp, until `data` confirms it.
_REPORTER = """
export default function ({ data, setStateValue }) {
  const reportIn = delay => {
    clearTimeout(window.sizeTimer)
    window.sizeTimer = setTimeout(report, delay)
  }
  const report = () => {
    const size = [window.innerWidth, window.innerHeight]
    if (document.querySelector('[data-testid="stSidebar"] [data-testid="stSkeleton"]')) reportIn(50)
    else if (String(size) !== String(data)) {
      reportIn(5000)
      setStateValue("size", [...size, Date.now()])
    }
  }
  window.onresize = () => reportIn(300)
  reportIn(50)
}
"""


class Window(NamedTuple):
    """A small laptop's, until the browser has reported its own."""

    width: int = 1366
    height: int = 768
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
    return Window() if size is None else Window(int(size[0]), int(size[1]), measured=True)


def measure() -> None:
    """Have the browser report its size, once the sidebar's widgets have loaded and whenever it changes."""
    known = window()
    reporter = st.components.v2.component("window_size", js=_REPORTER)
    reporter(key="window", data=list(known[:2]) if known.measured else None, on_size_change=lambda: None)
    if known.measured:
        st.container(key="window_measured").empty()  # For scripts that drive the page to wait on.
