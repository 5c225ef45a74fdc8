"""What only the browser knows: the size and the theme of its window, and whether it can reach the map's tiles."""

from typing import NamedTuple

import streamlit as st

SIDEBAR_PIXELS = 320
MAP_SHARE = 0.68  # Of the page's width; the panel beside the map has the rest.
ABOVE_AND_BELOW_MAP = 232  # The navigation, the status, the toolbar and the legend.
FIGURES_PIXELS, LEAST_SIDE = 215, 340  # Beside the map: for the figures, and at least for what is under them.
PAGE_MARGINS = 50
NARROW, STACKED = 768, 640  # Up to these widths, Streamlit closes the sidebar, and puts columns under each other.
LEAST_MAP = (300, 340)

# In case a report is lost among the first reruns, it is repeated, with a timestamp, until `data` confirms it.
# Tiles count as reached for the first three seconds, and again if their style and its first source come after that.
_REPORTER = """
export default function ({ data, setStateValue }) {
  window.reached ??= {}
  const probe = async style => {
    window.reached[style] = true
    setTimeout(() => (window.reached[style] = window.reached[style] === "sure" && "sure"), 3000)
    try {
      const source = Object.values((await (await fetch(style)).json()).sources).find(one => /^http/.test(one.url))
      if (source) await (await fetch(source.url)).json()
      window.reached[style] = "sure"
    } catch {
      window.reached[style] = false
    }
  }
  if (data.style && !(data.style in window.reached)) probe(data.style)
  const report = () => {
    const dark = getComputedStyle(document.querySelector(".stApp")).colorScheme === "dark"
    const now = [window.innerWidth, window.innerHeight, dark, window.reached[data.style] !== false]
    const isDue = String(now) !== window.reported || Date.now() > window.reportedAt + 5000
    if (String(now) !== String(data.known) && isDue) {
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
    has_tiles: bool = True
    measured: bool = False

    @property
    def page_width(self) -> int:
        return max(LEAST_MAP[0], self.width - SIDEBAR_PIXELS * (self.width > NARROW) - PAGE_MARGINS)

    @property
    def map_height(self) -> int:
        most = self.height if self.width > STACKED else self.width  # A finger must find room to scroll the page.
        return max(LEAST_MAP[1], min(most, self.height - ABOVE_AND_BELOW_MAP))

    @property
    def side_height(self) -> int:
        return max(LEAST_SIDE, self.map_height - FIGURES_PIXELS)

    @property
    def map_pixels(self) -> tuple[int, int]:
        return max(LEAST_MAP[0], round(self.page_width * (MAP_SHARE if self.width > STACKED else 1))), self.map_height


def window() -> Window:
    size = st.session_state.get("window", {}).get("size")
    if size is None:
        return Window(dark=st.context.theme.type == "dark")
    return Window(int(size[0]), int(size[1]), bool(size[2]), bool(size[3]), True)


def measure(style: str | None) -> None:
    """Have the browser report, now and whenever anything changes. `style` is that of the tiles, if any are wanted."""
    known = window()
    reporter = st.components.v2.component("window_size", js=_REPORTER)
    data = {"known": list(known[:4]) if known.measured else None, "style": style}
    reporter(key="window", data=data, on_size_change=lambda: None)
    if known.measured:
        st.container(key="window_measured").empty()  # For scripts that drive the page to wait on.
