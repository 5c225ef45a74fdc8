"""The figures of two plans, side by side. Lower is better for each."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from core.model.loads import TOLERANCE
from core.model.metrics import load_of
from core.model.problem import Problem
from core.model.result import Result
from core.wording import change, figure


class Figure(NamedTuple):
    label: str
    before: float
    now: float
    change: str  # "" where the two are the same to a reader.
    verdict: Literal["better", "worse", ""]


def side_by_side(result: Result, baseline: Result) -> dict[str, Figure]:
    """Only the figures that compare. Both plans are for the same stations and counts."""
    problem, pair, figures = result.problem, (baseline, result), {}

    def add(key: str, label: str, before: float, now: float, shown: Callable[[float], float] = lambda x: x) -> None:
        text = change(shown(before), shown(now))
        figures[key] = Figure(label, before, now, text, "" if not text else "better" if now < before else "worse")

    add("servers", "Servers", baseline.problem.k, problem.k)
    same_distances = baseline.problem.places.distances is problem.places.distances
    if baseline.cost and result.cost and problem.costs and (same_distances or not problem.costs.link_cost):
        currency = f" ({problem.costs.currency})" if problem.costs.currency else ""
        add("total_cost", f"Total cost{currency}", baseline.cost.total, result.cost.total)
    when = " in one period" if problem.stations.periods else ""
    for term, peak, excess, server, unit in (
        ("queries", "peak_load", "query_excess", "Busiest server", f"queries{when}"),
        ("memory", "peak_memory_gb", "memory_excess", "Fullest server", "GB"),
    ):
        before, now = (one.busiest(term) for one in pair)
        size = "" if load_of(problem, term).one_size else ", as if of mean size"
        add(peak, f"{server} ({unit}){size}", before.scaled, now.scaled)
        add(excess, f"{server}, over an even share", before.excess, now.excess, lambda share: round(100 * share, 1))
    labels = {
        "query_peak_ratio": "Busiest server ÷ mean",
        "query_spread": "Query spread",
        "memory_spread_gb": "Memory spread (GB)",
        "mean_distance_km": f"Mean distance{per_query(problem)} (km)",
        "p95_distance_km": "95% of stations within (km)",
        "max_distance_km": "Farthest station (km)",
    }
    if all(one.problem.places.measured for one in pair):
        labels["mean_measured_distance"] = f"Mean {measured_length(problem)}{per_query(problem)}"
        labels["max_measured_distance"] = f"Longest {measured_link(problem)}"
    # Another K, or another kind of distance, has other scales.
    if baseline.problem.k == problem.k and same_distances and result.goal is None:
        labels["objective"] = "Objective"
    for key, label in labels.items():
        add(key, label, *(getattr(one.metrics, key) for one in pair))
    add("broken_rules", "Rules broken", len(baseline.broken_rules), len(result.broken_rules))
    return figures


def goal_in_words(result: Result) -> str:
    """What a search for the cheapest network, or within a budget, made as small as it could. Otherwise ""."""
    if result.budget is None or (costs := result.problem.costs) is None:
        return "the least total cost" if result.goal else ""
    return f"the shortest mean distance{per_query(result.problem)} for a budget of {costs.amount(result.budget)}"


def room_in_words(result: Result) -> str:
    """`room_to_grow`, for a plan with prices or headroom. Otherwise ""."""
    room = result.metrics.room_to_grow
    if room is None or not (result.cost or result.problem.rules.headroom):
        return ""
    if room < -TOLERANCE:
        return f"none: queries must fall by {figure(-100 * room)}% to fit every capacity"
    if not (percent := round(100 * room, 1)):
        return "none: a server is full"
    return f"all queries can rise by {figure(percent)}% before a capacity is passed"


def per_query(problem: Problem) -> str:
    """What follows the name of a mean distance."""
    return " per query" if problem.distance_per == "query" else ""


def measured_link(problem: Problem) -> str:
    """What to call a link whose length is not great-circle."""
    return "path" if problem.places.along_network else "measured link"


def measured_length(problem: Problem) -> str:
    return "path along the network" if problem.places.along_network else "measured distance"
