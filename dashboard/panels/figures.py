"""The headline figures, beside those of K-means, of today's network or of a pinned scenario."""

import math
from typing import Any, NamedTuple

import streamlit as st

import core
from dashboard import peaks
from dashboard.panels import pins
from dashboard.periods import Periods
from dashboard.session import Session
from dashboard.wording import figure, literal, query_count
from dashboard.workspace.likeness import comparable
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.side_files import NETWORK, is_in_km
from dashboard.workspace.state import TODAY


class Figure(NamedTuple):
    label: str
    metric: str
    unit: str
    explanation: str
    factor: float = 1.0

    def text(self, value: float) -> str:
        return query_count(value) if self.unit == " queries" else f"{figure(self.factor * value)}{self.unit}"


MEAN_DISTANCE = Figure("Mean distance", "mean_distance_km", " km", "From a station to its server.")
FARTHEST = Figure("Farthest station", "max_distance_km", " km", "The longest link from a station to its server.")
MEASURED = Figure("Mean measured", "mean_measured_distance", "", "In the unit of the table of measured distances.")
ALONG_LINKS = MEASURED._replace(label="Mean path", explanation="The shortest path, in the unit of the network's links.")
ALONG_LINES = ALONG_LINKS._replace(unit=" km", explanation="The shortest path along the network, with the stubs to it.")
LOADS = (
    Figure("Memory spread", "memory_spread_gb", " GB", "The fullest server's data minus the emptiest server's."),
    Figure("Query spread", "query_spread", " queries", "The busiest server's queries minus the idlest server's."),
    Figure("Busiest server", "query_peak_ratio", "% of mean", "Its queries, against the mean of all servers.", 100),
)
FULLEST = Figure("Fullest server", "memory_excess", "% over", "Its data, against an even share of all data.", 100)
BUSIEST = Figure("Busiest server", "query_excess", "% over", "Its queries, against an even share of all queries.", 100)
PEAK_LOAD = Figure("Peak load", "peak_load", " queries", "What the busiest server has to answer.")
CALLED_TODAY = "Today"
MANY_TIMES = 3  # From here on, a percentage is harder to read than a multiple.


def draw(session: Session, scenario: Scenario | None) -> None:
    values = {} if scenario is None else _values(scenario.result)
    figures = (*_distances(scenario), *_loads(scenario))
    *cells, last = st.columns([1, 1, 1, 1.15, 1.15, 0.95], vertical_alignment="center")
    offered = pins.alike(session.workspace, scenario, comparable)
    with last:
        explanation = "K-means groups stations by position alone, and ignores loads and rules."
        if session.workspace.pins.keys() - offered.keys():
            explanation += " Pins of other stations are not offered, since their figures would mislead."
        pins.choose(session, offered, "Compared with", "against", "K-means", explanation)
    called, other = ("", None) if scenario is None else reference(session, scenario)
    against = {} if other is None else _values(other)
    for cell, shown in zip(cells, figures, strict=True):
        with cell:
            _metric(shown, values.get(shown.metric), against.get(shown.metric), called)


def reference(session: Session, scenario: Scenario) -> tuple[str, core.Result | None]:
    """What the plan is compared with: a word for it, and its result once there is one."""
    pinned = pins.alike(session.workspace, scenario, comparable).get(session.workspace.against)
    if pinned is None:
        return "K-means", session.keeper.yardstick.beside(scenario)
    if session.workspace.against == TODAY:
        return CALLED_TODAY, pinned.result
    # A day's sums and an hour's peak do not compare, nor do a mean per station and one per query.
    means = {one.result.problem.distance_per for one in (pinned, scenario)}
    if pinned.stations.periods != scenario.stations.periods or len(means) > 1:
        return "Rescored", session.keeper.yardstick.on_counts_of(scenario, pinned)
    return "Pinned" if pinned.case.dataset == scenario.case.dataset else "Pinned, other data", pinned.result


def change(value: float, other: float) -> str:
    """How a figure differs from the other plan's, as a signed percentage or a multiple; "" if it hardly does."""
    if math.isclose(value, other, rel_tol=5e-4, abs_tol=1e-9):
        return ""
    if other == 0:
        return f"+{figure(value)}"
    if value >= MANY_TIMES * other:
        return f"{value / other:,.{1 if value < 100 * other else 0}f} times"
    share = value / other - 1
    return f"{share:+,.{1 if abs(share) < 0.1 or -1 < share < -0.99 else 0}%}"


def _distances(scenario: Scenario | None) -> tuple[Figure, Figure]:
    """First the mean that the plan was made to lower."""
    if scenario is None:
        return MEAN_DISTANCE, FARTHEST
    problem, direct = scenario.result.problem, MEAN_DISTANCE
    table, weighted = problem.rules.distances, " Each query counts once." * (problem.distance_per == "query")
    if table is None:
        first, second = direct, FARTHEST
    else:
        first = MEASURED if table.option_name != NETWORK else ALONG_LINES if is_in_km(table) else ALONG_LINKS
        second = direct._replace(explanation=f"From a station to its server, as the crow flies.{weighted}")
    label = f"{first.label.removesuffix(' distance').removesuffix(' measured')} per query" if weighted else first.label
    return first._replace(label=label, explanation=first.explanation + weighted), second


def _loads(scenario: Scenario | None) -> tuple[Figure, ...]:
    """The figures that the plan was made to lower, and with periods always its peak."""
    if scenario is None:
        return LOADS
    by_peak = scenario.result.problem.by_peak
    if not scenario.stations.periods:
        return (FULLEST, BUSIEST, PEAK_LOAD) if by_peak else LOADS
    periods = Periods.of(scenario.case.dataset)
    busiest = BUSIEST._replace(
        explanation=f"The largest load of any server in any {periods.noun}, against an even share of the busiest one."
    )
    if by_peak:
        when = literal(periods.when(peaks.peak(scenario.plan).period))
        return FULLEST, busiest, PEAK_LOAD._replace(explanation=f"What the busiest server has to answer {when}.")
    memory, queries, _ = LOADS
    return memory, queries._replace(explanation=f"{queries.explanation} Both are sums over all periods."), busiest


def _values(result: core.Result) -> dict[str, Any]:
    excesses = {name: round(excess, 3) for name, excess in peaks.excesses(result.plan).items()}
    return vars(result.metrics) | excesses | {PEAK_LOAD.metric: peaks.peak(result.plan).load}


def _metric(shown: Figure, value: float | None, other: float | None, called: str) -> None:
    text = None if value is None else shown.text(value)
    if value is None or other is None:
        st.metric(shown.label, text, help=shown.explanation)
        return
    delta = change(shown.factor * value, shown.factor * other)
    st.metric(
        shown.label,
        text,
        delta or "Same",
        delta_color="inverse" if delta else "off",
        delta_arrow="auto" if delta else "off",
        delta_description=f"{called} {figure(shown.factor * other)}{'%' if '%' in shown.unit else ''}",
        help=shown.explanation,
    )
