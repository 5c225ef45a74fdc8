"""The chart of what moving a few servers gains on today's network."""

import altair as alt
import pandas as pd

from dashboard.charts import BLUE, DIGITS, GREY, ORANGE, PICK
from dashboard.workspace.gains import Gains
from dashboard.workspace.scenario import Scenario

_TIPS = {"moved": "Servers moved", "reassigned": "Stations reassigned", "distance": "Mean distance (km)"}


def gains(found: Gains, on_map: Scenario) -> alt.LayerChart:
    """A bar for each limit. That of the plan on the map stands out, and the whole of each column takes a click."""
    limits = found.limits
    rows = [
        (
            limits.index(point.limit),
            point.limit,
            point.gain,
            max(point.gain, 0.0),
            f"{point.gain:.{1 if abs(point.gain) < 0.1 else 0}%}".replace("-", "−"),
            point.scenario.assignment == on_map.assignment,
            len(point.changes.closed),
            len(point.changes.reassigned),
            point.scenario.result.metrics.mean_distance_km,
        )
        for point in found.points
    ]
    frame = pd.DataFrame(rows, columns=["row", "limit", "gain", "top", "label", "shown", *_TIPS])
    every = [0.0, *(point.gain for point in found.points)]
    low, high = min(every), max(every)
    scale = alt.Scale(domain=[low, high + (0.12 * (high - low) or 0.01)], nice=False)
    x = alt.X("limit:O", title=None, scale=alt.Scale(domain=limits), axis=alt.Axis(labelAngle=0))
    base = alt.Chart(frame).encode(x=x)
    bars = base.mark_bar(cornerRadiusEnd=3).encode(
        y=alt.Y("gain:Q", title=None, scale=scale, axis=alt.Axis(format="%", tickCount=4)),
        color=alt.condition("datum.shown", alt.value(ORANGE), alt.value(BLUE)),
    )
    labels = base.mark_text(dy=-8, color=GREY).encode(y="top:Q", text="label:N")
    tips = [alt.Tooltip(f"{name}:Q", title=title, format=DIGITS) for name, title in _TIPS.items()]
    columns = base.mark_rect(opacity=0, cursor="pointer").encode(tooltip=[alt.Tooltip("label:N", title="Gain"), *tips])
    return bars + labels + columns.add_params(alt.selection_point(PICK, fields=["row"], toggle=False))
