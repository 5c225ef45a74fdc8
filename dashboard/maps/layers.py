"""The deck.gl layers of a scene."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pydeck as pdk
import shapely
from numpy.typing import NDArray

from dashboard.maps.camera import positions
from dashboard.maps.marks import DECIMALS, GREY, LONGEST_LABEL, PIXELS, Rows, dots, evenly, records, rings, short_label
from dashboard.maps.scenes import Scene
from dashboard.places import Targets
from dashboard.wording import count, figure, link_length, query_count

HEAT_CELLS = 120  # Along each side, where stations are too many to send one by one.
HEAT_RAMP = [[250, 200, 60, 50], [250, 170, 50, 130], [245, 130, 45, 190], [230, 80, 50, 225], [200, 30, 70, 255]]
SERVER_RADIUS = 7.0  # In pixels, at the mean load, on a map of 50 servers.
SERVER_GROWTH = (0.45, 2.5)  # Between these factors, its area follows its load.
BADGE_STEP = 14  # Pixels between badges of different kinds on one site.


class Layers:
    """Builds each layer from at most `limit` stations, and a third as many servers and unused sites.

    Those that are picked out come first. What can be clicked has its place as `i`.
    """

    def __init__(self, scene: Scene, limit: int) -> None:
        plan, problem = scene.plan, scene.plan.problem
        self._scene, self._plan, self._stations, self._limit = scene, plan, problem.stations, limit
        self._places = Targets.of(plan)
        self._at = positions(*self._places.groups).round(DECIMALS)
        self._strong = np.ones(problem.n, dtype=np.bool_) if scene.picked is None else scene.picked
        linked = scene.linked_to >= 0
        territory = np.searchsorted(plan.servers, scene.linked_to)
        self._colour = np.where(linked[:, None], scene.colours[territory], GREY)
        self._strong_server = np.bincount(territory[self._strong & linked], minlength=len(plan.servers)) > 0
        self._strong_server |= scene.picked is None or plan.servers == scene.picked_server
        self.rows = _strong_first(self._strong, limit)
        self.territories = _strong_first(self._strong_server, limit // 3)
        self.unused = evenly(
            np.setdiff1d(np.arange(problem.n_sites * problem.separate_sites), plan.servers), limit // 3
        )
        self._radius = 4.0 if len(self.rows) <= 300 else 2.4 if len(self.rows) <= 5_000 else 1.7

    def stations(self, name: str) -> pdk.Layer:
        rows = self.rows
        colours = _with_alpha(self._colour[rows], self._strong[rows], 235, 45)
        data = records(i=rows, p=self._at[rows], c=colours, t=[self._station_tip(row) for row in rows.tolist()])
        return dots(name, data, get_fill_color="c", get_radius=self._radius, pickable=True, auto_highlight=True)

    def unused_sites(self, name: str) -> pdk.Layer:
        return rings(name, self._places, self._at, self.unused, self._radius)

    def servers(self, name: str) -> Iterator[pdk.Layer]:
        """A white ring inside a dark one, which shows on a light map and on a dark one."""
        plan, shown = self._plan, self.territories
        rows, strong = self._places.first_site + plan.servers[shown], self._strong_server[shown]
        loads = plan.query_loads if plan.query_loads.any() else plan.station_counts
        sizes = loads / loads.mean() if self._scene.moment is None else self._scene.moment.shares
        typical = SERVER_RADIUS * np.clip((50 / len(shown)) ** 0.25, 0.45, 1.4)
        radius = (typical * np.sqrt(sizes[shown]).clip(*SERVER_GROWTH)).round(1)
        radius = np.where(strong, radius, (0.7 * radius).round(1))
        alpha = np.where(strong, 255, 70)
        rims = records(p=self._at[rows], r=radius, a=alpha)
        yield dots("rims", rims, get_fill_color="[25, 30, 40, a]", get_radius="r + 1.7")
        data = records(
            i=rows,
            p=self._at[rows],
            c=_with_alpha(self._scene.colours[shown], strong, 255, 110),
            r=radius,
            a=alpha,
            t=[self._server_tip(territory) for territory in shown.tolist()],
        )
        yield dots(
            name,
            data,
            get_fill_color="c",
            get_radius="r",
            stroked=True,
            get_line_color="[255, 255, 255, a]",
            get_line_width=1.5,
            line_width_units=PIXELS,
            pickable=True,
            auto_highlight=True,
        )

    def links(self) -> pdk.Layer:
        target = self._places.first_site + self._scene.linked_to
        rows = self.rows[(self._scene.linked_to[self.rows] >= 0) & (target[self.rows] != self.rows)]
        colours = _with_alpha(self._colour[rows], self._strong[rows], 95 if self._scene.picked is None else 190, 18)
        data = records(p=self._at[rows], q=self._at[target[rows]], c=colours)
        return pdk.Layer("LineLayer", data, id="links", get_source_position="p", get_target_position="q", get_color="c")

    def outlines(self) -> pdk.Layer:
        """The convex hull of each territory, from all its stations."""
        order = np.argsort(self._plan.territory_of, kind="stable")
        members = np.full(len(self._plan.servers), shapely.MultiPoint())  # An idle server has none.
        shapely.multipoints(self._at[order], indices=self._plan.territory_of[order], out=members)
        hulls = shapely.convex_hull(members[self.territories])
        areas = shapely.area(hulls) > 0
        hulls, shown = hulls[areas], self.territories[areas]
        hulls = shapely.simplify(hulls, shapely.length(hulls) / 1_000)  # Bounds the corners of a round territory.
        data = records(
            o=[shapely.get_coordinates(hull).tolist() for hull in hulls],
            c=_with_alpha(self._scene.colours[shown], self._strong_server[shown], 200, 40),
        )
        return pdk.Layer(
            "PolygonLayer",
            data,
            id="outlines",
            get_polygon="o",
            get_fill_color="[c[0], c[1], c[2], c[3] / 7]",
            get_line_color="c",
            get_line_width=1.2,
            line_width_units=PIXELS,
        )

    def heat(self) -> pdk.Layer:
        """Queries by area. Where stations are thinned, they are summed on a grid, so that all of them count."""
        by_period, moment = self._stations.queries_by_period, self._scene.moment
        queries = self._stations.queries if by_period is None or moment is None else by_period[:, moment.period]
        at = self._at[: len(queries)]
        frame = pd.DataFrame(at, columns=["x", "y"]).assign(w=queries)
        if len(frame) > self._limit:
            cell = max(np.ptp(at, axis=0).max() / HEAT_CELLS, 10.0**-DECIMALS)
            cells = [frame.x // cell, frame.y // cell]
            frame = frame.groupby(cells).agg({"x": "mean", "y": "mean", "w": "sum"})
        frame = frame[frame.w > 0]
        data = records(p=frame[["x", "y"]].to_numpy().round(DECIMALS), w=(frame.w / frame.w.max()).to_numpy().round(5))
        return pdk.Layer(
            "HeatmapLayer",
            data,
            id="heat",
            get_position="p",
            get_weight="w",
            radius_pixels=50,
            intensity=1.6,
            opacity=0.8,
            color_range=HEAT_RAMP,
            weights_texture_size=512,
        )

    def badges(self) -> Iterator[pdk.Layer]:
        stacked = np.zeros(len(self._at), dtype=np.int64)
        for badge, all_rows in self._scene.badges:
            rows = evenly(all_rows, self._limit // 10)
            stacked[rows] += badge.above
            yield pdk.Layer(
                "TextLayer",
                records(p=self._at[rows], s=[badge.sign] * len(rows), y=-BADGE_STEP * badge.above * stacked[rows]),
                id=f"Model {badge.sign}" if badge.meaning.startswith("Model") else badge.meaning,
                get_position="p",
                get_text="s",
                get_pixel_offset="[0, y]",
                get_size=11,
                get_color=[255, 255, 255],
                character_set=f"'{badge.sign}'",
                font_family="'Arial, sans-serif'",
                font_weight=700,
                background=True,
                get_background_color=list(badge.colour),
                background_padding=[2, 0],
                background_border_radius=3,
            )

    def _station_tip(self, row: int) -> str:
        stations, plan = self._stations, self._plan
        server = plan.problem.sites.ids[plan.server_of[row]]
        return (
            f"Station {short_label(stations, row)}\n"
            f"{self._queries(stations.queries, stations.queries_by_period, row)}, "
            f"{figure(stations.memory_gb[row])} GB\n"
            f"{link_length(plan, row)} from {'provisional ' * self._scene.provisional}server {server[:LONGEST_LABEL]}"
        )

    def _server_tip(self, territory: int) -> str:
        plan, moment = self._plan, self._scene.moment
        noun = "Provisional server" if self._scene.provisional else "Server"
        models = plan.problem.costs and plan.problem.costs.models
        model = f"Model {models[plan.bought[territory]].model[:LONGEST_LABEL]}\n" if models else ""
        town = f", {towns[territory]}" if (towns := self._scene.towns) and towns[territory] else ""
        return (
            f"{noun} {short_label(plan.problem.sites, plan.servers[territory])}{town}\n{model}"
            f"{count(plan.station_counts[territory], 'station')}\n"
            f"{self._queries(plan.query_loads, plan.query_loads_by_period, territory)}, "
            f"{figure(plan.memory_loads[territory])} GB"
        ) + ("" if moment is None else f"\n{moment.shares[territory]:.0%} of an even share")

    def _queries(self, sums: NDArray[np.float64], by_period: NDArray[np.float64] | None, row: int) -> str:
        """Those of the scene's period, or else of this row's own busiest."""
        periods, moment = self._scene.periods, self._scene.moment
        if by_period is None or periods is None:
            return query_count(sums[row])
        period = int(by_period[row].argmax()) if moment is None else moment.period
        return f"{'Peak of ' if moment is None else ''}{query_count(by_period[row, period])} {periods.when(period)}"


def _strong_first(strong: NDArray[np.bool_], limit: int) -> Rows:
    """Up to `limit` rows, preferring strong ones, which come last so that they are drawn on top."""
    faint = np.flatnonzero(~strong)
    chosen = evenly(np.flatnonzero(strong), limit - min(len(faint), limit // 3))
    return np.concatenate([evenly(faint, limit - len(chosen)), chosen])


def _with_alpha(colours: NDArray[Any], strong: NDArray[np.bool_], high: int, low: int) -> NDArray[Any]:
    """Faint things also lose their colour, or a dense row of them would add up to look strong."""
    return np.column_stack([np.where(strong[:, None], colours, GREY), np.where(strong, high, low)])
