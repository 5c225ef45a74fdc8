"""The charts, as Altair specifications. Nothing here calls Streamlit's commands."""

import json
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import core
from dashboard.tables import EXCESSES, LABELS

# From the map's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, RED = "#2b86c0", "#e69f00", "#009e73", "#8b939e", "#d55e00"
PALE = "#a9c6db"  # Of a reserve.
MAX_BARS = 200  # Past this, evenly spaced ranks give the same outline.
HISTOGRAM_BINS = 40
PICK = "pick"  # The name of the selection that a click on a point makes; it holds the point's `row`.
DIGITS = ",.4~r"


class Plot(NamedTuple):
    """A chart that is redrawn with every plan. Its specification is made once, and the browser only swaps the data."""

    data: pd.DataFrame
    spec: dict[str, Any]


def loads(servers: pd.DataFrame, column: str, colour: str, other: NDArray[np.float64] | None) -> Plot:
    """A bar for each server, the busiest first, with any reserve; its capacity or the mean; and `other` loads."""
    ranked = servers.filter(["server_id", column, "capacity", "reserve"])
    ranked = ranked.sort_values(column, ascending=False, kind="stable")
    bars = min(len(ranked), MAX_BARS)
    frame = ranked.iloc[np.linspace(0, len(ranked) - 1, bars).round().astype(int)]
    frame = frame.assign(rank=range(bars), mean=servers[column].mean())
    if other is not None:
        frame["other"] = np.quantile(other, np.linspace(1, 0, bars), method="nearest")
    return Plot(frame, json.loads(_loads_spec(column, colour, bars <= 80, frozenset(frame.columns))))


@cache
def _loads_spec(column: str, colour: str, gaps: bool, columns: frozenset[str]) -> str:
    capped, has_reserve = "capacity" in columns, "reserve" in columns
    tips = [_tip(column), *[_tip("reserve")] * has_reserve, _tip("capacity" if capped else "mean")]
    rank = alt.X("rank:O", axis=None, scale=alt.Scale(paddingInner=0.2 if gaps else 0))
    bar = alt.Chart().encode(x=rank, tooltip=[alt.Tooltip("server_id:N", title="Server"), *tips])
    layers = [bar.mark_bar(color=colour).encode(y=alt.Y(f"{column}:Q", title=None, axis=alt.Axis(tickCount=4)))]
    if has_reserve:
        on_top = bar.transform_calculate(top=f"datum.{column} + datum.reserve")
        layers.append(on_top.mark_bar(color=PALE).encode(y=f"{column}:Q", y2="top:Q"))
    if capped:
        layers.append(alt.Chart().mark_tick(color=RED, thickness=2, orient="horizontal").encode(x=rank, y="capacity:Q"))
    else:
        layers.append(alt.Chart().mark_rule(color=ORANGE, strokeWidth=2).encode(y="max(mean):Q"))
    if "other" in columns:
        layers.append(alt.Chart().mark_line(color=GREY, interpolate="step").encode(x=rank, y="other:Q"))
    return _without_data(layers)


def convergence(result: core.Result) -> Plot:
    """The best objective over time, and the lower bound if there is one."""
    frame = pd.DataFrame(result.history, columns=["seconds", "objective"])
    if result.lower_bound is not None:
        frame["bound"] = result.lower_bound
    return Plot(frame, json.loads(_convergence_spec(result.lower_bound is not None)))


@cache
def _convergence_spec(bounded: bool) -> str:
    title = "Objective (lower is better)"
    line = (
        alt.Chart()
        .mark_line(interpolate="step-after", color=BLUE, point=alt.OverlayMarkDef(color=BLUE, size=20))
        .encode(
            x=alt.X("seconds:Q", title=LABELS["seconds"], axis=alt.Axis(tickCount=6)),
            y=alt.Y("objective:Q", title=title, scale=alt.Scale(zero=False)),
            tooltip=[_tip("seconds"), _tip("objective")],
        )
    )
    floor = alt.Chart().encode(y=alt.Y("max(bound):Q", title=title))
    label = floor.mark_text(text="Lower bound", color=ORANGE, align="left", x=6, dy=-8)
    return _without_data([line, floor.mark_rule(color=ORANGE, strokeDash=[5, 3]), label] if bounded else [line])


def _without_data(layers: Sequence[alt.Chart]) -> str:
    """As JSON, so that each use gets a copy of its own: Streamlit changes the one that it is given."""
    return json.dumps({"layer": alt.LayerChart(data=alt.NamedData("plan"), layer=layers).to_dict()["layer"]})


def histogram(queries: NDArray[np.float64]) -> alt.Chart:
    """Stations by their query count. Counts are heavy-tailed, so a wide range gets a logarithmic axis."""
    skewed = queries.max() > 20 * max(1.0, float(np.median(queries)))
    if skewed:
        edges = np.expm1(np.linspace(0, np.log1p(queries.max()), HISTOGRAM_BINS + 1))
        edges[-1] = queries.max()
        edges = np.unique(np.ceil(edges))
    else:
        edges = np.linspace(0, queries.max() or 1.0, HISTOGRAM_BINS + 1)
    frame = pd.DataFrame({"low": edges[:-1], "high": edges[1:], "stations": np.histogram(queries, edges)[0]})
    powers = [0.0, *(10.0**power for power in range(int(np.log10(edges[-1])) + 1))] if skewed else alt.Undefined
    return (
        alt.Chart(frame)
        .mark_bar(color=BLUE, binSpacing=1)
        .encode(
            x=alt.X(
                "low:Q",
                bin="binned",
                title=f"Queries of a station{' (logarithmic)' if skewed else ''}",
                scale=alt.Scale(type="symlog" if skewed else "linear"),
                axis=alt.Axis(values=powers, format=DIGITS, tickCount=8),
            ),
            x2="high:Q",
            y=alt.Y("stations:Q", title="Stations"),
            tooltip=[_tip("low", "From"), _tip("high", "To"), _tip("stations")],
        )
    )


def by_method(frame: pd.DataFrame, column: str) -> alt.LayerChart:
    """A labelled bar for each method. The best, which is the shortest, stands out."""
    largest = frame[column].max() or 1.0
    base = alt.Chart(frame[["method", column]].assign(best=frame[column] == frame[column].min())).encode(
        y=alt.Y("method:N", title=None, sort=None),
        x=alt.X(f"{column}:Q", axis=None, scale=alt.Scale(domain=[0, 1.3 * largest], nice=False)),
        tooltip=[alt.Tooltip("method:N", title="Method"), _tip(column)],
    )
    bars = base.mark_bar(cornerRadiusEnd=3).encode(color=alt.condition("datum.best", alt.value(BLUE), alt.value(GREY)))
    return bars + base.mark_text(align="left", dx=4, color=GREY).encode(
        text=alt.Text(f"{column}:Q", format=_format(column, ",.3~r"))
    )


def against_k(frame: pd.DataFrame, column: str) -> alt.LayerChart:
    """One figure against the number of servers, with a line where more of them stop paying."""
    base = alt.Chart(frame[["row", "k", "knee", column]]).encode(
        x=alt.X(
            "k:Q", title="Servers (K)", scale=alt.Scale(zero=False, nice=False, padding=14), axis={"tickMinStep": 1}
        )
    )
    figure = base.encode(y=_height(column))
    knee = base.transform_filter("datum.knee").mark_rule(color=ORANGE, strokeDash=[5, 3], strokeWidth=2)
    points = _clickable(figure, color=BLUE).encode(tooltip=[_tip("k"), _tip(column)])
    return knee + figure.mark_line(color=BLUE) + points


def trade_off(frame: pd.DataFrame, distance: str, column: str, imbalances: Sequence[str]) -> alt.Chart:
    """One of the imbalances against mean distance, with a point for each plan."""
    terms = [distance, *imbalances]
    kinds = ["No other plan beats it", "Beaten on all three"]
    data = frame[["row", "weights", *terms]].assign(kind=np.where(frame.on_frontier, *kinds))
    data = data.iloc[np.argsort(frame.on_frontier, kind="stable")]  # The unbeaten are drawn on top.
    legend = alt.Legend(title=None, orient="top")
    return _clickable(alt.Chart(data)).encode(
        x=alt.X(
            f"{distance}:Q",
            title=LABELS[distance],
            scale=alt.Scale(zero=False, nice=False, padding=14),
            axis={"tickCount": 6},
        ),
        y=_height(column),
        color=alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=[BLUE, GREY]), legend=legend),
        shape=alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=["circle", "cross"]), legend=legend),
        tooltip=[alt.Tooltip("weights:N", title=LABELS["weights"]), *map(_tip, terms)],
    )


def against_cost(frame: pd.DataFrame, column: str) -> alt.LayerChart:
    """One figure against the total cost, with a point for each plan."""
    cost = alt.X(
        "cost:Q", title=LABELS["cost"], scale=alt.Scale(zero=False, nice=False, padding=14), axis={"tickCount": 5}
    )
    figure = alt.Chart(frame[list(dict.fromkeys(["row", "k", "cost", column]))]).encode(x=cost, y=_height(column))
    points = _clickable(figure, color=BLUE).encode(tooltip=[*map(_tip, dict.fromkeys(["cost", "k", column]))])
    return figure.mark_line(color=BLUE) + points


def _clickable(chart: alt.Chart, **style: Any) -> alt.Chart:
    points = chart.mark_point(filled=True, size=110, opacity=0.9, cursor="pointer", **style)
    return points.add_params(alt.selection_point(PICK, fields=["row"], toggle=False))


def _tip(column: str, title: str | None = None) -> alt.Tooltip:
    return alt.Tooltip(f"{column}:Q", title=title or LABELS[column], format=_format(column, DIGITS))


def _height(column: str) -> alt.Y:
    return alt.Y(f"{column}:Q", title=None, axis=alt.Axis(format="~%") if column in EXCESSES else alt.Undefined)


def _format(column: str, usual: str) -> str:
    return ".1%" if column in EXCESSES else usual
