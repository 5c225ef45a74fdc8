"""Land, water, borders and towns, for a map with no tiles.

The ground is a map style of its own, in the place of the tiles. The browser draws it apart from the plan, and again
only if its address changes. That address holds the whole style, so it is no request. A style has no letters without a
server of fonts, so the names of the towns are a layer.
"""

import json
import math
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import pydeck as pdk
from numpy.typing import NDArray

import core
from dashboard.maps.camera import MAX_LATITUDE, WORLD_PIXELS, fit, positions
from dashboard.places import Targets

EQUATOR_KM = 40_075
MARGIN = 0.75  # Of the view, on each side, so that it can be moved and zoomed out.
SIZE_STEP = 200  # In pixels. The map's size is rounded up to this, so that a line more of text changes nothing.
NAME_PIXELS = 13


class Colours(NamedTuple):
    land: str
    water: str
    border: str
    name: list[int]
    halo: list[int]


LIGHT = Colours("#f3f2ee", "#d3e1ea", "#b5b3bd", [55, 62, 74], [243, 242, 238, 235])
DARK = Colours("#292d34", "#101d2b", "#5d6472", [205, 212, 221], [41, 45, 52, 235])


class Ground(NamedTuple):
    style: str | None  # Its address. None where there is nothing to draw.
    names: pdk.Layer


def ground_under(places: Targets, pixels: tuple[int, int], dark: bool) -> Ground | None:
    """None where all are at one position, which then means nothing."""
    at = positions(*places.groups)
    width, height = (SIZE_STEP * -(-side // SIZE_STEP) for side in pixels)
    some = np.vstack([at.min(axis=0), at.max(axis=0), at[:: 1 + len(at) // 20_000]])
    return _ground(some.tobytes(), (width, height), dark) if np.ptp(at, axis=0).any() else None


@lru_cache(maxsize=32)
def _ground(packed: bytes, pixels: tuple[int, int], dark: bool) -> Ground:
    """The positions are first two corners, and then those of the places."""
    at, colours = np.frombuffer(packed).reshape(-1, 2), DARK if dark else LIGHT
    view = fit(at[:2], (pixels[0] - SIZE_STEP // 2, pixels[1] - SIZE_STEP // 2))
    km_per_pixel = EQUATOR_KM * math.cos(math.radians(view.latitude)) / (WORLD_PIXELS * 2**view.zoom)
    backdrop = core.Backdrop.around((view.longitude, view.latitude), km_per_pixel, pixels, at[2:], MARGIN)
    closest = view.zoom + max(1.0, math.log2(backdrop.crudest_pixels * km_per_pixel / backdrop.error_km))
    style = _style(backdrop, colours, closest, decimals=max(1, math.ceil(math.log10(400 / km_per_pixel))))
    return Ground(style, _names(backdrop, colours, km_per_pixel))


def _style(backdrop: core.Backdrop, colours: Colours, closest: float, decimals: int) -> str | None:
    def listed(line: NDArray[np.float64]) -> Any:
        return line.clip((-np.inf, -MAX_LATITUDE), (np.inf, MAX_LATITUDE)).round(decimals).tolist()

    west, south, east, north = backdrop.bounds
    sheet = np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])
    fading = ["interpolate", ["linear"], ["zoom"], closest - 0.5, 1, closest + 0.5, 0]
    drawn: dict[str, tuple[str, Any, dict[str, Any]]] = {}
    if backdrop.land is not None:
        for level, rings in enumerate([[sheet], *backdrop.land]):
            paint = {"fill-color": (colours.water, colours.land)[level % 2], "fill-opacity": fading}
            drawn[f"level {level}"] = "MultiPolygon", [[listed(ring)] for ring in rings], paint
    if backdrop.borders:
        paint = {"line-color": colours.border, "line-opacity": fading}
        drawn["borders"] = "MultiLineString", [listed(line) for line in backdrop.borders], paint
    style = {
        "version": 8,
        "sources": {
            name: {"type": "geojson", "data": {"type": kind, "coordinates": shapes}}
            for name, (kind, shapes, _) in drawn.items()
        },
        "layers": [
            {"id": name, "source": name, "type": "fill" if kind == "MultiPolygon" else "line", "paint": paint}
            for name, (kind, _, paint) in drawn.items()
        ],
    }
    text = quote(json.dumps(style, separators=(",", ":")), safe="[],:")
    return f"data:application/json,{text}" if drawn else None


def _names(backdrop: core.Backdrop, colours: Colours, km_per_pixel: float) -> pdk.Layer:
    """They shrink with the map, and so never touch. The space before each keeps deck.gl from running it."""
    return pdk.Layer(
        "TextLayer",
        [{"p": [town.longitude, town.latitude], "s": f" {town.name} "} for town in backdrop.towns],
        id="towns",
        get_position="p",
        get_text="s",
        get_color=colours.name,
        get_size=round(1.4 * NAME_PIXELS * km_per_pixel * 1000, 3),
        size_units="'meters'",
        size_max_pixels=NAME_PIXELS,
        character_set="'auto'",
        font_family="'Arial, sans-serif'",
        font_settings={"sdf": True, "fontSize": 32, "buffer": 8, "radius": 12, "smoothing": 0.15},
        outline_width=5,
        outline_color=colours.halo,
        get_pixel_offset=[0, -NAME_PIXELS],
    )
