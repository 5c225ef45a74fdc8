"""The tiles under the map: OpenFreeMap's, which need no key, an operator's own, or none."""

import os
from html import escape
from typing import NamedTuple
from urllib.parse import urlsplit

from dashboard.startup import BASEMAP_VARIABLE

NONE = "none"
_STYLES = "https://tiles.openfreemap.org/styles"
# The map's own credit lies under the data, where its links cannot be clicked.
_CREDIT = (
    '<a href="https://openfreemap.org" target="_blank" rel="noreferrer">OpenFreeMap</a> '
    '<a href="https://www.openmaptiles.org/" target="_blank" rel="noreferrer">© OpenMapTiles</a> '
    'Data from <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">OpenStreetMap</a>'
)


class Basemap(NamedTuple):
    style: str  # The address of a style document.
    credit: str  # HTML.

    @property
    def host(self) -> str:
        return urlsplit(self.style).hostname or ""


def configured(dark: bool) -> Basemap | None:
    """The one that the server was started with."""
    style = os.environ.get(BASEMAP_VARIABLE)
    if not style:
        return Basemap(f"{_STYLES}/{'dark' if dark else 'positron'}", _CREDIT)
    return None if style == NONE else Basemap(style, f"Basemap from {escape(urlsplit(style).hostname or '')}")
