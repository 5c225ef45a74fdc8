"""The layers that need no plan, and what all layers are made of. Keys are one letter long, since rows repeat them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pydeck as pdk
from numpy.typing import NDArray

import core
from dashboard.maps.camera import positions
from dashboard.maps.lines import Segments
from dashboard.places import Targets
from dashboard.wording import station_label

Rows = NDArray[np.int64]

PIXELS = "'pixels'"  # Quoted, or pydeck takes it for an expression.
DECIMALS = 5  # About a metre.
LONGEST_LABEL = 120
GREY = (130, 138, 148)  # For what has no server, and for what is not picked out.
RING = (105, 113, 125)  # Around an unused site.
LINE = (140, 120, 90, 170)  # A network's.


def evenly(rows: Rows, limit: int) -> Rows:
    """At most `limit` of the rows, always the same ones, with no pattern that could follow the file's order."""
    return rows if len(rows) <= limit else np.sort(np.random.default_rng(0).permutation(rows)[:limit])


def unplanned(places: Targets, limit: int) -> Iterator[pdk.Layer]:
    """Stations, and any sites, that have no plan yet."""
    at, stations = positions(*places.groups).round(DECIMALS), places.stations
    if places.sites is not None:
        yield rings("unplanned sites", places, at, evenly(np.arange(len(places.sites)), limit), 2.5)
    rows = evenly(np.arange(len(stations)), limit)
    data = records(p=at[rows], t=[f"Station {short_label(stations, row)}" for row in rows])
    yield dots("unplanned", data, get_fill_color=list(GREY), get_radius=2.5, pickable=True)


def network(lines: Segments) -> pdk.Layer:
    starts, ends = lines.segments.round(DECIMALS).swapaxes(0, 1)
    style = {
        "get_source_position": "p",
        "get_target_position": "q",
        "get_color": list(LINE),
        "get_width": 2.0 if len(starts) <= 2_000 else 0.6,
    }
    return pdk.Layer("LineLayer", records(p=starts, q=ends), id="network", **style)


def short_label(stations: core.Stations, row: int) -> str:
    """Always put after a fixed word: deck.gl runs a string that starts with @@ as an expression."""
    label = station_label(stations, row)
    return label if len(label) <= LONGEST_LABEL else f"{label[:LONGEST_LABEL]}…"


def rings(name: str, places: Targets, at: NDArray[np.float64], rows: Rows, station_radius: float) -> pdk.Layer:
    """Sites with no server. A ring is wider than a station, so that both show where they share a position."""
    sites, numbers = places.groups[-1], places.first_site + rows
    data = records(i=numbers, p=at[numbers], t=[f"Site {short_label(sites, row)}\nNo server" for row in rows.tolist()])
    few = len(rows) <= 300  # Many would hide the plan, so they are fainter.
    return dots(
        name,
        data,
        get_fill_color=[255, 255, 255, 120 if few else 20],
        get_radius=station_radius + (2.6 if few else 0.8),
        stroked=True,
        get_line_color=[*RING, 255 if few else 110],
        get_line_width=1.4 if few else 1.0,
        line_width_units=PIXELS,
        pickable=True,
    )


def records(**columns: Any) -> list[dict[str, Any]]:
    values = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def dots(name: str, data: list[dict[str, Any]], **style: Any) -> pdk.Layer:
    return pdk.Layer("ScatterplotLayer", data, id=name, get_position="p", radius_units=PIXELS, **style)
