"""The headline figures, beside those of K-means, of today's network or of another plan."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

import core
from dashboard.panels import bill, pins
from dashboard.periods import Periods
from dashboard.session import Session
from dashboard.wording import figure, literal, query_count
from dashboard.workspace import comparisons
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import set_weight
from dashboard.workspace.side_files import is_in_km
from dashboard.workspace.state import Against, Workspace


class Headline(NamedTuple):
    label: str
    key: str  # Of `Comparison.figures`.
    unit: str
    explanation: str

    def amount(self, value: float) -> str:
        return f"{figure(round(100 * value, 1))}%" if "%" in self.unit else figure(value)

    def text(self, value: float) -> str:
        return query_count(value) if self.unit == " queries" else self.amount(value) + self.unit.removeprefix("%")


Shown = tuple[Headline, str | None, str, str | None]

MEAN_DISTANCE = Headline("Mean distance", "mean_distance_km", " km", "From a station to its server.")
FARTHEST = Headline("Farthest station", "max_distance_km", " km", "The longest link from a station to its server.")
MEASURED = Headline("Mean measured", "mean_measured_distance", "", "In the unit of the table of measured distances.")
ALONG_LINKS = MEASURED._replace(label="Mean path", explanation="The shortest path, in the unit of the network's links.")
ALONG_LINES = ALONG_LINKS._replace(unit=" km", explanation="The shortest path along the network, with the stubs to it.")
LOADS = (
    Headline("Memory spread", "memory_spread_gb", " GB", "The fullest server's data minus the emptiest server's."),
    Headline("Query spread", "query_spread", " queries", "The busiest server's queries minus the idlest server's."),
    Headline("Busiest server", "query_peak_ratio", "% of mean", "Its queries, against the mean of all servers."),
)
FULLEST = Headline("Fullest server", "memory_excess", "% over", "Its data, against an even share of all data.")
BUSIEST = Headline("Busiest server", "query_excess", "% over", "Its queries, against an even share of all queries.")
PEAK_LOAD = Headline("Peak load", "peak_load", " queries", "What the busiest server has to answer.")
COST = Headline("Total cost", "total_cost", "", "Of the sites, the servers and the links, with any to backups.")
SERVERS = Headline("Servers", "servers", "", "How many are bought.")
CALLED = {Against.KMEANS: "K-means", Against.EARLIER: "Earlier", Against.TODAY: "Today"}


def draw(session: Session, scenario: Scenario | None) -> None:
    workspace = session.workspace
    offered, shown = comparisons.choices(workspace), headlines(workspace)
    with st.container(key="figure_grid"):
        for headline, text, change, other in shown:
            st.metric(
                headline.label,
                text and (literal(text) if headline is COST else text),
                other and (change.replace("−", "-") or "Same"),  # Streamlit tells a fall by its hyphen.
                delta_color="inverse" if change else "off",
                delta_arrow="off",
                delta_description=other and f"vs {other}",
                help=headline.explanation,
            )
        explanation = "K-means groups stations by position alone, and ignores loads and rules."
        if workspace.pins.keys() - set(offered):
            explanation += " Pins of other stations are not offered, since their figures would mislead."
        pins.choose(session, offered, "Compared with", "against", f"{explanation} The report compares with the same.")
    if scenario is not None:
        bill.draw_parts(scenario)
        _assumed_memory(session, scenario)


def _assumed_memory(session: Session, scenario: Scenario) -> None:
    settings = session.workspace.settings
    if not scenario.stations.memory_is_assumed or settings.by_cost:
        return
    with st.container(key="assumed", horizontal=True, vertical_alignment="center", gap="xsmall"):
        explanation = (
            "The file has no column for memory. An even memory load then means as many stations on each server."
        )
        st.caption(f"Memory is assumed: {scenario.stations.memory_gb[0]:g} GB each.", width="content", help=explanation)
        if settings.weights.memory and (settings.weights.queries or settings.weights.distance):
            without = partial(session.ask, set_weight, "memory", 0.0)
            st.button("Plan without it", type="tertiary", on_click=without, help="Set its weight to 0.")


def headlines(workspace: Workspace) -> list[Shown]:
    """Each with the plan's figure, and with the change and the other plan's figure where the two compare."""
    scenario, comparison = workspace.shown, comparisons.comparison(workspace)
    if scenario is None or comparison is None:
        return [(headline, None, "", None) for headline in (MEAN_DISTANCE, FARTHEST, *LOADS)]
    own = replace(comparison, baseline=comparison.result).figures  # Beside itself, a plan has all its figures.
    shown: list[Shown] = []
    loads, costs = _loads(scenario), scenario.result.problem.costs
    if costs is not None:  # It takes the place of one figure of load, and a search by prices lowers none of them.
        loads = (SERVERS, _peak(scenario)) if scenario.case.settings.by_cost else loads[1:]
    for headline in (*[COST] * (costs is not None), *_distances(scenario.result.problem), *loads):
        pair = comparison.figures.get(headline.key)
        now = own[headline.key].now
        text = costs.amount(now) if costs and headline is COST else headline.text(now)
        shown.append(
            (headline, text, pair.change, headline.amount(pair.before)) if pair else (headline, text, "", None)
        )
    return shown


def called(workspace: Workspace) -> str:
    """A word for the plan that is compared with."""
    choice = comparisons.chosen(workspace.against, comparisons.choices(workspace))
    return CALLED[choice] if isinstance(choice, Against) else "Pinned"


def _distances(problem: core.Problem) -> tuple[Headline, Headline]:
    """First the mean that the plan was made to lower."""
    places, weighted = problem.places, " Each query counts once." * (problem.distance_per == "query")
    if not places.measured:
        first, second = MEAN_DISTANCE, FARTHEST
    else:
        first = ALONG_LINES if is_in_km(places.distances) else ALONG_LINKS if places.along_network else MEASURED
        second = MEAN_DISTANCE._replace(explanation=f"From a station to its server, as the crow flies.{weighted}")
    label = f"{first.label.removesuffix(' distance').removesuffix(' measured')} per query" if weighted else first.label
    return first._replace(label=label, explanation=first.explanation + weighted), second


def _peak(scenario: Scenario) -> Headline:
    _, queries = scenario.result.problem.constraints.loads
    return PEAK_LOAD if queries.one_size else PEAK_LOAD._replace(label="Peak load, at mean size")


def _loads(scenario: Scenario) -> tuple[Headline, ...]:
    """The figures that the plan was made to lower, and with periods always its peak."""
    by_peak, peak = scenario.result.problem.by_peak, _peak(scenario)
    if not scenario.stations.periods:
        return (FULLEST, BUSIEST, peak) if by_peak else LOADS
    periods = Periods.of(scenario.case.dataset)
    busiest = BUSIEST._replace(
        explanation=f"The largest load of any server in any {periods.noun}, against an even share of the busiest one."
    )
    if by_peak:
        when = literal(periods.when(scenario.peak_period))
        return FULLEST, busiest, peak._replace(explanation=f"What the busiest server has to answer {when}.")
    memory, queries, _ = LOADS
    return memory, queries._replace(explanation=f"{queries.explanation} Both are sums over all periods."), busiest
