"""The headline figures, beside those of K-means or of a pinned scenario."""

import math
from typing import NamedTuple

import streamlit as st

import core
from dashboard.panels import pins
from dashboard.session import Session
from dashboard.wording import figure
from dashboard.workspace.likeness import comparable
from dashboard.workspace.scenario import Scenario


class Figure(NamedTuple):
    label: str
    metric: str
    unit: str
    explanation: str
    factor: float = 1.0


MEAN_DISTANCE = Figure("Mean distance", "mean_distance_km", " km", "From a station to its server.")
FARTHEST = Figure("Farthest station", "max_distance_km", " km", "The longest link from a station to its server.")
MEASURED = Figure("Mean measured", "mean_measured_distance", "", "In the unit of the table of measured distances.")
LOADS = (
    Figure("Memory spread", "memory_spread_gb", " GB", "The fullest server's data minus the emptiest server's."),
    Figure("Query spread", "query_spread", " queries", "The busiest server's queries minus the idlest server's."),
    Figure("Busiest server", "query_peak_ratio", "% of mean", "Its queries, against the mean of all servers.", 100),
)


def draw(session: Session, scenario: Scenario | None) -> None:
    metrics = None if scenario is None else scenario.result.metrics
    measured = metrics is not None and metrics.mean_measured_distance is not None
    figures = (*((MEASURED, MEAN_DISTANCE) if measured else (MEAN_DISTANCE, FARTHEST)), *LOADS)
    *cells, last = st.columns([1, 1, 1, 1.15, 1.15, 0.95], vertical_alignment="center")
    offered = pins.alike(session.workspace, scenario, comparable)
    with last:
        explanation = "K-means groups stations by position alone, and ignores loads and rules."
        if len(offered) < len(session.workspace.pins):
            explanation += " Pins of other stations are not offered, since their figures would mislead."
        pins.choose(session, offered, "Compared with", "against", "K-means", explanation)
    called, other = ("", None) if scenario is None else reference(session, scenario)
    for cell, shown in zip(cells, figures, strict=True):
        with cell:
            _metric(shown, metrics, None if other is None else other.metrics, called)


def reference(session: Session, scenario: Scenario) -> tuple[str, core.Result | None]:
    """What the plan is compared with: a word for it, and its result once there is one."""
    pinned = pins.alike(session.workspace, scenario, comparable).get(session.workspace.against)
    if pinned is None:
        return "K-means", session.keeper.yardstick.beside(scenario)
    return "Pinned" if pinned.case.dataset == scenario.case.dataset else "Pinned, other data", pinned.result


def change(value: float, other: float) -> str:
    """How a figure differs from the other plan's, as a signed percentage; "" where that would round to zero."""
    if math.isclose(value, other, rel_tol=5e-4, abs_tol=1e-9):
        return ""
    if other == 0:
        return f"+{figure(value)}"
    share = value / other - 1
    return f"{share:+,.{1 if abs(share) < 0.1 or -1 < share < -0.99 else 0}%}"


def _metric(shown: Figure, metrics: core.Metrics | None, against: core.Metrics | None, called: str) -> None:
    value, other = (getattr(source, shown.metric, None) for source in (metrics, against))
    text = None if value is None else f"{figure(shown.factor * value)}{shown.unit}"
    if value is None or other is None:
        st.metric(shown.label, text, help=shown.explanation)
        return
    delta = change(value, other)
    st.metric(
        shown.label,
        text,
        delta or "Same",
        delta_color="inverse" if delta else "off",
        delta_arrow="auto" if delta else "off",
        delta_description=f"{called} {figure(shown.factor * other)}",
        help=shown.explanation,
    )
