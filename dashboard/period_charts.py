"""Charts of load by period, as Altair specifications. Nothing here calls Streamlit's commands."""

import itertools
import math

import altair as alt
import numpy as np
import pandas as pd

import core
from dashboard.charts import BLUE, DIGITS, GREY, ORANGE, PICK
from dashboard.maps.scenes import SHARE_RAMP, share_stops
from dashboard.periods import Periods

MAX_CELLS = 10_000
MAX_ROWS = 100  # More would be thinner than two pixels.
MAX_NAMED_ROWS = 12
HOURS_OF_A_DAY = 24
FEW_PERIODS = 7  # Each of so few has a label, where there is room.


def servers_per_row(plan: core.Plan) -> int:
    rows = min(MAX_ROWS, MAX_CELLS // len(plan.problem.stations.periods))
    return math.ceil(len(plan.servers) / rows)


def heat_map(result: core.Result, periods: Periods, marked: int, with_key: bool = False) -> alt.LayerChart:
    """A row for each server, the busiest first. Where a row stands for several, each cell is the busiest of them.

    A click picks a cell's `territory` and `period`.
    """
    plan, shares, loads = result.plan, result.shares(), result.plan.query_loads_by_period
    assert loads is not None
    others = np.array(plan.server_ids) != result.busiest().server_id  # Of several that tie, the page names one.
    ranked, size = np.lexsort((-shares.max(axis=1), others)), servers_per_row(plan)
    groups = np.split(ranked, range(size, len(ranked), size))
    busiest = np.array([group[shares[group].argmax(axis=0)] for group in groups])
    row, period = (axis.ravel() for axis in np.indices(busiest.shape))
    territory, named = busiest.ravel(), len(plan.servers) <= MAX_NAMED_ROWS
    frame = pd.DataFrame({"row": row, "territory": territory, "period": period, "name": np.take(periods.names, period)})
    frame["server_id"] = pd.Categorical.from_codes(territory, plan.server_ids)
    frame = frame.assign(queries=loads[territory, period], share=shares[territory, period])
    stops = share_stops(shares.max())
    ramp = alt.Scale(domain=stops, range=[f"rgb{colour}" for colour in SHARE_RAMP], interpolate="rgb")
    words = "datum.value == 1 ? 'Even share' : datum.label"
    key = alt.Legend(title=None, orient="bottom", offset=4, format=".0%", values=[0, 0.5, *stops[-2:]], labelExpr=words)
    cells = (
        alt.Chart()
        .mark_rect(cursor="pointer", aria=False, strokeWidth=0.5)
        .encode(
            x=_period_axis(periods),
            y=alt.Y("server_id:N", sort=[plan.server_ids[at] for at in ranked], title=None, axis={"labelLimit": 70})
            if named
            else alt.Y("row:O", axis=None),
            color=alt.Color("share:Q", scale=ramp, legend=key if with_key else None),
            stroke=alt.Stroke("share:Q", scale=ramp, legend=None),  # Closes the seams between cells.
            tooltip=[
                alt.Tooltip("server_id:N", title="Server"),
                *_tips(periods),
                alt.Tooltip("share:Q", title="Of an even share", format=".0%"),
            ],
        )
        .add_params(alt.selection_point(PICK, fields=["territory", "period"], toggle=False))
    )
    marker = alt.Chart(pd.DataFrame({"name": [periods.names[marked]]})).encode(x=_period_axis(periods), y=alt.value(-5))
    pointer = marker.mark_point(shape="triangle-down", filled=True, color=GREY, size=70, opacity=1)
    return alt.LayerChart(data=frame, layer=[cells, pointer])


def even_share(plan: core.Plan, territory: int) -> float:
    """Of the busiest period's queries, for a server of this one's size."""
    queries = plan.problem.constraints.loads[1]
    return float(queries.even_share / queries.factor[plan.servers[territory]])


def curve(plan: core.Plan, territory: int, periods: Periods, marked: int) -> alt.LayerChart:
    """One server's queries in each period, under a line at its even share. Only hours follow one another."""
    assert plan.query_loads_by_period is not None
    frame = pd.DataFrame({"name": periods.names, "queries": plan.query_loads_by_period[territory]})
    frame = frame.assign(marked=frame.index == marked, even=even_share(plan, territory))
    height = alt.Y("queries:Q", title=None, axis=alt.Axis(tickCount=3))
    base = alt.Chart().encode(x=_period_axis(periods), y=height, tooltip=_tips(periods))
    layers = [alt.Chart().mark_rule(color=ORANGE, strokeWidth=2).encode(y="max(even):Q")]
    if periods.hourly:
        shade = alt.condition("datum.marked", alt.value(1), alt.value(0))  # Unseen points still have tooltips.
        layers += [base.mark_line(color=BLUE), base.mark_circle(color=BLUE, size=70).encode(opacity=shade)]
    else:
        shade = alt.condition("datum.marked", alt.value(1), alt.value(0.5))
        layers.insert(0, base.mark_bar(color=BLUE).encode(opacity=shade))
    return alt.LayerChart(data=frame, layer=layers)


def totals(stations: core.Stations, periods: Periods) -> alt.Chart:
    """All stations' queries in each period."""
    assert stations.queries_by_period is not None
    frame = pd.DataFrame({"name": periods.names, "queries": stations.queries_by_period.sum(axis=0)})
    bars = alt.Chart(frame).mark_bar(color=BLUE)
    return bars.encode(x=_period_axis(periods), y=alt.Y("queries:Q", title=None), tooltip=_tips(periods))


def _period_axis(periods: Periods) -> alt.X:
    """A few labels, level. In a week they mark the days."""
    names = list(periods.names)
    week = periods.hourly and len(names) > HOURS_OF_A_DAY
    days = [next(hours) for _, hours in itertools.groupby(names, lambda name: name[:3])]
    ticks = days if week else names[:: 1 if len(names) <= FEW_PERIODS else math.ceil(len(names) / 4)]
    axis = alt.Axis(values=ticks, labelAngle=0, labelLimit=70, labelOverlap="greedy", labelSeparation=4)
    if week:
        axis["labelExpr"] = "slice(datum.value, 0, 3)"
    return alt.X("name:O", title=None, scale=alt.Scale(domain=names), axis=axis)


def _tips(periods: Periods) -> list[alt.Tooltip]:
    return [
        alt.Tooltip("name:N", title=periods.noun.capitalize()),
        alt.Tooltip("queries:Q", title="Queries", format=DIGITS),
    ]
