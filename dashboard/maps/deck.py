"""A scene as a pydeck map of bounded size."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import pydeck as pdk
from pydeck.bindings.json_tools import serialize

import core
from dashboard.maps.backdrop import Ground
from dashboard.maps.basemap import Basemap
from dashboard.maps.camera import View, positions
from dashboard.maps.layers import Layers
from dashboard.maps.lines import Segments
from dashboard.maps.marks import network, unplanned
from dashboard.maps.scenes import Scene
from dashboard.places import Targets
from dashboard.wording import listed

LINKS, OUTLINES, HEAT = "Links", "Territory outlines", "Query heat"
SITES, NETWORK = "Unused sites", "Network"
MAX_STATIONS = 15_000
SKETCH_STATIONS = 2_500  # A browser's time for a map grows with its stations, and a first plan is soon replaced.
MAX_BYTES = 8_000_000  # Long names or very many servers lower the detail further, until the map fits in this.

# One field, as text: Streamlit fills in fields one after another, so a second could be forged from within the first.
TOOLTIP = {
    "text": "{t}",
    "style": {
        "background": "#1d2430",
        "color": "white",
        "borderRadius": "6px",
        "fontSize": "13px",
        "padding": "8px",
        "margin": "12px",
    },
}


class Shown(NamedTuple):
    """What is drawn besides the stations and the servers."""

    layers: Collection[str] = ()
    basemap: Basemap | None = None
    lines: Segments | None = None
    ground: Ground | None = None  # Only where there are no tiles.


class CompactDeck(pdk.Deck):
    """A deck that is sent as compact JSON, which is a fifth of the size."""

    def __init__(self, layers: list[pdk.Layer], places: Targets, view: View, shown: Shown) -> None:
        # Without a style Streamlit would pick CARTO's tiles, unless there is no provider either.
        style = shown.basemap.style if shown.basemap else shown.ground and shown.ground.style
        ground = {"map_style": style} if style else {"map_provider": None}
        crosses_meridian = positions(*places.groups)[:, 0].max() > 180
        super().__init__(
            layers if shown.lines is None else [network(shown.lines), *layers],
            views=[pdk.View("MapView", controller=True, repeat=True)] if crosses_meridian else None,
            initial_view_state=pdk.ViewState(**view._asdict()),
            tooltip=TOOLTIP,
            **ground,
        )

    @cached_property
    def _json(self) -> str:
        return serialize(self, compact=True)

    def to_json(self) -> str:
        return self._json


def plan_map(
    scene: Scene, view: View, shown: Shown, suffix: str = "", max_bytes: int = MAX_BYTES
) -> tuple[CompactDeck, str]:
    """The map, and what to say if it leaves anything out. `suffix` ends the IDs of the layers that can be clicked."""
    problem, places = scene.plan.problem, Targets.of(scene.plan)
    is_sketch = scene.sketch and problem.n > SKETCH_STATIONS
    limit, wanted = (SKETCH_STATIONS, ()) if is_sketch else (MAX_STATIONS, shown.layers)
    while True:
        build = Layers(scene, limit)
        optional = {HEAT: build.heat, OUTLINES: build.outlines, LINKS: build.links}
        layers = [layer() for name, layer in optional.items() if name in wanted]
        layers += [build.unused_sites(f"sites{suffix}")] if problem.separate_sites and SITES in shown.layers else []
        layers += [
            build.stations(f"stations{suffix}"),
            *build.servers(f"servers{suffix}"),
            *_names(shown),
            *build.badges(),
        ]
        deck = CompactDeck(layers, places, view, shown)
        if len(deck.to_json()) <= max_bytes:
            return deck, _thinning(problem, build, shown, is_sketch)
        limit = limit * 2 // 3


def stations_map(places: Targets, view: View, shown: Shown) -> CompactDeck:
    """The stations and any sites alone, while they wait for a first plan."""
    return CompactDeck([*unplanned(places, SKETCH_STATIONS), *_names(shown)], places, view, shown)


def _names(shown: Shown) -> list[pdk.Layer]:
    return [] if shown.ground is None else [shown.ground.names]


def _thinning(problem: core.Problem, build: Layers, shown: Shown, for_now: bool) -> str:
    kinds = [(build.rows, problem.n, "stations"), (build.territories, problem.k, "servers")]
    if problem.separate_sites and SITES in shown.layers:
        kinds.append((build.unused, problem.n_sites - problem.k, "unused sites"))
    parts = [f"{len(drawn):,} of {total:,} {noun}" for drawn, total, noun in kinds if len(drawn) < total]
    start = "This first plan is drawn with only" if for_now else "The map is thinned to"
    return f"{start} {listed(parts)}. Figures and downloads cover them all." if parts else ""
